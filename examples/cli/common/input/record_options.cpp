#include "cli/common/input/record_options.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "cli/common/input/record_messages.hpp"
#include "cli/common/input/unpack.hpp"
#include "headroom/series.hpp"

namespace headroom::cli {
namespace {

template <class Call>
auto naming_flags(const RecordOptions& options, const std::vector<ColumnSource>& sources, Call call) {
  try {
    return call();
  } catch (const ReadError& error) {
    throw ReadError(flag_at_fault(error.what(), sources) + with_flag_names(error.what(), options.from_keys));
  }
}

std::vector<series::Table> read_any_file(const std::string& path, const std::string& sheet,
                                         const std::vector<std::string>& columns,
                                         series::TableOptions options) {
  const Unpacked file = unpack(path, sheet);
  if (file.separator) options.separator = file.separator;
  std::vector<series::Table> tables = file.text
                                          ? series::read_tables(*file.text, file.source, columns, options)
                                          : series::read_tables(path, columns, options);
  for (series::Table& table : tables) {
    if (!file.warning.empty()) table.warnings.insert(table.warnings.begin(), file.warning);
    if (!file.format.empty()) table.layout.encoding = file.format;
    if (file.format.empty() && !sheet.empty())
      table.notes.push_back(table.source + ": This is no workbook, so TableOptions::sheet was not used.");
  }
  return tables;
}

// Whether one pass over a file serves both.
bool read_alike(const RecordOptions& a, const RecordOptions& b) {
  const auto layout = [](const RecordOptions& options) {
    const series::TableOptions& table = options.read.table;
    return std::tie(options.sheet, table.separator, table.header_line, table.decimal, table.date_order,
                    table.time_column, table.year, table.missing, table.keep_sentinels, table.where,
                    table.stamps);
  };
  return layout(a) == layout(b);
}

bool select_alike(const RecordOptions& a, const RecordOptions& b) {
  return std::tie(a.resample_hours, a.from, a.to, a.hours) ==
         std::tie(b.resample_hours, b.from, b.to, b.hours);
}

// Resampling comes first, so that a step which the selection cuts is not lost.
series::Series<double> shaped(const RecordOptions& options, series::Series<double> record) {
  const std::string span =
      record.has_calendar ? concat("runs from ", series::format_time(record.segments.front().start), " to ",
                                   series::format_time(series::end_time(record)))
                          : concat("lasts ", series::format_duration(series::hours_between(
                                                 record.segments.front().start, series::end_time(record))));
  if ((options.from || options.to || options.hours) && !record.has_calendar) {
    throw InvalidArgument("--from, --to and --hours need dates, and the record has none; --start gives them");
  }
  std::string fault;
  try {
    fault = "--resample must leave at least one whole step, and no more values than the limit";
    if (options.resample_hours) record = series::resample(record, *options.resample_hours);
    fault = "--from and --to select nothing";
    if (options.from || options.to) {
      record = series::select_dates(record, options.from.value_or(series::Time::min()),
                                    options.to.value_or(series::Time::max()));
    }
    fault = "--hours selects nothing";
    if (options.hours) record = series::select_hours(record, options.hours->from, options.hours->to);
  } catch (const InvalidArgument&) {
    throw InvalidArgument(concat(fault, ": the record ", span));
  }
  return record;
}

// A table of one column for each source. Among several files, a shared --where is for those that have its
// column.
std::vector<series::Table> read_sources(const RecordOptions& options, const Context& context,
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
    own.quiet = own.quiet || options.quiet;
    for (series::RowFilter& filter : own.read.table.where)
      filter.if_present = several_files && std::ranges::count(options.read.table.where, filter) > 0;
    for (series::Table& read : load_tables(own, context, sources[first].file, group)) {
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
      throw ReadError(with_flag_names(
          concat("TableOptions::where: no file has a column \"", filter.column, "\"."), options.from_keys));
  }
  return tables;
}

void share_unit(const RecordOptions& options, const std::vector<ColumnSource>& sources,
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

LoadedRecords combined(const RecordOptions& options, const std::vector<ColumnSource>& sources,
                       std::vector<series::Record> records) {
  std::vector<std::string> paths(records.size());
  std::ranges::transform(records, paths.begin(), &series::Record::source);
  series::AlignedRecords aligned =
      naming_flags(options, {}, [&] { return series::align_records(std::move(records)); });
  for (series::Series<double>& record : aligned.series) record = shaped(options, std::move(record));
  const auto worded = [&](std::vector<std::string> sentences) {
    for (std::string& sentence : sentences)
      sentence = with_flag_names(std::move(sentence), options.from_keys, sources);
    return merged_by_kind(sentences, paths);
  };
  return {std::move(aligned.series), worded(std::move(aligned.warnings)), worded(std::move(aligned.notes))};
}

}  // namespace

std::vector<series::Table> load_tables(const RecordOptions& options, const Context& context,
                                       const std::string& file, const std::vector<ColumnSource>& sources) {
  series::TableOptions reading = options.read.table;
  if (!options.quiet) reading.progress = context.progress("Reading");
  std::vector<std::string> columns(sources.size());
  std::ranges::transform(sources, columns.begin(), &ColumnSource::column);
  return naming_flags(options, sources, [&] { return read_any_file(file, options.sheet, columns, reading); });
}

series::Record make_record(const RecordOptions& options, const ColumnSource& source, series::Table table) {
  return naming_flags(options, {}, [&] {
    const series::PowerOptions power{.assumed_unit = options.power_unit,
                                     .energy_per_step = options.energy_per_step,
                                     .counter = options.counter,
                                     .scale = source.scale};
    if (source.is_power)
      return std::move(series::repair_as_power(std::move(table), options.read.repair, power).front());
    series::Record record = std::move(series::repair(std::move(table), options.read.repair).front());
    for (double& value : record.series.values) value *= source.scale.value_or(1);
    record.scale = source.scale;
    return record;
  });
}

std::vector<series::Record> read_records(const RecordOptions& options, const Context& context,
                                         const std::vector<ColumnSource>& sources) {
  std::vector<series::Table> tables = read_sources(options, context, sources);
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
    // A shared --counter is not meant for a column of power beside the counter.
    if (sources.size() > 1 && own.counter == options.counter &&
        series::watts_in(tables[i].columns.front().unit))
      own.counter.reset();
    series::Record& record = records.emplace_back(make_record(own, sources[i], std::move(tables[i])));
    if (!select_alike(own, options)) record.series = shaped(own, std::move(record.series));
  }
  share_unit(options, sources, records);
  return records;
}

LoadedRecords combine_records(const RecordOptions& options, const Context& context,
                              const std::vector<ColumnSource>& sources, std::vector<series::Record> records) {
  LoadedRecords loaded = combined(options, sources, std::move(records));
  if (!options.quiet) context.note(loaded.notes);
  return loaded;
}

LoadedRecords load_records(const RecordOptions& options, const Context& context,
                           const std::vector<ColumnSource>& sources) {
  return combine_records(options, context, sources, read_records(options, context, sources));
}

series::Table load_table(const std::string& path, const std::vector<std::string>& columns) {
  series::Table table =
      naming_flags({}, {}, [&] { return series::join_tables(read_any_file(path, "", columns, {})); });
  for (std::string& warning : table.warnings) warning = with_flag_names(std::move(warning), false);
  table.warnings = merged_by_kind(table.warnings, {table.source});
  return table;
}

std::vector<std::vector<double>> load_matrix(const std::string& path) {
  return naming_flags({}, {}, [&] {
    return series::to_matrix(series::join_tables(read_any_file(path, "", {}, series::matrix_options())));
  });
}

series::Table load_table(const RecordOptions& options, const Context& context, const std::string& file,
                         const std::vector<ColumnSource>& sources) {
  return series::join_tables(load_tables(options, context, file, sources));
}

std::vector<series::Record> repair_table(const RecordOptions& options, series::Table table) {
  return naming_flags(options, {}, [&] { return series::repair(std::move(table), options.read.repair); });
}

LoadedRecords combine_records(const RecordOptions& options, std::vector<series::Record> records) {
  return combined(options, {}, std::move(records));
}

}  // namespace headroom::cli
