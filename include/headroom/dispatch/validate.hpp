#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/chance/model.hpp"
#include "headroom/chance/options.hpp"
#include "headroom/dispatch/battery.hpp"
#include "headroom/dispatch/day.hpp"
#include "headroom/dispatch/plan.hpp"
#include "headroom/math/arma.hpp"
#include "headroom/math/covariance.hpp"

namespace headroom::dispatch {
namespace detail {

template <Checkable Value>
void check_celsius(std::string_view function, std::string_view argument, const Value& value) {
  check_between(function, argument, value, -273.15, 1000);
}

template <std::floating_point T>
void check_plant(std::string_view function, const Plant<T>& plant) {
  check_battery(function, plant.battery);
  check_efficiency(function, "pv_efficiency", plant.pv_efficiency);
  check_efficiency(function, "wind_efficiency", plant.wind_efficiency);
  check_amount(function, "diesel.max_kw", plant.diesel.max_kw);
  check_amount(function, "diesel.max_ramp_kw_per_hour", plant.diesel.max_ramp_kw_per_hour);
  check_scale(function, "diesel.fuel_per_kwh", plant.diesel.fuel_per_kwh);
  check_amount(function, "diesel.fuel_per_kw2h", plant.diesel.fuel_per_kw2h);
  check_between(function, "diesel.min_load", plant.diesel.min_load, 0, 1);
  check_amount(function, "diesel.idle_fuel_per_kw_hour", plant.diesel.idle_fuel_per_kw_hour);
  check_amount(function, "diesel.start_cost", plant.diesel.start_cost);
  check_scale(function, "diesel.fuel_price", plant.diesel.fuel_price);
  if (!plant.diesel.max_kw && (plant.diesel.min_load > 0 || plant.diesel.idle_fuel_per_kw_hour > 0)) {
    reject(function, "diesel.max_kw", "absent",
           "given, since min_load and idle_fuel_per_kw_hour are per kW of it");
  }
  check_amount(function, "dump.max_kw", plant.dump.max_kw);
  check_amount(function, "dump.penalty_per_kwh", plant.dump.penalty_per_kwh);
  if (!plant.thermal) return;
  const Thermal<T>& thermal = *plant.thermal;
  check_scale(function, "thermal.cell_heat_capacity_j_per_k", thermal.cell_heat_capacity_j_per_k);
  check_scale(function, "thermal.cell_conductance_w_per_k", thermal.cell_conductance_w_per_k);
  check_scale(function, "thermal.enclosure_heat_capacity_j_per_k", thermal.enclosure_heat_capacity_j_per_k);
  check_amount(function, "thermal.enclosure_conductance_w_per_k", thermal.enclosure_conductance_w_per_k);
  check_scale(function, "thermal.cooling_cop", thermal.cooling_cop);
  check_scale(function, "thermal.heating_cop", thermal.heating_cop);
  check_amount(function, "thermal.max_cooling_kw", thermal.max_cooling_kw);
  check_amount(function, "thermal.max_heating_kw", thermal.max_heating_kw);
}

template <std::floating_point T>
void check_state(std::string_view function, std::string_view name, const State<T>& state) {
  check_between(function, concat(name, ".soc"), state.soc, 0, 1);
  check_celsius(function, concat(name, ".cell_c"), state.cell_c);
  check_celsius(function, concat(name, ".enclosure_c"), state.enclosure_c);
  check_amount(function, concat(name, ".diesel_kw"), state.diesel_kw);
}

// Powers may be negative: an idle turbine draws a little.
template <std::floating_point T>
void check_profile(std::string_view function, std::string_view name, const Profile<T>& profile,
                   std::size_t steps, bool needs_ambient) {
  for (const Source source : all_sources) {
    const bool ambient = source == Source::ambient;
    const std::string argument = concat(name, '.', to_string(source), ambient ? "_c" : "_kw");
    const bool needed = source == Source::load || (ambient && needs_ambient);
    if (needed || !profile[source].empty()) check_size(function, argument, profile[source].size(), steps);
    check_finite(function, argument, profile[source]);
    check_between(function, argument, profile[source], -max_magnitude, max_magnitude);
    if (ambient) check_celsius(function, argument, profile[source]);
  }
}

template <std::floating_point T>
void check_errors(std::string_view function, const Errors<T>& errors, std::size_t steps) {
  for (const Source source : all_sources) {
    const SourceError<T>& error = errors[source];
    const std::string name = concat("errors.", to_string(source));
    check_arma(function, name, math::Arma<T>{error.ar, error.ma, error.sigma});
    check_amount(function, name + ".sigma", error.sigma);
    check_between(function, name + ".ma", error.ma, -1e6, 1e6);
    if (!error.mean.empty()) check_size(function, name + ".mean", error.mean.size(), steps);
    check_between(function, name + ".mean", error.mean, -max_magnitude, max_magnitude);
    const auto listed = std::ranges::count(errors.joint_sources, source);
    if (listed > 1) {
      reject(function, "errors.joint_sources", concat(to_string(source), " twice"), "distinct sources");
    }
    if (listed == 1 && error.sigma != 0) {
      reject(function, name + ".sigma", error.sigma, "zero when the covariance describes that source");
    }
  }
  const auto size = static_cast<Eigen::Index>(errors.joint_sources.size() * steps);
  check_matrix(function, "errors.covariance", errors.covariance, size, size);
  if (size > 0) detail::check_symmetric(function, "errors.covariance", errors.covariance);
  check_degrees_of_freedom(function, "errors.degrees_of_freedom", errors.degrees_of_freedom);
}

template <std::floating_point T>
void check_limits(std::string_view function, const Limits<T>& limits) {
  check_between(function, "limits.soc_min", limits.soc_min, 0, 1);
  check_between(function, "limits.soc_max", limits.soc_max, 0, 1);
  check_between(function, "limits.final_soc_min", limits.final_soc_min, 0, 1);
  check_celsius(function, "limits.cell_c_min", limits.cell_c_min);
  check_celsius(function, "limits.cell_c_max", limits.cell_c_max);
  check_celsius(function, "limits.final_cell_c_max", limits.final_cell_c_max);
  if (limits.soc_max <= limits.soc_min) {
    reject(function, "limits.soc_max", limits.soc_max, concat("above limits.soc_min, ", limits.soc_min));
  }
  if (limits.cell_c_max <= limits.cell_c_min) {
    reject(function, "limits.cell_c_max", limits.cell_c_max,
           concat("above limits.cell_c_min, ", limits.cell_c_min));
  }
}

template <std::floating_point T>
void check_day(std::string_view function, const Day<T>& day) {
  const std::size_t steps = day.forecast.steps();
  check_size_between(function, "forecast.load_kw", steps, 1, max_steps);
  check_positive(function, "step_hours", day.step_hours);
  check_between(function, "step_hours", day.step_hours, 1e-4, 1e3);
  check_plant(function, day.plant);
  check_state(function, "initial", day.initial);
  check_profile(function, "forecast", day.forecast, steps, day.plant.thermal.has_value());
  check_errors(function, day.errors, steps);
  check_limits(function, day.limits);
  for (const Requirement requirement : all_requirements) {
    const std::string name = concat("levels.", to_string(requirement));
    check_probability(function, name, day.levels[requirement]);
    check_between(function, name, day.levels[requirement], min_level, max_level);
  }
}

// Equipment limits are not checked: a schedule may be judged whatever plant it was made for.
template <std::floating_point T>
void check_schedule(std::string_view function, std::string_view name, const Schedule<T>& schedule,
                    std::size_t steps) {
  const auto check = [&](std::string_view member, const std::vector<T>& values) {
    if (!values.empty()) check_size(function, concat(name, member), values.size(), steps);
    check_amount(function, concat(name, member), values);
  };
  check(".cooling_kw", schedule.cooling_kw);
  check(".diesel_kw", schedule.diesel_kw);
  check(".dump_kw", schedule.dump_kw);
  check(".heating_kw", schedule.heating_kw);
  check(".soc_floor", schedule.soc_floor);
}

// For a schedule that is to be run, and not just to start a search.
template <std::floating_point T>
void check_run(std::string_view function, const Day<T>& day, const Schedule<T>& schedule) {
  constexpr T rounding = T(1e-6);  // Of a floor that was written to a file.
  check_day(function, day);
  check_schedule(function, "schedule", schedule, day.forecast.steps());
  const Limits<T>& limits = day.limits;
  check_each(
      function, "schedule.soc_floor", schedule.soc_floor,
      [&](T soc) { return soc >= limits.soc_min - rounding && soc <= limits.soc_max + rounding; },
      [&] { return concat("within the SOC limits, ", limits.soc_min, " to ", limits.soc_max); });
}

template <std::floating_point T>
void check_options(std::string_view function, const Options<T>& options, std::size_t steps) {
  check_probability(function, "options.standard_error", options.standard_error);
  check_between(function, "options.directions", options.directions, 1, chance::max_directions);
  check_probability(function, "options.tolerance", options.tolerance);
  check_positive(function, "options.max_iterations", options.max_iterations);
  check_between(function, "options.threads", options.threads, 0, max_threads);
  check_between(function, "options.patterns", options.patterns, 0, max_patterns);
  if (options.start) check_schedule(function, "options.start", *options.start, steps);
}

}  // namespace detail

/// Throws InvalidArgument, naming the member, its value and the rule, unless `day` can be planned. Every
/// function that takes a day does this first.
template <std::floating_point T>
void validate(const Day<T>& day) {
  detail::check_day("dispatch::validate", day);
  if (day.errors.covariance.size() > 0) math::covariance_factor(day.errors.covariance);
}

}  // namespace headroom::dispatch
