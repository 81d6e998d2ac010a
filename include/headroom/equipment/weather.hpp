#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string_view>
#include <utility>

#include "headroom/equipment/irradiance.hpp"
#include "headroom/series/series.hpp"

namespace headroom::equipment {

/// The longest step of irradiance, in hours. A longer one hides the sun's course.
inline constexpr double max_irradiance_step_hours = 1;

/// A record of the weather at one place. A series without values is one that the record lacks.
///
/// The three kinds of irradiance share their steps, which have dates and a `utc_offset`. Solar power needs
/// `ghi`, or both of the others. Values below zero, as a sensor gives at night, count as zero.
struct Weather {
  Place place{};                     ///< Where it was taken.
  series::Series<> ghi{};            ///< Global horizontal irradiance in W/m2, at most max_irradiance.
  series::Series<> dni{};            ///< Direct normal irradiance, likewise.
  series::Series<> dhi{};            ///< Diffuse horizontal irradiance, likewise.
  series::Series<> temperature_c{};  ///< Of the air, from -100 to 100, on any steps.
  series::Series<> wind_speed{};     ///< In m/s, on any steps.
  double wind_height_m = 10;         ///< Of `wind_speed` above the ground; positive.
  /// If each irradiance is that of an instant: the hours from the start of its step to that instant, -1 to 1.
  /// If empty, each is the mean of its step.
  std::optional<double> instant_hours{};

  /// Whether there is irradiance enough for solar power.
  bool has_irradiance() const { return !ghi.values.empty() || (!dni.values.empty() && !dhi.values.empty()); }

  /// A series that has the steps of the irradiance.
  const series::Series<>& irradiance_steps() const { return ghi.values.empty() ? dni : ghi; }
};

namespace detail {

// Leaves the size of the values to the caller.
inline void check_irradiance_steps(std::string_view function, const Weather& weather) {
  check_place(function, weather.place);
  if (!weather.has_irradiance())
    reject(function, "weather", "without irradiance", "a record with ghi, or with dni and dhi");
  const series::Series<>& steps = weather.irradiance_steps();
  for (const auto& [name, light] :
       {std::pair{"weather.ghi", &weather.ghi}, std::pair{"weather.dni", &weather.dni},
        std::pair{"weather.dhi", &weather.dhi}}) {
    if (light->values.empty()) continue;
    check_series(function, name, *light);
    if (!light->has_calendar || !light->utc_offset)
      reject(function, name, "without dates or utc_offset", "a series with both, which place the sun");
    if (light->segments != steps.segments || light->step_hours != steps.step_hours ||
        light->utc_offset != steps.utc_offset) {
      reject(function, name, "on steps of its own", "on those of the other irradiance");
    }
  }
  check_between(function, "the irradiance's step_hours", steps.step_hours, 0, max_irradiance_step_hours);
  check_between(function, "weather.instant_hours", weather.instant_hours.value_or(0), -1, 1);
}

// Zero for what the record lacks.
inline Irradiance recorded_light(const Weather& weather, std::size_t step) {
  const auto at = [step](const series::Series<>& light) {
    return light.values.empty() ? 0 : std::max(light.values[step], 0.0);
  };
  return {at(weather.ghi), at(weather.dni), at(weather.dhi)};
}

// `light` with what the record lacks filled in.
inline Irradiance completed_light(const Weather& weather, const Irradiance& light, const Sun& sun) {
  const double beam = light.dni * std::max(sun.up, 0.0);
  if (weather.ghi.values.empty()) return {light.dhi + beam, light.dni, light.dhi};
  if (weather.dni.values.empty())
    return weather.dhi.values.empty() ? split_by_erbs(light.ghi, sun) : with_beam(light.ghi, light.dhi, sun);
  return weather.dhi.values.empty() ? Irradiance{light.ghi, light.dni, std::max(light.ghi - beam, 0.0)}
                                    : light;
}

// Calls `visit(step, utc)` for each irradiance, with its instant or the middle of its step.
template <std::invocable<std::size_t, series::Time> Visit>
void for_each_irradiance(const Weather& weather, Visit visit) {
  const series::Series<>& steps = weather.irradiance_steps();
  const double within = weather.instant_hours.value_or(steps.step_hours / 2);
  for (const series::Segment& segment : steps.segments) {
    const series::Time first = series::add_hours(segment.start - *steps.utc_offset, within);
    for (std::size_t i = 0; i < segment.size; ++i)
      visit(segment.offset + i, series::add_hours(first, static_cast<double>(i) * steps.step_hours));
  }
}

// The sun for a mean over `hours`. If it rises or sets meanwhile, that is the middle of the time it is up.
inline Sun sun_of_mean(const Horizon& horizon, const SunOverMeridian& middle, double hours) {
  constexpr double sunrise = -0.01;  // The sine of the true height at which it appears on the horizon.
  if (std::abs(horizon.height(middle) - sunrise) > 15 * degree * hours / 2) return horizon.seen(middle);
  const double before = horizon.height(middle.later(-hours / 2)) - sunrise;
  const double after = horizon.height(middle.later(hours / 2)) - sunrise;
  if (before * after >= 0) return horizon.seen(middle);
  const double dark_hours = hours * -std::min(before, after) / std::abs(after - before);
  return horizon.seen(middle.later(std::copysign(dark_hours / 2, after)));
}

}  // namespace detail
}  // namespace headroom::equipment
