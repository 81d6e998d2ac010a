#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "headroom/equipment/pv.hpp"
#include "headroom/io/detail/records/files.hpp"
#include "headroom/io/detail/weather/columns.hpp"
#include "headroom/io/detail/weather/daylight.hpp"
#include "headroom/series/weather_units.hpp"

namespace headroom::io {
namespace detail {

inline void check_weather_options(const WeatherOptions& options) {
  constexpr std::string_view function = "io::read_weather";
  using headroom::detail::check_between, headroom::detail::reject;
  check_between(function, "options.latitude", options.latitude.value_or(0), -90, 90);
  check_between(function, "options.longitude", options.longitude.value_or(0), -180, 180);
  if (!options.irradiance_unit.empty() && !series::watts_per_m2_in(options.irradiance_unit, 1))
    reject(function, "options.irradiance_unit", options.irradiance_unit, "such as W/m2, kWh/m2 or J/cm2");
  if (!options.temperature_unit.empty() && !series::temperature_unit(options.temperature_unit))
    reject(function, "options.temperature_unit", options.temperature_unit, "C, F or K");
  if (!options.wind_speed_unit.empty() && !series::metres_per_second_in(options.wind_speed_unit))
    reject(function, "options.wind_speed_unit", options.wind_speed_unit, "m/s, km/h, knots or mph");
}

// What is no cause for doubt in a publisher's file, whose values are checked or modelled and then rounded.
inline bool is_usual(const std::string& warning) {
  return std::ranges::any_of(std::array{"as in a typical year", " of totals, ", "as from a stuck sensor"},
                             [&](const char* words) { return boost::contains(warning, words); });
}

class WeatherReader {
 public:
  WeatherReader(std::vector<std::string> files, const WeatherOptions& options)
      : files_(std::move(files)),
        options_(options),
        heading_(heading_of(files_.front(), options.reading)),
        publisher_(publisher_of(heading_)),
        columns_(choose_columns(heading_.names, publisher_, options)),
        reading_(options.reading),
        file_{.publisher = publisher_.name, .source = files_.front(), .columns = heading_.names} {}

  WeatherFile read() && {
    const bool has_light = !columns_.ghi.empty() || !columns_.dni.empty() || !columns_.on_plane.empty();
    if (!has_light && columns_.wind_speed.empty()) {
      throw ReadError(concat(file_.source, ": no column of ",
                             options_.skip_irradiance ? "" : "irradiance or ",
                             "wind speed was found. Name it with ", options_.skip_irradiance ? "" : "ghi or ",
                             "wind_speed; the columns are ", shorten(join(heading_.names, ", "), 400), '.'));
    }
    check_one_place();
    take_place(has_light);
    take_timing();
    load();
    equipment::Weather& weather = file_.weather;
    if (!columns_.temperature.empty()) weather.temperature_c = in_celsius(next_series());
    if (!columns_.wind_speed.empty()) weather.wind_speed = in_metres_per_second(next_series());
    if (has_light) take_irradiance();
    std::vector<std::string> paths = files_;
    paths.push_back(file_.source);
    file_.warnings = merge_messages(std::move(file_.warnings), paths, reading_.as_flags);
    file_.notes = merge_messages(std::move(file_.notes), paths, reading_.as_flags);
    return std::move(file_);
  }

 private:
  [[noreturn]] void refuse(const series::Series<>& column, const std::string& cause) const {
    throw ReadError(concat(file_.source, ": column \"", column.name, "\" ", cause, '.'));
  }

  void check_one_place() const {
    constexpr double nearby = 0.5;  // Degrees, about a cell of a reanalysis.
    for (std::size_t i = 1; i < files_.size(); ++i) {
      const Publisher other = publisher_of(heading_of(files_[i], reading_));
      const auto apart = [](std::optional<double> a, std::optional<double> b) {
        return a && b && std::abs(*a - *b) > nearby;
      };
      const std::string both = concat(files_[i], " cannot be joined to ", files_.front(), ": ");
      if (apart(other.latitude, publisher_.latitude) || apart(other.longitude, publisher_.longitude))
        throw ReadError(both + "they are for different places.");
      const auto slope = [](const Publisher& one) {
        return one.plane ? std::pair(one.plane->tilt, one.plane->azimuth) : std::pair(0.0, 0.0);
      };
      if (other.name != publisher_.name || other.instant_hours != publisher_.instant_hours ||
          other.utc_hours != publisher_.utc_hours || other.irradiance_unit != publisher_.irradiance_unit ||
          slope(other) != slope(publisher_)) {
        throw ReadError(both + "their titles differ in the publisher, the clock, the unit or the slope.");
      }
    }
  }

  void take_place(bool is_needed) {
    const std::optional<double> latitude = options_.latitude ? options_.latitude : publisher_.latitude;
    std::optional<double> longitude = options_.longitude ? options_.longitude : publisher_.longitude;
    if (longitude && *longitude > 180) *longitude -= 360;
    file_.has_place = latitude && longitude && std::abs(*latitude) <= 90 && std::abs(*longitude) <= 180;
    if (!file_.has_place && is_needed) {
      throw ReadError(
          file_.source +
          " does not say where it was taken, so the sun cannot be placed. Give latitude and longitude, "
          "in degrees north and east.");
    }
    if (!file_.has_place) return;
    file_.weather.place = {*latitude, *longitude};
    if (std::abs(*latitude - publisher_.latitude.value_or(*latitude)) > 1 ||
        std::abs(std::remainder(*longitude - publisher_.longitude.value_or(*longitude), 360)) > 1) {
      file_.warnings.push_back(concat(file_.source, ": It is for ", publisher_.latitude.value_or(*latitude),
                                      ", ", publisher_.longitude.value_or(*longitude),
                                      ", but latitude and longitude put it at ", *latitude, ", ", *longitude,
                                      '.'));
    }
  }

  void take_timing() {
    std::optional<series::StampPosition>& stamps = reading_.read.table.stamps;
    const bool usually = !stamps && (publisher_.instant_hours || columns_.instants);
    if (options_.instants.value_or(usually))
      file_.weather.instant_hours = publisher_.instant_hours.value_or(0);
    if (file_.weather.instant_hours && !publisher_.is_epw) stamps = series::StampPosition::start;
    if (!stamps) stamps = publisher_.stamps;
    reading_.read.repair.prices = false;
    // PVWatts keeps standard time without naming it.
    if (publisher_.name == "PVWatts") reading_.read.repair.time_zone.reset();
  }

  // In the order in which next_series gives them.
  void load() {
    std::vector<ColumnSource> sources;
    const auto add = [&](const std::string& column) {
      if (!column.empty()) sources.push_back({.column = column, .is_power = false});
    };
    for (const std::string& column :
         {columns_.temperature, columns_.wind_speed, columns_.ghi, columns_.dni, columns_.dhi})
      add(column);
    for (const std::string& column : columns_.on_plane) add(column);
    tables_ = load_columns(files_, sources, reading_);
    file_.source = tables_.front().source;
    // An empty column that was not asked for, and that the rest can do without, is as good as none.
    auto table = tables_.begin();
    const auto drop_if_empty = [&](std::string& column, bool is_spare) {
      if (column.empty()) return;
      const bool drops = is_spare && table->columns.front().missing == table->rows;
      table = drops ? tables_.erase(table) : table + 1;
      if (drops) column.clear();
    };
    const bool has_ghi = !columns_.ghi.empty();
    drop_if_empty(columns_.temperature, options_.temperature.empty());
    drop_if_empty(columns_.wind_speed, options_.wind_speed.empty() && (has_ghi || !columns_.dni.empty()));
    drop_if_empty(columns_.ghi, false);
    drop_if_empty(columns_.dni, options_.dni.empty() && has_ghi);
    drop_if_empty(columns_.dhi, options_.dhi.empty() && has_ghi);
  }

  series::Series<> next_series() {
    series::Table table = std::move(tables_[next_++]);
    RecordOptions reading = reading_;
    series::Layout& layout = table.layout;
    if (!layout.utc_offset && publisher_.utc_hours) layout.utc_offset = in_minutes(*publisher_.utc_hours);
    if (publisher_.utc_hours) layout.summer_time = series::SummerTime::never;
    series::RepairOptions& repair = reading.read.repair;
    if (!layout.utc_offset && !repair.utc_offset) repair.utc_offset = options_.default_utc_offset;
    if (publisher_.is_epw) name_epw_column(table.columns.front());
    series::Record record = record_on_own_stamps(std::move(table), {.is_power = false}, reading);
    for (const std::string& warning : record.warnings)
      add_once(!publisher_.name.empty() && is_usual(warning) ? file_.notes : file_.warnings, warning);
    for (const std::string& note : record.notes) add_once(file_.notes, note);
    file_.typical_year = file_.typical_year || record.typical_year;
    file_.summers = std::move(record.summers);
    put_on_calendar(record.series);
    return std::move(record.series);
  }

  // A year without dates starts on 1 January. An instant stands for the step of the clock that it lies in.
  void put_on_calendar(series::Series<>& values) {
    using namespace std::chrono;
    double lead = 0;
    if (!values.has_calendar && series::spans_a_year(values)) {
      lead = series::hours_between(
          {}, sys_days(year(series::span_hours(values) >= 366 * 24 ? 2004 : 2001) / 1 / 1));
      values.has_calendar = file_.typical_year = true;
    }
    phase_ = 0;
    if (file_.weather.instant_hours || publisher_.is_epw) {
      const double steps = series::hour_of_day(values.segments.front().start) / values.step_hours;
      phase_ = std::max(0.0, steps - std::floor(steps + 1e-6)) * values.step_hours;
    }
    for (series::Segment& segment : values.segments)
      segment.start = series::add_hours(segment.start, lead - phase_);
  }

  series::Series<> in_celsius(series::Series<> values) const {
    const std::string unit = options_.temperature_unit.empty() ? values.unit : options_.temperature_unit;
    const bool is_plain = unit.empty() || unit == "°" || unit == "deg" || unit.starts_with("degree");
    const std::optional<series::TemperatureUnit> scale = series::temperature_unit(is_plain ? "C" : unit);
    if (!scale) refuse(values, concat("is in ", unit, ", which is no temperature"));
    for (double& value : values.values) value = scale->celsius(value);
    constexpr double coldest = -95, hottest = 65;
    if (const auto [least, most] = std::ranges::minmax(values.values); least < coldest || most > hottest) {
      refuse(values, concat("reaches ", most > hottest ? most : least,
                            " Celsius, which no air does. Give temperature_unit, \"F\" or \"K\", or list the "
                            "file's code for a missing value in missing"));
    }
    values.unit = "°C";
    return values;
  }

  series::Series<> in_metres_per_second(series::Series<> values) {
    const std::string unit = options_.wind_speed_unit.empty() ? values.unit : options_.wind_speed_unit;
    const std::optional<double> factor = series::metres_per_second_in(unit.empty() ? "m/s" : unit);
    if (!factor) refuse(values, concat("is in ", unit, ", which is no speed"));
    convert(values, *factor, unit, "m/s");
    constexpr double windiest = 15;
    if (const double mean = math::mean(values.values); mean > windiest && unit.empty()) {
      file_.warnings.push_back(concat(file_.source, ": Column \"", values.name,
                                      "\" states no unit and was read as m/s, ", "but its mean is ",
                                      to_text(mean, 3), "; wind_speed_unit decides."));
    }
    file_.weather.wind_height_m = split_height(values.name).first.value_or(10);
    return values;
  }

  series::Series<> in_watts_per_m2(series::Series<> values) {
    if (values.step_hours > equipment::max_irradiance_step_hours * (1 + 1e-9)) {
      refuse(values, concat("has steps of ", series::format_duration(values.step_hours),
                            ", but solar power needs steps of an hour or less. Download hourly data"));
    }
    if (!values.has_calendar) refuse(values, "has no dates, so the sun cannot be placed. Give start");
    std::string unit = publisher_.irradiance_unit.empty() ? values.unit : publisher_.irradiance_unit;
    if (!options_.irradiance_unit.empty()) unit = options_.irradiance_unit;
    if (unit.empty()) unit = "W";
    if (unit.find('/') == std::string::npos) unit += "/m2";
    const std::optional<double> factor = series::watts_per_m2_in(unit, values.step_hours);
    if (!factor)
      refuse(values, concat("is in ", values.unit, ", which is no irradiance; irradiance_unit decides"));
    convert(values, *factor, unit, "W/m2");
    return values;
  }

  void convert(series::Series<>& values, double factor, const std::string& from, const std::string& to) {
    for (double& value : values.values) value *= factor;
    values.unit = to;
    if (factor != 1)
      file_.notes.push_back(
          concat(file_.source, ": Column \"", values.name, "\" was converted from ", from, " to ", to, '.'));
  }

  void take_irradiance() {
    equipment::Weather& weather = file_.weather;
    std::vector<series::Series<>> lights;
    while (next_ < tables_.size()) lights.push_back(in_watts_per_m2(next_series()));
    if (weather.instant_hours) *weather.instant_hours += publisher_.is_epw ? 0 : phase_;
    if (std::abs(weather.instant_hours.value_or(0)) > 1)
      throw ReadError(file_.source + ": its irradiance is offset from its stamps by more than an hour.");
    share_steps(lights);
    auto light = lights.begin();
    if (!columns_.ghi.empty()) weather.ghi = std::move(*light++);
    if (!columns_.dni.empty()) weather.dni = std::move(*light++);
    if (!columns_.dhi.empty()) weather.dhi = std::move(*light++);
    if (light != lights.end()) take_plane(std::span(light, lights.end()));
    const bool is_publishers =
        !publisher_.name.empty() && !options_.longitude && !reading_.read.repair.utc_offset;
    if (!weather.irradiance_steps().utc_offset) find_clock(file_);
    check_daylight(file_, is_publishers);
    check_cover();
  }

  void share_steps(std::vector<series::Series<>>& lights) const {
    const auto differ = [](const series::Series<>& a, const series::Series<>& b) {
      return a.segments != b.segments || a.step_hours != b.step_hours;
    };
    if (std::ranges::adjacent_find(lights, differ) == lights.end()) return;
    try {
      lights = series::align(std::move(lights));
    } catch (const InvalidArgument&) {
      throw ReadError(file_.source + ": its columns of irradiance have no time in common.");
    }
  }

  // The global irradiance, from the parts of that on PVGIS's plane.
  void take_plane(std::span<series::Series<>> parts) {
    equipment::Weather& weather = file_.weather;
    series::Series<>& ghi = weather.ghi = std::move(parts.front());
    for (const series::Series<>& part : parts.subspan(1))
      std::ranges::transform(ghi.values, part.values, ghi.values.begin(), std::plus<>());
    const equipment::Plane& plane = *publisher_.plane;
    if (plane.tilt == 0) return;
    for (const series::Segment& segment : ghi.segments) {
      for (std::size_t i = 0; i < segment.size; ++i) {
        double& value = ghi.values[segment.offset + i];
        if (value <= 0 || value > equipment::max_irradiance) continue;
        const series::Time utc = series::add_hours(ghi.time_at(segment, i) - *ghi.utc_offset,
                                                   weather.instant_hours.value_or(ghi.step_hours / 2));
        value = equipment::ghi_from_plane(value, equipment::sun_position(weather.place, utc), plane);
      }
    }
    file_.warnings.push_back(
        concat(file_.source, ": Its irradiance is for a slope of ", plane.tilt,
               " degrees, and that on level ground was worked back from it. For an array that "
               "faces another way, a download with a slope of 0 is more exact."));
  }

  // pv_output fills in what the temperature and the wind lack.
  void check_cover() {
    const equipment::Weather& weather = file_.weather;
    const series::Series<>& steps = weather.irradiance_steps();
    if (weather.temperature_c.values.empty()) {
      file_.warnings.push_back(concat(file_.source,
                                      ": No column of temperatures was found, so panels are taken to "
                                      "stand in air of ",
                                      equipment::default_air_c, " Celsius; temperature names it."));
    }
    if (weather.wind_speed.values.empty()) {
      file_.notes.push_back(concat(file_.source,
                                   ": No column of wind speeds was found, so panels are cooled by ",
                                   equipment::default_wind_speed, " m/s."));
    }
    for (const series::Series<>* one : {&weather.temperature_c, &weather.wind_speed}) {
      if (one->values.empty() || days_covered(*one) >= 0.9 * days_covered(steps)) continue;
      file_.warnings.push_back(
          concat(file_.source, ": Column \"", one->name, "\" covers only ",
                 to_percent(days_covered(*one) / days_covered(steps), 2),
                 " of the irradiance's time. For the panels, its last value holds over the rest."));
    }
  }

  std::vector<std::string> files_;
  const WeatherOptions& options_;
  series::Heading heading_;
  Publisher publisher_;
  WeatherColumns columns_;
  RecordOptions reading_;
  WeatherFile file_;
  std::vector<series::Table> tables_;
  std::size_t next_ = 0;
  double phase_ = 0;  // The hours by which the last series was moved back onto the clock's steps.
};

}  // namespace detail

HEADROOM_IO_INLINE WeatherFile read_weather(const std::vector<std::string>& files,
                                            const WeatherOptions& options) {
  detail::check_weather_options(options);
  return detail::WeatherReader(matching_files(files), options).read();
}

}  // namespace headroom::io
