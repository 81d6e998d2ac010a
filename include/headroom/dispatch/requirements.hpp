#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <string_view>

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

/// One value for each Requirement.
template <class Value>
struct PerRequirement {
  Value soc_range{};
  Value temperature_range{};
  Value soc_final{};
  Value temperature_final{};
  Value power_range{};

  /// The member for `requirement`.
  Value& operator[](Requirement requirement) { return this->*member(requirement); }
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

/// The probability that each requirement must reach.
template <std::floating_point T = double>
struct Levels {
  T soc_range = T(0.95);
  T temperature_range = T(0.95);
  T soc_final = T(0.75);
  T temperature_final = T(0.75);
  T power_range = T(0.95);

  /// The member for `requirement`.
  T& operator[](Requirement requirement) { return this->*member(requirement); }
  const T& operator[](Requirement requirement) const { return this->*member(requirement); }

 private:
  static constexpr auto member(Requirement requirement) {
    return std::array{&Levels::soc_range, &Levels::temperature_range, &Levels::soc_final,
                      &Levels::temperature_final,
                      &Levels::power_range}[static_cast<std::size_t>(requirement)];
  }
};

/// The battery's operating limits. SOC runs from 0 to 1; temperatures are the cells', in Celsius.
template <std::floating_point T = double>
struct Limits {
  T soc_min = T(0.2);
  T soc_max = T(0.8);
  T cell_c_min = 20;
  T cell_c_max = 25;
  T final_soc_min = T(0.5);
  T final_cell_c_max = 25;
};

}  // namespace headroom::dispatch
