#pragma once

#include <algorithm>
#include <chrono>
#include <string>
#include <utility>
#include <vector>

#include "headroom/equipment/power_curve.hpp"
#include "headroom/io/detail/site/loads.hpp"
#include "headroom/series/weather_units.hpp"

// From the weather to the power of a site's sources.
namespace headroom::io::detail {

// Curves are in m/s. A scale is taken to hold that conversion.
inline void to_metres_per_second(series::Record& record) {
  series::Series<>& values = record.series;
  const double factor = series::metres_per_second_in(values.unit).value_or(1);
  if (factor == 1) return;
  const std::string column = concat(record.source, ": Column \"", values.name, "\" ");
  if (!record.scale) {
    for (double& value : values.values) value *= factor;
    record.notes.push_back(concat(column, "was converted from ", values.unit, " to m/s."));
  } else if (*record.scale > 1.6 * factor) {
    record.warnings.push_back(concat(column, "is in ", values.unit,
                                     ", but having a scale it was not converted to m/s. ",
                                     "The scale must include the factor of ", to_text(factor, 4), '.'));
  }
}

// `publisher` is that of the weather file that `record` comes from, if any.
inline void apply_turbine(const ColumnKey& key, std::string_view publisher, series::Record& record) {
  const WindKeys& wind = *key.wind;
  const std::string& unit = record.series.unit;
  if (!unit.empty() && !record.scale && !series::metres_per_second_in(unit)) {
    throw ReadError(concat(key.table.where("model"), " is \"wind\", which needs wind speeds, but column \"",
                           record.series.name, "\" is in ", unit));
  }
  const std::optional<double> named = split_height(record.series.name).first;
  const double measured = wind.measured_height_m.value_or(named.value_or(10));
  if (named && measured != *named) {
    record.warnings.push_back(concat(key.table.where("measured_height_m"), " is ", measured,
                                     ", but column \"", record.series.name, "\" seems to be for ", *named,
                                     " m."));
  } else if (publisher == "NSRDB" && !wind.measured_height_m) {
    record.warnings.push_back(
        key.table.where("measured_height_m") +
        " is not given, so it is 10. The NSRDB's satellite records have the wind at 2 m.");
  }
  if (!wind.hub_height_m) {
    record.warnings.push_back(concat(key.table.where("hub_height_m"),
                                     " is not given, so the turbine has the wind at ", measured,
                                     " m, where it was measured."));
  }
  equipment::WindTurbine turbine{wind.hub_height_m.value_or(measured), wind.shear};
  if (!key.curve_from.empty()) turbine.curve = {key.curve_from, key.curve_to};
  record.series = equipment::wind_output(turbine, std::move(record.series), measured);
}

// Passes a column through its source's turbine or curve, if there is one.
inline void apply_curve(const ColumnKey& key, std::string_view publisher, series::Record& record) {
  if (!key.wind && key.curve_from.empty()) return;
  to_metres_per_second(record);
  if (key.wind) return apply_turbine(key, publisher, record);
  record.series.values = equipment::output_of({key.curve_from, key.curve_to}, record.series.values);
}

// An array's power, or the wind for a turbine.
inline series::Record weather_record(const ColumnKey& key, const WeatherFile& file) {
  if (key.pv ? !file.weather.has_irradiance() : file.weather.wind_speed.values.empty()) {
    throw ReadError(concat(key.table.where("model"), " needs ", key.pv ? "irradiance" : "wind speeds",
                           ", but ", file.source, " has no such column. Name it with weather.",
                           key.pv ? "ghi" : "wind_speed", "; the columns are ",
                           shorten(join(file.columns, ", "), 400), '.'));
  }
  series::Record record{
      .series = key.pv ? equipment::pv_output(*key.pv, file.weather) : file.weather.wind_speed,
      .source = file.source,
      .summers = file.summers,
      .warnings = file.warnings,
      .notes = file.notes,
      .typical_year = file.typical_year};
  if (key.pv) record.series.name = file.weather.irradiance_steps().name;
  return record;
}

// Weather in UTC is put on the site's clock if no load brings a clock of its own, since the hours of a load
// or a price are local.
inline void to_site_clock(const SiteKeys& keys, const SiteColumns& columns, series::Record& record) {
  series::Series<>& values = record.series;
  if (values.utc_offset != std::chrono::minutes(0) || !values.has_calendar) return;
  for (std::size_t i = 0; i < keys.columns.size(); ++i) {
    const series::Record& other = columns.all[i].record;
    if (keys.columns[i].from_weather) continue;
    if (other.source == record.source || (keys.columns[i].is_load && other.series.utc_offset)) return;
  }
  std::optional<series::LocalClock> clock;
  for (const LoadKeys& load : keys.loads) {
    if (!clock) clock = named_clock(load, columns.shared, values);
  }
  const WeatherFile& file = *columns.weather;
  const double zone = file.has_place ? zone_of_longitude(file.weather.place.longitude) : 0;
  const std::chrono::minutes lead = clock ? clock->lead : in_minutes(zone);
  if (lead.count() == 0) return;
  for (series::Segment& segment : values.segments) segment.start += lead;
  values.utc_offset = lead;
  if (clock) return;
  record.warnings.push_back(
      concat("The weather is in UTC, and the site's clock was taken to be ", zone_text(zone),
             " from its longitude. If the load keeps another, give utc_offset or time_zone "
             "in [record]."));
}

}  // namespace headroom::io::detail
