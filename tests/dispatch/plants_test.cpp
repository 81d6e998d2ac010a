#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "dispatch/cases.hpp"
#include "dispatch/plain_days.hpp"
#include "headroom/dispatch/solve.hpp"
#include "support/catch.hpp"

namespace headroom::test::plants {

using namespace headroom::dispatch;

void check_equipment(const Day<>& day, const Plan<>& plan) {
  const Schedule<>& schedule = plan.schedule;
  double before = day.initial.diesel_kw.value_or(schedule.diesel_kw[0]);
  for (std::size_t k = 0; k < day.forecast.steps(); before = schedule.diesel_kw[k++]) {
    CAPTURE(k);
    CHECK(std::min({schedule.diesel_kw[k], schedule.dump_kw[k], schedule.cooling_kw[k],
                    schedule.heating_kw[k]}) >= 0);
    CHECK(schedule.diesel_kw[k] * schedule.dump_kw[k] == 0);
    CHECK(schedule.cooling_kw[k] * schedule.heating_kw[k] == 0);
    CHECK(schedule.diesel_kw[k] <= day.plant.diesel.max_kw.value_or(1e9));
    CHECK(schedule.dump_kw[k] <= day.plant.dump.max_kw.value_or(1e9));
    CHECK(schedule.cooling_kw[k] <=
          (day.plant.thermal ? day.plant.thermal->max_cooling_kw.value_or(1e9) : 0));
    CHECK(schedule.heating_kw[k] <=
          (day.plant.thermal ? day.plant.thermal->max_heating_kw.value_or(1e9) : 0));
    CHECK(std::abs(schedule.diesel_kw[k] - before) <=
          day.plant.diesel.max_ramp_kw_per_hour.value_or(1e9) * day.step_hours + 1e-9);
  }
}

// A lossless battery of 100 kWh at a constant voltage.
Day<> lossless(const std::vector<double>& load_kw) {
  return {.plant = {.battery = {.energy_kwh = 100, .resistance_ohm = 0, .efficiency = 1, .ocv = {{4}}}},
          .forecast = {.load_kw = load_kw}};
}

Day<> random_day(std::uint64_t seed) {
  math::RandomStream random(7, seed);
  const auto between = [&](double low, double high) { return std::lerp(low, high, random.uniform()); };
  const auto sometimes = [&] { return random.uniform() < 0.3; };
  Day<> day = seed % 2 == 0 ? sunny_day() : cloudy_day();
  const double sun = between(0.3, 1.5);
  const double climate = between(-6, 8);
  for (double& kw : day.forecast.pv_kw) kw *= sun * between(0.8, 1.1);
  for (double& celsius : day.forecast.ambient_c) celsius += climate;
  day.plant.battery.cells *= between(0.6, 2.5);
  day.initial.soc = between(0.25, 0.75);
  for (const Source source : all_sources)
    day.errors[source].sigma *= random.uniform() < 0.15 ? 0 : between(0.3, 2);
  for (const Requirement requirement : all_requirements) day.levels[requirement] = between(0.6, 0.99);
  if (climate < -2) day.plant.thermal->max_heating_kw = 1;
  if (sometimes()) day.plant.thermal.reset();
  if (sometimes()) day.plant.diesel.max_kw = between(3, 10);
  if (sometimes()) day.plant.diesel.max_ramp_kw_per_hour = between(0.5, 4);
  if (sometimes()) day.plant.diesel.fuel_per_kw2h = between(0, 0.1);
  if (sometimes()) day.plant.dump = {between(2, 10), between(0, 1)};
  if (sometimes()) day.plant.battery.max_discharge_kw = between(4, 10);
  if (sometimes()) day.errors.degrees_of_freedom = 5;
  return day;
}

TEST_CASE("on random plants and days every plan is settled, runnable and true to its probabilities",
          "[slow]") {
  constexpr int days = 10'000;
  int usable = 0;
  for (std::uint64_t seed = 0; seed < 16; ++seed) {
    CAPTURE(seed);
    const Day<> day = random_day(seed);
    const Plan<> plan = solve(day, {.standard_error = 1e-3});
    CHECK(plan.status != Status::not_converged);
    check_equipment(day, plan);
    usable += plan.usable() ? 1 : 0;
    const PerRequirement<double> plain = plain_frequencies(day, plan.schedule, days, 5);
    for (const Requirement requirement : all_requirements) {
      const double p = plan.probability[requirement];
      const double deviation = std::hypot(std::sqrt(p * (1 - p) / days), plan.standard_error[requirement]);
      CHECK_THAT(p, WithinAbs(plain[requirement], 4 * deviation + 2.0 / days));
      if (plan.usable()) CHECK(p > day.levels[requirement] - 0.004);
    }
  }
  CHECK(usable >= 10);
}

TEST_CASE("a convex fuel curve spreads the diesel evenly") {
  Day<> day = lossless({1, 9, 2, 4});
  day.plant.diesel.fuel_per_kw2h = 0.1;
  const Plan<> plan = solve(day);
  for (const double kw : plan.schedule.diesel_kw) CHECK_THAT(kw, WithinAbs(4, 0.02));
  CHECK_THAT(plan.fuel, WithinRel(16 + 0.1 * 64, 1e-4));
}

TEST_CASE("the inverter's limit holds with its level, and wind counts as a source") {
  Day<> day = lossless({10});
  day.forecast.wind_kw = {2};
  day.plant.wind_efficiency = 0.5;
  day.errors.wind.sigma = 2;
  day.plant.battery.max_discharge_kw = 4;
  day.limits.final_soc_min = 0;
  const Plan<> plan = solve(day);
  CHECK_THAT(plan.diesel_kwh, WithinAbs(10 - 1 - 4 + 1.6449, 0.002));
  CHECK(plan.binding.power_range);
}

TEST_CASE("a ramp starts from the diesel's present power, and is never met by dumping") {
  Day<> day = lossless({0, 0, 0, 0});
  day.plant.diesel.max_ramp_kw_per_hour = 2;
  day.initial.diesel_kw = 5;
  Plan<> plan = solve(day);
  CHECK_THAT(plan.diesel_kwh, WithinAbs(3 + 1, 1e-6));

  day.initial.soc = 0.79;
  plan = solve(day);
  check_equipment(day, plan);
  CHECK(plan.status == Status::infeasible);
  CHECK_THAT(plan.message, mentions("running the diesel with the dump"));
}

TEST_CASE("a penalty on dumping is traded against the other costs") {
  Day<> day = sunny_day();
  const Plan<> free = solve(day);
  day.plant.dump.penalty_per_kwh = 5;
  const Plan<> penalised = solve(day);
  CHECK(penalised.usable());
  CHECK(penalised.dump_kwh < free.dump_kwh - 0.1);
  CHECK(penalised.cost < free.diesel_kwh + 5 * free.dump_kwh);
}

TEST_CASE("a cold day is heated, or without a heater is cycled with a warning") {
  Day<> day = sunny_day();
  for (double& celsius : day.forecast.ambient_c) celsius -= 20;
  const Plan<> cycled = solve(day);
  REQUIRE(cycled.warnings.size() == 1);
  CHECK_THAT(cycled.warnings[0], mentions("heating would use less fuel"));
  day.plant.thermal->max_heating_kw = 1;
  const Plan<> heated = solve(day);
  CHECK(heated.usable());
  CHECK(heated.diesel_kwh < 24);
  check_equipment(day, heated);
}

TEST_CASE("a battery outside its range comes back as fast as the equipment allows") {
  Day<> day = lossless(std::vector<double>(12, 2));
  day.errors.load.sigma = GENERATE(0.0, 0.1);
  day.limits.final_soc_min = 0.2;
  SECTION("from below, on the diesel") {
    day.initial.soc = 0.05;
    day.plant.diesel.max_kw = 6;
    const Plan<> plan = solve(day);
    CHECK(plan.usable());
    for (std::size_t k = 0; k < 3; ++k) CHECK_THAT(plan.schedule.diesel_kw[k], WithinAbs(6, 1e-9));
    CHECK(plan.expected.soc[3] >= 0.2);
    CHECK_THAT(plan.warnings.at(0), mentions("SOC starts at 0.05, below its limit of 0.2"));
    CHECK_THAT(plan.warnings.at(0), mentions("by hour 4"));
  }
  SECTION("from above, through the inverter") {
    day.initial.soc = 0.97;
    day.plant.battery.max_discharge_kw = 5;
    const Plan<> plan = solve(day);
    CHECK(plan.usable());
    CHECK_THAT(plan.expected.battery_kw[0], WithinAbs(-5, 0.3));
    CHECK(plan.expected.soc[3] <= 0.8);
  }
  SECTION("from too hot, on the cooler") {
    day = sunny_day();
    day.initial.cell_c = day.initial.enclosure_c = 30;
    day.plant.thermal->max_cooling_kw = 0.2;
    const Plan<> plan = solve(day);
    CHECK(plan.usable());
    CHECK_THAT(plan.schedule.cooling_kw[0], WithinAbs(0.2, 1e-9));
    CHECK_THAT(plan.warnings.at(0), mentions("above its limit of 25"));
  }
}

TEST_CASE("a level out of reach gives the best probability and says what would help") {
  Day<> day = lossless({4, 4, 4, 4});
  day.errors.load.sigma = 1;
  day.plant.diesel.max_kw = 4.25;
  const Plan<> plan = solve(day);
  CHECK(plan.status == Status::infeasible);
  CHECK_THAT(plan.diesel_kwh, WithinAbs(17, 1e-6));
  CHECK_THAT(plan.probability.soc_final, WithinAbs(math::normal_cdf(0.5), 0.001));
  CHECK_THAT(plan.message, mentions("soc_final reaches 0.69"));
  CHECK_THAT(plan.message, mentions("in hours 3 to 4"));
  CHECK_THAT(plan.message, mentions("more diesel power than the present 4.25 kW"));
}

TEST_CASE("a requirement out of reach costs the others nothing", "[slow]") {
  Day<> day = sunny_day();
  Requirement missed = Requirement::soc_range;
  SECTION("no dump") { day.plant.dump.max_kw = 0; }
  SECTION("a heater that could stand in for the dump") {
    day.plant.dump.max_kw = day.plant.thermal->max_heating_kw = 1;
  }
  SECTION("a final SOC above the range") {
    day.limits.final_soc_min = 0.9;
    missed = Requirement::soc_final;
  }
  const Plan<> plan = solve(day);
  CHECK(plan.status == Status::infeasible);
  CHECK_THAT(plan.message, mentions(concat(to_string(missed), " reaches")));
  check_equipment(day, plan);
  for (const Requirement requirement : all_requirements) {
    if (requirement != missed) CHECK(plan.probability[requirement] > day.levels[requirement] - 0.002);
  }
}

TEST_CASE("errors far wider than the battery still leave it in range on the forecast") {
  Day<> day = lossless(std::vector<double>(24, 40));
  day.errors.load.sigma = 300;
  day.levels.soc_final = 0.5;
  const Plan<> plan = solve(day, {.standard_error = 0.005});
  CHECK(plan.status == Status::infeasible);
  CHECK(plan.expected.held.soc_range);
}

TEST_CASE("a deterministic plan may end exactly full, and stays within the cells' peak power") {
  Day<> day = sunny_day();
  day.errors = {};
  SECTION("full") { day.limits.final_soc_min = day.limits.soc_max; }
  SECTION("weak cells") {
    day.plant.battery.resistance_ohm = 30;
    day.plant.thermal.reset();
  }
  const Plan<> plan = solve(day);
  CHECK(plan.usable());
  CHECK(plan.expected.delivered);
  CHECK_THAT(plan.expected.soc.back(), WithinAbs(day.limits.final_soc_min, 1e-5));
}

}  // namespace headroom::test::plants
