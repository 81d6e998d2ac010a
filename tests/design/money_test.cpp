// Prices that change, equipment that exists, grants, and a cash flow's figures, against cases worked by hand.
#include <cmath>
#include <limits>
#include <numeric>
#include <string>
#include <vector>

#include "headroom/design.hpp"
#include "support/catch.hpp"
#include "support/made_up_sites.hpp"

namespace headroom::test::money {

using design::Project;

// Five years at 10%, of 10 kW of solar, 20 kWh with 10 kW of inverter, and two gensets of 5 kW.
const Project bare{.sources = {{}, {}}, .costs = {.years = 5, .discount_rate = 0.1}};
const design::Sizes sizes{{10, 0}, 20, 10, 5, 2};
const double annuity = (1 - std::pow(1.1, -5)) / 0.1;

double worth(double sum, double years) { return sum / std::pow(1.1, years); }

design::Costs costs_of(const Project& project, const operation::Totals<>& year = {.hours = 8760}) {
  design::Costs costs = lifetime_costs(made_up_village(1), project, sizes, year);
  CHECK_THAT(std::accumulate(costs.present_values.begin(), costs.present_values.end(), 0.0),
             WithinRel(costs.net_present_cost, 1e-13));
  for (const design::Component& own : costs.components) {
    CHECK_THAT(std::accumulate(own.present_values.begin(), own.present_values.end(), 0.0),
               WithinRel(own.present.total(), 1e-13));
  }
  return costs;
}

auto about(double expected) { return WithinRel(expected, 1e-12); }

TEST_CASE("a replacement has its own price, and salvage is a share of the last one paid") {
  Project project = bare;
  project.sources[0] = {.capital_per_kw = 1000, .life_years = 2, .replacement_per_kw = 600};
  const design::Costs replaced = costs_of(project);
  CHECK_THAT(replaced.net_present_cost, about(10000 + worth(6000, 2) + worth(6000, 4) - worth(3000, 5)));
  CHECK(replaced.components[0].cash_flow[4].replacement == 6000);
  project.sources[0].life_years = 20;
  CHECK_THAT(costs_of(project).net_present_cost, about(10000 - worth(7500, 5)));
}

TEST_CASE("what exists costs no capital, is replaced as usual, and has no salvage until then") {
  Project project = bare;
  project.sources[0] = {.capital_per_kw = 1000, .life_years = 4, .existing = true};
  project.battery = {.life_years = 3, .existing = true, .replacement_per_kwh = 100, .replacement_per_kw = 40};
  project.diesel = {.capital_per_kw = 500, .existing = true, .life_years = 30};
  const design::Costs costs = costs_of(project);
  CHECK(costs.capital == 0);
  REQUIRE(costs.components.size() == 2);
  CHECK_THAT(costs.components[0].present.total(), about(worth(10000, 4) - worth(7500, 5)));
  CHECK_THAT(costs.components[1].present.total(), about(worth(2400, 3) - worth(800, 5)));
}

TEST_CASE("an inverter with a life of its own is a component of its own") {
  Project project = bare;
  project.battery = {
      .capital_per_kwh = 100, .capital_per_kw = 50, .life_years = 2.5, .inverter_life_years = 4};
  const design::Costs costs = costs_of(project);
  REQUIRE(costs.components.size() == 2);
  CHECK_THAT(costs.components[0].present.total(), about(2000 + worth(2000, 2.5)));
  CHECK(costs.components[1].name == "inverter");
  CHECK_THAT(costs.components[1].present.total(), about(500 + worth(500, 4) - worth(375, 5)));
  CHECK(costs.battery_life_years == 2.5);
}

TEST_CASE("a genset lasts the lesser of its lives, and has upkeep while it stands") {
  Project project = bare;
  project.diesel = {.capital_per_kw = 100, .life_hours = 6000, .life_years = 4, .upkeep_per_kw_year = 7};
  CHECK_THAT(costs_of(project).net_present_cost, about(1000 + worth(1000, 4) - worth(750, 5) + 70 * annuity));
  CHECK(costs_of(project, {.hours = 8760, .running_hours = 6000}).components[0].life_years == 2);
}

TEST_CASE("fuel and the bill grow from the second year on") {
  Project project = bare;
  project.diesel.fuel_price_growth = 0.1;
  project.diesel.upkeep_per_kw_year = 1;
  project.utility.price_growth = -0.45;
  const design::Costs costs = costs_of(project, {.hours = 8760, .fuel = 1100, .import_cost = -220});
  // Fuel grows as fast as it is discounted, and each year's credit is worth half of the one before.
  CHECK_THAT(costs.components[0].present.total(), about(5 * 1000 + 10 * annuity));
  CHECK_THAT(costs.components[1].present.total(), about(-200 * 31.0 / 16));
  CHECK_THAT(costs.cash_flow[1].running(), about(1100 + 10 - 220));
  CHECK_THAT(costs.cash_flow[3].running(), about(1331 + 10 - 66.55));
}

TEST_CASE("prices grow with each year of a load that grows") {
  const operation::Site<> site{.load_kw = series::from_values(std::vector(48, 10.0), 1),
                               .plant = {.max_import_kw = 99},
                               .prices = {.by_hour = {0.2}}};
  const Project project{.costs = {3, 0.1}, .growth_per_year = 0.2, .utility = {.price_growth = 0.05}};
  CHECK_THAT(appraise(site, project, {sizes_of(site)}, {.years = 16}).costs.net_present_cost,
             about(17520 * (worth(1, 1) + worth(1.26, 2) + worth(1.26 * 1.26, 3))));
}

TEST_CASE("a grant pays a share of the first capital, and never makes idle equipment a gain") {
  Project project = bare;
  project.sources[0] = {.capital_per_kw = 1000, .life_years = 4};
  project.battery = {.capital_per_kwh = 100, .life_years = 6.25};
  project.costs.fixed_capital = 500;
  project.costs.grant_share = 0.6;
  const design::Costs costs = costs_of(project);
  CHECK(costs.capital == 12500);
  CHECK_THAT(costs.cash_flow[0].total(), about(5000));
  CHECK_THAT(costs.net_present_cost, about(5000 + worth(10000, 4) - worth(7500 + 400, 5)));
  project.diesel = {.capital_per_kw = 100, .life_hours = 1000};
  CHECK_THAT(costs_of(project).components[2].present.total(), about(400 - worth(400, 5)));
}

TEST_CASE("the rate of return is the root of the present value, or has a reason") {
  using design::internal_rate_of_return;
  const auto rate = [](const std::vector<double>& flow) {
    return internal_rate_of_return(flow).value.value();
  };
  CHECK_THAT(rate({-100, 60, 60}), about((60 + std::sqrt(27600)) / 200 - 1));
  CHECK_THAT(rate({0, -100, 0, 121, 0}), about(0.1));
  CHECK_THAT(rate({-100, 40}), about(-0.6));
  CHECK_THAT(rate({-1e-3, 1e6}), about(1e9 - 1));
  CHECK_THAT(rate({-100, 50, 50}), WithinAbs(0, 1e-15));
  std::vector<double> bond(101, 7);
  bond.front() = -100;
  bond.back() = 107;
  CHECK_THAT(rate(bond), about(0.07));
  // The roots are -50% and 20%, and then 10% and 20%.
  CHECK_THAT(rate({-100, 170, -60}), about(0.2));
  CHECK_THAT(internal_rate_of_return({-100, 230, -132}).reason, mentions("10% and 20%"));
  CHECK_THAT(internal_rate_of_return({-100, -5, -5}).reason, mentions("at no discount rate"));
  CHECK_THAT(internal_rate_of_return({100, -120}).reason, mentions("Nothing is invested before"));
  CHECK(!internal_rate_of_return({0, 0}).value);
  CHECK_REJECTS(internal_rate_of_return({}), "the size of cash_flow is 0");
  CHECK_REJECTS(internal_rate_of_return({-1, std::numeric_limits<double>::infinity()}),
                "cash_flow[1] is inf");
}

TEST_CASE("payback is when the sum so far stays above zero") {
  using design::payback_years;
  CHECK(payback_years({-100, 40, 40, 40}).value == 2.5);
  CHECK(payback_years({-100, 50, 50}).value == 2);
  CHECK(payback_years({-100, 80, 80, -90, 120}).value == 3.25);
  CHECK(payback_years({10, 5}).value == 0);
  CHECK_THAT(payback_years({-100, 80, 80, -90}).reason, mentions("less has been saved than was spent"));
  CHECK(!payback_years({0, 0}).value);
}

TEST_CASE("terms of money that make no sense are refused by their key") {
  const auto refusal = [&](auto change) {
    Project project = bare;
    change(project);
    return rejection_of([&] { return lifetime_costs(made_up_village(1), project, sizes, {.hours = 1}); });
  };
  CHECK_THAT(refusal([](Project& p) { p.sources[0] = {.size_kw = design::Range{0, 9}, .existing = true}; }),
             mentions("sources.pv.existing is true, but must be false while its size is open"));
  CHECK_THAT(refusal([](Project& p) { p.diesel.replacement_per_kw = -1; }),
             mentions("diesel.replacement_per_kw is -1"));
  CHECK_THAT(refusal([](Project& p) { p.battery.inverter_life_years = 0; }),
             mentions("battery.inverter_life_years is 0"));
  CHECK_THAT(refusal([](Project& p) { p.utility.price_growth = 3; }), mentions("utility.price_growth is 3"));
  CHECK_THAT(refusal([](Project& p) { p.costs.grant_share = 40; }), mentions("costs.grant_share is 40"));
  CHECK_THAT(refusal([](Project& p) { p.battery.cycle_life = design::CycleLife{{0.5}, {900}}; }),
             mentions("use appraise"));
}

}  // namespace headroom::test::money
