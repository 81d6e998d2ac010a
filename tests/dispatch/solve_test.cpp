#include "headroom/dispatch/solve.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "dispatch/cases.hpp"
#include "dispatch/plain_days.hpp"
#include "headroom/dispatch/fan.hpp"
#include "support/catch.hpp"

namespace headroom::test::solving {

using namespace headroom::dispatch;

Day<> at_level(Day<> day, double level) {
  day.levels = {level, level, std::min(level, 0.75), std::min(level, 0.75)};
  return day;
}

TEST_CASE("the reference days cost what the best known plans do") {
  // From a separate program in numba at 2^16 directions; good to about 0.3%.
  struct Best {
    Day<> day;
    double deterministic, half, three_quarters, most;
  };
  for (const Best& best :
       {Best{sunny_day(), 12.822, 12.89, 18.58, 22.47}, Best{cloudy_day(), 44.83, 44.86, 47.79, 47.81}}) {
    const Plan<> plain = deterministic(best.day, {.standard_error = 0.005});
    CHECK(plain.usable());
    CHECK_THAT(plain.diesel_kwh, WithinRel(best.deterministic, 1e-4));
    for (const auto& [level, kwh] :
         {std::pair{0.5, best.half}, {0.75, best.three_quarters}, {0.95, best.most}}) {
      CAPTURE(level);
      const Plan<> plan = solve(at_level(best.day, level));
      CHECK(plan.usable());
      CHECK_THAT(plan.diesel_kwh, WithinRel(kwh, 0.003));
    }
  }
}

TEST_CASE("plain Monte Carlo confirms each level of the reference days", "[slow]") {
  for (const Day<>& day : {sunny_day(), cloudy_day()}) {
    const Plan<> plan = solve(day);
    const PerRequirement<double> plain = plain_frequencies(day, plan.schedule, 300'000);
    for (const Requirement requirement : all_requirements) {
      CAPTURE(to_string(requirement));
      CHECK(plain[requirement] >= day.levels[requirement] - 0.003);
      CHECK_THAT(plan.probability[requirement], WithinAbs(plain[requirement], 0.003));
    }
  }
}

TEST_CASE("a day of many steps, which is solved lifted, costs what its hours do", "[slow]") {
  // Without errors, and with a forecast that is steady within each hour, finer steps gain next to nothing.
  const Day<> certain = dispatch::detail::without_errors(cloudy_day());
  CHECK_THAT(deterministic(refined(certain, 5)).diesel_kwh, WithinRel(44.83, 0.01));

  Day<> day = refined(sunny_day(), 5);
  const Plan<> plan = solve(day);
  REQUIRE(plan.usable());
  CHECK_THAT(plan.diesel_kwh, WithinRel(solve(refined(sunny_day(), 4)).diesel_kwh, 0.003));
  const PerRequirement<double> plain = plain_frequencies(day, plan.schedule, 30'000);
  for (const Requirement requirement : all_requirements)
    CHECK_THAT(plan.probability[requirement], WithinAbs(plain[requirement], 0.008));

  // Its subproblems once met a pivot of zero.
  day.feedback = true;
  day.plant.diesel.max_kw = 8;
  const Plan<> reacting = solve(day, {.standard_error = 0.002, .directions = 1024, .tolerance = 1e-3});
  CHECK(reacting.usable());
  CHECK(reacting.diesel_kwh < 13.2);
}

TEST_CASE("plain Monte Carlo confirms a level of 0.999, which is found on aimed rays", "[slow]") {
  const Day<> day = at_level(sunny_day(), 0.999);
  const Plan<> plan = solve(day);
  REQUIRE(plan.usable());
  const PerRequirement<double> plain = plain_frequencies(day, plan.schedule, 500'000);
  CHECK_THAT(plain.soc_range, WithinAbs(0.999, 2e-4));
  CHECK_THAT(plain.temperature_range, WithinAbs(0.999, 2e-4));
}

TEST_CASE("the reference days show the paper's pattern") {
  CHECK(deterministic(sunny_day(), {.standard_error = 0.002}).probability.soc_range < 0.51);
  const Plan<> sunny = solve(sunny_day());
  for (const Requirement requirement : all_requirements) {
    CHECK(sunny.binding[requirement] == (requirement != Requirement::power_range));
  }
  const Plan<> cloudy = solve(cloudy_day());
  CHECK(cloudy.dump_kwh == 0);
  CHECK_FALSE(cloudy.binding.soc_range);
  CHECK(cloudy.multiplier.soc_final > 10 * cloudy.multiplier.temperature_range);
}

TEST_CASE("a multiplier is the slope of the cost") {
  const auto cost_at = [](double level) {
    Day<> day = sunny_day();
    day.levels.soc_range = level;
    return solve(day).cost;
  };
  CHECK_THAT(solve(sunny_day()).multiplier.soc_range,
             WithinRel((cost_at(0.96) - cost_at(0.94)) / 0.02, 0.08));

  Day<> day = cloudy_day();
  day.errors = {};
  const Plan<> plan = solve(day);
  day.limits.final_soc_min += 0.001;
  CHECK_THAT(plan.multiplier.soc_final, WithinRel((solve(day).cost - plan.cost) / 0.001, 0.02));
}

TEST_CASE("zero forecast error gives the deterministic plan") {
  Day<> day = sunny_day();
  const Plan<> expected = deterministic(day, {.standard_error = 0.01});
  const double scale = GENERATE(0.0, 1e-9);
  for (const Source source : all_sources) day.errors[source].sigma *= scale;
  const Plan<> plan = solve(day, {.standard_error = 0.01});
  CHECK(plan.usable());
  CHECK(plan.schedule.diesel_kw == expected.schedule.diesel_kw);
  CHECK(plan.probability.soc_range > 0.9999);
}

TEST_CASE("a requirement that no error reaches holds for certain") {
  Day<> day = sunny_day();
  day.errors.pv.sigma = day.errors.load.sigma = 0;
  const Plan<> plan = solve(day);
  CHECK(plan.usable());
  CHECK(plan.probability.soc_range == 1);
  CHECK_THAT(plan.probability.temperature_range, WithinAbs(0.95, 0.002));
  CHECK_THAT(plan.diesel_kwh, WithinRel(12.822, 0.01));
}

TEST_CASE("a plan does not depend on the size of the village") {
  const double scale = GENERATE(1e-9, 1e12);
  Day<> day = sunny_day();
  for (double& kw : day.forecast.pv_kw) kw *= scale;
  for (double& kw : day.forecast.load_kw) kw *= scale;
  day.errors.load.sigma *= scale;
  day.plant.battery.cells *= scale;
  day.plant.thermal->enclosure_heat_capacity_j_per_k *= scale;
  day.plant.thermal->enclosure_conductance_w_per_k *= scale;
  CHECK_THAT(solve(day).diesel_kwh / scale, WithinRel(solve(sunny_day()).diesel_kwh, 1e-3));
}

TEST_CASE("any number of steps") {
  for (const std::size_t steps : {1U, 2U, 23U, 25U}) {
    CAPTURE(steps);
    Day<> day = sunny_day();
    for (const Source source : {Source::pv, Source::load, Source::ambient}) {
      day.forecast[source].resize(steps, day.forecast[source].back());
    }
    const Plan<> plan = solve(day);
    CHECK(plan.usable());
    CHECK(plan.schedule.diesel_kw.size() == steps);
    CHECK_THAT(plan.probability.soc_final, WithinAbs(0.75, 0.002));
  }
}

TEST_CASE("the deterministic plan costs about the same at a finer step", "[slow]") {
  for (Day<> day : {sunny_day(), cloudy_day()}) {
    day.errors = {};
    const Plan<> fine = solve(refined(day, 4));
    CHECK(fine.usable());
    CHECK_THAT(fine.diesel_kwh, WithinRel(solve(day).diesel_kwh, 0.015));
  }
}

TEST_CASE("a float day is planned as a double one is") {
  const Plan<float> plan = solve(sunny_day<float>());
  CHECK(plan.usable());
  CHECK_THAT(static_cast<double>(plan.diesel_kwh), WithinRel(22.47, 0.003));
  CHECK(plan.binding.soc_range);
  CHECK(plan.iterations > 0);
  CHECK(plan.expected.final.diesel_kw == plan.schedule.diesel_kw.back());
}

template <std::floating_point T>
struct Grown {
  Dump<T> dump{.max_kw = T(1)};
  std::vector<T> added{};
  bool flag = false;
};

TEST_CASE("a change of real type copies fields that it was never told of") {
  const Grown<float> from{.dump = {.penalty_per_kwh = 2}, .added = {0.5F}, .flag = true};
  const Grown<double> to = dispatch::detail::convert<double>(from);
  CHECK_FALSE(to.dump.max_kw);
  CHECK(to.dump.penalty_per_kwh == 2);
  CHECK(to.added == std::vector{0.5});
  CHECK(to.flag);
}

TEST_CASE("plans and fans have the same bits on any number of threads", "[threads]") {
  const Options<> quick{.standard_error = 0.003, .directions = 2048, .threads = 1};
  Options<> threaded = quick;
  threaded.threads = 3;
  const Plan<> one = solve(sunny_day(), quick);
  const Plan<> three = solve(sunny_day(), threaded);
  CHECK(one.schedule.diesel_kw == three.schedule.diesel_kw);
  CHECK(one.probability.soc_range == three.probability.soc_range);
  CHECK(fan(sunny_day(), one.schedule, {.days = 500, .threads = 1}).soc ==
        fan(sunny_day(), one.schedule, {.days = 500, .threads = 3}).soc);
}

TEST_CASE("progress rises to one, can cancel, and running out is not silent") {
  std::vector<double> seen;
  solve(sunny_day(), {.progress = [&](double done) {
          seen.push_back(done);
          return true;
        }});
  REQUIRE(seen.size() > 10);
  CHECK(std::ranges::adjacent_find(seen, [](double a, double b) { return b < a - 1e-12; }) == seen.end());
  CHECK(seen.back() == 1);
  CHECK_THROWS_AS(solve(sunny_day(), {.progress = [](double done) { return done < 0.3; }}), Cancelled);

  const Plan<> hurried = solve(sunny_day(), {.max_iterations = 1});
  CHECK(hurried.status == Status::not_converged);
  CHECK_THAT(hurried.message, mentions("max_iterations"));
}

TEST_CASE("a plan has converged under that status alone, and is usable only then") {
  dispatch::Plan<> plan;
  plan.status = GENERATE(Status::converged, Status::not_converged, Status::infeasible);
  CHECK(plan.converged() == (to_string(plan.status) == "converged"));
  CHECK(plan.usable() == plan.converged());
}

}  // namespace headroom::test::solving
