#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "headroom/operation.hpp"
#include "support/catch.hpp"

#include "support/mixed_gensets.hpp"

namespace headroom::test::gensets {

using operation::CycleCharging;
using operation::Gensets;
using operation::Hindsight;
using operation::LoadFollowing;
using operation::Site;
using operation::Totals;

const operation::Tuned settings{
    .rows = {{.charge_soc = 0.3, .hold_soc = 0.4, .start_soc = 0.45, .stop_soc = 0.7}}};

auto about(double expected) { return WithinAbs(expected, 1e-9 * std::max(std::abs(expected), 1.0)); }

void check_equal(Totals<> totals, const Totals<>& expected) {
  for_each_total(totals, expected, [](double& ours, double theirs) { CHECK_THAT(ours, about(theirs)); });
}

void check_equal_in_all(Totals<> totals, const Totals<>& expected) {
  totals.by_kind = expected.by_kind;
  check_equal(totals, expected);
}

// For one genset, read off its data sheet.
double litres_per_hour(const Gensets<>& kind, double share) {
  const std::vector<double>& from = kind.fuel_curve_from;
  const std::vector<double>& to = kind.fuel_curve_to;
  if (from.empty()) return kind.max_kw * (kind.idle_fuel_per_kw_hour + kind.fuel_per_kwh * share);
  if (share <= from.front()) return to.front();
  std::size_t i = 1;
  while (from[i] < share) ++i;
  return std::lerp(to[i - 1], to[i], (share - from[i - 1]) / (from[i] - from[i - 1]));
}

// The least money an hour, over every subset of the single gensets.
double cheapest_by_trial(const Gensets<>& diesel, double net_kw, double reserve_kw) {
  std::vector<const Gensets<>*> all;
  for (std::size_t k = 0; k < diesel.kinds(); ++k)
    all.insert(all.end(), static_cast<std::size_t>(diesel.kind(k).usable()), &diesel.kind(k));
  double least = std::numeric_limits<double>::max();
  for (unsigned subset = 0; subset < 1U << all.size(); ++subset) {
    std::vector<const Gensets<>*> running;
    double rating_kw = 0;
    double min_load = 0;
    for (std::size_t g = 0; g < all.size(); ++g) {
      if ((subset >> g & 1U) == 0) continue;
      running.push_back(all[g]);
      rating_kw += all[g]->max_kw;
      min_load = std::max(min_load, all[g]->min_load);
    }
    if (running.size() < all.size() &&
        (rating_kw < net_kw + reserve_kw || std::ssize(running) < diesel.least_running))
      continue;
    double cost = 0;
    for (const Gensets<>* one : running) {
      cost += one->fuel_price * litres_per_hour(*one, std::clamp(net_kw / rating_kw, min_load, 1.0)) +
              one->upkeep_per_kw_hour * one->max_kw;
    }
    least = std::min(least, cost);
  }
  return least;
}

// With nothing that ties a step to the one before.
Site<> without_memory(Site<> site) {
  site.plant.battery = {};
  site.plant.max_import_kw = 0;
  site.plant.diesel.start_cost = site.plant.diesel.min_run_hours = 0;
  for (Gensets<>& kind : site.plant.diesel.others) kind.start_cost = kind.min_run_hours = 0;
  return site;
}

TEST_CASE("load following and hindsight run the cheapest of all sets of gensets") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    CAPTURE(seed);
    Site<> site = without_memory(mixed_site(seed, 1));
    site.plant.lost_load_per_kwh = 10;
    double expected = 0;
    for (std::size_t step = 0; step < site.steps(); ++step) {
      double reserve_kw = site.plant.reserve_share * site.demand_kw(step);
      for (const auto& source : site.sources)
        reserve_kw += source.reserve_share * source.size_kw * std::max(source.per_kw[step], 0.0);
      expected +=
          site.load_kw.step_hours * cheapest_by_trial(site.plant.diesel, site.net_load_kw(step), reserve_kw);
    }
    for (const Totals<>& totals :
         {operate(site, LoadFollowing{}).totals, operate(site, Hindsight{.serve_all = true}).totals})
      CHECK_THAT(totals.cost - 10 * totals.unserved_kwh, WithinRel(expected, 1e-6));
  }
}

TEST_CASE("a batch of mixed fleets equals single runs") {
  for (std::uint64_t seed = 0; seed < 16; ++seed) {
    CAPTURE(seed);
    const Site<> site = mixed_site(seed, 3);
    math::RandomStream random(seed, 2);
    std::vector<operation::Variant> variants(12, {sizes_of(site)});
    for (std::size_t v = 0; v < variants.size(); ++v) {
      operation::Sizes& sizes = variants[v].sizes;
      sizes.diesel_count = static_cast<int>(random.below(3));
      for (operation::GensetSize& size : sizes.gensets)
        size = {size.max_kw * 2 * random.uniform(), static_cast<int>(random.below(3))};
      if (v % 3 == 1) variants[v].setpoint = random.uniform();
      if (v % 3 == 2) variants[v].tuned = settings;
    }
    const auto runs = operate_batch(site, variants, {.threads = 1});
    for (std::size_t v = 0; v < variants.size(); ++v) {
      CAPTURE(v);
      const Site<> own = resized(site, variants[v]);
      const operation::Run<> run = variants[v].tuned      ? operate(own, settings)
                                   : variants[v].setpoint ? operate(own, CycleCharging{*variants[v].setpoint})
                                                          : operate(own, LoadFollowing{});
      check_equal(runs[v].totals, run.totals);
    }
  }
}

TEST_CASE("equal kinds give what a count gives, and a straight curve what the line gives") {
  for (std::uint64_t seed = 0; seed < 16; ++seed) {
    CAPTURE(seed);
    const Site<> site = random_site(seed, 3);
    Site<> curved = site;
    const double kw = site.plant.diesel.max_kw;
    curved.plant.diesel.fuel_curve_from = {0, 0.4, 1};
    curved.plant.diesel.fuel_curve_to = {0.08 * kw, 0.18 * kw, 0.33 * kw};
    for (const Site<>& same : {curved, one_kind_each(site)}) {
      check_equal_in_all(operate(same, LoadFollowing{}).totals, operate(site, LoadFollowing{}).totals);
      check_equal_in_all(operate(same, CycleCharging{}).totals, operate(site, CycleCharging{}).totals);
      check_equal_in_all(operate(same, settings).totals, operate(site, settings).totals);
      if (site.plant.diesel.min_run_hours == 0 && site.load_kw.step_hours >= 1)
        CHECK_THAT(operate(same, Hindsight{}).totals.cost,
                   WithinRel(operate(site, Hindsight{}).totals.cost, 1e-4));
    }
  }
}

void check_rules_are_kept(const Site<>& site, const operation::Run<>& run) {
  const Gensets<>& diesel = site.plant.diesel;
  const double hours = site.load_kw.step_hours;
  for (std::size_t step = 0; step < run.trace.size(); ++step) {
    const operation::Step<>& now = run.trace[step];
    CHECK(now.running >= diesel.least_running);
    double rating_kw = 0;
    for (std::size_t k = 0; k < diesel.kinds(); ++k)
      rating_kw += now.running_by_kind[k] * diesel.kind(k).max_kw;
    double fuel = 0;
    for (std::size_t k = 0; k < diesel.kinds(); ++k) {
      int started = 0;  // Too lately to stop.
      for (std::size_t back = 1;
           back <= step && static_cast<double>(back) * hours < diesel.kind(k).min_run_hours; ++back) {
        const int before = back < step ? run.trace[step - back - 1].running_by_kind[k] : 0;
        started += std::max(run.trace[step - back].running_by_kind[k] - before, 0);
      }
      CHECK(now.running_by_kind[k] >= started);
      if (now.running_by_kind[k] == 0) continue;
      CHECK(now.diesel_kw >= diesel.kind(k).min_load * rating_kw - 1e-9);
      fuel += hours * now.running_by_kind[k] *
              litres_per_hour(diesel.kind(k), std::min(now.diesel_kw / rating_kw, 1.0));
    }
    CHECK(now.diesel_kw <= rating_kw + 1e-9);
    CHECK_THAT(now.fuel, about(fuel));
  }
}

TEST_CASE("every policy keeps the rules of a mixed fleet, and hindsight is the cheapest") {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    CAPTURE(seed);
    Site<> site = mixed_site(seed, 3);
    site.plant.diesel.count = 1;
    const operation::Options traced{.trace = true};
    const operation::Run<> best = operate(site, Hindsight{}, traced);
    check_rules_are_kept(site, best);
    for (const operation::Run<>& run :
         {operate(site, LoadFollowing{}, traced), operate(site, CycleCharging{}, traced),
          operate(site, settings, traced), operate(site, operation::Learned{}, traced)}) {
      check_rules_are_kept(site, run);
      CHECK(best.totals.cost <= run.totals.cost + 1e-3 * std::abs(run.totals.cost));
    }
  }
}

// A steady load of 50 kW, with gensets of 30 and of 60 kW.
Site<> two_gensets() {
  Site<> site{.load_kw = series::from_values(std::vector(8, 50.0), 1)};
  site.plant.diesel.others = {{.max_kw = 30, .name = "small"}, {.max_kw = 60, .name = "large"}};
  return site;
}

TEST_CASE("a controller of one's own names the kinds that it runs") {
  const auto running = [](int total, operation::ByKind<int> counts) {
    return [=](const operation::State<>&) {
      return operation::Action<>{.running = total, .diesel_kw = 50, .running_by_kind = counts};
    };
  };
  Site<> site = two_gensets();
  const Totals<> totals = operate(site, running(2, {0, 1, 1})).totals;
  CHECK_THAT(totals.by_kind[1].diesel_kwh, about(8 * 50.0 / 3));
  CHECK_THAT(totals.by_kind[2].fuel, about(8 * (0.08 * 60 + 0.25 * 100 / 3)));
  CHECK_REJECTS(operate(site, running(1, {})), "the sum of its parts");
  CHECK_REJECTS(operate(site, running(2, {0, 2, 0})), "running_by_kind[1]");
  CHECK_REJECTS(operate(site, running(1, {0, 1, 0})), "diesel_kw");
  site.plant.diesel.least_running = 2;
  CHECK_REJECTS(operate(site, running(1, {0, 0, 1})), "between 2 and 2");
}

TEST_CASE("gensets fail by kind") {
  Site<> site = two_gensets();
  const operation::Outage<> outage{.hours = 4, .genset_availability = 0.9, .genset_hours_to_failure = 20};
  const double one_lasts = 0.9 * std::exp(-3.0 / 20);
  CHECK_THAT(survival(site, outage).probability, about(one_lasts));  // The small one cannot stand in.
  site.plant.diesel.least_running = 2;
  CHECK_THAT(survival(site, outage).probability, about(one_lasts * one_lasts));

  for (const std::uint64_t seed : {3U, 4U, 5U, 6U}) {
    CAPTURE(seed);
    Site<> equal = random_site(seed, 1);
    equal.plant.diesel.min_run_hours = 0;
    const operation::OutageOptions exact{.states = 1024, .threads = 1};
    CHECK_THAT(survival(one_kind_each(equal), outage, exact).probability,
               about(survival(equal, outage, exact).probability));
  }
}

TEST_CASE("a mixed fleet that cannot be is refused") {
  Site<> site = two_gensets();
  Gensets<>& small = site.plant.diesel.others.front();
  small.fuel_curve_from = {0.5, 1};
  small.fuel_curve_to = {0.3, 0.27};
  CHECK_REJECTS(operate(site, LoadFollowing{}), "gensets.small.fuel_curve_to is a curve that falls");
  small.fuel_curve_from = {0.5, 0.9};
  CHECK_REJECTS(operate(site, LoadFollowing{}), "the full rating");
  site = two_gensets();
  site.plant.diesel.least_running = 3;
  CHECK_REJECTS(operate(site, LoadFollowing{}), "least_running");
  for (Gensets<>& kind : site.plant.diesel.others) kind.count = 11;
  CHECK_REJECTS(operate(site, LoadFollowing{}), "sets of gensets");
  site.plant.diesel.others.resize(5);
  CHECK_REJECTS(operate(site, LoadFollowing{}), "diesel.others");
}

}  // namespace headroom::test::gensets
