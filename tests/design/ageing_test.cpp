#include "headroom/design/ageing.hpp"

#include <cmath>
#include <cstddef>
#include <map>
#include <vector>

#include "headroom/design/solve.hpp"
#include "headroom/operation/rules.hpp"
#include "support/as_year.hpp"
#include "support/catch.hpp"
#include "support/made_up_sites.hpp"

namespace headroom::test::ageing {

using design::Chemistry;

// Straight swings between two states of charge, each way in `steps`.
std::vector<double> swings(double low, double high, int steps, int cycles) {
  std::vector<double> soc;
  for (int i = 0; i <= 2 * steps * cycles; ++i) {
    soc.push_back(high - (high - low) * std::abs(i % (2 * steps) - steps) / steps);
  }
  return soc;
}

double at_rest(Chemistry chemistry, double soc, double celsius, double days) {
  return design::fade(std::vector{soc}, 1, {chemistry, {celsius}}).after(days / 365);
}

TEST_CASE("rainflow counting gives the example of ASTM E1049") {
  const auto counts = [](const std::vector<double>& values) {
    std::map<double, double> by_range;
    for (const design::Cycle& cycle : design::rainflow(values)) by_range[cycle.range] += cycle.count;
    return by_range;
  };
  const std::map<double, double> standard{{3, 0.5}, {4, 1.5}, {6, 0.5}, {8, 1}, {9, 0.5}};
  CHECK(counts({-2, 1, -3, 5, -1, 3, -4, 4, -2}) == standard);
  CHECK(counts({-2, -2, 0, 1, 1, -3, 0, 0, 5, -1, 3, 2, -4, 4, -2, -2}) == standard);
  CHECK(counts({1, 1}).empty());
  CHECK(design::rainflow(std::vector{1.0F, 3.0F}).front().mean == 2);
  CHECK_REJECTS(design::rainflow(std::vector<double>()), "values is empty");
}

TEST_CASE("NMC fades as in Schmalstieg et al.") {
  // The cell's measured table has 3.697 V at half charge and 4.162 V when full; its polynomial is within 7
  // mV.
  const equipment::VoltageCurve<> cell;
  for (const auto& [soc, measured] : {std::pair{0.5, 3.6974}, {1.0, 4.162}}) {
    CHECK_THAT(cell.at(soc), WithinAbs(measured, 0.007));
    const double alpha = (7.543 * cell.at(soc) - 23.75) * 1e6 * std::exp(-6976 / 323.15);
    CHECK_THAT(at_rest(Chemistry::nmc, soc, 50, 400), WithinRel(alpha * std::pow(400, 0.75), 1e-6));
  }
  // The root mean square from 70 to 90%, by Simpson's rule. An hour each way is 4380 cycles a year.
  const double volts =
      std::sqrt((square(cell.at(0.7)) + 4 * square(cell.at(0.8)) + square(cell.at(0.9))) / 6);
  const design::Fade fade = design::fade(swings(0.7, 0.9, 4, 200), 0.25, {Chemistry::nmc, {35}});
  const double beta = 7.348e-3 * square(volts - 3.667) + 7.6e-4 + 4.081e-3 * 0.2;
  CHECK_THAT(fade.cycling, WithinRel(beta * std::sqrt(4380 * 2 * 0.2 * 2.05), 0.01));
}

TEST_CASE("LFP fades as in Naumann et al.") {
  // The reference rate is 0.0012571% a root second at 25 C, times 0.959 when full and 0.602 at half charge.
  CHECK_THAT(at_rest(Chemistry::lfp, 1, 25, 365), WithinRel(0.0677, 2e-3));
  CHECK_THAT(at_rest(Chemistry::lfp, 0.5, 25, 365), WithinRel(0.0425, 2e-3));
  CHECK_THAT(at_rest(Chemistry::lfp, 0.5, 45, 365), WithinRel(0.0425 * 1.544, 2e-3));
  // Full cycles at 1 C take 20% in about 8500 cycles.
  design::Fade fade = design::fade(swings(0, 1, 4, 200), 0.25, {});
  fade.calendar = 0;
  CHECK_THAT(fade.years_until(0.8) * 4380, WithinRel(8500, 0.01));
}

TEST_CASE("under changing stress the fade is carried on by its equivalent time") {
  for (const auto& [chemistry, exponent] : {std::pair{Chemistry::nmc, 0.75}, {Chemistry::lfp, 0.5}}) {
    std::vector<double> soc;
    design::Ageing ageing{chemistry, {}};
    double lost = 0;
    for (int day = 0; day < 365; ++day) {
      soc.push_back(day < 200 ? 0.25 : 1);
      ageing.temperature_c.push_back(30 + 20 * std::sin(day / 20.0));
      const double in_a_day = at_rest(chemistry, soc.back(), ageing.temperature_c.back(), 1);
      lost = in_a_day * std::pow(std::pow(lost / in_a_day, 1 / exponent) + 1, exponent);
    }
    CHECK_THAT(design::fade(soc, 24, ageing).calendar, WithinRel(lost, 1e-10));
  }
}

// A year of hours, from `lowest` at midnight to full at noon and back.
std::vector<double> daily_cycles(double lowest) {
  std::vector<double> soc = swings(lowest, 1, 12, 365);
  soc.pop_back();
  return soc;
}

// The figures are of BLAST-Lite's equations, stepped day by day through ten years by a separate program.
TEST_CASE("the large cells fade as in BLAST-Lite") {
  const std::vector<double> soc = daily_cycles(0.2);
  std::vector<double> seasons(soc.size());
  for (std::size_t hour = 0; hour < seasons.size(); ++hour)
    seasons[hour] = (hour / 24 < 200 ? 15 : 35) + (hour % 24 < 12 ? 0 : 5);
  const auto check = [&](const design::Ageing& ageing, double calendar, double cycling) {
    const design::Fade fade = design::fade(soc, 1, ageing);
    CHECK_THAT(fade.calendar * std::pow(10, fade.calendar_exponent), WithinRel(calendar, 2e-4));
    CHECK_THAT(fade.after(10), WithinRel(calendar + cycling, 2e-4));
  };
  check({Chemistry::nmc_large}, 0.158609, 0.067904);
  check({Chemistry::nmc_large, seasons}, 0.192065, 0.068489);
  check({Chemistry::lfp_large}, 0.041060, 0.077271);
  check({Chemistry::lfp_large, seasons}, 0.061931, 0.077799);
  CHECK(design::fade(std::vector{0.5}, 1, {Chemistry::nmc_large}).cycling == 0);
}

TEST_CASE("cycled daily from 20 to 100%, each model has the life that the manual states") {
  const auto life = [](Chemistry chemistry) {
    return design::fade(daily_cycles(0.2), 1, {chemistry}, 0.9).years_until(0.8);
  };
  // With the throughput falling day by day with the capacity, as in BLAST-Lite.
  CHECK_THAT(life(Chemistry::nmc_large), WithinRel(8.58, 0.02));
  CHECK_THAT(life(Chemistry::lfp_large), WithinRel(23.06, 0.02));
  CHECK_THAT(life(Chemistry::lfp), WithinAbs(9.5, 0.05));
  CHECK_THAT(life(Chemistry::nmc), WithinAbs(1.4, 0.05));
  // With a new cell's throughput to the end.
  CHECK_THAT(design::fade(daily_cycles(0.2), 1, {Chemistry::nmc}).years_until(0.8), WithinAbs(1.3, 0.05));
}

TEST_CASE("a data sheet's cycles are applied to each depth of the rainflow count") {
  const design::CycleLife sheet{{0.2, 0.8}, {8000, 500}};  // As the inverse square.
  const auto one_cycle = [&](double depth) { return life_used(std::vector{1.0, 1 - depth, 1.0}, sheet); };
  CHECK_THAT(one_cycle(0.8), WithinRel(1 / 500.0, 1e-12));
  CHECK_THAT(one_cycle(0.4), WithinRel(1 / 2000.0, 1e-12));
  CHECK_THAT(one_cycle(0.05), WithinRel(1 / 32000.0, 1e-12));
  CHECK_THAT(one_cycle(1), WithinRel(1 / 320.0, 1e-12));
  CHECK_THAT(life_used(std::vector{1.0, 0.4, 0.6, 0.2, 1.0}, sheet),
             WithinRel(1 / 500.0 + 1 / 8000.0, 1e-12));
  CHECK_THAT(life_used(std::vector{1.0, 0.0}, design::CycleLife{{0.5}, {1000}}), WithinRel(1e-3, 1e-12));
  CHECK_REJECTS(life_used(std::vector{1.0}, design::CycleLife{{0.2, 0.8}, {500, 8000}}),
                "battery.life_cycles[1] is 8000");
  CHECK_REJECTS(life_used(std::vector{1.0}, design::CycleLife{{20, 80}, {8000, 500}}),
                "battery.life_depths[0] is 20");
}

TEST_CASE("a design's battery lasts as its depth of discharge says, and a small NMC cell draws a warning") {
  // Each night takes 120 kWh.
  operation::Site<> site{.load_kw = series::from_values(std::vector(8760, 10.0), 1), .sources = {{"pv"}}};
  for (int hour = 0; hour < 8760; ++hour) site.sources[0].per_kw.push_back(hour % 24 < 12 ? 40 : 0);
  site.plant.battery = {.energy_kwh = 300, .discharge_efficiency = 1, .initial_soc = 0.6};
  design::Project project{.sources = {{}},
                          .battery = {.cycle_life = design::CycleLife{{0.2, 0.8}, {8000, 500}}}};
  const auto solved = [&] { return design::solve(site, project, {.years = 16, .try_without = false}); };
  CHECK_THAT(solved().costs.battery_life_years.value(), WithinRel(2000.0 / 365, 2e-3));
  site.plant.battery.energy_kwh = 600;
  project.battery.life_years = 15;
  CHECK_THAT(solved().costs.battery_life_years.value(), WithinRel(15.0, 1e-12));

  project.battery = {.ageing = design::Ageing{Chemistry::nmc}};
  CHECK_THAT(solved().warnings.back(), mentions("Sanyo cell of 2014"));
  project.battery = {.ageing = design::Ageing{Chemistry::lfp_large, {50}}};
  const design::Result hot = solved();
  CHECK_THAT(hot.warnings.back(), mentions("fitted from 10 to 45 C"));
  // Its mean capacity is 90%, so a night takes 2/9 of that.
  const design::Fade alike = design::fade(daily_cycles(7.0 / 9), 1, *project.battery.ageing, 0.9);
  CHECK_THAT(hot.fade->cycling, WithinRel(alike.cycling, 0.01));
  CHECK(hot.fade->cycling_exponent == alike.cycling_exponent);
}

TEST_CASE("an ageing battery is replaced at its end of life, and the limit is on its least capacity") {
  operation::Site<> site = made_up_village(28);
  site.plant.diesel = {};
  design::Project project{
      .sources = {{}, {}},
      .battery = {
          .capital_per_kwh = 300, .life_years = 99, .ageing = design::Ageing{Chemistry::nmc, {30}, 0.7}}};
  const design::Appraisal found = appraise(site, project, {sizes_of(site)}, {.years = 16});
  const double life = found.costs.battery_life_years.value();
  CHECK_THAT(found.fade->after(life), WithinRel(0.3, 1e-10));
  site.plant.battery.energy_kwh *= 0.7;
  const operation::Totals<> worn = year_by_itself(site, operation::LoadFollowing{});
  CHECK_THAT(found.hardest.unserved_share, WithinRel(worn.unserved_kwh / worn.load_kwh, 1e-9));
  CHECK(found.service.unserved_share < found.hardest.unserved_share);
  project.battery.ageing->chemistry = Chemistry::lfp;
  CHECK(appraise(site, project, {sizes_of(site)}, {.years = 16}).costs.battery_life_years > 2 * life);
  project.battery.ageing->temperature_c = {20, 30};
  CHECK_REJECTS(appraise(site, project, {sizes_of(site)}), "the size of battery.temperature_c is 2");
}

TEST_CASE("the limit is also on a new battery, beside which a rule may leave more unserved") {
  operation::Site<> site = made_up_village(20);
  const design::Project project{
      .sources = {{}, {}},
      .battery = {.capital_per_kwh = 300, .ageing = design::Ageing{Chemistry::nmc, {30}, 0.7}}};
  site.plant.diesel.max_kw = 90;
  site.plant.battery.energy_kwh = 100;
  const auto unserved_at = [&](double capacity) {
    operation::Variant variant{sizes_of(site)};
    variant.sizes.energy_kwh *= capacity;
    const auto totals = operate(resized(site, variant), operation::CycleCharging{0.3}).totals;
    return totals.unserved_kwh / totals.load_kwh;
  };
  REQUIRE(unserved_at(1) > 2 * unserved_at(0.7));
  const design::Design design{.sizes = sizes_of(site), .setpoint = 0.3};
  CHECK_THAT(appraise(site, project, design, {.years = 16}).hardest.unserved_share,
             WithinRel(unserved_at(1), 1e-9));
}

}  // namespace headroom::test::ageing
