#include "headroom/design/ageing.hpp"

#include <cmath>
#include <map>
#include <vector>

#include "headroom/design/appraise.hpp"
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
