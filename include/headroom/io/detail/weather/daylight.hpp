#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <string>

#include "headroom/equipment/daylight.hpp"
#include "headroom/io/weather_file.hpp"
#include "headroom/series/parse.hpp"

// What a weather file's daylight says of its unit, its clock and its place.
namespace headroom::io::detail {

// In fewer days the clouds may move the middle of the daylight by more than a quarter of an hour.
inline constexpr double days_to_tell_clock = 28;

inline constexpr double days_of_all_seasons = 300;

inline double days_covered(const series::Series<>& values) {
  return static_cast<double>(values.values.size()) * values.step_hours / 24;
}

inline double in_hours(std::chrono::minutes offset) { return static_cast<double>(offset.count()) / 60; }

inline std::chrono::minutes in_minutes(double hours) { return std::chrono::minutes(std::lround(60 * hours)); }

inline std::string zone_text(double hours) { return concat("UTC", hours < 0 ? "" : "+", hours + 0.0); }

// A whole hour if one is within 20 minutes, and otherwise a half.
inline double nearest_zone(double hours) {
  if (std::abs(hours) > 14) hours = std::remainder(hours, 24);
  return std::abs(hours - std::round(hours)) < 1.0 / 3 ? std::round(hours) + 0.0 : std::floor(hours) + 0.5;
}

// Gives all series of `weather` an offset from UTC, and moves no stamp.
inline void set_utc_offset(equipment::Weather& weather, double hours) {
  for (series::Series<>* one :
       {&weather.ghi, &weather.dni, &weather.dhi, &weather.temperature_c, &weather.wind_speed})
    one->utc_offset = in_minutes(hours);
}

// For a file that states no offset from UTC.
inline void find_clock(WeatherFile& file) {
  if (days_covered(file.weather.irradiance_steps()) < days_to_tell_clock) {
    throw ReadError(file.source +
                    " does not state its offset from UTC, and is too short for its daylight to show it. Give "
                    "utc_offset.");
  }
  const double guess = std::round(file.weather.place.longitude / 15);
  set_utc_offset(file.weather, guess);
  const double hours = nearest_zone(guess + equipment::compare_daylight(file.weather).lag_hours);
  set_utc_offset(file.weather, hours);
  (file.publisher == "PVWatts" ? file.notes : file.warnings)
      .push_back(concat(file.source, ": It states no offset from UTC, and its daylight fits ",
                        zone_text(hours), ", which was taken; utc_offset decides."));
}

inline void check_irradiance_unit(const WeatherFile& file, const equipment::Daylight& daylight,
                                  double least_share) {
  constexpr double brightest = 1700, least_daylight = 100;  // W/m2.
  const bool too_dim = daylight.extraterrestrial_peak > least_daylight &&
                       daylight.peak < least_share * daylight.extraterrestrial_peak;
  if (!too_dim && daylight.peak <= brightest) return;
  throw ReadError(concat(file.source,
                         ": the irradiance seems to be in the wrong unit. Read as W/m2, column \"",
                         file.weather.irradiance_steps().name, "\" has about ", to_text(daylight.peak, 3),
                         " in its brightest hours, where a clear sky gives about ",
                         std::lround(0.075 * daylight.extraterrestrial_peak) * 10,
                         ". Give irradiance_unit, such as \"kW/m2\", \"MJ/m2\", \"kJ/m2\" or \"J/cm2\"."));
}

// Mountains may hide the sun for part of each day, so a publisher's own clock and place get more room.
inline void check_clock(WeatherFile& file, double lag_hours, bool is_publishers) {
  const equipment::Weather& weather = file.weather;
  const double days = days_covered(weather.irradiance_steps());
  const bool is_long = days >= days_to_tell_clock;
  const double by_clouds = is_long ? 1.0 / 3 : 3 / std::sqrt(days);  // The most lag seen in real records.
  const double lag = std::abs(lag_hours), offset = in_hours(*weather.irradiance_steps().utc_offset);
  if (lag < by_clouds) return;
  const double longitude = weather.place.longitude;
  const bool mirrored = std::abs(std::remainder(lag_hours - 2 * longitude / 15, 24)) < std::min(lag / 2, 0.5);
  const std::string sentence = concat(
      file.source, ": The daylight comes ", series::format_duration(std::round(lag * 12) / 12),
      lag_hours > 0 ? " later" : " earlier", " than the sun does at longitude ", longitude, " on a clock of ",
      zone_text(offset), ". ",
      mirrored ? concat("It fits longitude = ", -longitude, ", as west is negative. ") : "",
      lag < 0.75 ? "The stamps may be instants or the ends of their steps, which instants and stamps say."
                 : concat("It fits utc_offset = ", nearest_zone(offset + lag_hours),
                          ", which is the clock of the file's stamps and need not be the site's."));
  if (lag > (is_long && !is_publishers ? 0.75 : std::max(2.0, 1.5 * by_clouds))) throw ReadError(sentence);
  file.warnings.push_back(sentence);
}

// The shorter the record, the more its clouds and its haze may pass for another latitude.
inline void check_latitude(WeatherFile& file, const equipment::Daylight& daylight) {
  constexpr double poor_misfit = 0.05;
  const double days = days_covered(file.weather.irradiance_steps()), latitude = file.weather.place.latitude;
  const double away = std::abs(daylight.best_latitude - latitude),
               gain = daylight.misfit - daylight.best_misfit;
  const bool in_all_seasons = days > days_of_all_seasons;
  const bool is_doubtful = in_all_seasons
                               ? away > 7 && gain > daylight.best_misfit / 2
                               : days >= 2 && away > 15 && gain > std::max(2 * daylight.best_misfit, 0.01);
  if (is_doubtful) {
    const std::string sentence =
        concat(file.source, ": The latitude of ", latitude,
               " does not fit the file's daylight, whose days have the length of those near ",
               daylight.best_latitude, ". South is negative.");
    if (away > (in_all_seasons ? 12 : 25)) throw ReadError(sentence);
    file.warnings.push_back(sentence);
  } else if (daylight.misfit > poor_misfit && days >= days_to_tell_clock) {
    file.warnings.push_back(
        file.source +
        ": Its brightest days are unlike clear ones at any latitude. Check the dates, the clock, "
        "and that the irradiance is for level ground.");
  }
}

inline void check_daylight(WeatherFile& file, bool is_publishers) {
  const equipment::Weather& weather = file.weather;
  const equipment::Daylight daylight = equipment::compare_daylight(weather);
  check_irradiance_unit(file, daylight, 0.02);
  check_clock(file, daylight.lag_hours, is_publishers);
  check_latitude(file, daylight);
  // Every climate has some clear hours in a year.
  if (days_covered(weather.irradiance_steps()) > days_of_all_seasons)
    check_irradiance_unit(file, daylight, 0.35);
  for (const series::Series<>* light : {&weather.ghi, &weather.dni, &weather.dhi}) {
    const auto wild =
        std::ranges::find_if(light->values, [](double x) { return std::abs(x) > equipment::max_irradiance; });
    if (wild == light->values.end()) continue;
    throw ReadError(
        concat(file.source, ": column \"", light->name, "\" reaches ", *wild,
               " W/m2, which no sky gives. If that stands for a missing value, list it in missing."));
  }
  if (std::abs(daylight.closure - 1) > 0.2) {
    file.warnings.push_back(concat(file.source, ": The beam and the diffuse light add up to ",
                                   to_percent(daylight.closure),
                                   " of the global irradiance. Check that dni and dhi ",
                                   "name the right columns, in one unit; \"none\" leaves either out."));
  }
}

}  // namespace headroom::io::detail
