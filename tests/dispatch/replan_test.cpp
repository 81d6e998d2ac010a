#include "headroom/dispatch/replan.hpp"

#include <cmath>
#include <cstddef>

#include "dispatch/cases.hpp"
#include "support/catch.hpp"

namespace headroom::test::replanning {

using namespace headroom::dispatch;

Profile<> first_steps(Profile<> profile, std::size_t steps) {
  for (const Source source : {Source::pv, Source::load, Source::ambient}) profile[source].resize(steps);
  return profile;
}

TEST_CASE("an AR(1) error decays from the last one seen, and its variance starts again") {
  const Day<> day = sunny_day();
  Profile<> seen = first_steps(day.forecast, 10);
  seen.ambient_c[9] += 2;
  seen.pv_kw[9] *= 0.9;
  seen.pv_kw[0] = 0.3;  // At night the model holds PV for certain.
  const Day<> rest = remainder(day, seen, {.soc = 0.4});
  REQUIRE(rest.forecast.steps() == 14);
  CHECK(rest.initial.soc == 0.4);
  for (std::size_t k = 0; k < 14; ++k) {
    const auto ahead = static_cast<double>(k + 1);
    CHECK_THAT(rest.errors.ambient.mean[k], WithinAbs(2 * std::pow(0.8, ahead), 1e-12));
    CHECK_THAT(rest.errors.pv.mean[k],
               WithinAbs(-0.1 * std::pow(0.6, ahead) * rest.forecast.pv_kw[k], 1e-12));
    const auto i = static_cast<Eigen::Index>(28 + k);
    CHECK_THAT(rest.errors.covariance(i, i), WithinAbs(0.25 * (1 - std::pow(0.64, ahead)) / 0.36, 1e-12));
  }
}

TEST_CASE("errors without variance learn nothing from what was seen") {
  Day<> day{.plant = {.battery = {.energy_kwh = 10}}, .forecast = {.pv_kw = {1, 1}, .load_kw = {1, 1}}};
  day.errors = {.joint_sources = {Source::pv, Source::load}, .covariance = math::Matrix<>::Zero(4, 4)};
  const Day<> rest = remainder(day, {.load_kw = {4}}, {});
  CHECK(rest.errors.load.mean[0] == 0);
  CHECK(rest.errors.covariance == math::Matrix<>::Zero(2, 2));
}

TEST_CASE("one source informs another that was not measured, and a Student t surprise widens the rest") {
  // PV and load at two steps. The second PV is the first load's error, plus its own.
  Day<> day{.plant = {.battery = {.energy_kwh = 10}}, .forecast = {.pv_kw = {1, 1}, .load_kw = {1, 1}}};
  day.errors = {.joint_sources = {Source::pv, Source::load},
                .covariance = math::Matrix<>{{1, 0, 0, 0}, {0, 2, 1, 0}, {0, 1, 1, 0}, {0, 0, 0, 1}},
                .degrees_of_freedom = 5};
  const Day<> rest = remainder(day, {.load_kw = {4}}, {});
  CHECK_THAT(rest.errors.pv.mean[0], WithinAbs(3, 1e-12));
  CHECK_THAT(rest.errors.covariance(0, 0), WithinAbs((3 + 9) / 4.0, 1e-12));
  CHECK(rest.errors.degrees_of_freedom == 6);
}

TEST_CASE("a re-plan is the plan of the remainder, and needs less reserve than the morning's") {
  const Day<> day = sunny_day();
  const Plan<> morning = solve(day);
  const Trajectory<>& path = morning.expected;
  const State<> noon{path.soc[11], path.cell_c[11], path.enclosure_c[11]};
  Profile<> seen = first_steps(day.forecast, 12);
  const Plan<> warm = replan(day, morning.schedule, seen, noon);
  CHECK(warm.usable());
  CHECK(warm.schedule.diesel_kw.size() == 12);
  CHECK_THAT(warm.diesel_kwh, WithinRel(solve(remainder(day, seen, noon)).diesel_kwh, 0.003));
  CHECK(warm.diesel_kwh < morning.diesel_kwh - 1);

  // A load that runs high will stay high for a while, so less is dumped.
  seen.load_kw[11] += 1;
  CHECK(replan(day, morning.schedule, seen, noon).dump_kwh < warm.dump_kwh - 0.5);
}

TEST_CASE("a search from the answer is shorter") {
  const Plan<> cold = solve(sunny_day());
  const Plan<> warm = solve(sunny_day(), {.start = cold.schedule});
  CHECK(warm.iterations < cold.iterations);
  CHECK_THAT(warm.diesel_kwh, WithinRel(cold.diesel_kwh, 0.003));
}

}  // namespace headroom::test::replanning
