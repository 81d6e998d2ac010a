#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "headroom/equipment/weather.hpp"
#include "headroom/equipment/wind.hpp"
#include "headroom/series/lay_over.hpp"

// From the light on an array of solar panels to its power.
namespace headroom::equipment {

/// How freely the air cools the backs of the panels.
enum class Mounting {
  open,  ///< On an open rack.
  roof,  ///< Close above a roof.
};

/// A fixed array of solar panels with its inverter.
struct PvArray {
  std::optional<double> tilt{};  ///< Degrees from level, 0 to 90. If empty, the size of the latitude.
  /// Where it faces, in degrees clockwise from north, 0 to 360. If empty, towards the equator.
  std::optional<double> azimuth{};
  double losses = 0.14;                      ///< The share lost to dirt, shade, wiring and the like, 0 to 1.
  double temperature_coefficient = -0.0037;  ///< The share of its power gained for each kelvin, -0.02 to 0.
  double dc_ac_ratio = 1.2;                  ///< The panels' rating over the inverter's, 0.1 to 10.
  double inverter_efficiency = 0.96;         ///< Its nominal one, 0.5 to 1.
  double albedo = 0.2;                       ///< The share of the light that the ground reflects, 0 to 1.
  Mounting mounting = Mounting::open;        ///< It sets how hot the cells run.
};

/// The air's temperature in Celsius that pv_output takes if the weather has none.
inline constexpr double default_air_c = 20;

/// The wind speed in m/s that pv_output takes if the weather has none.
inline constexpr double default_wind_speed = 1;

namespace detail {

inline void check_array(std::string_view function, const PvArray& array) {
  check_between(function, "array.tilt", array.tilt.value_or(0), 0, 90);
  check_between(function, "array.azimuth", array.azimuth.value_or(0), 0, 360);
  check_between(function, "array.losses", array.losses, 0, 1);
  check_between(function, "array.temperature_coefficient", array.temperature_coefficient, -0.02, 0);
  check_between(function, "array.dc_ac_ratio", array.dc_ac_ratio, 0.1, 10);
  check_between(function, "array.inverter_efficiency", array.inverter_efficiency, 0.5, 1);
  check_between(function, "array.albedo", array.albedo, 0, 1);
}

// Fresnel's reflection and the absorption in 2 mm of glass, with an extinction of 4 a metre.
inline double through_glass(double outside) {
  constexpr double index = 1.526, absorption = 4 * 0.002;
  constexpr double head_on = 1 - square((index - 1) / (index + 1));
  const double inside = std::sqrt(1 - (1 - outside * outside) / (index * index));
  const double across = square((outside - index * inside) / (outside + index * inside));
  const double along = square((inside - index * outside) / (inside + index * outside));
  return (1 - (across + along) / 2) / head_on * std::exp(absorption * (1 - 1 / inside));
}

// Sandia's fits for a glass and polymer module on a rack, and a glass module close to a roof.
inline double sandia_cell_c(double irradiance, double air_c, double wind_speed, Mounting mounting) {
  return air_c + irradiance * (mounting == Mounting::open ? std::exp(-3.56 - 0.075 * wind_speed) + 0.003
                                                          : std::exp(-2.98 - 0.0471 * wind_speed) + 0.001);
}

inline double pvwatts_ac(const PvArray& array, double irradiance, double cell_c) {
  constexpr double reference_efficiency = 0.9637;
  const double dc =
      irradiance / 1000 * (1 + array.temperature_coefficient * (cell_c - 25)) * (1 - array.losses);
  const double load = dc * array.dc_ac_ratio * array.inverter_efficiency;  // As a share of the inverter's.
  // The fit turns down far beyond full load, where the inverter clips.
  const double fitted = std::min(load, 2.0);
  const double output = (fitted * (0.9858 - 0.0162 * fitted) - 0.0059) / reference_efficiency;
  return std::max(0.0, std::min({output / array.dc_ac_ratio, 1 / array.dc_ac_ratio, dc}));
}

inline std::vector<double> on_irradiance_steps(const series::Series<>& record, const series::Series<>& steps,
                                               double otherwise) {
  if (record.values.empty()) return std::vector<double>(steps.values.size(), otherwise);
  const bool shares_steps = record.segments == steps.segments && record.step_hours == steps.step_hours &&
                            record.utc_offset == steps.utc_offset &&
                            record.values.size() == steps.values.size();
  return shares_steps ? record.values : series::on_steps_of(record, steps).values;
}

}  // namespace detail

/// The share of a beam that passes a panel's glass, over the share that passes head on. `cos_incidence` is
/// from 0 to 1; otherwise throws InvalidArgument.
inline double glass_transmittance(double cos_incidence) {
  detail::check_between("equipment::glass_transmittance", "cos_incidence", cos_incidence, 0, 1);
  return detail::through_glass(cos_incidence);
}

/// The cells' temperature in Celsius by Sandia's model, from the W/m2 on the panels, the air's temperature
/// and the wind in m/s at 10 m. Throws InvalidArgument if one is not finite, or the light or wind is
/// negative.
inline double cell_temperature(double irradiance, double air_c, double wind_speed,
                               Mounting mounting = Mounting::open) {
  constexpr std::string_view function = "equipment::cell_temperature";
  detail::check_non_negative(function, "irradiance", irradiance);
  detail::check_finite(function, "air_c", air_c);
  detail::check_non_negative(function, "wind_speed", wind_speed);
  return detail::sandia_cell_c(irradiance, air_c, wind_speed, mounting);
}

/// The inverter's output in kW for each kW of panels, by the equations of PVWatts 5, from the W/m2 that reach
/// the cells and their temperature in Celsius. Throws InvalidArgument if an argument is out of range.
inline double pvwatts_output(const PvArray& array, double irradiance, double cell_c) {
  constexpr std::string_view function = "equipment::pvwatts_output";
  detail::check_array(function, array);
  detail::check_non_negative(function, "irradiance", irradiance);
  detail::check_finite(function, "cell_c", cell_c);
  return detail::pvwatts_ac(array, irradiance, cell_c);
}

/// The plane of `array` at `place`, with its defaults filled in. On the equator it lies level.
inline Plane plane_of(const PvArray& array, const Place& place) {
  return {array.tilt.value_or(std::abs(place.latitude)), array.azimuth.value_or(place.latitude < 0 ? 0 : 180),
          array.albedo};
}

/// The array's output in kW for each kW of panels, on the steps of the irradiance: sun_position, erbs_split
/// if there is only `ghi`, perez_irradiance, glass_transmittance for the beam, cell_temperature and
/// pvwatts_output. For a step's mean the sun stands at the middle of the time that it is up. Where the
/// temperature or the wind has a gap, its last value holds.
///
/// Throws InvalidArgument if the array or the weather is not as its type says. Whether the weather fits its
/// place is for compare_daylight to tell.
inline series::Series<> pv_output(const PvArray& array, const Weather& weather) {
  constexpr std::string_view function = "equipment::pv_output";
  detail::check_array(function, array);
  detail::check_irradiance_steps(function, weather);
  for (const series::Series<>* light : {&weather.ghi, &weather.dni, &weather.dhi})
    detail::check_between(function, "the irradiance", light->values, -max_irradiance, max_irradiance);
  detail::check_between(function, "weather.temperature_c", weather.temperature_c.values, -100, 100);
  detail::check_finite(function, "weather.wind_speed", weather.wind_speed.values);

  series::Series<> output = weather.irradiance_steps();
  output.name = "pv";
  output.unit = "kW/kWp";
  const std::vector<double> air_c = detail::on_irradiance_steps(weather.temperature_c, output, default_air_c);
  const std::vector<double> wind =
      detail::on_irradiance_steps(weather.wind_speed, output, default_wind_speed);
  const double to_ten_metres = shear_factor(weather.wind_height_m, 10);
  const detail::Horizon horizon(weather.place.latitude);
  const detail::Surface surface(plane_of(array, weather.place));
  detail::for_each_irradiance(weather, [&](std::size_t step, series::Time utc) {
    const Irradiance light = detail::recorded_light(weather, step);
    output.values[step] = 0;
    if (light.ghi + light.dni + light.dhi == 0) return;
    const detail::SunOverMeridian middle = detail::sun_over_meridian(weather.place.longitude, utc);
    const Sun sun = weather.instant_hours ? horizon.seen(middle)
                                          : detail::sun_of_mean(horizon, middle, output.step_hours);
    const PlaneIrradiance on_panels = surface.receive(detail::completed_light(weather, light, sun), sun);
    const double cell_c = detail::sandia_cell_c(on_panels.total(), air_c[step],
                                                to_ten_metres * std::max(wind[step], 0.0), array.mounting);
    const double beam = on_panels.beam * detail::through_glass(on_panels.cos_incidence);
    output.values[step] = detail::pvwatts_ac(array, beam + on_panels.sky + on_panels.ground, cell_c);
  });
  return output;
}

}  // namespace headroom::equipment
