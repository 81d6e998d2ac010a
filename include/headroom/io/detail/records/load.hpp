#pragma once

#include <algorithm>
#include <chrono>
#include <optional>
#include <tuple>
#include <utility>

#include "headroom/io/detail/records/messages.hpp"
#include "headroom/io/detail/records/unpack.hpp"
#include "headroom/io/time_zone.hpp"
#include "headroom/series.hpp"

namespace headroom::io {
namespace detail {

// Calls `call`, and words what it throws as merge_messages does.
template <class Call>
auto rewording(bool as_flags, const std::vector<ColumnSource>& sources, Call call) {
  try {
    return call();
  } catch (const ReadError& error) {
    throw ReadError(label_at_fault(error.what(), sources) + with_option_names(error.what(), as_flags));
  }
}

// Calls `call`. Formulas without values may be why it fails, so a warning of them is added to what it throws.
template <class Call>
auto with_cause(const std::vector<std::string>& warnings, Call call) {
  std::string cause;
  for (const std::string& warning : warnings) {
    if (const std::size_t at = warning.find(never_calculated); at != std::string::npos)
      cause = ' ' + warning.substr(at);
  }
  try {
    return call();
  } catch (const ReadError& error) {
    throw ReadError(error.what() + cause);
  }
}

// A file that names its zone may state the offset of the day of its download. This sets that of its stamps:
// a fixed one if the clock does not change among them, and otherwise that of standard time.
inline void look_up_offset(series::Table& table) {
  series::Layout& layout = table.layout;
  const std::optional<series::TimeZone> zone = find_time_zone(layout.time_zone);
  if (!zone || !layout.utc_offset || table.times.empty()) return;
  std::chrono::minutes least = std::chrono::minutes::max(), most = std::chrono::minutes::min();
  for (const series::Time time : table.times) {
    const std::chrono::minutes offset = zone->offset_at(time - zone->offset_at(time - *layout.utc_offset));
    least = std::min(least, offset);
    most = std::max(most, offset);
  }
  layout.utc_offset = least;
  layout.summer_time = least == most ? series::SummerTime::never : series::SummerTime::named;
}

inline std::vector<series::Table> read_any_file(const std::string& path, const std::string& sheet,
                                                const std::vector<std::string>& columns,
                                                series::TableOptions options) {
  const Unpacked file = unpack(path, sheet);
  if (file.separator) options.separator = file.separator;
  if (file.is_exact) {
    options.decimal = series::DecimalMark::point;
    options.keep_sentinels = true;
  }
  std::vector<series::Table> tables = with_cause(file.warnings, [&] {
    return file.text ? series::read_tables(*file.text, file.source, columns, options)
                     : series::read_tables(path, columns, options);
  });
  for (series::Table& table : tables) {
    if (file.days_from_1904 && table.layout.time_format.starts_with("spreadsheet days")) {
      for (series::Time& time : table.times) time += std::chrono::days(1462);  // From 30 December 1899.
    }
    look_up_offset(table);
    if (file.is_exact)
      std::erase_if(table.warnings,
                    [](const std::string& one) { return boost::contains(one, "TableOptions::time_column"); });
    table.warnings.insert(table.warnings.begin(), file.warnings.begin(), file.warnings.end());
    if (!file.format.empty()) table.layout.encoding = file.format;
    if (!file.is_sheet && !sheet.empty())
      table.notes.push_back(table.source + ": This is no workbook, so TableOptions::sheet was not used.");
  }
  return tables;
}

// Whether one pass over a file serves both.
inline bool read_alike(const RecordOptions& a, const RecordOptions& b) {
  const auto layout = [](const RecordOptions& options) {
    const series::TableOptions& table = options.read.table;
    return std::tie(options.sheet, table.separator, table.header_line, table.decimal, table.date_order,
                    table.time_column, table.year, table.missing, table.keep_sentinels, table.where,
                    table.stamps);
  };
  return layout(a) == layout(b);
}

// Resampling comes first, so that a step which the selection cuts is not lost.
inline series::Series<> shaped(const RecordOptions& options, series::Series<> record) {
  const std::string span = series::span_text(record);
  if (options.selection != series::Selection{} && !record.has_calendar)
    throw InvalidArgument("--from, --to and --hours need dates, and the record has none; --start gives them");
  std::string fault;
  try {
    fault = "--resample must leave at least one whole step, and no more values than the limit";
    if (options.resample_hours) record = series::resample(record, *options.resample_hours);
    fault = "--from and --to select nothing";
    record = series::select_part(std::move(record), {options.selection.from, options.selection.to});
    fault = "--hours selects nothing";
    return series::select_part(std::move(record), {.hours = options.selection.hours});
  } catch (const InvalidArgument&) {
    throw InvalidArgument(concat(fault, ": the record ", span));
  }
}

// A table of one column for each source. Among several files, a shared `where` is for those that have its
// column.
inline std::vector<series::Table> read_sources(const RecordOptions& options,
                                               const std::vector<ColumnSource>& sources) {
  const auto reading = [&](std::size_t i) -> const RecordOptions& {
    return sources[i].reading ? *sources[i].reading : options;
  };
  const bool several_files =
      std::ranges::any_of(sources, [&](const ColumnSource& one) { return one.file != sources[0].file; });
  std::vector<series::Table> tables(sources.size());
  for (std::size_t first = 0; first < sources.size(); ++first) {
    if (tables[first].rows > 0) continue;
    std::vector<std::size_t> places;
    std::vector<ColumnSource> group;
    for (std::size_t i = first; i < sources.size(); ++i) {
      if (sources[i].file != sources[first].file || !read_alike(reading(i), reading(first))) continue;
      places.push_back(i);
      group.push_back(sources[i]);
    }
    RecordOptions own = reading(first);
    own.read.table.progress = options.read.table.progress;
    for (series::RowFilter& filter : own.read.table.where)
      filter.if_present = several_files && std::ranges::count(options.read.table.where, filter) > 0;
    for (series::Table& read : load_tables(sources[first].file, group, own)) {
      for (series::Table& one : series::split_columns(std::move(read))) {
        const std::size_t place = places[one.columns.front().request];
        tables[place] = std::move(one);
      }
    }
  }
  for (const series::RowFilter& filter : options.read.table.where) {
    const auto has_it = [&](const series::Table& table) {
      return !table.layout.match_columns(filter.column).empty();
    };
    if (several_files && std::ranges::none_of(tables, has_it))
      throw ReadError(with_option_names(
          concat("TableOptions::where: no file has a column \"", filter.column, "\"."), options.as_flags));
  }
  return tables;
}

inline void share_unit(const RecordOptions& options, const std::vector<ColumnSource>& sources,
                       std::vector<series::Record>& records) {
  std::vector<series::Record> powers;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    if (sources[i].is_power) powers.push_back(std::move(records[i]));
  }
  const bool compared =
      std::ranges::all_of(sources, [](const ColumnSource& one) { return one.compared || !one.is_power; });
  series::to_one_unit(powers, {options.unit, options.power_unit, compared});
  for (std::size_t i = 0, next = 0; i < sources.size(); ++i) {
    if (sources[i].is_power) records[i] = std::move(powers[next++]);
  }
}

}  // namespace detail

HEADROOM_IO_INLINE std::vector<series::Table> load_tables(const std::string& file,
                                                          const std::vector<ColumnSource>& sources,
                                                          const RecordOptions& options) {
  std::vector<std::string> columns(sources.size());
  std::ranges::transform(sources, columns.begin(), &ColumnSource::column);
  return detail::rewording(options.as_flags, sources, [&] {
    return detail::read_any_file(file, options.sheet, columns, options.read.table);
  });
}

HEADROOM_IO_INLINE series::Record make_record(series::Table table, const ColumnSource& source,
                                              const RecordOptions& options) {
  headroom::detail::check_size("io::make_record", "table.columns", table.columns.size(), 1);
  const auto make = [&] {
    const series::PowerOptions power{.assumed_unit = options.power_unit,
                                     .energy_per_step = options.energy_per_step,
                                     .counter = options.counter,
                                     .scale = source.scale};
    series::RepairOptions repair = options.read.repair;
    if (!repair.time_zone && !repair.utc_offset && table.layout.summer_time == series::SummerTime::named)
      repair.time_zone = find_time_zone(table.layout.time_zone);
    if (source.is_power) return std::move(series::repair_as_power(std::move(table), repair, power).front());
    series::Record record = std::move(series::repair(std::move(table), repair).front());
    for (double& value : record.series.values) value *= source.scale.value_or(1);
    record.scale = source.scale;
    return record;
  };
  return detail::rewording(options.as_flags, {}, [&] { return detail::with_cause(table.warnings, make); });
}

HEADROOM_IO_INLINE std::vector<series::Record> read_records(const std::vector<ColumnSource>& sources,
                                                            const RecordOptions& options) {
  std::vector<series::Table> tables = detail::read_sources(options, sources);
  // The shared offset is for the files that state none. If all do, it corrects the first.
  const auto shares_offset = [&](const ColumnSource& source) {
    return !source.reading || source.reading->read.repair.utc_offset == options.read.repair.utc_offset;
  };
  bool offset_is_needed = false;
  for (std::size_t i = 0; i < sources.size(); ++i)
    offset_is_needed = offset_is_needed || (shares_offset(sources[i]) && !tables[i].layout.utc_offset);
  std::vector<series::Record> records;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    RecordOptions own = sources[i].reading.value_or(options);
    if (shares_offset(sources[i]) && tables[i].layout.utc_offset &&
        (offset_is_needed || sources[i].file != sources[0].file))
      own.read.repair.utc_offset.reset();
    // A shared `counter` is not meant for a column of power beside the counter.
    if (sources.size() > 1 && own.counter == options.counter &&
        series::watts_in(tables[i].columns.front().unit))
      own.counter.reset();
    series::Record& record = records.emplace_back(make_record(std::move(tables[i]), sources[i], own));
    if (own.resample_hours != options.resample_hours || own.selection != options.selection)
      record.series = detail::shaped(own, std::move(record.series));
  }
  detail::share_unit(options, sources, records);
  return records;
}

HEADROOM_IO_INLINE series::AlignedRecords combine_records(std::vector<series::Record> records,
                                                          const RecordOptions& options,
                                                          const std::vector<ColumnSource>& sources) {
  std::vector<std::string> paths(records.size());
  std::ranges::transform(records, paths.begin(), &series::Record::source);
  series::AlignedRecords aligned =
      detail::rewording(options.as_flags, {}, [&] { return series::align_records(std::move(records)); });
  for (series::Series<>& record : aligned.series) record = detail::shaped(options, std::move(record));
  aligned.warnings = merge_messages(std::move(aligned.warnings), paths, options.as_flags, sources);
  aligned.notes = merge_messages(std::move(aligned.notes), paths, options.as_flags, sources);
  return aligned;
}

HEADROOM_IO_INLINE series::AlignedRecords load_records(const std::vector<ColumnSource>& sources,
                                                       const RecordOptions& options) {
  return combine_records(read_records(sources, options), options, sources);
}

HEADROOM_IO_INLINE series::Table load_table(const std::string& file) {
  series::Table table = detail::rewording(
      true, {}, [&] { return series::join_tables(detail::read_any_file(file, "", {}, {})); });
  table.warnings = merge_messages(std::move(table.warnings), {table.source}, true);
  return table;
}

HEADROOM_IO_INLINE std::vector<std::vector<double>> load_matrix(const std::string& file) {
  return detail::rewording(true, {}, [&] {
    return series::to_matrix(
        series::join_tables(detail::read_any_file(file, "", {}, series::matrix_options())));
  });
}

}  // namespace headroom::io
