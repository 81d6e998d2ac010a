#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/io/detail/weather/publisher.hpp"
#include "headroom/io/weather_file.hpp"

// Which columns of a file hold the weather.
namespace headroom::io::detail {

// Usual names, in letters and digits alone.
using Aliases = std::span<const std::string_view>;
inline constexpr auto ghi_names = std::to_array<std::string_view>(
    {"ghi", "gh", "allskysfcswdwn", "shortwaveradiation", "globalhorizontalirradiance",
     "globalhorizontalradiation", "globalhorizontal", "globalirradiance", "globalradiation",
     "solarradiation"});
inline constexpr auto dni_names =
    std::to_array<std::string_view>({"dni", "gbn", "allskysfcswdni", "directnormalirradiance",
                                     "directnormalradiation", "directnormal", "beamirradiance"});
inline constexpr auto dhi_names = std::to_array<std::string_view>(
    {"dhi", "gdh", "allskysfcswdiff", "diffuseradiation", "diffuseirradiance", "diffusehorizontalirradiance",
     "diffusehorizontalradiation", "diffusehorizontal"});
inline constexpr auto temperature_names = std::to_array<std::string_view>(
    {"t2m", "temperature2m", "drybulb", "drybulbtemperature", "ambienttemperature", "airtemperature",
     "tempair", "airtemp", "tamb", "tdry", "temperature", "temp"});
inline constexpr auto wind_names =
    std::to_array<std::string_view>({"windspeed", "windspeedat", "wspd", "ws", "wind"});

// Whether `name` is `alias`, perhaps with a unit after it.
inline bool is_called(const std::string& name, std::string_view alias) {
  static constexpr auto units =
      std::to_array<std::string_view>({"", "wm2", "whm2", "kwm2", "kwhm2", "c", "degc", "f", "degf", "k",
                                       "ms", "mps", "kmh", "kph", "mph", "kn", "knots"});
  const auto fits = [&](std::string letters) {
    std::erase_if(letters, [](char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9'); });
    return letters.starts_with(alias) && std::ranges::count(units, letters.substr(alias.size())) > 0;
  };
  const std::string lower = folded(name);
  return fits(lower) || fits(lower.substr(0, lower.find_last_of("([")));
}

inline bool has_alias(const std::string& name, Aliases aliases) {
  return std::ranges::any_of(aliases, [&](std::string_view alias) { return is_called(name, alias); });
}

inline bool names_irradiance(const std::string& name) {
  return has_alias(name, ghi_names) || has_alias(name, dni_names) || has_alias(name, dhi_names);
}

// The metres in "wind_speed_100m" or "WS10M", and the name without them.
inline std::pair<std::optional<double>, std::string> split_height(const std::string& name) {
  constexpr std::string_view digits = "0123456789.";
  const std::string lower = folded(name) + ' ';
  for (std::size_t from = lower.find_first_of(digits); from != std::string::npos;) {
    const std::size_t to = lower.find_first_not_of(digits, from), unit = lower[to] == ' ' ? to + 1 : to;
    const std::optional<double> metres = series::parse_number(lower.substr(from, to - from));
    if (metres && *metres >= 1 && *metres <= 1000 && lower[unit] == 'm' &&
        lower.find_first_of(" _([)]", unit) == unit + 1)
      return {metres, name.substr(0, from) + name.substr(unit + 1)};
    from = lower.find_first_of(digits, to);
  }
  return {std::nullopt, name};
}

// The columns to read. An empty one is not there.
struct WeatherColumns {
  std::string ghi{}, dni{}, dhi{}, temperature{}, wind_speed{};
  std::vector<std::string> on_plane{};  // PVGIS's irradiance on a plane, whose parts add.
  bool instants = false;                // Whether their names say so.
};

// An EPW file has no names. These are the positions of its columns, in the order of WeatherColumns.
inline constexpr std::array<std::pair<std::size_t, std::string_view>, 5> epw_columns{
    {{14, "GHI"}, {15, "DNI"}, {16, "DHI"}, {7, "Dry bulb"}, {22, "Wind speed"}}};

inline void name_epw_column(series::Column& column) {
  for (const auto& [position, name] : epw_columns) {
    if (position == column.position) column.name = name;
  }
}

// By the first of `aliases` that any column has.
inline std::string usual_column(const std::vector<std::string>& names, Aliases aliases,
                                std::string_view suffix = "") {
  for (const std::string_view alias : aliases) {
    const std::string wanted = concat(alias, suffix);
    const auto found =
        std::ranges::find_if(names, [&](const std::string& name) { return is_called(name, wanted); });
    if (found != names.end()) return *found;
  }
  return {};
}

// The one nearest to 10 m.
inline std::string usual_wind_column(const std::vector<std::string>& names) {
  std::string best;
  double nearest = 0;
  for (const std::string& name : names) {
    const auto [height, rest] = split_height(name);
    const double distance = std::abs(std::log(height.value_or(10) / 10));
    if (!has_alias(rest, wind_names) || (!best.empty() && distance >= nearest)) continue;
    best = name;
    nearest = distance;
  }
  return best;
}

inline WeatherColumns usual_columns(const std::vector<std::string>& names, std::string_view suffix) {
  return {usual_column(names, ghi_names, suffix),
          usual_column(names, dni_names, suffix),
          usual_column(names, dhi_names, suffix),
          usual_column(names, temperature_names),
          usual_wind_column(names),
          {},
          !suffix.empty()};
}

inline void find_plane_columns(const std::vector<std::string>& names, const equipment::Plane& plane,
                               WeatherColumns& columns) {
  const auto has = [&](const char* name) { return std::ranges::count(names, name) > 0; };
  if (has("G(i)")) {
    columns.on_plane = {"G(i)"};
  } else if (has("Gb(i)") && has("Gd(i)") && has("Gr(i)")) {
    columns.on_plane = {"Gb(i)", "Gd(i)", "Gr(i)"};
    if (plane.tilt == 0) columns.dhi = "Gd(i)";
  }
}

inline WeatherColumns choose_columns(const std::vector<std::string>& names, const Publisher& publisher,
                                     const WeatherOptions& options) {
  // Open-Meteo offers each irradiance as a mean and as an instant, and the two must not be mixed.
  const std::vector<std::size_t> named =
      series::Layout{.names = names}.match_columns(options.ghi.empty() ? options.dni : options.ghi);
  WeatherColumns columns = usual_columns(names, "");
  if (const WeatherColumns instants = usual_columns(names, "instant");
      named.size() == 1
          ? names[named.front()].find("_instant") != std::string::npos
          : columns.ghi.empty() && columns.dni.empty() && !(instants.ghi + instants.dni).empty()) {
    columns = instants;
  }
  const auto position = [](std::size_t i) { return concat(epw_columns[i].first); };
  if (publisher.is_epw) columns = {position(0), position(1), position(2), position(3), position(4)};
  if (publisher.plane && columns.ghi.empty() && options.ghi.empty())
    find_plane_columns(names, *publisher.plane, columns);
  const auto take = [](const std::string& given, std::string& column) {
    if (!given.empty()) column = given == "none" ? "" : given;
  };
  take(options.ghi, columns.ghi);
  take(options.dni, columns.dni);
  take(options.dhi, columns.dhi);
  take(options.temperature, columns.temperature);
  take(options.wind_speed, columns.wind_speed);
  const bool has_light =
      !columns.ghi.empty() || !columns.on_plane.empty() || (!columns.dni.empty() && !columns.dhi.empty());
  if (has_light && !options.skip_irradiance) return columns;
  return {.temperature = columns.temperature, .wind_speed = columns.wind_speed};
}

}  // namespace headroom::io::detail
