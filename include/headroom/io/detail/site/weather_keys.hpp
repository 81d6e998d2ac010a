#pragma once

#include <cmath>
#include <string>

#include "headroom/io/detail/site/context.hpp"
#include "headroom/series/weather_units.hpp"

// The section [weather] of a site file.
namespace headroom::io::detail {

inline constexpr KeyRange a_latitude{[](double x) { return std::abs(x) <= 90; },
                                     "degrees north, from -90 to 90; south is negative"};
inline constexpr KeyRange a_longitude{[](double x) { return std::abs(x) <= 180; },
                                      "degrees east, from -180 to 180; west is negative"};

inline Key column_name(std::string_view name, std::string& target) {
  return {name, [&target](const TomlTable& table, const std::string& key) { target = table.column(key); }};
}

inline void read_weather_keys(SiteKeys& keys, const TomlTable& table) {
  WeatherOptions& own = keys.weather;
  read_keys(table, {column_keys(),
                    {"latitude", own.latitude, a_latitude},
                    {"longitude", own.longitude, a_longitude},
                    column_name("ghi", own.ghi),
                    column_name("dni", own.dni),
                    column_name("dhi", own.dhi),
                    column_name("temperature", own.temperature),
                    column_name("wind_speed", own.wind_speed),
                    {"irradiance_unit", own.irradiance_unit},
                    {"temperature_unit", own.temperature_unit},
                    {"wind_speed_unit", own.wind_speed_unit},
                    "instants"});
  own.instants = table.find<bool>("instants");
  if (table.has("irradiance_unit") && !series::watts_per_m2_in(own.irradiance_unit, 1))
    table.reject("irradiance_unit", R"(a unit such as "W/m2", "kW/m2", "MJ/m2" or "J/cm2")");
  if (table.has("temperature_unit") && !series::temperature_unit(own.temperature_unit))
    table.reject("temperature_unit", R"("C", "F" or "K")");
  if (table.has("wind_speed_unit") && !series::metres_per_second_in(own.wind_speed_unit))
    table.reject("wind_speed_unit", R"("m/s", "km/h", "knots" or "mph")");
  keys.has_weather = true;
}

}  // namespace headroom::io::detail
