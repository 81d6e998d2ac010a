#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>

#include "headroom/series/detail/text/units.hpp"

// The units of the weather, in their usual spellings.
namespace headroom::series {

/// The m/s in one of `unit`: m/s, km/h, knots or mph. Empty for any other.
inline std::optional<double> metres_per_second_in(std::string_view unit) {
  const auto found = std::ranges::find_if(detail::speed_units, [&](const detail::SpeedUnit& one) {
    return detail::is_one_of(unit, one.spellings);
  });
  return found == detail::speed_units.end() ? std::nullopt : std::optional(found->metres_per_second);
}

/// The mean W/m2 in one of `unit`, which is a power or, for each step of `step_hours`, an energy on a square
/// metre or centimetre, such as kW/m2, Wh/m2 or J/cm2. Empty for any other.
inline std::optional<double> watts_per_m2_in(std::string_view unit, double step_hours) {
  const std::string by_metre = detail::replaced(std::string(unit), "/cm", "/m");
  const std::optional<detail::PowerUnit> meaning = detail::meaning_of(by_metre);
  if (!meaning || !meaning->by_area) return std::nullopt;
  return meaning->watts * (by_metre == unit ? 1 : 1e4) *
         (meaning->hours > 0 ? meaning->hours / step_hours : 1);
}

/// A scale of temperature.
struct TemperatureUnit {
  double kelvins = 1;   ///< In one of its degrees.
  double freezing = 0;  ///< What it reads at 0 Celsius.

  /// A `reading` of this scale in Celsius.
  double celsius(double reading) const { return (reading - freezing) * kelvins; }
};

/// The scale of `unit`: Celsius, Fahrenheit or kelvin. Empty for any other.
inline std::optional<TemperatureUnit> temperature_unit(std::string_view unit) {
  if (detail::is_one_of(unit, "c|°c|degc|deg c|celsius")) return TemperatureUnit{};
  if (detail::is_one_of(unit, "f|°f|degf|deg f|fahrenheit")) return TemperatureUnit{5.0 / 9, 32};
  if (detail::is_one_of(unit, "k|kelvin")) return TemperatureUnit{1, 273.15};
  return std::nullopt;
}

}  // namespace headroom::series
