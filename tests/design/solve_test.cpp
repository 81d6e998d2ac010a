#include "headroom/design/solve.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "headroom/design/operate.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/made_up_sites.hpp"
#include "support/public_projects.hpp"

namespace headroom::test::solving {

using design::Policy;
using design::Range;

// Four weeks of the made-up village in steps of three hours, with its solar and its battery open. Each test
// runs on several seeds. Some light always gets through the clouds, so that on each it can do without a
// genset.
Study open_village() {
  const auto seed = GENERATE(range<std::uint64_t>(1, 5));
  Study study{made_up_village(28, 3, seed),
              {.sources = {{Range{0, 1200}, 900, 15, 25}, {.capital_per_kw = 3000, .life_years = 20}},
               .battery = {.energy_kwh = Range{0, 2400},
                           .capital_per_kwh = 300,
                           .capital_per_kw = 150,
                           .life_years = 12},
               .diesel = {.capital_per_kw = 450, .life_hours = 15000},
               .limits = {.unserved_share = 0.01}}};
  study.site.plant.battery.power_kw.reset();
  // A year then starts as the record ends, and one pass stands for it.
  study.site.plant.battery.initial_soc = 1;
  for (double& per_kw : study.site.sources[0].per_kw) per_kw += per_kw > 1e-9 ? 0.2 : 0;
  return study;
}

const design::Options quick{.try_learned = false, .years = 16, .threads = 1};

// Each of `designs` with each of `values` put in by `set`.
template <class Set>
void cross(std::vector<design::Design>& designs, double step, int steps, Set set) {
  std::vector<design::Design> all;
  for (const design::Design& design : designs) {
    for (int i = 0; i <= steps; ++i) set(all.emplace_back(design), i * step);
  }
  designs = all;
}

std::vector<design::Design> solar_and_battery(const Study& study, int steps) {
  std::vector<design::Design> designs{{sizes_of(study.site)}};
  cross(designs, 1200.0 / steps, steps, [](auto& design, double x) { design.sizes.source_kw[0] = x; });
  cross(designs, 2400.0 / steps, steps,
        [](auto& design, double x) { design.sizes.power_kw = design.sizes.energy_kwh = x; });
  return designs;
}

double least_of(const Study& study, const std::vector<design::Design>& designs,
                const design::Options& options = quick) {
  double least = std::numeric_limits<double>::max();
  for (const design::Verdict& verdict : survey(study.site, study.project, designs, options)) {
    if (verdict.meets_limits) least = std::min(least, verdict.net_present_cost);
  }
  return least;
}

// Solves, and checks the answer with the scalar simulator.
design::Result checked_solve(const Study& study, const design::Options& options) {
  design::Result result = solve(study.site, study.project, options);
  REQUIRE(result.status == Status::converged);
  const operation::Totals<> totals = design::operate(study.site, result).totals;
  CHECK_THAT(
      result.costs.net_present_cost,
      WithinRel(lifetime_costs(study.site, study.project, result.design.sizes, totals).net_present_cost,
                1e-10));
  if (study.project.probability.unserved_share) return result;
  CHECK(totals.unserved_kwh <= *study.project.unserved_limit() * totals.load_kwh);
  CHECK(1 - (totals.diesel_kwh + totals.import_kwh) / (totals.load_kwh - totals.unserved_kwh) >=
        study.project.limits.renewable_share.value_or(-9));
  return result;
}

TEST_CASE("the search is no worse than a fine grid") {
  Study study = open_village();
  design::Options options = quick;
  options.policy = Policy::load_following;
  SECTION("with a genset") {}
  SECTION("with a renewable share") { study.project.limits.renewable_share = 0.97; }
  SECTION("with a connection, and all load served") {
    study.site.plant.diesel = {};
    study.site.plant.max_import_kw = 40;
    study.site.prices.by_hour = {0.2};
    study.project.limits = {};
  }
  SECTION("in a range a thousand times too wide") {
    study.site.plant.diesel = {};
    study.project.sources[0].size_kw->most = study.project.battery.energy_kwh->most = 1e6;
  }
  const double grid = least_of(study, solar_and_battery(study, 60));
  const double found = checked_solve(study, options).costs.net_present_cost;
  CHECK(found <= grid);
  CHECK(found > 0.97 * grid);
}

TEST_CASE("the search finds the best of all designs in whole units") {
  Study study = open_village();
  study.project.sources[0].size_kw->unit = 100;
  study.project.battery.energy_kwh->unit = 200;
  study.project.battery.power_kw = Range{0, 200, 50};
  study.project.sources[1].size_kw = Range{0, 120, 60};
  study.project.diesel.max_kw = Range{0, 90, 30};
  study.project.diesel.count = Range{0, 2};
  std::vector<design::Design> all = solar_and_battery(study, 12);
  cross(all, 50, 4, [](auto& design, double x) { design.sizes.power_kw = x; });
  cross(all, 60, 2, [](auto& design, double x) { design.sizes.source_kw[1] = x; });
  cross(all, 30, 3, [](auto& design, double x) { design.sizes.diesel_kw = x; });
  cross(all, 1, 2, [](auto& design, double x) { design.sizes.diesel_count = static_cast<int>(x); });
  design::Options options = quick;
  options.policy = Policy::load_following;
  CHECK_THAT(checked_solve(study, options).costs.net_present_cost, WithinRel(least_of(study, all), 1e-12));
}

TEST_CASE("the setpoint is searched too, and the default is no dearer") {
  const Study study = open_village();
  std::vector<design::Design> grid = solar_and_battery(study, 24);
  cross(grid, 0.1, 10, [](auto& design, double x) { design.setpoint = x; });
  design::Options options = quick;
  options.policy = Policy::cycle_charging;
  const design::Result by_cycles = checked_solve(study, options);
  CHECK(by_cycles.costs.net_present_cost <= least_of(study, grid));
  CHECK(by_cycles.design.setpoint >= study.site.plant.battery.soc_min);
  CHECK(checked_solve(study, quick).costs.net_present_cost <= least_of(study, grid));
}

TEST_CASE("with a probability, the search is no worse than a grid that is run through every year") {
  Study study = open_village();
  study.site.plant.diesel.max_kw = 20;
  study.project.probability.unserved_share = 0.8;
  SECTION("for unserved load") {}
  SECTION("for both limits") {
    study.project.limits.renewable_share = 0.99;
    study.project.probability.renewable_share = 0.7;
  }
  const design::Options options{.policy = Policy::load_following, .years = 64, .threads = 1};
  const design::Result result = checked_solve(study, options);
  CHECK(result.other_years.probability.unserved_share >= 0.8);
  CHECK(result.other_years.probability.renewable_share >= study.project.probability.renewable_share);
  CHECK(result.costs.net_present_cost <= least_of(study, solar_and_battery(study, 20), options));
  CHECK(result.other_years.p90.unserved_kwh > result.other_years.p50.unserved_kwh);
}

TEST_CASE("with more years than the search runs on, no design that costs 0.5% less keeps the probability") {
  Study study = open_village();
  study.site.plant.diesel = {};
  study.project.probability.unserved_share = 0.9;
  SECTION("with sun") {}
  SECTION("with wind, whose bad years depend on the sizes") {
    std::swap(study.site.sources[0].per_kw, study.site.sources[1].per_kw);
  }
  SECTION("with all load served") { study.project.limits.unserved_share = 0; }
  study.project.sources[0].size_kw->most = study.project.battery.energy_kwh->most = 1e4;
  const design::Options options{
      .try_learned = false, .years = 192, .threads = 1, .try_longer_record = false, .try_without = false};
  const design::Result result = checked_solve(study, options);
  CHECK(result.other_years.probability.unserved_share >= 0.9);

  // The cost is linear in both sizes, so designs of one cost lie on a line.
  const auto cost_of = [&](double kw, double kwh) {
    design::Sizes sizes = result.design.sizes;
    sizes.source_kw[0] = kw;
    sizes.energy_kwh = sizes.power_kw = kwh;
    return lifetime_costs(study.site, study.project, sizes, result.year).net_present_cost;
  };
  std::vector<design::Design> cheaper(32, result.design);
  for (std::size_t d = 0; d < cheaper.size(); ++d) {
    design::Sizes& sizes = cheaper[d].sizes;
    sizes.source_kw[0] *= 0.7 + 0.02 * static_cast<double>(d);
    sizes.power_kw = sizes.energy_kwh =
        std::max(0.995 * result.costs.net_present_cost - cost_of(sizes.source_kw[0], 0), 0.0) / cost_of(0, 1);
  }
  CHECK(least_of(study, cheaper, options) > result.costs.net_present_cost);
}

TEST_CASE("a probability is out of reach only if the largest design misses it in all the years") {
  Study study = open_village();
  study.site.plant.diesel = {};
  study.site.sources[0].size_kw = 1200;
  study.project.sources[0].size_kw.reset();
  study.project.probability.unserved_share = 0.9;
  const design::Options options{.try_learned = false, .years = 192, .threads = 1, .try_longer_record = false};
  const double needed_kwh = checked_solve(study, options).design.sizes.energy_kwh;
  study.project.battery.energy_kwh->most = 1.01 * needed_kwh;
  CHECK_THAT(checked_solve(study, options).design.sizes.energy_kwh, WithinRel(needed_kwh, 0.005));
  study.project.battery.energy_kwh->most = 0.99 * needed_kwh;
  CHECK(solve(study.site, study.project, options).status == Status::infeasible);
}

TEST_CASE("a design has equal bits on any number of threads", "[threads][slow]") {
  Study study = open_village();
  study.site = made_up_village(2);
  study.project.probability.unserved_share = 0.75;
  study.project.battery.ageing = design::Ageing{};
  design::Options options = quick;
  options.policy = Policy::load_following;
  const design::Result one = solve(study.site, study.project, options);
  options.threads = 3;
  const design::Result three = solve(study.site, study.project, options);
  CHECK(one.design == three.design);
  CHECK(one.costs.net_present_cost == three.costs.net_present_cost);
  CHECK(one.other_years.p90.fuel == three.other_years.p90.fuel);
}

TEST_CASE("a size on its bound is named, and a limit out of reach gives the closest design") {
  Study study = open_village();
  study.project.sources[0].size_kw->most = 50;
  study.project.battery.energy_kwh.reset();
  study.project.sources[1] = {Range{0, 100}, 1e5};
  const design::Result bounded = checked_solve(study, quick);
  REQUIRE(bounded.bounds.size() == 2);
  CHECK_THAT(bounded.warnings[1], mentions("sources.pv.size_kw ends on its upper bound, 50"));
  CHECK_THAT(bounded.warnings[2], mentions("sources.wind.size_kw ends on its lower bound, 0"));

  study.site.plant.diesel = {};
  study.project.sources[1].size_kw->most = 10;
  const design::Result closest = solve(study.site, study.project, quick);
  CHECK(closest.status == Status::infeasible);
  CHECK(closest.design.sizes.source_kw == std::vector<double>{50, 10});
  CHECK_THAT(closest.message, mentions("against the limit of 1% on unserved load"));
}

TEST_CASE("reliability costs more the tighter it is") {
  Study study = open_village();
  study.site.plant.diesel = {};
  const std::vector<design::Result> curve = cost_curve(study.site, study.project, {0.05, 0, 0.01}, quick);
  CHECK(curve[1].year.unserved_kwh == 0);
  CHECK(curve[1].costs.net_present_cost > curve[2].costs.net_present_cost);
  CHECK(curve[2].costs.net_present_cost > curve[0].costs.net_present_cost);
}

TEST_CASE("the learned policy is costed on the default design, and refines it on request", "[slow]") {
  const Study study = open_village();
  const design::Result by_rule = solve(study.site, study.project, {.years = 16});
  const auto learned_cost = [&](design::Appraisal appraisal) {
    appraisal.design.learned = true;
    appraisal = appraise(study.site, study.project, appraisal.design, quick);
    const auto totals = design::operate(study.site, appraisal).totals;
    return lifetime_costs(study.site, study.project, appraisal.design.sizes, totals).net_present_cost;
  };
  CHECK_THAT(by_rule.learned.value().net_present_cost, WithinRel(learned_cost(by_rule), 1e-10));
  const design::Result refined = solve(study.site, study.project, {.policy = Policy::learned, .years = 16});
  CHECK(refined.status == Status::converged);
  CHECK_THAT(refined.costs.net_present_cost, WithinRel(learned_cost(refined), 1e-10));
  CHECK(refined.costs.net_present_cost <= by_rule.learned->net_present_cost * (1 + 1e-12));
}

TEST_CASE("a search reports its progress and can be cancelled") {
  const Study study = open_village();
  design::Options options = quick;
  std::vector<double> seen;
  options.progress = [&](double done) { return seen.emplace_back(done) < 2; };
  solve(study.site, study.project, options);
  CHECK(std::is_sorted(seen.begin(), seen.end()));
  CHECK(seen.back() == 1);
  options.progress = [](double done) { return done < 0.2; };
  CHECK_THROWS_AS(solve(study.site, study.project, options), Cancelled);
}

TEST_CASE("a project that makes no sense is refused by its key") {
  Study study = open_village();
  const auto refusal = [&](auto change) {
    design::Project project = study.project;
    change(project);
    return rejection_of([&] { return solve(study.site, project); });
  };
  CHECK_THAT(refusal([](auto& p) { p.sources[0].capital_per_kw.reset(); }),
             mentions("sources.pv.capital_per_kw is missing, but must be given as a price, since "
                      "sources.pv.size_kw is open"));
  CHECK_THAT(refusal([](auto& p) { p.battery.energy_kwh = Range{9, 2}; }),
             mentions("battery.energy_kwh is [9, 2], upside down"));
  CHECK_THAT(refusal([](auto& p) { p.battery.energy_kwh = Range{5, 9, 10}; }),
             mentions("a whole number of units of 10"));
  CHECK_THAT(refusal([](auto& p) { p.diesel.count = Range{1, 2.5}; }), mentions("diesel.count is 2.5"));
  CHECK_THAT(refusal([](auto& p) { p.probability.renewable_share = 0.9; }),
             mentions("limits.renewable_share is missing"));
  CHECK_THAT(refusal([](auto& p) { p.probability.unserved_share = 1; }),
             mentions("probability.unserved_share is 1"));
  CHECK_THAT(refusal([](auto& p) { p.costs.years = 0; }), mentions("costs.years is 0"));
  CHECK_THAT(refusal([](auto& p) { p.sources.pop_back(); }), mentions("project.sources"));
}

TEST_CASE("a site in floats is designed as one in doubles") {
  const operation::Site<float> site{.load_kw = series::from_values(std::vector{4.0F, 10.0F, 6.0F}, 1),
                                    .plant = {.diesel = {.min_load = 0}}};
  const design::Result result =
      solve(site, {.diesel = {.max_kw = Range{0, 50}, .capital_per_kw = 400}}, quick);
  CHECK(result.design.sizes.diesel_kw == 10);
}

TEST_CASE("the island's design comes within 0.2% of the best known cost", "[records][slow]") {
  const auto record = public_record(ouessant_file);
  if (!record) return;
  const design::Result result =
      checked_solve(open_island(record->parent_path()), {.policy = Policy::load_following, .years = 16});
  CHECK(result.costs.net_present_cost < 1.002 * 19'010'443);
}

TEST_CASE("designed on one year of the village, the limit holds in its other years", "[records][slow]") {
  const auto record = public_record(bahraich_file);
  if (!record) return;
  const LeftOut found = leave_years_out(bahraich_village(record->parent_path()), 1);
  // Two of the ten years are far milder than the rest, and a design from either misses in most others.
  CHECK(found.missed <= 0.2);
  CHECK(found.cost_ratio <= 1.10);
}

}  // namespace headroom::test::solving
