#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numbers>
#include <string_view>

#include "headroom/core/check.hpp"
#include "headroom/core/detail.hpp"
#include "headroom/series/time.hpp"

namespace headroom::equipment {
namespace detail {

inline constexpr double degree = std::numbers::pi / 180;

}  // namespace detail

/// The irradiance above the atmosphere at the earth's mean distance from the sun, in W/m2.
inline constexpr double solar_constant = 1366.1;

/// A place on the earth.
struct Place {
  double latitude = 0;   ///< Degrees north, from -90 to 90.
  double longitude = 0;  ///< Degrees east, from -180 to 180.

  /// Whether both agree.
  bool operator==(const Place&) const = default;
};

/// The direction in which the sun appears, as a vector of length 1, and its strength.
struct Sun {
  double east = 0;   ///< The vector's part towards the east.
  double north = 0;  ///< Its part towards the north.
  double up = 1;     ///< The cosine of the zenith angle; negative at night.
  double extraterrestrial =
      solar_constant;  ///< The irradiance above the atmosphere, facing the sun, in W/m2.

  /// Degrees from straight overhead, 0 to 180.
  double zenith() const { return std::acos(std::clamp(up, -1.0, 1.0)) / detail::degree; }

  /// Degrees clockwise from north, 0 to 360.
  double azimuth() const { return 180 + std::atan2(-east, -north) / detail::degree; }
};

namespace detail {

inline void check_place(std::string_view function, const Place& place) {
  check_between(function, "place.latitude", place.latitude, -90, 90);
  check_between(function, "place.longitude", place.longitude, -180, 180);
}

inline void check_sun(std::string_view function, const Sun& sun) {
  check_between(function, "the length of sun", std::hypot(sun.east, sun.north, sun.up), 0.999, 1.001);
  check_positive(function, "sun.extraterrestrial", sun.extraterrestrial);
}

// The sun's direction in a frame that turns with a meridian.
struct SunOverMeridian {
  double noon = 0;  // Towards where the meridian crosses the equator.
  double east = 0;
  double pole = 0;
  double extraterrestrial = 0;

  SunOverMeridian later(double hours) const {
    const double sine = std::sin(15 * degree * hours), cosine = std::cos(15 * degree * hours);
    return {noon * cosine + east * sine, east * cosine - noon * sine, pole, extraterrestrial};
  }
};

// The short formulas of the Astronomical Almanac, in days from the epoch J2000.
inline SunOverMeridian sun_over_meridian(double longitude, series::Time utc) {
  using namespace std::chrono;
  const double day = series::hours_between(sys_days(year(2000) / 1 / 1) + hours(12), utc) / 24;
  const double anomaly = (357.528 + 0.9856003 * day) * degree;
  const double sine = std::sin(anomaly), cosine = std::cos(anomaly);
  const double ecliptic = (280.460 + 0.9856474 * day + sine * (1.915 + 0.040 * cosine)) * degree;
  const double distance = 1.00014 - 0.01671 * cosine - 0.00014 * (2 * cosine * cosine - 1);
  // The sine and cosine of the obliquity, 23.439 degrees less 4e-7 a day.
  const double tilt_sine = 0.397773 - 6.4e-9 * day, tilt_cosine = 0.917484 + 2.8e-9 * day;
  const double along = std::sin(ecliptic), x = std::cos(ecliptic), y = tilt_cosine * along;
  const double sidereal = (280.46061837 + 360.98564736629 * day + longitude) * degree;
  const double turn_sine = std::sin(sidereal), turn_cosine = std::cos(sidereal);
  return {x * turn_cosine + y * turn_sine, y * turn_cosine - x * turn_sine, tilt_sine * along,
          solar_constant / square(distance)};
}

// The horizon of a latitude.
class Horizon {
 public:
  explicit Horizon(double latitude)
      : sine_(std::sin(latitude * degree)), cosine_(std::cos(latitude * degree)) {}

  // The sine of the sun's true height.
  double height(const SunOverMeridian& sun) const { return cosine_ * sun.noon + sine_ * sun.pole; }

  // With Saemundsson's refraction at sea level.
  Sun seen(const SunOverMeridian& sun) const {
    constexpr double lowest = -0.0175, highest = 0.999;  // A degree below the horizon, and nearly overhead.
    const double up = height(sun), north = cosine_ * sun.pole - sine_ * sun.noon;
    if (up < lowest || up > highest) return {sun.east, north, up, sun.extraterrestrial};
    const double degrees = std::asin(up) / degree, level = std::sqrt(1 - up * up);
    const double lift = 1.02 / 60 * degree / std::tan((degrees + 10.3 / (degrees + 5.11)) * degree);
    const double kept = 1 - lift * lift / 2, shrink = kept - lift * up / level;
    return {shrink * sun.east, shrink * north, kept * up + lift * level, sun.extraterrestrial};
  }

 private:
  double sine_, cosine_;
};

}  // namespace detail

/// Where the sun appears from `place` at the time `utc`, with the air's refraction at sea level. Good to
/// about 0.02 degrees from 1950 to 2050. Throws InvalidArgument if `place` is out of range.
inline Sun sun_position(const Place& place, series::Time utc) {
  detail::check_place("equipment::sun_position", place);
  return detail::Horizon(place.latitude).seen(detail::sun_over_meridian(place.longitude, utc));
}

}  // namespace headroom::equipment
