#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "headroom/io/detail/toml/record_keys.hpp"
#include "headroom/io/sample.hpp"
#include "headroom/io/site_file.hpp"
#include "headroom/series/power.hpp"

// The columns that a site file names, each on its own times.
namespace headroom::io::detail {

// What a column holds. A power is converted to kW; the others are only scaled.
enum class Quantity { power, price, other };

// A key that names a column, and where its values go.
struct ColumnKey {
  TomlTable table;
  std::string key = "column";  // That of the load and of a source, which set the site's steps.
  Quantity quantity = Quantity::power;
  std::vector<double>* by_step = nullptr;
  series::Series<>* forecast = nullptr;  // In place of `by_step`, since it keeps its own steps.
  std::vector<double> curve_from{}, curve_to{};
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
  std::string file_label{};      // Where the file is named, for messages.
  std::string group{};           // Columns of one group and file are read together.
  bool inherits_offset = false;  // Whether a file of its own takes its utc_offset from [record].
  series::Record record{};       // Repaired and scaled.
};

struct SiteColumns {
  RecordOptions shared{};         // The keys of [record].
  std::vector<SiteColumn> all{};  // One for each ColumnKey.
};

// `more`, then the keys of [record], which each section that names a column may have too.
inline std::vector<std::string> column_keys(std::vector<std::string> more = {}) {
  more.insert(more.end(), {"file", "repeat", "shift_days"});
  return record_keys(std::move(more));
}

// Whether a change of this key, the last part of a dotted one, can change what read_site_columns returns.
inline bool affects_columns(std::string_view key) {
  return key.ends_with("column") ||
         std::ranges::count(column_keys({"forecast", "forecast_file", "scale", "temperature_c"}), key) > 0;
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

inline std::string record_path(const TomlTable& table, std::string_view key) {
  return table.get<std::string>(key) == sample_record ? std::string(sample_record) : table.path(key);
}

inline SiteColumn locate_column(const ColumnKey& column, const std::optional<TomlTable>& record,
                                ColumnOptions options) {
  const TomlTable& table = column.table;
  const std::string_view file_key =
      column.key == "forecast" && table.has("forecast_file") ? "forecast_file" : "file";
  const bool shares_file = record && record->has("file");
  if (!table.has(file_key) && !shares_file) table.reject("file", "given here or in [record]");
  const TomlTable& owner = table.has(file_key) ? table : *record;
  const std::string path = record_path(owner, file_key);

  if (shares_file && path != record_path(*record, "file"))
    options.reading = for_another_file(options.reading);
  options.reading.selection = {};
  options = read_column_keys(table, options);
  if (column.quantity == Quantity::price) options.reading.read.repair.prices = true;
  const std::optional<double> scale = table.find<double>("scale");
  if (scale && (*scale == 0 || std::abs(*scale) > max_site_value))
    table.reject("scale", "other than 0, and at most 1e12 in size");
  // A file of forecasts may name its columns alike.
  const std::string name_key = table.has(column.key) ? column.key : "column";
  const bool own_keys = std::ranges::any_of(record_keys(), [&](const auto& name) { return table.has(name); });
  return {.name = table.dotted(column.key),
          .options = options,
          .source = {.file = path,
                     .column = table.has(name_key) ? table.column(name_key) : "",
                     .label = table.where(column.key),
                     .scale = scale,
                     .is_power = column.quantity == Quantity::power},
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

// Makes the record of a column from its table.
inline void fill_record(SiteColumn& column, series::Table table) {
  RecordOptions options = column.options.reading;
  series::Record& record = column.record;
  // An offset in [record] is for the files that state none.
  if (table.layout.utc_offset && column.inherits_offset) options.read.repair.utc_offset.reset();
  // Regular stamps are believed: a step_hours that differs from theirs resamples the rows afterwards.
  if (options.read.repair.step_hours && table.layout.has_calendar) {
    record = make_record(table, column.source, options);
    options.read.repair.step_hours.reset();
  }
  if (!record.series.has_calendar) record = make_record(std::move(table), column.source, options);
  if (column.source.is_power && (record.scale || !record.series.unit.empty()))
    series::to_one_unit(std::span(&record, 1), {.unit = "kW"});
}

inline void read_group(const std::vector<SiteColumn*>& group) {
  const SiteColumn& first = *group.front();
  const std::string& path = first.source.file;
  std::vector<ColumnSource> sources;
  sources.reserve(group.size());
  for (const SiteColumn* column : group) sources.push_back(column->source);
  try {
    for (series::Table& table : path == sample_record ? std::vector{sample_table(sources)}
                                                      : load_tables(path, sources, first.options.reading)) {
      for (series::Table& one : series::split_columns(std::move(table))) {
        SiteColumn& column = *group.at(one.columns.front().request);
        fill_record(column, std::move(one));
      }
    }
  } catch (const ReadError& error) {
    const std::string_view message = error.what();
    if (std::ranges::any_of(sources, [&](const ColumnSource& one) { return message.starts_with(one.label); }))
      throw;
    throw ReadError(concat(first.file_label, ": ", message));
  }
}

// Reads each file once, where the columns' keys allow.
inline SiteColumns read_site_columns(const TomlTable& top, const std::vector<ColumnKey>& keys,
                                     const SiteOptions& options) {
  const auto record = top.find<TomlTable>("record");
  const ColumnOptions shared = record ? read_column_keys(*record, {}) : ColumnOptions{};
  SiteColumns columns{shared.reading};
  for (const ColumnKey& key : keys) columns.all.push_back(locate_column(key, record, shared));
  for (const SiteColumn& column : columns.all) {
    if (!column.record.series.values.empty()) continue;
    std::vector<SiteColumn*> group;
    for (SiteColumn& other : columns.all) {
      if (other.source.file == column.source.file && other.group == column.group) group.push_back(&other);
    }
    if (options.on_record) options.on_record(column.source.file);
    read_group(group);
  }
  return columns;
}

}  // namespace headroom::io::detail
