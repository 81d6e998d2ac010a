#include "headroom/design.hpp"
#include "headroom/operation.hpp"
#include "support/campus.hpp"
#include "support/files.hpp"
#include "support/grid_sites.hpp"

namespace headroom::test::design_on_grid {

using design::Range;

design::Project shop_project() {
  return {.sources = {{.capital_per_kw = 900}},
          .battery = {.energy_kwh = Range{0, 1500},
                      .power_kw = Range{0, 200},
                      .capital_per_kwh = 250,
                      .capital_per_kw = 300},
          .costs = {.years = 15, .discount_rate = 0.06}};
}

TEST_CASE("a design on a tariff costs what its controller's bill does, and no less than hindsight") {
  const operation::Site<> site = made_up_shop(90);
  const design::Result result = design::solve(site, shop_project(), {.years = 16});
  REQUIRE(result.design.tuned->shaving);
  const design::Sizes& sizes = result.design.sizes;
  const double bill = operation::bill_total(design::operate(site, result).year);
  const double capital = 900 * 120 + 250 * sizes.energy_kwh + 300 * sizes.power_kw;
  CHECK_THAT(result.costs.net_present_cost, WithinRel(capital + 9.712249 * bill, 1e-6));
  CHECK_THAT(result.comparison.against->costs.net_present_cost,
             WithinRel(9.712249 * operation::bill_total(operation::without_equipment(site).year), 1e-6));
  CHECK(result.hindsight->saving > 0);
  CHECK(result.hindsight->year.demand_cost < result.year.demand_cost);
}

TEST_CASE("a design for backup survives the stated share of outages", "[slow]") {
  operation::Site<> site = made_up_shop(60);
  design::Project project = shop_project();
  project.backup = {{.hours = 8, .critical_share = 0.5}, 0.9};
  SECTION("on the battery") {}
  SECTION("with a genset that may not start") {
    site.plant.diesel = {.max_kw = 20};
    project.backup->outage.genset_availability = 0.8;
  }
  const design::Result result = design::solve(site, project, {.years = 16});
  REQUIRE(result.meets_limits);
  operation::Outage<> outage = project.backup->outage;
  outage.soc_from_operation = true;
  outage.tuned = result.design.tuned;
  operation::Site<> sized = operation::resized(site, {result.design.sizes});
  sized.plant.battery.initial_soc = result.initial_soc;
  const double survived = operation::survival(sized, outage).probability;
  CHECK(survived >= 0.9 - 1e-12);
  CHECK(survived < 0.92);
  CHECK_THAT(*result.outage_probability, WithinAbs(survived, 1e-3));
  CHECK(result.backup->net_present_cost > 0);
  CHECK_REJECTS(design::solve(site, project, {.policy = design::Policy::learned}), "probability.outage");
}

TEST_CASE("a backup that no size can give is said to be out of reach") {
  design::Project project = shop_project();
  project.battery.energy_kwh = Range{0, 50};
  project.backup = {{.hours = 24}, 0.9};
  const design::Result result = design::solve(made_up_shop(10), project, {.years = 16});
  CHECK(result.status == Status::infeasible);
  CHECK_THAT(result.message, mentions("of outages of 24 hours, not 90%"));
}

TEST_CASE("doubt about the load's level widens the plausible years") {
  const operation::Site<> site = made_up_village(60);
  design::Project project{.sources = {{}, {}}};
  const auto fuel_range = [&] {
    const design::OtherYears other =
        design::appraise(site, project, {operation::sizes_of(site)}, {.years = 64}).other_years;
    return other.p90.fuel / other.p50.fuel;
  };
  const double sure = fuel_range();
  project.load_spread = 0.3;
  CHECK(fuel_range() > sure + 0.2);
}

TEST_CASE("batteries sized for one year's peaks deliver in the next", "[records][slow]") {
  const auto record = public_record(campus_file);
  if (!record) return;
  double promised = 0;
  double delivered = 0;
  for (const char* const name : campus_buildings) {
    const operation::Site<> site = campus_building(record->parent_path(), name);
    const design::Result result =
        design::solve(site, campus_project(), {.try_learned = false, .steps = campus_2018, .years = 16});
    const double price = campus_battery_price(result.design.sizes);
    promised += result.comparison.savings->per_year - price;
    delivered += operation::without_equipment(site, campus_2019).year.cost -
                 design::operate(site, result, {.steps = campus_2019}).year.cost - price;
  }
  CHECK(delivered > 8766);  // An independent peak shaver on the same buildings.
  CHECK(delivered > 0.7 * promised);
}

}  // namespace headroom::test::design_on_grid
