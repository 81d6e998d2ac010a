#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "headroom/operation.hpp"
#include "operation/audit.hpp"
#include "support/converted_site.hpp"
#include "support/made_up_sites.hpp"

namespace headroom::test {
namespace {

using operation::Hindsight;
using operation::Learned;

// Whether two runs take the same actions in their first `steps`.
bool same_actions(const operation::Run<>& a, const operation::Run<>& b, std::size_t steps) {
  return std::equal(a.trace.begin(), a.trace.begin() + static_cast<std::ptrdiff_t>(steps), b.trace.begin(),
                    [](const auto& x, const auto& y) {
                      return x.running == y.running && x.diesel_kw == y.diesel_kw &&
                             x.import_kw == y.import_kw;
                    });
}

// The least cost by trying every number of gensets and every whole 10 kW at every step, for a lossless site
// whose numbers are all whole tens.
double least_by_trial(const operation::Site<>& site, std::size_t step, double stored, int ran, int held) {
  if (step == site.steps()) return 0;
  const operation::Plant<>& plant = site.plant;
  const operation::Gensets<>& diesel = plant.diesel;
  double least = 1e300;
  for (int running = held > 0 ? 1 : 0; running <= diesel.count; ++running) {
    const double rated = running * diesel.max_kw;
    for (double made = diesel.min_load * rated; made <= rated; made += 10) {
      for (double bought = 0; bought <= plant.max_import_kw; bought += 10) {
        const double surplus = made + bought - site.load_kw.values[step];
        const double charge =
            std::clamp(surplus, -std::min(*plant.battery.power_kw, stored),
                       std::min(*plant.battery.power_kw, plant.battery.energy_kwh - stored));
        if (bought > 0 && made + bought > std::max(site.load_kw.values[step], 0.0) + std::max(charge, 0.0))
          continue;
        const double cost = rated * diesel.idle_fuel_per_kw_hour + made * diesel.fuel_per_kwh +
                            diesel.start_cost * std::max(running - ran, 0) +
                            bought * site.prices.by_step[step] +
                            plant.battery.wear_per_kwh * std::max(-charge, 0.0) +
                            plant.lost_load_per_kwh * std::max(charge - surplus, 0.0);
        const int holds = running > ran ? static_cast<int>(diesel.min_run_hours) - 1 : held - 1;
        least = std::min(least, cost + least_by_trial(site, step + 1, stored + charge, running, holds));
      }
    }
  }
  return least;
}

TEST_CASE("on random sites every policy balances and keeps the ratings, and hindsight is the cheapest",
          "[slow]") {
  const auto seed = GENERATE(range<std::uint64_t>(0, 48));
  CAPTURE(seed);
  const operation::Site<> site = random_site(seed, 10);
  const operation::Options traced{.trace = true};
  const operation::Run<> hindsight = operate(site, Hindsight{}, traced);
  audit(site, hindsight);
  for (const operation::Run<>& run :
       {operate(site, operation::LoadFollowing{}, traced), operate(site, best_setpoint(site), traced),
        operate(site, Learned{}, traced)}) {
    audit(site, run);
    CHECK(hindsight.totals.cost <= run.totals.cost + 1e-9 * std::abs(run.totals.cost));
  }
}

TEST_CASE("hindsight finds the least of all schedules") {
  const auto seed = GENERATE(range<std::uint64_t>(0, 24));
  CAPTURE(seed);
  math::RandomStream random(seed);
  std::vector<double> load(5);
  std::vector<double> prices(5);
  for (double& kw : load) kw = 10 * static_cast<double>(random.below(7)) - 10;
  for (double& price : prices) price = 0.7 * random.uniform() - 0.1;
  const bool two = seed % 2 == 0;
  const operation::Site<> site{.load_kw = series::from_values(load, 1.0),
                               .plant = {.battery = {.energy_kwh = 40,
                                                     .power_kw = 30,
                                                     .charge_efficiency = 1,
                                                     .discharge_efficiency = 1,
                                                     .soc_min = 0,
                                                     .wear_per_kwh = 0.02},
                                         .diesel = {.max_kw = two ? 20.0 : 40.0,
                                                    .count = two ? 2 : 1,
                                                    .min_load = 0.5,
                                                    .start_cost = 2,
                                                    .min_run_hours = two ? 0.0 : 3.0},
                                         .max_import_kw = 10,
                                         .lost_load_per_kwh = seed % 3 == 0 ? 0.3 : 2},
                               .prices = {.by_step = prices}};
  // It may miss a corner by one of its 1023 intervals of energy, at the dearest price of a kWh.
  const double excess = operate(site, Hindsight{}).totals.cost - least_by_trial(site, 0, 20, 0, 0);
  CHECK(excess > -1e-9);
  CHECK(excess < 40.0 / 1023 * 0.6);
}

TEST_CASE("hindsight decides the same when it holds only a stretch of the record at a time") {
  const operation::Site<> site = random_site(GENERATE(4, 5, 6), 5);
  operation::detail::HindsightValues<double> stretches(site, {}, {}, {}, /*floats_held=*/1);
  std::size_t step = 0;
  const auto by_stretches = [&](operation::State<> state) { return stretches.decide(state, step++); };
  CHECK(same_actions(operate(site, by_stretches, {.trace = true}),
                     operate(site, Hindsight{}, {.trace = true}), site.steps()));
}

TEST_CASE("changing the future changes no earlier decision", "[slow]") {
  const auto seed = GENERATE(range<std::uint64_t>(0, 16));
  CAPTURE(seed);
  const operation::Site<> site = random_site(seed, 8);
  const std::size_t kept = site.steps() * 3 / 4 + seed;
  operation::Site<> other = site;
  for (std::size_t step = kept; step < site.steps(); ++step) {
    other.load_kw.values[step] *= 3;
    for (auto& source : other.sources) source.per_kw[step] = 1 - source.per_kw[step];
    if (!other.prices.by_step.empty()) other.prices.by_step[step] = 5;
  }
  const auto check = [&](auto policy) {
    const operation::Run<> run = operate(site, policy, {.trace = true});
    CHECK(same_actions(run, operate(other, policy, {.trace = true}), kept));
    CHECK(same_actions(run, operate(site, policy, {.steps = {0, kept}, .trace = true}), kept));
  };
  check(Learned{});
  check(operation::LoadFollowing{});
  check(operation::CycleCharging{});
}

TEST_CASE("a forecast is used from the hour of its issue, and not before") {
  operation::Site<> site = made_up_village(40);
  site.sources[1].size_kw = 150;
  site.plant.battery.energy_kwh = 1500;
  site.plant.max_import_kw = 100;
  site.prices.by_hour.assign(18, 0.05);
  site.prices.by_hour.resize(24, 0.2);
  const double issued = GENERATE(12, 13, 24);
  site.sources[1].forecast = operation::Forecast<>{series::from_values(site.sources[1].per_kw, 1.0), issued};
  const operation::Run<> run = operate(site, Learned{}, {.trace = true});
  CHECK(run.totals.cost < operate(site, Learned{.use_forecasts = false}).totals.cost);
  for (const std::size_t day : {20U, 25U, 30U}) {
    operation::Site<> other = site;
    std::vector<double>& forecast = other.sources[1].forecast->values.values;
    for (std::size_t step = 24 * day; step < forecast.size(); ++step) forecast[step] = 1 - forecast[step];
    const operation::Run<> misled = operate(other, Learned{}, {.trace = true});
    CHECK(same_actions(run, misled, 24 * (day - 1) + static_cast<std::size_t>(issued)));
    CHECK(!same_actions(run, misled, site.steps()));
  }
}

TEST_CASE("the learned policy beats the best rule at any step") {
  const double step_hours = GENERATE(2.0, 1.0, 0.5, 1.0 / 6);
  CAPTURE(step_hours);
  operation::Site<> site = made_up_village(60, step_hours);
  site.sources[1].size_kw = GENERATE(0, 80);
  site.plant.diesel.min_run_hours = GENERATE(0, 2);
  CAPTURE(site.sources[1].size_kw, site.plant.diesel.min_run_hours);
  const double learned = operate(site, Learned{}).totals.cost;
  CHECK(learned < operate(site, best_setpoint(site)).totals.cost);
  CHECK(learned < operate(site, operation::LoadFollowing{}).totals.cost);
}

TEST_CASE("a day that repeats is learned as well as it is known with hindsight") {
  operation::Site<> site = made_up_village(40);
  for (std::size_t step = 24; step < site.steps(); ++step) {
    site.load_kw.values[step] = site.load_kw.values[step - 24];
    site.sources[0].per_kw[step] = site.sources[0].per_kw[step - 24];
  }
  // Only hindsight knows when the record ends, so what is left in the battery is credited at its fuel.
  const auto cost_of = [&](auto policy) {
    const operation::Run<> run =
        operate(site, policy, {.steps = {.first = std::size_t{24} * 10}, .trace = true});
    return run.totals.cost - 0.25 * 400 * run.trace.back().soc;
  };
  CHECK_THAT(cost_of(Learned{}), WithinRel(cost_of(Hindsight{}), 0.005));
}

TEST_CASE("load is shed where that is cheaper, unless all must be served") {
  operation::Site<> site = made_up_village(6);
  site.plant.lost_load_per_kwh = 0.1;
  CHECK(operate(site, Learned{}).totals.unserved_kwh > 1000);
  CHECK(operate(site, Hindsight{}).totals.fuel == 0);
  CHECK(operate(site, Learned{.serve_all = true}).totals.unserved_kwh == 0);
  CHECK(operate(site, Hindsight{.serve_all = true}).totals.unserved_kwh == 0);
}

TEST_CASE("odd records are operated") {
  const double step_hours = GENERATE(24.0, 5.0, 50.0 / 60, 7.0 / 60);
  CAPTURE(step_hours);
  operation::Site<> site = made_up_village(step_hours > 1 ? 30 : 6, step_hours);
  site.load_kw.segments.front().start = series::add_hours({}, GENERATE(-100.5, 13.0 + 1.0 / 6));
  site.sources[1] = {.per_kw = std::vector<double>(site.steps()), .size_kw = 10};
  audit(site, operate(site, Learned{}, {.trace = true}));
  audit(site, operate(site, Hindsight{}, {.trace = true}));
  CHECK(unserved_risk(learn(site), next_state(site)).has_value());
}

TEST_CASE("float and long double agree with double") {
  const operation::Site<> site = made_up_village(12);
  const auto cost_in = [&]<class T>(T, auto policy) {
    return static_cast<double>(operate(converted<T>(site), policy).totals.cost);
  };
  const double by_rule = operate(site, operation::LoadFollowing{}).totals.cost;
  CHECK_THAT(cost_in(0.0F, operation::LoadFollowing{}), WithinRel(by_rule, 1e-5));
  CHECK_THAT(cost_in(0.0L, operation::LoadFollowing{}), WithinRel(by_rule, 1e-12));
  CHECK_THAT(cost_in(0.0F, Learned{}), WithinRel(operate(site, Learned{}).totals.cost, 1e-2));
  CHECK_THAT(cost_in(0.0L, Hindsight{}), WithinRel(operate(site, Hindsight{}).totals.cost, 1e-4));
}

}  // namespace
}  // namespace headroom::test
