#include <cmath>
#include <cstddef>
#include <vector>

#include "dispatch/plain_days.hpp"
#include "dispatch/reference.hpp"
#include "headroom/chance/detail/rays/fixed_directions.hpp"
#include "headroom/dispatch/evaluate.hpp"
#include "headroom/dispatch/fan.hpp"
#include "support/catch.hpp"
#include "support/gradient.hpp"

namespace headroom::test::model {

using namespace headroom::dispatch;
using Vector = math::Vector<>;

// Every part of the plant at once: wind, heating, an OCV table, an inverter, and cells near their peak power.
Day<> full_day() {
  Day<> day = sunny_day();
  day.plant.battery.ocv = {.soc = {0, 0.1, 0.3, 0.5, 0.7, 1},
                           .volts = {3.331, 3.491, 3.6267, 3.6974, 3.8688, 4.162}};
  day.plant.battery.max_charge_kw = 12;
  day.plant.battery.max_discharge_kw = 5;
  day.plant.thermal->max_heating_kw = 1;
  day.plant.thermal->heating_cop = 2.5;
  day.plant.wind_efficiency = 0.9;
  day.forecast.wind_kw.assign(24, 0.05);
  day.errors.wind = {.ar = {0.9}, .sigma = 0.05};
  return day;
}

Schedule<> full_schedule() {
  Schedule<> schedule = reference_runs()[0].schedule;
  schedule.heating_kw.assign(24, 0.002);
  return schedule;
}

void check_close(const std::vector<double>& found, const std::vector<double>& expected, double tolerance) {
  REQUIRE(found.size() == expected.size());
  for (std::size_t k = 0; k < found.size(); ++k) CHECK_THAT(found[k], WithinAbs(expected[k], tolerance));
}

TEST_CASE("the reference schedules have the reference states and probabilities") {
  for (const ReferenceRun& run : reference_runs()) {
    const Evaluation<> result = evaluate(run.day, run.schedule, {.standard_error = 1e-4});
    check_close(result.expected.soc, run.soc, 1e-8);
    check_close(result.expected.cell_c, run.cell_c, 1e-8);
    CHECK(result.warnings.empty());
    for (const Requirement requirement : all_requirements) {
      CAPTURE(to_string(requirement));
      CHECK_THAT(result.probability[requirement], WithinAbs(run.probability[requirement], 5e-4));
      CHECK(result.standard_error[requirement] <= 1e-4);
    }
  }
}

TEST_CASE("the whole plant follows a plain version of the model, also beyond empty and full") {
  Day<> day = full_day();
  day.plant.battery.cells = GENERATE(17'500, 3'000);
  const Trajectory<> found = simulate(day, full_schedule());
  const PlainDay expected = plain_day(day, full_schedule(), day.forecast, 100);
  check_close(found.soc, expected.soc, 1e-12);
  check_close(found.cell_c, expected.cell_c, 1e-10);
  for (const Requirement requirement : all_requirements)
    CHECK(found.held[requirement] == expected.held[requirement]);
}

TEST_CASE("a cycle never creates energy") {
  Day<> day{.plant = {.battery = {.energy_kwh = 10}}, .forecast = {.load_kw = {0, 0}}};
  CHECK(simulate(day, {.diesel_kw = {2, 0}, .dump_kw = {0, 2}}).final.soc < 0.5);
  CHECK(simulate(day, {.diesel_kw = {0, 2}, .dump_kw = {2, 0}}).final.soc < 0.5);
  // Without losses, the stated energy is what fills the battery.
  day = {.plant = {.battery = {.energy_kwh = 10, .resistance_ohm = 0, .efficiency = 1}},
         .initial = {.soc = 0},
         .step_hours = 0.01,
         .forecast = {.load_kw = std::vector<double>(500, -2)}};
  CHECK_THAT(simulate(day, {}).soc.back(), WithinAbs(1, 5e-4));
}

TEST_CASE("cells that cannot deliver the power fail every requirement") {
  Day<> day = sunny_day();
  day.plant.battery.resistance_ohm = 30;
  day.limits = {0, 1, -200, 900, 0, 900};
  const Evaluation<> result = evaluate(day, {});
  CHECK_FALSE(result.expected.delivered);
  CHECK_FALSE(result.expected.held.temperature_final);
  CHECK(result.probability.temperature_final == 0);
  CHECK_THAT(result.warnings.back(), mentions("cannot deliver"));
}

TEST_CASE("float and long double trajectories are as accurate as their type") {
  const Trajectory<long double> exact = simulate(sunny_day<long double>(), {});
  const Trajectory<> usual = simulate(sunny_day(), {});
  const Trajectory<float> single = simulate(sunny_day<float>(), {});
  for (std::size_t k = 0; k < 24; ++k) {
    CHECK(std::abs(usual.soc[k] - exact.soc[k]) < 2e-15L);
    CHECK(std::abs(usual.cell_c[k] - exact.cell_c[k]) < 1e-13L);
    CHECK(std::abs(single.soc[k] - exact.soc[k]) < 3e-7L);
  }
}

TEST_CASE("the adjoint gives the gradient of every row in controls and errors") {
  const Day<> day = full_day();
  const dispatch::detail::Layout<double> layout(day, true);
  const dispatch::detail::ConstraintModel<double> plant(day, layout, list_rows(day, layout));
  const Vector u = layout.pack(full_schedule());
  const chance::Rows<> rows = plant.rows(u);
  for (Eigen::Index i = 5; i < rows.value.size(); i += 13) {
    CAPTURE(i);
    check_gradient([&](const Vector& x) { return plant.rows(x).value(i); }, u,
                   Vector(rows.by_controls.row(i)), 1e-6, 1e-6);
    const auto of_errors = [&](const Vector& xi) {
      Day<> moved = day;
      moved.errors.load.mean = math::to_std_vector(Vector(-xi.head(24)));
      moved.errors.ambient.mean = math::to_std_vector(Vector(xi.tail(24)));
      return dispatch::detail::ConstraintModel<double>(moved, layout, plant.limits()).rows(u).value(i);
    };
    check_gradient(of_errors, Vector(Vector::Zero(48)), Vector(rows.by_errors.row(i)), 1e-6, 1e-5);
  }
}

TEST_CASE("lifted rows have the derivatives of the dense ones") {
  Day<> day = full_day();
  day.plant.diesel = {.max_kw = 4, .max_ramp_kw_per_hour = 1.5};
  day.plant.dump.max_kw = 3;
  Schedule<> schedule = full_schedule();
  if (GENERATE(false, true)) schedule.soc_floor.assign(24, 0.5);
  auto [layout, u, limits] = dispatch::detail::ScheduleRows<double>(day, schedule);
  limits.push_back({.step = 20, .certain = true, .nominal = true});
  const dispatch::detail::ConstraintModel<double> plant(day, layout, limits);
  const chance::Rows<> dense = plant.rows(u);
  const chance::LiftedRows<> lifted = plant.lifted(u);
  const Vector change = Vector::LinSpaced(u.size(), 0, 50).array().sin();
  const Vector weights = Vector::LinSpaced(dense.value.size(), 0, 70).array().cos();
  CHECK(lifted.value == dense.value);
  CHECK((lifted.by_controls * change).isApprox(dense.by_controls * change, 1e-12));
  CHECK(lifted.by_controls.pull_back(weights).isApprox(dense.by_controls.transpose() * weights, 1e-12));
}

TEST_CASE("on fixed directions the probabilities' gradients match finite differences", "[slow]") {
  Day<> day = full_day();
  day.plant.battery.ocv = {};
  const dispatch::detail::Layout<double> layout(day, true);
  const dispatch::detail::ConstraintModel<double> plant(day, layout, list_rows(day, layout));
  const Vector u = layout.pack(full_schedule());
  chance::detail::Sampler sampler(plant, dispatch::detail::merged_errors(day),
                                  {.segments = 2, .root_tolerance = 1e-7, .neglected_mass = 1e-12});
  chance::detail::FixedDirections directions(sampler, u, 512, 0, 1);
  const auto sums = directions.risks(u);
  for (Eigen::Index event = 0; event < plant.events(); ++event) {
    CAPTURE(event);
    CHECK(sums.gradient.col(event).norm() > 1e-3);
    check_gradient([&](const Vector& x) { return directions.risks(x).risk(event); }, u,
                   Vector(sums.gradient.col(event)), 1e-6, 1e-3);
  }
}

TEST_CASE("probabilities agree with plain simulation where the model is far from linear", "[slow]") {
  Day<> day = full_day();
  Schedule<> schedule = full_schedule();
  SECTION("Student t errors") { day.errors.degrees_of_freedom = 4; }
  SECTION("a mean that fails") { day.limits.soc_min = 0.28; }
  SECTION("Joule heat alone keeps the cells warm, so a ray fails, holds and fails again") {
    day = {.plant = {.battery = {.cells = 1000}, .thermal = Thermal<>{}},
           .forecast = {.load_kw = {0, 0, 0}, .ambient_c = {20, 20, 20}},
           .errors = {.load = {.ar = {0.9}, .sigma = 1.2}},
           .limits = {.cell_c_min = 21.8, .cell_c_max = 23, .final_cell_c_max = 22}};
    schedule = {};
  }
  SECTION("the cells are near their peak power") {
    day = {.plant = {.battery = {.cells = 17'500, .resistance_ohm = 20}},
           .forecast = {.load_kw = {2, 2, 2}},
           .errors = {.load = {.sigma = 0.6}},
           .limits = {.final_soc_min = 0.42}};
    schedule = {};
  }
  constexpr int days = 60'000;
  const Evaluation<> result = evaluate(day, schedule);
  const PerRequirement<double> plain = plain_frequencies(day, schedule, days, 4);
  for (const Requirement requirement : all_requirements) {
    CAPTURE(to_string(requirement));
    const double p = result.probability[requirement];
    const double deviation = std::hypot(std::sqrt(p * (1 - p) / days), result.standard_error[requirement]);
    CHECK_THAT(p, WithinAbs(plain[requirement], 4 * deviation + 1e-9));
  }
  CHECK(result.probability.soc_range < 0.99);
}

TEST_CASE("a covariance and a mean describe the same errors as ARMA and a shifted forecast") {
  const ReferenceRun run = reference_runs()[0];
  Day<> day = run.day;
  const math::Matrix<> factor = math::arma_factor<double>({{0.5}, {0.2}, 0.3}, 24);
  day.errors.joint_sources = {Source::load};
  day.errors.covariance = factor * factor.transpose();
  day.errors.load = {.mean = std::vector<double>(24, 1)};
  for (double& load : day.forecast.load_kw) load -= 1;
  const Evaluation<> result = evaluate(day, run.schedule);
  for (const Requirement requirement : all_requirements) {
    CHECK_THAT(result.probability[requirement], WithinAbs(run.probability[requirement], 0.002));
  }

  // PV and load that always err together leave the battery without any error.
  day = {.plant = {.battery = {.energy_kwh = 10}}, .forecast = {.pv_kw = {1.01}, .load_kw = {1}}};
  day.errors = {.joint_sources = {Source::pv, Source::load}, .covariance = math::Matrix<>::Ones(2, 2)};
  CHECK(evaluate(day, {}).probability.soc_final == 1);
}

TEST_CASE("the merged errors keep their covariance, whether or not the weather shares one with the load") {
  const math::Matrix<> given{{4, 1, 0.5, 0}, {1, 3, -1, 0.2}, {0.5, -1, 2, 1}, {0, 0.2, 1, 2}};
  Day<> day = sunny_day();
  day.forecast = {.load_kw = {1, 1}, .ambient_c = {20, 20}};
  const auto merged = [&] {
    const math::Matrix<> factor = dispatch::detail::merged_errors(day).factor;
    return math::Matrix<>(factor * factor.transpose());
  };
  day.errors = {.joint_sources = {Source::load, Source::ambient}, .covariance = given};
  const Vector signs{{-1, -1, 1, 1}};  // Load lowers the surplus.
  CHECK(merged().isApprox(signs.asDiagonal() * given * signs.asDiagonal()));

  day.errors = {.joint_sources = {Source::load}, .covariance = given.topLeftCorner(2, 2)};
  math::Matrix<> apart = math::Matrix<>::Zero(4, 4);
  apart.topLeftCorner(2, 2) = day.errors.covariance;
  CHECK(merged().isApprox(apart));
  day.errors.ambient.sigma = 3;
  apart.diagonal().tail(2).setConstant(9);
  CHECK(merged().isApprox(apart));
}

TEST_CASE("evaluate prices a schedule, and warns where it exceeds the equipment") {
  Day<> day{.plant = {.battery = {.energy_kwh = 100},
                      .diesel = {.max_kw = 3, .fuel_per_kwh = 0.3, .fuel_per_kw2h = 0.01},
                      .dump = {.penalty_per_kwh = 2}},
            .step_hours = 0.5,
            .forecast = {.load_kw = {1, 1}}};
  const Evaluation<> result = evaluate(day, {.diesel_kw = {0, 4}, .dump_kw = {1, 0}});
  CHECK_THAT(result.diesel_kwh, WithinAbs(2, 1e-14));
  CHECK_THAT(result.cost, WithinAbs(0.6 + 0.08 + 1, 1e-14));
  REQUIRE(result.warnings.size() == 1);
  CHECK_THAT(result.warnings[0], mentions("diesel.max_kw of 3 in hours 0.5 to 1"));
}

TEST_CASE("a fan's quantiles meet the final limits where the reference probabilities say") {
  const ReferenceRun run = reference_runs()[0];
  const Fan<> spread = fan(run.day, run.schedule,
                           {.quantiles = {1 - run.probability.soc_final, run.probability.temperature_final}});
  CHECK_THAT(spread.soc[0].back(), WithinAbs(0.5, 0.002));
  CHECK_THAT(spread.cell_c[1].back(), WithinAbs(22.5, 0.02));

  // Student's t with three degrees of freedom has the quartile 0.7649 / sqrt(3).
  const Day<> heavy{
      .plant = {.battery = {.energy_kwh = 100, .resistance_ohm = 0, .efficiency = 1, .ocv = {{4}}}},
      .forecast = {.load_kw = {0}},
      .errors = {.load = {.sigma = 1}, .degrees_of_freedom = 3}};
  const Fan<> quartile = fan(heavy, {}, {.quantiles = {0.75}, .days = 40'000});
  CHECK_THAT(100 * (quartile.soc[0][0] - 0.5), WithinAbs(0.4416, 0.015));
  CHECK(quartile.cell_c.empty());
}

}  // namespace headroom::test::model
