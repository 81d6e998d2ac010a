#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <vector>

#include "headroom/equipment/weather.hpp"
#include "headroom/math/statistics.hpp"

// Whether a record's daylight is that of its place and its clock.
namespace headroom::equipment {

/// A record's brightest light at each time of day in each ten days, which is nearly that of a clear sky,
/// beside the sun's course.
struct Daylight {
  /// How long after the sun's noon the light is centred, in hours from -12 to 12. A right clock and longitude
  /// give 0.25 or less on a month of data. It is 0 if the light has no daily rhythm.
  double lag_hours = 0;
  /// With that lag taken out, how far the shape of the days is from that of clear ones at the record's
  /// latitude: the share of their sum of squares that is left unexplained, 0 to 1. Real records have about
  /// 0.01 or less.
  double misfit = 0;
  /// The latitude with the least misfit, in degrees north. A year gives it to about 3 degrees; the weeks
  /// around an equinox say nothing.
  double best_latitude = 0;
  double best_misfit = 0;  ///< `misfit` at that latitude.
  double peak = 0;  ///< The light on level ground that 5% of the daytime exceeds, in the record's unit.
  double extraterrestrial_peak = 0;  ///< The same above the atmosphere, in W/m2.
  /// The beam on level ground and the diffuse light, over the global. It is 1 unless the record has all
  /// three.
  double closure = 1;
};

namespace detail {

struct BrightStep {
  Irradiance light{};
  double strength = -1;  // It is symmetric about noon, and needs no position of the sun.
  series::Time utc{};
  std::size_t period = 0;
  SunOverMeridian sun{};
};

inline std::vector<BrightStep> brightest_steps(const Weather& weather) {
  constexpr std::chrono::days period(10);
  const double slot_hours = std::max(weather.irradiance_steps().step_hours, 0.25);
  const auto per_day = static_cast<std::size_t>(24 / slot_hours) + 1;
  std::vector<BrightStep> found;
  series::Time first{};
  for_each_irradiance(weather, [&](std::size_t step, series::Time utc) {
    if (found.empty() || utc >= first + period) {
      first = utc;
      found.resize(found.size() + per_day);
    }
    const Irradiance light = recorded_light(weather, step);
    const double strength = weather.ghi.values.empty() ? light.dni + light.dhi : light.ghi;
    BrightStep& best =
        found[found.size() - per_day + static_cast<std::size_t>(series::hour_of_day(utc) / slot_hours)];
    if (strength > best.strength) best = {light, strength, utc, found.size() / per_day};
  });
  std::erase_if(found, [](const BrightStep& one) { return one.strength < 0; });
  for (BrightStep& one : found) one.sun = sun_over_meridian(weather.place.longitude, one.utc);
  return found;
}

inline double lag_of(const std::vector<BrightStep>& steps) {
  constexpr double least_rhythm = 0.2;
  double noon = 0, west = 0, sum = 0;
  for (const BrightStep& step : steps) {
    noon += step.strength * step.sun.noon;
    west -= step.strength * step.sun.east;
    sum += step.strength;
  }
  return std::hypot(noon, west) > least_rhythm * sum ? std::atan2(west, noon) / (15 * degree) : 0;
}

// Clear light goes with the sine of the sun's height to the power 1.2, on a scale that each period has of its
// own. Square roots are compared, which gives weight to the ends of the day.
inline double misfit_at(const Weather& weather, const std::vector<BrightStep>& steps, double latitude) {
  const Horizon horizon(latitude);
  const double third = weather.instant_hours ? 0 : weather.irradiance_steps().step_hours / 3;
  const double swing = 15 * degree * third * std::cos(latitude * degree);
  double all = 0, explained = 0;
  for (auto step = steps.begin(); step != steps.end();) {
    double product = 0, clear = 0;
    for (const std::size_t period = step->period; step != steps.end() && step->period == period; ++step) {
      double height = 0;  // The mean over the step.
      for (const double part : {-swing, 0.0, swing})
        height += std::max(horizon.height(step->sun) + part * step->sun.east, 0.0) / 3;
      const double light =
          weather.ghi.values.empty() ? step->light.dhi + step->light.dni * height : step->light.ghi;
      const double shape = height > 0 ? std::pow(height, 1.2) : 0;
      all += light;
      clear += shape;
      product += std::sqrt(light * shape);
    }
    if (clear > 0) explained += square(product) / clear;
  }
  return all > 0 ? std::max(1 - explained / all, 0.0) : 0;
}

inline void fit_latitude(const Weather& weather, const std::vector<BrightStep>& steps, Daylight& found) {
  found.best_latitude = weather.place.latitude;
  found.best_misfit = found.misfit = misfit_at(weather, steps, found.best_latitude);
  const auto consider = [&](double latitude) {
    const double misfit = misfit_at(weather, steps, latitude);
    if (misfit >= found.best_misfit) return;
    found.best_latitude = latitude;
    found.best_misfit = misfit;
  };
  for (int latitude = -80; latitude <= 80; latitude += 10) consider(latitude);
  const double coarse = std::clamp(std::round(found.best_latitude), -82.0, 82.0);
  for (int offset = -8; offset <= 8; ++offset) consider(coarse + offset);
}

}  // namespace detail

/// Compares the irradiance of `weather` with the sun at its place and on its clock. Throws InvalidArgument if
/// the place or the steps are not as Weather says; the values may have any size.
inline Daylight compare_daylight(const Weather& weather) {
  constexpr double top_level = 0.95;
  detail::check_irradiance_steps("equipment::compare_daylight", weather);
  std::vector<detail::BrightStep> steps = detail::brightest_steps(weather);
  Daylight found{.lag_hours = detail::lag_of(steps)};
  for (detail::BrightStep& step : steps) step.sun = step.sun.later(-found.lag_hours);
  detail::fit_latitude(weather, steps, found);

  const detail::Horizon horizon(weather.place.latitude);
  std::vector<double> on_ground, above;
  double parts = 0, global = 0;
  for (const detail::BrightStep& step : steps) {
    const double height = std::max(horizon.height(step.sun), 0.0);
    if (step.strength == 0 && height == 0) continue;
    const double sum = step.light.dhi + step.light.dni * height;
    on_ground.push_back(weather.ghi.values.empty() ? sum : step.light.ghi);
    above.push_back(step.sun.extraterrestrial * height);
    parts += sum;
    global += step.light.ghi;
  }
  if (above.empty()) return found;
  found.peak = math::sample_quantile(on_ground, top_level);
  found.extraterrestrial_peak = math::sample_quantile(above, top_level);
  if (global > 0 && !weather.dni.values.empty() && !weather.dhi.values.empty())
    found.closure = parts / global;
  return found;
}

}  // namespace headroom::equipment
