#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <optional>
#include <vector>

#include "headroom/core/nested_braces.hpp"
#include "headroom/dispatch/errors.hpp"
#include "headroom/dispatch/plant.hpp"
#include "headroom/dispatch/requirements.hpp"

namespace headroom::dispatch {

/// The most steps that one plan may have.
inline constexpr std::size_t max_steps = 768;

/// The mean of each source over each step, forecast or actual. `load_kw` sets the number of steps. Another
/// source may be empty, which means zero, but a plant with a thermal section needs `ambient_c`.
template <std::floating_point T = double>
struct Profile {
  std::vector<T> pv_kw{};      ///< Solar power, before Plant::pv_efficiency.
  std::vector<T> load_kw{};    ///< Demand, without the battery's cooling and heating.
  std::vector<T> ambient_c{};  ///< The temperature of the air around the enclosure, in Celsius.
  /// Wind power, before Plant::wind_efficiency. An idle turbine's may be negative.
  std::vector<T> wind_kw{};

  /// The number of steps.
  std::size_t steps() const { return load_kw.size(); }

  /// The member for `source`.
  std::vector<T>& operator[](Source source) { return this->*member(source); }
  /// The member for `source`, to read.
  const std::vector<T>& operator[](Source source) const { return this->*member(source); }

 private:
  static constexpr auto member(Source source) {
    return std::array{&Profile::pv_kw, &Profile::load_kw, &Profile::ambient_c,
                      &Profile::wind_kw}[static_cast<std::size_t>(source)];
  }
};

/// The plant at one instant.
template <std::floating_point T = double>
struct State {
  T soc = T(0.5);           ///< The state of charge, from 0 (empty) to 1 (full).
  T cell_c = T(22.5);       ///< The cells' temperature in Celsius. Unused without a thermal section.
  T enclosure_c = T(22.5);  ///< The enclosure's temperature in Celsius. Likewise.
  /// The diesel's power over the step just ended. Without it the first step has no ramp limit.
  std::optional<T> diesel_kw{};
  bool running = false;  ///< Whether the diesel runs, so that going on is no start. Implied by diesel_kw > 0.
};

/// Everything that a plan depends on. A "day" is any number of equal steps.
template <std::floating_point T = double>
struct Day {
  Plant<T> plant{};       ///< The equipment.
  State<T> initial{};     ///< Just before the first step. It may lie outside the limits.
  T step_hours = 1;       ///< The length of every step, from 0.0001 to 1000.
  Profile<T> forecast{};  ///< 1 to max_steps steps.
  Errors<T> errors{};     ///< How far the forecast may be off. By default it is certain.
  Limits<T> limits{};     ///< What the battery must keep to.
  Levels<T> levels{};     ///< With what probability it must do so.
  /// Whether a plan is a Schedule::soc_floor for a controller that reacts to the errors, instead of fixed
  /// powers for the diesel and the dump.
  bool feedback = false;
};
static_assert(detail::ready_for_nested_braces<Day<>>);

/// The controls, in kW for each step, none negative. As an argument, an empty one means zero.
template <std::floating_point T = double>
struct Schedule {
  std::vector<T> cooling_kw{};  ///< Electric power into the cooler.
  std::vector<T> diesel_kw{};   ///< Power from the generator.
  std::vector<T> dump_kw{};     ///< Power into the dump load.
  std::vector<T> heating_kw{};  ///< Electric power into the heater.
  /// Empty for a fixed schedule. Otherwise a state of charge for each step, within the day's limits, and a
  /// controller sets the diesel and the dump as each step turns out. It runs the diesel at the least power
  /// that ends the step at or above this floor, within its rating, ramp and minimum load. It dumps the least
  /// that ends the step at or under Limits::soc_max, within the dump's rating. `diesel_kw` and `dump_kw`
  /// are then ignored; in a Plan they hold expectations.
  std::vector<T> soc_floor{};
};

/// The forecast of `day` plus the mean of its errors, with a value for every source and step.
template <std::floating_point T>
Profile<T> expected_profile(const Day<T>& day) {
  Profile<T> profile = day.forecast;
  for (const Source source : all_sources) {
    const std::vector<T>& mean = day.errors[source].mean;
    profile[source].resize(day.forecast.steps());
    for (std::size_t k = 0; k < mean.size() && k < profile.steps(); ++k) profile[source][k] += mean[k];
  }
  return profile;
}

/// The requirements that `plant` has anything for: those on SOC always, those on temperature with a thermal
/// section, and `power_range` with a limit on the inverter. The others always count as met.
template <std::floating_point T>
std::vector<Requirement> requirements_of(const Plant<T>& plant) {
  std::vector<Requirement> applying{Requirement::soc_range, Requirement::soc_final};
  if (plant.thermal)
    applying.insert(applying.end(), {Requirement::temperature_range, Requirement::temperature_final});
  if (plant.battery.max_charge_kw || plant.battery.max_discharge_kw)
    applying.push_back(Requirement::power_range);
  return applying;
}

}  // namespace headroom::dispatch
