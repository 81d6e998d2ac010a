#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string_view>

#include "headroom/equipment/sun.hpp"
#include "headroom/math/bisect.hpp"

// From the light on level ground to that on a tilted plane.
namespace headroom::equipment {

/// The most irradiance that a call takes, in W/m2. The edges of clouds reach about 2000.
inline constexpr double max_irradiance = 3000;

/// The light of one moment. Each is in W/m2, from 0 to max_irradiance.
struct Irradiance {
  double ghi = 0;  ///< Global horizontal: all that falls on level ground.
  double dni = 0;  ///< Direct normal: the sun's beam, on a surface that faces it.
  double dhi = 0;  ///< Diffuse horizontal: the sky's part of `ghi`.
};

/// A fixed, flat surface and the ground before it.
struct Plane {
  double tilt = 0;       ///< Degrees from level, 0 to 90.
  double azimuth = 180;  ///< Where it faces, in degrees clockwise from north, 0 to 360.
  double albedo = 0.2;   ///< The share of the light that the ground reflects, 0 to 1.
};

/// The light on a plane, in W/m2.
struct PlaneIrradiance {
  double beam = 0;           ///< Straight from the sun.
  double sky = 0;            ///< From the rest of the sky.
  double ground = 0;         ///< Reflected by the ground.
  double cos_incidence = 0;  ///< Of the angle between the sun and the plane's normal; 0 if the sun is behind.

  /// The sum of the three parts.
  double total() const { return beam + sky + ground; }
};

namespace detail {

// Below 3 degrees, a beam that is found by dividing by the sun's height is mostly error.
inline constexpr double lowest_beam = 0.0523;

inline void check_plane(std::string_view function, const Plane& plane) {
  check_between(function, "plane.tilt", plane.tilt, 0, 90);
  check_between(function, "plane.azimuth", plane.azimuth, 0, 360);
  check_between(function, "plane.albedo", plane.albedo, 0, 1);
}

inline Irradiance with_beam(double ghi, double dhi, const Sun& sun) {
  const double dni = sun.up < lowest_beam ? 0 : std::clamp((ghi - dhi) / sun.up, 0.0, sun.extraterrestrial);
  return {ghi, dni, ghi - dni * sun.up};
}

inline Irradiance split_by_erbs(double ghi, const Sun& sun) {
  const double k = ghi / (sun.extraterrestrial * std::max(sun.up, 0.065));  // The clearness index.
  const double middle = 0.9511 + k * (-0.1604 + k * (4.388 + k * (-16.638 + k * 12.336)));
  return with_beam(ghi, ghi * (k <= 0.22 ? 1 - 0.09 * k : (k <= 0.8 ? middle : 0.165)), sun);
}

// How bright the sky is around the sun and at the horizon, for the clearness up to `most`. Each is a constant
// and the slopes in the sky's brightness and the zenith angle. Perez and others (1990), for all sites.
struct PerezBin {
  double most = 0;
  std::array<double, 3> circumsolar{}, horizon{};
};

inline constexpr std::array<PerezBin, 8> perez_bins{
    {{1.065, {-0.008, 0.588, -0.062}, {-0.060, 0.072, -0.022}},
     {1.23, {0.130, 0.683, -0.151}, {-0.019, 0.066, -0.029}},
     {1.5, {0.330, 0.487, -0.221}, {0.055, -0.064, -0.026}},
     {1.95, {0.568, 0.187, -0.295}, {0.109, -0.152, -0.014}},
     {2.8, {0.873, -0.392, -0.362}, {0.226, -0.462, 0.001}},
     {4.5, {1.132, -1.237, -0.412}, {0.288, -0.823, 0.056}},
     {6.2, {1.060, -1.600, -0.359}, {0.264, -1.127, 0.131}},
     {0, {0.678, -0.327, -0.250}, {0.156, -1.377, 0.251}}}};

// A plane with its angles worked out.
class Surface {
 public:
  explicit Surface(const Plane& plane)
      : sine_(std::sin(plane.tilt * degree)),
        cosine_(std::cos(plane.tilt * degree)),
        east_(sine_ * std::sin(plane.azimuth * degree)),
        north_(sine_ * std::cos(plane.azimuth * degree)),
        albedo_(plane.albedo) {}

  PlaneIrradiance receive(const Irradiance& light, const Sun& sun) const {
    const double sky_view = (1 + cosine_) / 2, ground = light.ghi * albedo_ * (1 - sky_view);
    if (sun.up <= 0) return {.sky = light.dhi * sky_view, .ground = ground};
    const double incidence = std::clamp(east_ * sun.east + north_ * sun.north + cosine_ * sun.up, 0.0, 1.0);
    return {light.dni * incidence, light.dhi > 0 ? sky(light, sun, incidence) : 0, ground, incidence};
  }

 private:
  double sky(const Irradiance& light, const Sun& sun, double incidence) const {
    constexpr double cos_85 = 0.08716;
    const double zenith = std::acos(std::min(sun.up, 1.0));
    // Kasten and Young.
    const double air_mass = 1 / (sun.up + 0.50572 * std::pow(96.07995 - zenith / degree, -1.6364));
    const double brightness = light.dhi * air_mass / sun.extraterrestrial;
    const double clearness = 1 + light.dni / light.dhi / (1 + 1.041 * zenith * zenith * zenith);
    const PerezBin& bin = *std::find_if(perez_bins.begin(), perez_bins.end() - 1,
                                        [&](const PerezBin& one) { return clearness < one.most; });
    const auto fitted = [&](const std::array<double, 3>& f) {
      return f[0] + f[1] * brightness + f[2] * zenith;
    };
    const double circumsolar = std::max(fitted(bin.circumsolar), 0.0);
    return light.dhi * std::max(0.0, (1 - circumsolar) * (1 + cosine_) / 2 +
                                         circumsolar * incidence / std::max(sun.up, cos_85) +
                                         fitted(bin.horizon) * sine_);
  }

  double sine_, cosine_, east_, north_, albedo_;
};

}  // namespace detail

/// Splits global irradiance, in W/m2, into the beam and the sky's light by Erbs, Klein and Duffie's
/// correlation for hours. With the sun below 3 degrees all is diffuse. Throws InvalidArgument if an argument
/// is out of range.
inline Irradiance erbs_split(double ghi, const Sun& sun) {
  detail::check_between("equipment::erbs_split", "ghi", ghi, 0, max_irradiance);
  detail::check_sun("equipment::erbs_split", sun);
  return detail::split_by_erbs(ghi, sun);
}

/// The light on `plane` under Perez's sky, which is brighter around the sun and at the horizon. Once the sun
/// has set there is no beam, and the sky is even. Throws InvalidArgument if an argument is out of range.
inline PlaneIrradiance perez_irradiance(const Irradiance& light, const Sun& sun, const Plane& plane) {
  constexpr std::string_view function = "equipment::perez_irradiance";
  detail::check_between(function, "light.ghi", light.ghi, 0, max_irradiance);
  detail::check_between(function, "light.dni", light.dni, 0, max_irradiance);
  detail::check_between(function, "light.dhi", light.dhi, 0, max_irradiance);
  detail::check_sun(function, sun);
  detail::check_plane(function, plane);
  return detail::Surface(plane).receive(light, sun);
}

/// The way back: a global irradiance from which erbs_split and perez_irradiance give `total` W/m2 on `plane`,
/// or the nearest to that which a sky can give. With the sun low or behind the plane several may fit. Throws
/// InvalidArgument if an argument is out of range.
inline double ghi_from_plane(double total, const Sun& sun, const Plane& plane) {
  constexpr std::string_view function = "equipment::ghi_from_plane";
  constexpr int halvings = 11;  // To 0.1 W/m2.
  detail::check_between(function, "total", total, 0, max_irradiance);
  detail::check_sun(function, sun);
  detail::check_plane(function, plane);
  if (total == 0 || plane.tilt == 0) return total;
  const detail::Surface surface(plane);
  const auto gives = [&](double ghi) {
    return surface.receive(detail::split_by_erbs(ghi, sun), sun).total();
  };
  const double most = 0.85 * sun.extraterrestrial * std::max(sun.up, detail::lowest_beam);
  // A plane in shade gets less from a clear sky than from a hazy one, so the search rises from below.
  const double step = most / 8;
  double below = 0;
  while (below + 1.5 * step < most && gives(below + step) < total) below += step;
  const double above = math::bisect([&](double ghi) { return gives(ghi) >= total; }, below, below + step,
                                    {.max_steps = halvings});
  return above - std::ldexp(step, -halvings) / 2;
}

}  // namespace headroom::equipment
