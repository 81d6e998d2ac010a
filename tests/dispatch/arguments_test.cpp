#include <functional>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "dispatch/cases.hpp"
#include "headroom/dispatch.hpp"
#include "support/catch.hpp"

namespace headroom::test::day_arguments {

using namespace headroom::dispatch;

constexpr double nan = std::numeric_limits<double>::quiet_NaN();
constexpr double infinity = std::numeric_limits<double>::infinity();

std::string rejection_after(const std::function<void(Day<>&)>& change) {
  Day<> day = sunny_day();
  change(day);
  return rejection_of([&] { return solve(day); });
}

TEST_CASE("every number of a day refuses NaN, infinity and a value out of range") {
  using Member = double& (*)(Day<>&);
// NOLINTNEXTLINE(bugprone-macro-parentheses): a path of members takes none
#define HEADROOM_MEMBER(path) [](Day<>& day) -> double& { return day.path; }
  const std::vector<std::pair<std::string, Member>> members{
      {"step_hours", HEADROOM_MEMBER(step_hours)},
      {"battery.cells", HEADROOM_MEMBER(plant.battery.cells)},
      {"battery.energy_kwh", HEADROOM_MEMBER(plant.battery.energy_kwh)},
      {"capacity_ah", HEADROOM_MEMBER(plant.battery.capacity_ah)},
      {"resistance_ohm", HEADROOM_MEMBER(plant.battery.resistance_ohm)},
      {"battery.efficiency", HEADROOM_MEMBER(plant.battery.efficiency)},
      {"max_charge_kw", HEADROOM_MEMBER(plant.battery.max_charge_kw.emplace())},
      {"max_discharge_kw", HEADROOM_MEMBER(plant.battery.max_discharge_kw.emplace())},
      {"cell_heat_capacity", HEADROOM_MEMBER(plant.thermal->cell_heat_capacity_j_per_k)},
      {"cell_conductance", HEADROOM_MEMBER(plant.thermal->cell_conductance_w_per_k)},
      {"enclosure_heat_capacity", HEADROOM_MEMBER(plant.thermal->enclosure_heat_capacity_j_per_k)},
      {"enclosure_conductance", HEADROOM_MEMBER(plant.thermal->enclosure_conductance_w_per_k)},
      {"cooling_cop", HEADROOM_MEMBER(plant.thermal->cooling_cop)},
      {"heating_cop", HEADROOM_MEMBER(plant.thermal->heating_cop)},
      {"max_cooling_kw", HEADROOM_MEMBER(plant.thermal->max_cooling_kw.emplace())},
      {"max_heating_kw", HEADROOM_MEMBER(plant.thermal->max_heating_kw.emplace())},
      {"diesel.max_kw", HEADROOM_MEMBER(plant.diesel.max_kw.emplace())},
      {"max_ramp", HEADROOM_MEMBER(plant.diesel.max_ramp_kw_per_hour.emplace())},
      {"fuel_per_kwh", HEADROOM_MEMBER(plant.diesel.fuel_per_kwh)},
      {"fuel_per_kw2h", HEADROOM_MEMBER(plant.diesel.fuel_per_kw2h)},
      {"dump.max_kw", HEADROOM_MEMBER(plant.dump.max_kw.emplace())},
      {"penalty_per_kwh", HEADROOM_MEMBER(plant.dump.penalty_per_kwh)},
      {"pv_efficiency", HEADROOM_MEMBER(plant.pv_efficiency)},
      {"wind_efficiency", HEADROOM_MEMBER(plant.wind_efficiency)},
      {"initial.soc", HEADROOM_MEMBER(initial.soc)},
      {"initial.cell_c", HEADROOM_MEMBER(initial.cell_c)},
      {"initial.enclosure_c", HEADROOM_MEMBER(initial.enclosure_c)},
      {"initial.diesel_kw", HEADROOM_MEMBER(initial.diesel_kw.emplace())},
      {"forecast.pv_kw[3]", HEADROOM_MEMBER(forecast.pv_kw[3])},
      {"forecast.ambient_c[3]", HEADROOM_MEMBER(forecast.ambient_c[3])},
      {"errors.load.sigma", HEADROOM_MEMBER(errors.load.sigma)},
      {"errors.load.ar", HEADROOM_MEMBER(errors.load.ar[0])},
      {"errors.load.ma", HEADROOM_MEMBER(errors.load.ma[0])},
      {"degrees_of_freedom", HEADROOM_MEMBER(errors.degrees_of_freedom.emplace())},
      {"limits.soc_min", HEADROOM_MEMBER(limits.soc_min)},
      {"limits.cell_c_max", HEADROOM_MEMBER(limits.cell_c_max)},
      {"limits.final_soc_min", HEADROOM_MEMBER(limits.final_soc_min)},
      {"levels.soc_range", HEADROOM_MEMBER(levels.soc_range)}};
#undef HEADROOM_MEMBER
  for (const auto& member : members) {
    for (const double bad : {nan, infinity, -1e30}) {
      CHECK_THAT(rejection_after([&](Day<>& day) { member.second(day) = bad; }), mentions(member.first));
    }
  }
}

TEST_CASE("a day that contradicts itself is refused") {
  const std::vector<std::pair<std::string, std::function<void(Day<>&)>>> faults{
      {"dispatch::solve: the size of forecast.load_kw is 0", [](Day<>& day) { day.forecast = {}; }},
      {"at most 768", [](Day<>& day) { day.forecast.load_kw.resize(max_steps + 1); }},
      {"the size of forecast.pv_kw is 23", [](Day<>& day) { day.forecast.pv_kw.pop_back(); }},
      {"the size of forecast.ambient_c is 0", [](Day<>& day) { day.forecast.ambient_c.clear(); }},
      {"step_hours is 0", [](Day<>& day) { day.step_hours = 0; }},
      {"battery.cells is 0", [](Day<>& day) { day.plant.battery.cells = 0; }},
      {"zero when battery.cells is given", [](Day<>& day) { day.plant.battery.energy_kwh = 5; }},
      {"one of them", [](Day<>& day) { day.plant.battery.ocv = {.polynomial = {3}, .volts = {3, 4}}; }},
      {"no lower than at a lower SOC", [](Day<>& day) { day.plant.battery.ocv.volts = {4, 3}; }},
      {"at least a millivolt", [](Day<>& day) { day.plant.battery.ocv.polynomial = {-1}; }},
      {"from 0 to 1", [](Day<>& day) { day.plant.battery.ocv = {.soc = {0.1, 1}, .volts = {3, 4}}; }},
      {"causal", [](Day<>& day) { day.errors.pv.ar = {0.7, 0.3}; }},
      {"errors.pv.mean", [](Day<>& day) { day.errors.pv.mean = {1}; }},
      {"errors.covariance is 0 by 0", [](Day<>& day) { day.errors.joint_sources = {Source::wind}; }},
      {"errors.load.sigma", [](Day<>& day) { day.errors.joint_sources = {Source::load}; }},
      {"semidefinite",
       [](Day<>& day) {
         day.errors.joint_sources = {Source::wind};
         day.errors.covariance = 2 * math::Matrix<>::Ones(24, 24) - math::Matrix<>::Identity(24, 24);
       }},
      {"above limits.soc_min", [](Day<>& day) { day.limits.soc_max = 0.2; }},
      {"levels.soc_final is 1", [](Day<>& day) { day.levels.soc_final = 1; }},
      {"between 0.0001 and 0.9999", [](Day<>& day) { day.levels.soc_final = 1 - 1e-15; }}};
  for (const auto& [part, change] : faults) CHECK_THAT(rejection_after(change), mentions(part));
}

TEST_CASE("each function of a day checks its other arguments") {
  const Day<> day = sunny_day();
  CHECK_THAT(rejection_of([] { validate(Day<>{}); }), mentions("dispatch::validate"));
  CHECK_REJECTS(deterministic(Day<>{}), "dispatch::deterministic");
  CHECK_REJECTS(cell_count(Battery<>{}), "battery.cells");
  CHECK_REJECTS(energy_kwh(Battery<>{.cells = nan}), "battery.cells");
  CHECK_REJECTS(simulate(day, {.diesel_kw = {1}}), "the size of schedule.diesel_kw");
  CHECK_REJECTS(simulate(day, {}, {.load_kw = day.forecast.load_kw}), "actual.ambient_c");
  CHECK_REJECTS(solve(day, {.directions = 0}), "options.directions");
  CHECK_REJECTS(solve(day, {.threads = -1}), "options.threads");
  CHECK_REJECTS(solve(day, {.start = Schedule<>{.dump_kw = {1}}}), "options.start.dump_kw");
  CHECK_REJECTS(fan(day, {}, {.quantiles = {}}), "options.quantiles");
  CHECK_REJECTS(fan(day, {}, {.days = max_fan_values}), "options.days");
  CHECK_REJECTS(remainder(day, day.forecast, {}), "seen.load_kw");
  CHECK_REJECTS(replan(day, {.diesel_kw = {1}}, {}, {}), "previous.diesel_kw");
  for (const double bad : {nan, infinity, -1.0}) {
    CHECK_REJECTS(evaluate(day, {.dump_kw = std::vector<double>(24, bad)}), "schedule.dump_kw[0]");
    CHECK_REJECTS(evaluate(day, {}, {.standard_error = bad}), "options.standard_error");
    CHECK_REJECTS(solve(day, {.tolerance = bad}), "options.tolerance");
    CHECK_REJECTS(fan(day, {}, {.quantiles = {bad}}), "options.quantiles[0]");
    CHECK_REJECTS(remainder(day, {}, {.soc = bad}), "now.soc");
  }
}

TEST_CASE("extreme but valid days have finite answers") {
  Day<> day = sunny_day();
  day.forecast.load_kw.assign(24, 0);
  day.forecast.pv_kw.clear();
  day.errors = {};
  day.plant.thermal.reset();
  const Plan<> idle = solve(day);
  CHECK(idle.usable());
  CHECK(idle.diesel_kwh < 1e-4);

  const Evaluation<> wild = evaluate(sunny_day(), {.dump_kw = std::vector<double>(24, 1e12)});
  CHECK(wild.probability.soc_range == 0);
  CHECK(is_finite(wild.expected.cell_c.back()));

  day = sunny_day();
  day.errors.load.sigma = 1e9;
  const Plan<> lost = solve(day, {.standard_error = 0.01, .directions = 512});
  CHECK(lost.status == Status::infeasible);
  CHECK(is_finite(lost.diesel_kwh));
  CHECK_THAT(cell_count(Battery<>{.energy_kwh = 8, .capacity_ah = 2, .ocv = {.volts = {3, 5}}}),
             WithinRel(1000.0));
}

}  // namespace headroom::test::day_arguments

namespace headroom::test::history_arguments {

using namespace headroom::dispatch;

TEST_CASE("fits, backtests and decisions refuse NaN and infinity") {
  for (const double bad : {day_arguments::nan, day_arguments::infinity}) {
    const Day<> day{.plant = {.battery = {.energy_kwh = 50}}, .forecast = {.load_kw = {1, 2}}};
    PastDays<> past;
    past.days.assign(12, {.forecast = day.forecast, .actual = day.forecast});
    History<> history{{.actual = series::from_values(std::vector<double>(300, 1), 1)}};
    CHECK_REJECTS(past_days(history, {.start_hour = bad}), "options.start_hour");
    CHECK_REJECTS(backtest(day, past, {.confidence = bad}), "options.confidence");
    CHECK_REJECTS(with_errors(Day<>{.forecast = {.load_kw = {1, bad}}}, fit_errors(past)), "load[1]");
    CHECK_REJECTS(cost_curve(day, {bad}), "levels[0]");
    CHECK_REJECTS(fewest_cells(std::vector{day}, bad), "diesel_budget_kwh");
    CHECK_REJECTS(fewest_cells(std::vector{day}, 1, {.tolerance = bad}), "options.tolerance");
    past.days[3].forecast.load_kw[1] = bad;
    history[0].actual.values[7] = bad;
    CHECK_REJECTS(fit_errors(past), "forecast load of past day 3[1]");
    CHECK_REJECTS(seasonal_forecast(history), "load.actual[7]");
  }
}

}  // namespace headroom::test::history_arguments
