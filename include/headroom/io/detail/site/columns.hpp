#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "headroom/equipment/pv.hpp"
#include "headroom/io/detail/toml/record_keys.hpp"
#include "headroom/io/detail/weather/read.hpp"
#include "headroom/io/sample.hpp"
#include "headroom/io/site_file.hpp"
#include "headroom/series/power.hpp"

// The columns that a site file names, each on its own times.
namespace headroom::io::detail {

// What a column holds. A power is converted to kW; the others are only scaled.
enum class Quantity { power, price, availability, other };

struct WindKeys {
  std::optional<double> hub_height_m{}, measured_height_m{};
  double shear = equipment::open_land_shear;
};

// A key that names a column, and where its values go.
struct ColumnKey {
  TomlTable table;
  std::string key = "column";  // That of the load and of a source, which set the site's steps.
  Quantity quantity = Quantity::power;
  std::vector<double>* by_step = nullptr;
  series::Series<>* forecast = nullptr;  // In place of `by_step`, since it keeps its own steps.
  std::vector<double> curve_from{}, curve_to{};
  bool is_load = false;
  std::optional<equipment::PvArray> pv{};  // The source's model, if it has one.
  std::optional<WindKeys> wind{};
  bool from_weather = false;  // Whether that takes [weather] in place of a column.
};

// How a column is read and placed in time.
struct ColumnOptions {
  RecordOptions reading{};
  bool repeat = false;
  int shift_days = 0;
};

struct SiteColumn {
  std::string name{};       // Its dotted key.
  ColumnOptions options{};  // Its section's keys over those of [record], but for that one's selection.
  ColumnSource source{};
  std::vector<std::string> files{};  // Paths or patterns, in place of the source's file.
  std::string file_label{};          // Where the file is named, for messages.
  std::string group{};               // Columns of one group and file are read together.
  bool inherits_offset = false;      // Whether a file of its own takes its utc_offset from [record].
  series::Record record{};           // Repaired and scaled.
};

struct SiteColumns {
  RecordOptions shared{};                // The keys of [record].
  std::vector<SiteColumn> all{};         // One for each ColumnKey.
  std::optional<WeatherFile> weather{};  // If a source takes it.
};

// `more`, then the keys of [record], which each section that names a column may have too.
inline std::vector<std::string> column_keys(std::vector<std::string> more = {}) {
  more.insert(more.end(), {"file", "repeat", "shift_days"});
  return record_keys(std::move(more));
}

// Whether a change of this dotted key can change what read_site_columns returns.
inline bool affects_columns(std::string_view dotted) {
  const std::string_view key = dotted.substr(dotted.rfind('.') + 1);
  const std::vector<std::string> keys =
      column_keys({"forecast", "forecast_file", "scale", "temperature_c", "model", "curve_from"});
  return dotted.starts_with("weather.") || key.ends_with("column") || std::ranges::count(keys, key) > 0;
}

// `base` with the keys of `table` that say how a column is read.
inline ColumnOptions read_column_keys(const TomlTable& table, ColumnOptions base) {
  constexpr int most_days = 100'000;
  base.reading = read_record_keys(table, base.reading);
  table.read("repeat", base.repeat);
  table.read("shift_days", base.shift_days);
  if (base.shift_days < -most_days || base.shift_days > most_days)
    table.reject("shift_days", concat("at most ", most_days, " in size"));
  if (std::optional<double>& step = base.reading.read.repair.step_hours) {
    step = meant_step(*step);
    if (*step < operation::min_step_hours || *step > operation::max_step_hours)
      table.reject(table.has("step") ? "step" : "step_hours",
                   "from a second to 24 hours, such as 0.25 for 15 minutes");
  }
  return base;
}

// What [record] says of time, without what it says of its own file's layout and units.
inline RecordOptions for_another_file(const RecordOptions& shared) {
  RecordOptions options;
  options.read = {.table = {.year = shared.read.table.year}, .repair = shared.read.repair};
  options.read.repair.missing_as.reset();
  options.read.repair.repeats.reset();
  options.read.repair.hold = false;
  options.resample_hours = shared.resample_hours;
  return options;
}

inline std::vector<std::string> record_paths(const TomlTable& table, std::string_view key) {
  std::vector<std::string> paths = table.file_names(key);
  if (paths.size() == 1 && paths.front() == sample_record) return paths;
  for (std::string& path : paths) path = table.path_of(path);
  return paths;
}

inline SiteColumn locate_column(const ColumnKey& column, const std::optional<TomlTable>& record,
                                ColumnOptions options) {
  const TomlTable& table = column.table;
  const std::string_view file_key =
      column.key == "forecast" && table.has("forecast_file") ? "forecast_file" : "file";
  const bool shares_file = record && record->has("file");
  if (!table.has(file_key) && !shares_file) table.reject("file", "given here or in [record]");
  const TomlTable& owner = table.has(file_key) ? table : *record;
  const std::vector<std::string> paths = record_paths(owner, file_key);

  if (shares_file && paths != record_paths(*record, "file"))
    options.reading = for_another_file(options.reading);
  options.reading.selection = {};
  options = read_column_keys(table, options);
  // Both hold from one row to the next. The section's scale is that of its prices.
  const bool is_availability = column.quantity == Quantity::availability;
  if (column.quantity == Quantity::price || is_availability) options.reading.read.repair.prices = true;
  const std::optional<double> scale = is_availability ? std::nullopt : table.find<double>("scale");
  if (scale && (*scale == 0 || std::abs(*scale) > max_site_value))
    table.reject("scale", "other than 0, and at most 1e12 in size");
  // A file of forecasts may name its columns alike.
  const std::string name_key = table.has(column.key) ? column.key : "column";
  const bool own_keys = std::ranges::any_of(record_keys(), [&](const auto& name) { return table.has(name); });
  return {.name = table.dotted(column.key),
          .options = options,
          .source = {.column = table.has(name_key) ? table.column(name_key) : "",
                     .label = table.where(column.key),
                     .scale = scale,
                     .is_power = column.quantity == Quantity::power},
          .files = paths,
          .file_label = owner.where(file_key),
          .group = own_keys ? table.dotted("") : "",
          .inherits_offset = table.has(file_key) && !table.has("utc_offset")};
}

inline series::Table sample_table(const std::vector<ColumnSource>& sources) {
  series::Table table = sample_village();
  std::vector<series::Column> chosen;
  chosen.reserve(sources.size());
  for (const ColumnSource& source : sources) {
    chosen.push_back(table.column(source.column));
    chosen.back().request = chosen.size() - 1;
  }
  table.columns = std::move(chosen);
  return table;
}

// Irradiance is no source's power. With a scale it may be meant as a rough one.
inline void check_not_irradiance(const SiteColumn& column, series::Table& table) {
  const series::Column& own = table.columns.front();
  if (!series::watts_per_m2_in(own.unit, 1) && !(own.unit.empty() && names_irradiance(own.name))) return;
  const std::string fact =
      concat(column.source.label, " is \"", own.name, "\", which is irradiance and not power. ");
  const std::string remedy =
      "Name its file in [weather], and give the source model = \"pv\" in place of a column.";
  if (!column.source.scale) throw ReadError(fact + remedy);
  table.warnings.push_back(concat(fact, "A scale knows nothing of the panels' tilt and heat. ", remedy));
}

// Makes the record of a column from its table.
inline void fill_record(SiteColumn& column, series::Table table) {
  RecordOptions options = column.options.reading;
  series::Record& record = column.record;
  if (column.source.is_power && column.name.starts_with("sources.")) check_not_irradiance(column, table);
  // An offset in [record] is for the files that state none.
  if (table.layout.utc_offset && column.inherits_offset) options.read.repair.utc_offset.reset();
  // A step_hours that differs from the stamps' resamples the rows afterwards.
  record = record_on_own_stamps(std::move(table), column.source, options);
  if (column.source.is_power && (record.scale || !record.series.unit.empty()))
    series::to_one_unit(std::span(&record, 1), {.unit = "kW"});
}

// Calls `read` with the files of `column`. What it throws is led by the key at fault.
template <std::invocable<const std::vector<std::string>&> Read>
void read_files(const SiteColumn& column, const std::vector<ColumnSource>& sources,
                const SiteOptions& options, Read read) {
  const auto labelled = [&](auto call) {
    try {
      return call();
    } catch (const ReadError& error) {
      const std::string_view message = error.what();
      if (std::ranges::any_of(sources,
                              [&](const ColumnSource& one) { return message.starts_with(one.label); }))
        throw;
      throw ReadError(concat(column.file_label, ": ", message));
    }
  };
  const std::vector<std::string> files = labelled([&] { return matching_files(column.files); });
  if (options.on_record) std::ranges::for_each(files, options.on_record);
  labelled([&] { read(files); });
}

inline void read_group(const std::vector<SiteColumn*>& group, const SiteOptions& options) {
  const SiteColumn& first = *group.front();
  std::vector<ColumnSource> sources;
  sources.reserve(group.size());
  for (const SiteColumn* column : group) sources.push_back(column->source);
  read_files(first, sources, options, [&](const std::vector<std::string>& files) {
    std::vector<series::Table> tables = files.front() == sample_record
                                            ? series::split_columns(sample_table(sources))
                                            : load_columns(files, sources, first.options.reading);
    for (std::size_t i = 0; i < group.size(); ++i) fill_record(*group[i], std::move(tables[i]));
  });
}

// `column` says where [weather] is and how it is read.
inline WeatherFile read_site_weather(const SiteColumn& column, WeatherOptions weather,
                                     const SiteOptions& options) {
  weather.reading = column.options.reading;
  if (column.inherits_offset)
    weather.default_utc_offset = std::exchange(weather.reading.read.repair.utc_offset, {});
  WeatherFile file;
  read_files(column, {}, options,
             [&](const std::vector<std::string>& files) { file = read_weather(files, weather); });
  return file;
}

// Reads each file once, where the columns' keys allow.
inline SiteColumns read_site_columns(const TomlTable& top, const std::vector<ColumnKey>& keys,
                                     WeatherOptions weather, const SiteOptions& options) {
  const auto record = top.find<TomlTable>("record");
  const ColumnOptions shared = record ? read_column_keys(*record, {}) : ColumnOptions{};
  SiteColumns columns{shared.reading};
  std::vector<SiteColumn*> unread;
  columns.all.reserve(keys.size());
  for (const ColumnKey& key : keys) {
    SiteColumn& column = columns.all.emplace_back(
        locate_column(key.from_weather ? ColumnKey{top.get<TomlTable>("weather")} : key, record, shared));
    column.name = key.table.dotted(key.key);
    if (!key.from_weather) unread.push_back(&column);
  }
  for (const SiteColumn* column : unread) {
    if (!column->record.series.values.empty()) continue;
    std::vector<SiteColumn*> group;
    for (SiteColumn* other : unread) {
      if (other->files == column->files && other->group == column->group) group.push_back(other);
    }
    read_group(group, options);
  }
  weather.skip_irradiance =
      std::ranges::none_of(keys, [](const ColumnKey& key) { return key.pv.has_value(); });
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (!keys[i].from_weather) continue;
    if (!columns.weather) columns.weather = read_site_weather(columns.all[i], weather, options);
    const equipment::Weather& found = columns.weather->weather;
    columns.all[i].record.source = columns.weather->source;
    columns.all[i].record.series.name = (keys[i].pv ? found.irradiance_steps() : found.wind_speed).name;
  }
  return columns;
}

}  // namespace headroom::io::detail
