#include "headroom/operation/rules.hpp"

#include <vector>

#include "operation/audit.hpp"
#include "support/made_up_sites.hpp"

namespace headroom::test {
namespace {

using operation::CycleCharging;
using operation::LoadFollowing;

// A lossless battery of 100 kWh with 30 in it, and two gensets of 50 kW that give 20 at least.
operation::Site<> round_numbers(const std::vector<double>& load) {
  return {.load_kw = series::from_values(load, 1.0),
          .plant = {
              .battery = {.energy_kwh = 100,
                          .power_kw = 40,
                          .charge_efficiency = 1,
                          .discharge_efficiency = 1,
                          .soc_min = 0,
                          .initial_soc = 0.3},
              .diesel = {
                  .max_kw = 50, .count = 2, .min_load = 0.4, .idle_fuel_per_kw_hour = 0.1, .start_cost = 7}}};
}

void check_column(const operation::Run<>& run, double operation::Step<>::* column,
                  const std::vector<double>& expected) {
  REQUIRE(run.trace.size() == expected.size());
  for (std::size_t i = 0; i < expected.size(); ++i)
    CHECK_THAT(run.trace[i].*column, WithinAbs(expected[i], 1e-9));
}

TEST_CASE("load following gives a day worked by hand") {
  const auto run = operate(round_numbers({20, 15, 70, 120, -60}), LoadFollowing{}, {.trace = true});
  check_column(run, &operation::Step<>::diesel_kw, {0, 20, 55, 100, 0});
  check_column(run, &operation::Step<>::soc, {0.1, 0.15, 0, 0, 0.4});
  check_column(run, &operation::Step<>::unserved_kw, {0, 0, 0, 20, 0});
  check_column(run, &operation::Step<>::spilled_kw, {0, 0, 0, 0, 20});
  CHECK(run.totals.starts == 2);
  CHECK(run.totals.running_hours == 5);
  CHECK(run.totals.unserved_hours == 1);
  CHECK_THAT(run.totals.fuel, WithinRel(5 * 5 + 175 * 0.25, 1e-12));
  CHECK_THAT(run.totals.cost, WithinRel(68.75 + 14 + 200, 1e-12));
  CHECK_THAT(run.totals.cycles, WithinRel((20 + 5 + 15 + 40) / 200.0, 1e-12));
  CHECK_THAT(per_year(run.totals).starts, WithinRel(2 * 8760 / 5.0, 1e-12));
}

TEST_CASE("cycle charging goes on to its setpoint") {
  const auto run = operate(round_numbers({35, 20, 5, 10}), CycleCharging{0.8}, {.trace = true});
  check_column(run, &operation::Step<>::diesel_kw, {50, 50, 30, 0});
  check_column(run, &operation::Step<>::soc, {0.45, 0.75, 1, 0.9});
}

TEST_CASE("under a rule the import covers what battery and gensets leave") {
  operation::Site<> site = round_numbers({35, 12, 40});
  site.plant.max_import_kw = 10;
  site.prices.by_step = {1, 2, 3};
  const auto run = operate(site, LoadFollowing{}, {.trace = true});
  check_column(run, &operation::Step<>::diesel_kw, {0, 20, 22});
  check_column(run, &operation::Step<>::import_kw, {5, 0, 10});
  CHECK_THAT(run.totals.import_cost, WithinRel(35, 1e-12));
}

TEST_CASE("each genset keeps its own least running time") {
  operation::Site<> site = round_numbers({45, 90, 0, 0, 0, 0});
  site.plant.diesel.min_run_hours = 2.5;
  check_column(operate(site, LoadFollowing{}, {.trace = true}), &operation::Step<>::diesel_kw,
               {20, 85, 40, 20, 0, 0});
}

TEST_CASE("the reserve starts a genset that the load alone would not") {
  operation::Site<> site = round_numbers({28, 110});
  site.plant.reserve_share = 0.25;
  const auto run = operate(site, LoadFollowing{}, {.trace = true});
  check_column(run, &operation::Step<>::diesel_kw, {20, 88});
  CHECK(run.totals.hours_without_reserve == 1);
  CHECK(run.totals.unserved_kwh == 0);
}

TEST_CASE("a caller's controller sees each state and is held to the ratings") {
  const operation::Site<> site = random_site(5, 4);
  const auto by_rule = [&](const operation::State<>& state) {
    return decide(site.plant, site.load_kw.step_hours, CycleCharging{0.6}, state);
  };
  CHECK(operate(site, by_rule).totals.cost == operate(site, CycleCharging{0.6}).totals.cost);

  operation::Site<> simple = round_numbers({10, 10});
  const auto always = [](operation::Action<> action) {
    return [=](const operation::State<>&) { return action; };
  };
  CHECK_REJECTS(operate(simple, always({1, 10, 0})), "diesel_kw at 1970-01-01 00:00");
  CHECK_REJECTS(operate(simple, always({3, 60, 0})), "running");
  CHECK_REJECTS(operate(simple, always({0, 0, 1})), "import_kw");
  simple.plant.diesel.min_run_hours = 2;
  const auto hasty = [](const operation::State<>& state) {
    return state.running == 0 ? operation::Action<>{1, 20, 0} : operation::Action<>{};
  };
  CHECK_REJECTS(operate(simple, hasty), "running at 1970-01-01 01:00");
}

TEST_CASE("a battery found below its window gives nothing and stays there") {
  operation::Plant<> plant = round_numbers({0}).plant;
  plant.battery.soc_min = 0.2;
  const operation::Step<> done =
      operation::step<double>(plant, 1, {.soc = 0.1, .net_load_kw = 25}, {1, 20, 0});
  CHECK(done.soc == 0.1);
  CHECK(done.unserved_kw == 5);
}

TEST_CASE("only the chosen steps are operated") {
  const operation::Site<> site = round_numbers({1, 2, 4, 8});
  const operation::Steps steps = steps_between(site, series::add_hours({}, 0.5), series::add_hours({}, 3));
  CHECK(operate(site, LoadFollowing{}, {.steps = steps}).totals.load_kwh == 6);
}

TEST_CASE("no setpoint is cheaper than the best") {
  const operation::Site<> site = made_up_village(20);
  const double least = operate(site, best_setpoint(site)).totals.cost;
  for (const double setpoint : {0.0, 0.25, 0.5, 0.8})
    CHECK(least <= operate(site, CycleCharging{setpoint}).totals.cost);
  CHECK(least < operate(site, CycleCharging{1}).totals.cost);
}

}  // namespace
}  // namespace headroom::test
