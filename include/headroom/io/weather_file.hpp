#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "headroom/equipment/weather.hpp"
#include "headroom/io/detail/linkage.hpp"
#include "headroom/io/records.hpp"

// Weather files as they are downloaded. docs/weather.md has the publishers and their conventions.
namespace headroom::io {

/// What a weather file does not say, or says wrongly. A column is given by its name, a unique part of that or
/// its position from 1. If that is empty the usual names are looked for, and "none" leaves it out.
struct WeatherOptions {
  std::optional<double> latitude{};   ///< Degrees north, from -90 to 90.
  std::optional<double> longitude{};  ///< Degrees east, from -180 to 180.
  std::string ghi{};                  ///< The column of global horizontal irradiance.
  std::string dni{};                  ///< Of direct normal irradiance.
  std::string dhi{};                  ///< Of diffuse horizontal irradiance.
  std::string temperature{};          ///< Of the air's temperature.
  std::string wind_speed{};           ///< Of the wind's speed.
  std::string irradiance_unit{};      ///< Such as "kW/m2" or "J/cm2". If empty, the file's or else W/m2.
  std::string temperature_unit{};     ///< "C", "F" or "K". If empty, the file's or else Celsius.
  std::string wind_speed_unit{};      ///< "m/s", "km/h", "knots" or "mph". If empty, the file's or else m/s.
  /// Whether each irradiance is that of the instant of its stamp, and no mean. If empty, the publisher
  /// decides.
  std::optional<bool> instants{};
  /// The layout, the clock and the repairs. Its selection, resampling and units of power are not used.
  RecordOptions reading{};
  /// The offset from UTC of a file that states none. If this is empty too, the daylight decides.
  std::optional<std::chrono::minutes> default_utc_offset{};
  bool skip_irradiance = false;  ///< Whether to leave it out, so that neither place nor clock is needed.
};

/// The weather in a file, with the account of how it was read.
struct WeatherFile {
  equipment::Weather weather{};  ///< In W/m2, Celsius and m/s, under the names of its columns.
  bool has_place = false;        ///< Whether `weather.place` is known. It is, if there is irradiance.
  /// "TMY3", "EPW", "NSRDB", "PVGIS", "PVWatts", "NASA POWER" or "Open-Meteo"; empty for any other layout.
  std::string publisher{};
  std::string source{};                   ///< The files' name in messages.
  std::vector<std::string> columns{};     ///< The names of all its columns.
  bool typical_year = false;              ///< Whether it stands for any year, and has no dates of its own.
  std::vector<series::Period> summers{};  ///< As series::Record::summers.
  std::vector<std::string> warnings{};    ///< A sentence for each doubt, guess or loss.
  std::vector<std::string> notes{};       ///< The same for each repair or conversion that lost nothing.
};

/// Reads the weather of one place from `files`, each a path or a pattern as in matching_files, and joins
/// them. The place, the clock, the columns, their units and the time that each value stands for come from the
/// file where it says them.
///
/// Throws ReadError, naming the cause, if a file cannot be understood, if it has neither irradiance nor wind,
/// or if its daylight does not fit its unit, its place or its clock; InvalidArgument for a bad option.
WeatherFile read_weather(const std::vector<std::string>& files, const WeatherOptions& options = {});

}  // namespace headroom::io

#ifdef HEADROOM_IO_DEFINITIONS
#include "headroom/io/detail/weather/read.hpp"
#endif
