#pragma once

#include <cmath>
#include <string_view>

#include "headroom/core/detail.hpp"
#include "headroom/equipment/power_curve.hpp"
#include "headroom/series/series.hpp"

namespace headroom::equipment {

/// The exponent by which wind grows with height over open, level land.
inline constexpr double open_land_shear = 1.0 / 7;

/// The wind speed at `to_height_m` over that at `from_height_m`, by the power law with the exponent `shear`.
/// Throws InvalidArgument unless the heights are from 0.1 to 1000 m and `shear` is from 0 to 1.
inline double shear_factor(double from_height_m, double to_height_m, double shear = open_land_shear) {
  constexpr std::string_view function = "equipment::shear_factor";
  detail::check_between(function, "from_height_m", from_height_m, 0.1, 1000);
  detail::check_between(function, "to_height_m", to_height_m, 0.1, 1000);
  detail::check_between(function, "shear", shear, 0, 1);
  return std::pow(to_height_m / from_height_m, shear);
}

/// A turbine of no particular make, from m/s to a share of its rating. It starts at 3 m/s, reaches its rating
/// at 12 and stops above 25. In between it is a rotor of 330 W/m2 that takes up to 44% of the wind's power.
inline PowerCurve<> generic_wind_curve() {
  return {{3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 25}, {0, 0.04, 0.095, 0.175, 0.28, 0.42, 0.59, 0.78, 0.93, 1, 1}};
}

/// A wind turbine.
struct WindTurbine {
  double hub_height_m = 10;                   ///< Above the ground, 0.1 to 1000.
  double shear = open_land_shear;             ///< The power law's exponent at its site, 0 to 1.
  PowerCurve<> curve = generic_wind_curve();  ///< From m/s at the hub to a share of its rating.
};

/// The turbine's output for each kW of its rating, on the steps of `wind_speed`, which is in m/s at
/// `measured_height_m`. The air has the density for which the curve was drawn. Throws InvalidArgument if the
/// series is invalid or a number is out of range.
inline series::Series<> wind_output(const WindTurbine& turbine, series::Series<> wind_speed,
                                    double measured_height_m = 10) {
  detail::check_series("equipment::wind_output", "wind_speed", wind_speed);
  const double factor = shear_factor(measured_height_m, turbine.hub_height_m, turbine.shear);
  for (double& speed : wind_speed.values) speed *= factor;
  wind_speed.values = output_of(turbine.curve, wind_speed.values);
  wind_speed.unit = "kW/kWp";
  return wind_speed;
}

}  // namespace headroom::equipment
