#include "headroom/design/compare.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "headroom/design/solve.hpp"
#include "support/catch.hpp"
#include "support/made_up_sites.hpp"
#include "support/public_projects.hpp"

namespace headroom::test::comparing {

using design::Range;

const design::Options quick{.policy = design::Policy::load_following, .years = 32, .threads = 1};

// A steady 10 kW for ten years at 10%, and a source without weather that gives 1 from 6 to 18.
Study steady_site() {
  Study study{{.load_kw = series::from_values(std::vector(24 * 28, 10.0), 1), .sources = {{"pv"}}},
              {.sources = {{.size_kw = Range{0, 30, 5}, .capital_per_kw = 3000}}, .costs = {10, 0.1}}};
  for (int hour = 0; hour < 24 * 28; ++hour)
    study.site.sources[0].per_kw.push_back(hour % 24 >= 6 && hour % 24 < 18 ? 1 : 0);
  study.project.sources[0].variability.spread_between_years = 0;
  return study;
}

double annuity(double rate) { return (1 - std::pow(1 + rate, -10)) / rate; }

Study priced_village() {
  return {made_up_village(28, 2),
          {.sources = {{.capital_per_kw = 900}, {.capital_per_kw = 3000}},
           .battery = {.capital_per_kwh = 300, .life_years = 12},
           .diesel = {.capital_per_kw = 450, .life_hours = 15000}}};
}

TEST_CASE("the saving over the bare grid equals a case worked by hand") {
  Study study = steady_site();
  study.site.plant.max_import_kw = 20;
  study.site.prices.by_hour = {0.2};
  study.project.utility.co2_per_kwh = 0.5;
  const design::Result result = solve(study.site, study.project, quick);
  const design::Savings saved = result.comparison.savings.value();
  // 10 kW cost 30,000, and save 43,800 kWh a year.
  CHECK_THAT(result.comparison.against->costs.net_present_cost, WithinRel(17520 * annuity(0.1), 1e-12));
  CHECK_THAT(saved.net_present_value, WithinRel(8760 * annuity(0.1) - 30000, 1e-12));
  CHECK_THAT(8760 * annuity(saved.irr.value.value()), WithinRel(30000.0, 1e-12));
  CHECK_THAT(saved.payback_years.value.value(), WithinRel(30000.0 / 8760, 1e-12));
  CHECK_THAT(saved.per_year, WithinRel(8760.0, 1e-12));
  CHECK_THAT(saved.p90.value().value, WithinRel(8760.0, 1e-9));
  CHECK_THAT(saved.co2_tonnes_per_year, WithinRel(21.9, 1e-12));

  design::Options alone = quick;
  alone.try_without = false;
  CHECK(!solve(study.site, study.project, alone).comparison.against);
  CHECK(!cost_curve(study.site, study.project, {0}, quick).front().comparison.against);
  CHECK(compare(study.site, study.project, result, quick).savings.value().cash_flow == saved.cash_flow);
  CHECK_REJECTS(compare(study.site, study.project, result), "plausible years is 32, but must be 512");

  study.project.sources[0].capital_per_kw = 1e5;
  const design::Savings none = solve(study.site, study.project, quick).comparison.savings.value();
  CHECK(none.net_present_value == 0);
  CHECK_THAT(none.payback_years.reason, mentions("Nothing is invested"));
}

TEST_CASE("doing without sizes its own gensets, and keeps what exists") {
  Study study = steady_site();
  study.site.sources.push_back({"river", std::vector(24 * 28, 1.0), 4});
  study.project.sources.push_back({.variability = {.spread_between_years = 0}, .existing = true});
  study.project.diesel = {.max_kw = Range{0, 20, 1}, .capital_per_kw = 400};
  const design::Result result = solve(study.site, study.project, quick);
  const design::Appraisal& against = result.comparison.against.value();
  CHECK(against.design.sizes == design::Sizes{{0, 4}, 0, 0, 6, 1});
  // 6 kW burn 1.98 litres an hour. 10 kW of solar stop the genset for half of the day.
  CHECK_THAT(against.costs.net_present_cost, WithinRel(2400 + 1.98 * 8760 * annuity(0.1), 1e-12));
  CHECK_THAT(result.comparison.savings->co2_tonnes_per_year, WithinRel(1.98 * 4380 * 2.68 / 1000, 1e-12));
}

TEST_CASE("where nothing meets the limits without, the answer says so") {
  Study study = priced_village();
  const auto message = [&] {
    const design::Comparison found = solve(study.site, study.project, quick).comparison;
    CHECK((!found.against && !found.savings));
    return found.message;
  };
  SECTION("a renewable share") {
    study.project.limits.renewable_share = 0.2;
    CHECK_THAT(message(), mentions("reaches 0% against the limit of at least 20% renewable"));
    study.project.limits.renewable_share = 1;
    CHECK_THAT(message(), mentions("the design breaks its limits"));
  }
  SECTION("no genset") {
    study.site.plant.diesel = {};
    CHECK_THAT(message(), mentions("100% of the load goes unserved"));
    study.project.limits.unserved_share = 0.9;
    CHECK_THAT(message(), mentions("nothing serves the load"));
  }
}

TEST_CASE("the saving's percentiles come from the same years for both designs") {
  const Study study = priced_village();
  const design::Result result = solve(study.site, study.project, quick);
  const design::Savings saved = result.comparison.savings.value();
  const design::Appraisal diesel = appraise(study.site, study.project, {{{0, 0}, 0, 0, 140, 1}}, quick);
  std::vector<double> expected(32);
  for (std::size_t y = 0; y < expected.size(); ++y) {
    expected[y] =
        diesel.other_years.outcomes[y].first_year_cost - result.other_years.outcomes[y].first_year_cost;
    CHECK_THAT(saved.outcomes.at(y), WithinRel(expected[y], 1e-12));
  }
  std::ranges::sort(expected);
  CHECK_THAT(saved.p90->value, WithinRel(expected[3], 1e-12));  // 29 of 32 save as much.
  CHECK(saved.p90->value < saved.p50->value);
  CHECK(saved.p90->standard_error > 0);
  CHECK_THAT(math::mean(saved.outcomes), WithinRel(saved.per_year, 1e-9));
}

TEST_CASE("another site is run through the design's own years, or has no percentiles") {
  const Study study = priced_village();
  const design::Appraisal own = appraise(study.site, study.project, {sizes_of(study.site)}, quick);
  Study other = study;
  const auto compared = [&] {
    const design::Appraisal against = appraise(other.site, other.project, {sizes_of(other.site)}, quick);
    return compare(study.site, study.project, own, other.site, other.project, against, quick);
  };
  // The same plant with its sources in another order, which by itself gets other years.
  std::swap(other.site.sources[0], other.site.sources[1]);
  std::swap(other.project.sources[0], other.project.sources[1]);
  other.project.costs.fixed_per_year = 500;
  const design::Comparison alike = compared();
  CHECK(std::abs(alike.against->other_years.outcomes[0].fuel - own.other_years.outcomes[0].fuel) > 1);
  CHECK(alike.savings->outcomes.size() == 32);
  for (const double saving : alike.savings->outcomes) CHECK_THAT(saving, WithinAbs(500, 1e-6));
  CHECK(alike.savings->payback_years.value == 0);
  CHECK(alike.warnings.empty());

  other.site = made_up_village(28, 2, 2);
  other.site.plant.diesel = {};
  const design::Comparison unlike = compared();
  CHECK(!unlike.savings->p90);
  REQUIRE(unlike.warnings.size() == 2);
  CHECK_THAT(unlike.warnings[0], mentions("put no price on that difference"));
  CHECK_THAT(unlike.warnings[1], mentions("no P50 or P90"));
  other.project.costs.years = 15;
  CHECK_REJECTS(compared(), "costs.years is 15, but must be 20");
}

}  // namespace headroom::test::comparing
