#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "dispatch/plain_days.hpp"
#include "headroom/dispatch/backtest.hpp"
#include "headroom/dispatch/solve.hpp"
#include "support/catch.hpp"

namespace headroom::test::switching {

using namespace headroom::dispatch;

// A day of `steps` with a random genset, battery and weather.
Day<> random_day(std::size_t steps, std::uint64_t seed) {
  math::RandomStream random(seed);
  const auto between = [&](double low, double high) { return std::lerp(low, high, random.uniform()); };
  Day<> day{.plant = {.battery = {.cells = std::round(between(9'000, 20'000))},
                      .diesel = {.max_kw = between(8, 14),
                                 .fuel_per_kwh = 0.25,
                                 .min_load = between(0.2, 0.6),
                                 .idle_fuel_per_kw_hour = between(0, 0.1),
                                 .start_cost = between(0, 2)}},
            .step_hours = 24.0 / static_cast<double>(steps),
            .errors = {.pv = {.sigma = 0.05, .relative = true}, .load = {.ar = {0.5}, .sigma = 0.15}}};
  const double sun = between(3, 14);
  for (std::size_t k = 0; k < steps; ++k) {
    const double hour = (static_cast<double>(k) + 0.5) * day.step_hours;
    day.forecast.pv_kw.push_back(sun * std::max(0.0, 1 - square((hour - 12) / 6)));
    day.forecast.load_kw.push_back(between(2, 5) + (hour > 17 ? 3 : 0));
  }
  return day;
}

// The cost of the best pattern of on and off, by solving every one that could be it.
double best_of_all_patterns(const Day<>& day, double ceiling) {
  const std::size_t steps = day.forecast.steps();
  const Options<> rough{.standard_error = 2e-3, .directions = 1024, .tolerance = 1e-3};
  const Day<> certain = dispatch::detail::without_errors(day);
  const double least_kwh = deterministic(dispatch::detail::relaxed(certain)).diesel_kwh;
  const Diesel<>& diesel = day.plant.diesel;
  double best = std::numeric_limits<double>::infinity();
  for (std::size_t bits = 0; bits < std::size_t{1} << steps; ++bits) {
    dispatch::detail::ProblemSpec<double> spec;
    double hours = 0;
    double fixed_cost = 0;
    for (std::size_t k = 0; k < steps; ++k) {
      spec.running.push_back(((bits >> k) & 1U) != 0);
      if (!spec.running[k]) continue;
      hours += day.step_hours;
      fixed_cost += diesel.idle_fuel_per_kw_hour * *diesel.max_kw * day.step_hours +
                    (k > 0 && spec.running[k - 1] ? 0 : diesel.start_cost);
    }
    const double least_cost = fixed_cost + diesel.fuel_per_kwh * std::max(least_kwh, hours * diesel.min_kw());
    if (hours * *diesel.max_kw < least_kwh || least_cost > ceiling) continue;
    const auto found = dispatch::detail::Planner<double>(day, rough, spec).run();
    if (found.usable()) best = std::min(best, found.cost);
  }
  return best;
}

TEST_CASE("an on-off plan is within 2% of the best of all patterns", "[slow]") {
  const std::size_t steps = GENERATE(8U, 10U, 12U);
  const Day<> day = random_day(steps, GENERATE(1U, 2U) + 10 * steps);
  const Plan<> plan = solve(day);
  REQUIRE(plan.usable());
  CHECK_THAT(plan.cost, WithinRel(best_of_all_patterns(day, 1.02 * plan.cost), 0.02));
}

TEST_CASE("an on-off plan keeps to the minimum load, and its cost and levels are real") {
  const Day<> day = random_day(8, 5);
  const Plan<> plan = solve(day, {.standard_error = 1e-3, .directions = 1024, .patterns = 4});
  REQUIRE(plan.usable());
  for (const double kw : plan.schedule.diesel_kw) CHECK((kw == 0 || kw >= day.plant.diesel.min_kw() - 1e-9));
  CHECK(plan.running_hours ==
        3 * std::ranges::count_if(plan.schedule.diesel_kw, [](double kw) { return kw > 0; }));
  CHECK_THAT(plan.cost, WithinRel(plain_cost(day, plan.schedule, 1), 1e-12));
  CHECK(plan.relaxed_cost.value() < plan.cost);
  const PerRequirement<double> plain = plain_frequencies(day, plan.schedule, 40'000);
  CHECK(plain.soc_range > day.levels.soc_range - 0.007);
  CHECK(plain.soc_final > day.levels.soc_final - 0.01);
}

TEST_CASE("the closest plan keeps the expected state in range and spares fuel", "[slow]") {
  // An island's winter day, whose errors no fixed plan can absorb.
  Day<> day{.plant = {.battery = {.energy_kwh = 5000}, .diesel = {.max_kw = 1800}},
            .forecast = {.pv_kw = std::vector(24, 0.0), .load_kw = std::vector(24, 1200.0)},
            .errors = {.load = {.ar = {0.9}, .sigma = 200}},
            .limits = {.soc_max = 1, .final_soc_min = 0.6}};
  std::fill_n(day.forecast.pv_kw.begin() + 10, 6, 800);
  const Plan<> plan = solve(day);
  REQUIRE(plan.status == Status::infeasible);
  CHECK(std::ranges::max(plan.expected.soc) <= 1 + 1e-6);
  CHECK(std::ranges::min(plan.expected.soc) >= 0.2 - 1e-6);
  CHECK(plan.diesel_kwh < 1.1 * deterministic(day).diesel_kwh);
  CHECK_THAT(plan.message, mentions("A feedback plan would meet every level"));
}

TEST_CASE("the closest plan spares fuel whatever the seed", "[slow]") {
  // More fuel would buy little probability, so the plan should end at the final limit as the deterministic
  // does.
  Day<> day{.plant = {.battery = {.energy_kwh = 200}},
            .forecast = {.load_kw = std::vector(24, 9.0)},
            .errors = {.load = {.ar = {0.9}, .sigma = GENERATE(1.0, 1.5)}},
            .limits = {.soc_min = 0.2, .soc_max = 0.8, .final_soc_min = 0.5}};
  for (int hour = 0; hour < 24; ++hour)
    day.forecast.pv_kw.push_back(10 * std::max(0.0, 1 - square((hour - 12) / 6.0)));
  const double least_kwh = deterministic(day).diesel_kwh;
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    Options<> rough{.standard_error = 2e-3, .directions = 1024, .tolerance = 1e-3};
    rough.seed = seed;
    const Plan<> plan = solve(day, rough);
    CAPTURE(seed);
    CHECK(plan.status == Status::infeasible);
    CHECK(plan.expected.soc.back() >= 0.5);
    CHECK(plan.diesel_kwh < 1.03 * least_kwh);
  }
}

TEST_CASE("a backtest runs both rules on the days of its plans") {
  // A steady load of 2 kW and no losses: the battery's 30 kWh above its floor last for 15 of the 72 hours.
  Day<> site{.plant = {.battery = {.energy_kwh = 100,
                                   .resistance_ohm = 0,
                                   .efficiency = 1,
                                   .ocv = {.polynomial = {3.6}}},
                       .diesel = {.max_kw = 8, .fuel_per_kwh = 0.25, .idle_fuel_per_kw_hour = 0.1}},
             .step_hours = 3,
             .limits = {.final_soc_min = 0.2},
             .feedback = true};
  PastDays<> past{.step_hours = 3};
  const Profile<> steady{.load_kw = std::vector(8, 2.0)};
  for (int d = 0; d < 13; ++d) past.days.push_back({series::Time{} + std::chrono::days(d), steady, steady});
  const Backtest<> found = backtest(site, past, {.warm_up_days = 10, .setpoint = 0.56});

  CHECK_THAT(found.load_following.usage.running_hours, WithinAbs(57, 1e-9));
  CHECK_THAT(found.load_following.usage.fuel, WithinRel(57 * (0.8 + 0.25 * 2), 1e-6));
  // Cycle charging gains 36 kWh in 6 hours, and then rests for 18.
  CHECK_THAT(found.cycle_charging.usage.starts, WithinAbs(3, 1e-9));
  CHECK_THAT(found.cycle_charging.usage.fuel, WithinRel(18 * (0.8 + 0.25 * 8), 1e-6));
  CHECK(found.chance.usage.fuel < found.cycle_charging.usage.fuel);
  CHECK(found.chance.unserved_kwh + found.load_following.unserved_kwh + found.cycle_charging.unserved_kwh ==
        0);
}

}  // namespace headroom::test::switching
