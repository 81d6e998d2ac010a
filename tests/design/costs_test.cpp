#include "headroom/design/costs.hpp"

#include <cmath>

#include "headroom/design/appraise.hpp"
#include "headroom/operation/rules.hpp"
#include "support/as_year.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/made_up_sites.hpp"
#include "support/public_projects.hpp"

namespace headroom::test::costs {

using design::Project;

// Three years at 10%. A year has 500 cycles and 4000 running hours, shared by two gensets.
const Project by_hand{
    .sources = {{.capital_per_kw = 1000, .upkeep_per_kw_year = 20, .life_years = 2}, {}},
    .battery = {.capital_per_kwh = 100,
                .capital_per_kw = 50,
                .upkeep_per_kwh_year = 5,
                .life_years = 10,
                .life_cycles = 750},
    .diesel = {.capital_per_kw = 200, .life_hours = 12000},
    .costs = {.years = 3, .discount_rate = 0.1, .fixed_capital = 700, .fixed_per_year = 30}};
const design::Sizes sizes{{10, 0}, 20, 10, 5, 2};
const operation::Totals<> half_year{.hours = 4380,
                                    .cost = 1e9,
                                    .fuel = 500,
                                    .load_kwh = 5500,
                                    .import_cost = 60,
                                    .unserved_kwh = 500,
                                    .running_hours = 2000,
                                    .starts = 50,
                                    .cycles = 250};

operation::Site<> priced_site() {
  operation::Site<> site = made_up_village(1);
  site.plant.diesel = {.fuel_price = 1.5, .start_cost = 2, .upkeep_per_kw_hour = 0.01};
  return site;
}

TEST_CASE("lifetime costs equal a case worked by hand") {
  const design::Costs costs = lifetime_costs(priced_site(), by_hand, sizes, half_year);
  const double annuity = 1 / 1.1 + 1 / 1.21 + 1 / 1.331;
  // Solar is bought again after 2 years, and half of that is left. The battery lasts 1.5 years, so twice fits
  // exactly. The gensets last 6 years.
  const double solar = 10000 + 10000 / 1.21 - 5000 / 1.331 + 200 * annuity;
  const double battery = 2500 + 2500 / std::pow(1.1, 1.5) + 100 * annuity;
  const double diesel = 2000 - 1000 / 1.331 + (1500 + 200 + 200) * annuity;
  const std::vector<double> expected{solar, battery, diesel, 120 * annuity, 700 + 30 * annuity};
  REQUIRE(costs.components.size() == expected.size());
  double total = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    CHECK_THAT(costs.components[i].present.total(), WithinRel(expected[i], 1e-13));
    total += expected[i];
  }
  CHECK(costs.components[2].life_years == 6);
  CHECK(costs.battery_life_years == 1.5);
  CHECK(costs.capital == 15200);
  CHECK_THAT(costs.net_present_cost, WithinRel(total, 1e-13));
  CHECK_THAT(costs.cost_per_kwh, WithinRel(total / annuity / 10000, 1e-13));
  REQUIRE(costs.cash_flow.size() == 4);
  CHECK_THAT(costs.cash_flow[1].total(), WithinRel(2350.0, 1e-13));
  CHECK_THAT(costs.cash_flow[2].total(), WithinRel(2350.0 + 12500, 1e-13));
  CHECK_THAT(costs.cash_flow[3].total(), WithinRel(2350.0 - 6000, 1e-13));
}

TEST_CASE("without discount the cash flow sums to the cost, and an idle genset keeps its value") {
  Project project = by_hand;
  project.costs = {.years = 17, .discount_rate = 0};
  const design::Costs costs = lifetime_costs(priced_site(), project, sizes, {.hours = 8760, .cycles = 3100});
  double sum = 0;
  for (const design::Payments& paid : costs.cash_flow) sum += paid.total();
  CHECK_THAT(costs.net_present_cost, WithinRel(sum, 1e-13));
  CHECK(costs.components[2].present.total() == 0);
  CHECK(!costs.components[2].life_years);
  CHECK(costs.cost_per_kwh == 0);
}

TEST_CASE(
    "with growth and loss, the costs and the hardest year equal those of each year operated by itself") {
  operation::Site<> site = made_up_village(28);
  site.plant.diesel.max_kw = 60;
  const Project project{
      .sources = {{.life_years = 4, .loss_per_year = 0.15}, {}}, .costs = {6, 0.05}, .growth_per_year = 0.01};
  double cost = 0;
  double served = 0;
  std::vector<double> unserved;
  for (int year = 0; year < 6; ++year) {
    operation::Variant variant{sizes_of(site), std::pow(1.01, year)};
    variant.sizes.source_kw[0] *= std::pow(0.85, year % 4);
    const auto totals = year_by_itself(resized(site, variant), operation::LoadFollowing{});
    cost += (totals.fuel + 3 * totals.starts) / std::pow(1.05, year + 1);
    served += (totals.load_kwh - totals.unserved_kwh) / std::pow(1.05, year + 1);
    unserved.push_back(totals.unserved_kwh / totals.load_kwh);
  }
  const design::Appraisal found = appraise(site, project, {sizes_of(site)}, {.years = 16});
  CHECK_THAT(found.costs.net_present_cost, WithinRel(cost, 1e-10));
  CHECK_THAT(found.costs.cost_per_kwh, WithinRel(cost / served, 1e-10));
  const auto worst = std::max_element(unserved.begin(), unserved.end());
  CHECK_THAT(found.hardest.unserved_share, WithinRel(*worst, 1e-10));
  CHECK(found.hardest_year == 1 + worst - unserved.begin());
  CHECK(found.hardest_year == 4);  // The last before the panels are new again.
}

TEST_CASE("lifetime costs equal those of Microgrids.py 0.3.1", "[records]") {
  const auto record = public_record(ouessant_file);
  if (!record) return;
  const Study study = priced_island(record->parent_path());
  design::Design chosen{sizes_of(study.site)};
  const design::Appraisal large = appraise(study.site, study.project, chosen, {.years = 32});
  CHECK_THAT(large.costs.net_present_cost, WithinRel(21706403.679345228, 1e-10));
  CHECK_THAT(large.costs.cost_per_kwh, WithinRel(0.22732508546204844, 1e-10));
  // The median year burns about what the record does, and one in ten clearly more.
  CHECK_THAT(large.other_years.p50.fuel, WithinRel(393654.9752010283, 0.04));
  CHECK(large.other_years.p90.fuel > 1.05 * large.other_years.p50.fuel);
  chosen.sizes.diesel_kw = 900;
  const design::Appraisal lesser = appraise(study.site, study.project, chosen, {.years = 16});
  CHECK_THAT(lesser.costs.net_present_cost, WithinRel(19403994.276616678, 1e-10));
  CHECK_THAT(lesser.costs.cost_per_kwh, WithinRel(0.20515918483195286, 1e-10));
}

}  // namespace headroom::test::costs
