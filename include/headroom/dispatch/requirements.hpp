#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <string_view>

#include "headroom/core/real.hpp"

namespace headroom::dispatch {

/// An event whose probability must reach a level.
enum class Requirement {
  soc_range,          ///< SOC is in range after every step.
  temperature_range,  ///< Cell temperature is in range after every step.
  soc_final,          ///< The last SOC is high enough.
  temperature_final,  ///< The last cell temperature is low enough.
  power_range,        ///< Battery power is within the inverter's limits at every step.
};

/// Every Requirement.
inline constexpr std::array all_requirements{Requirement::soc_range, Requirement::temperature_range,
                                             Requirement::soc_final, Requirement::temperature_final,
                                             Requirement::power_range};

/// The enumerator's name.
constexpr std::string_view to_string(Requirement requirement) {
  constexpr std::array<std::string_view, 5> names{"soc_range", "temperature_range", "soc_final",
                                                  "temperature_final", "power_range"};
  return names[static_cast<std::size_t>(requirement)];
}

/// Whether `requirement` is about the cells' temperature.
constexpr bool is_thermal(Requirement requirement) {
  return requirement == Requirement::temperature_range || requirement == Requirement::temperature_final;
}

/// One value for each Requirement.
template <class Value>
struct PerRequirement {
  Value soc_range{};          ///< For SOC within its range after every step.
  Value temperature_range{};  ///< For the cells' temperature within its range after every step.
  Value soc_final{};          ///< For the last SOC at or above Limits::final_soc_min.
  Value temperature_final{};  ///< For the last cell temperature at or below Limits::final_cell_c_max.
  Value power_range{};        ///< For the battery's power within the inverter's limits at every step.

  /// The member for `requirement`.
  Value& operator[](Requirement requirement) { return this->*member(requirement); }
  /// The member for `requirement`, to read.
  const Value& operator[](Requirement requirement) const { return this->*member(requirement); }

 private:
  static constexpr auto member(Requirement requirement) {
    using Self = PerRequirement;
    return std::array{&Self::soc_range, &Self::temperature_range, &Self::soc_final, &Self::temperature_final,
                      &Self::power_range}[static_cast<std::size_t>(requirement)];
  }
};

/// The lowest level that may be asked for.
inline constexpr double min_level = 0.0001;

/// The highest level that may be asked for.
inline constexpr double max_level = 0.9999;

/// The probability that each requirement must reach, from min_level to max_level. A level is one less the
/// risk. A range must hold at all steps together, not at each by itself.
template <std::floating_point T = double>
struct Levels {
  T soc_range = T(0.95);          ///< For SOC within its range after every step.
  T temperature_range = T(0.95);  ///< For the cells' temperature within its range after every step.
  T soc_final = T(0.75);          ///< For the last SOC at or above Limits::final_soc_min.
  T temperature_final = T(0.75);  ///< For the last cell temperature at or below Limits::final_cell_c_max.
  T power_range = T(0.95);        ///< For the battery's power within the inverter's limits at every step.

  /// The member for `requirement`.
  T& operator[](Requirement requirement) { return this->*member(requirement); }
  /// The member for `requirement`, to read.
  const T& operator[](Requirement requirement) const { return this->*member(requirement); }

 private:
  static constexpr auto member(Requirement requirement) {
    return std::array{&Levels::soc_range, &Levels::temperature_range, &Levels::soc_final,
                      &Levels::temperature_final,
                      &Levels::power_range}[static_cast<std::size_t>(requirement)];
  }
};

/// `levels` with `level`, which is one less the risk, asked of every range. The two final states get the
/// lesser of it and their own, as in figure 7 of Kliche, Henrion and Hoemberg (2025).
template <std::floating_point T>
Levels<T> with_level(const Levels<T>& levels, Like<T> level) {
  return {level, level, std::min(level, levels.soc_final), std::min(level, levels.temperature_final), level};
}

/// The battery's operating limits. SOC runs from 0 to 1; temperatures are the cells', in Celsius.
template <std::floating_point T = double>
struct Limits {
  T soc_min = T(0.2);        ///< The lowest SOC after any step.
  T soc_max = T(0.8);        ///< The highest; above soc_min.
  T cell_c_min = 20;         ///< The lowest cell temperature after any step.
  T cell_c_max = 25;         ///< The highest; above cell_c_min.
  T final_soc_min = T(0.5);  ///< The lowest SOC after the last step, which leaves a charge for the next day.
  T final_cell_c_max = 25;   ///< The highest cell temperature after the last step.
};

}  // namespace headroom::dispatch
