#include "cli/common/input/record_options.hpp"

#include <algorithm>
#include <utility>

#include "headroom/series.hpp"

namespace headroom::cli {
namespace {

// The library's messages name its options: TableOptions::date_order is --date-order here.
std::string with_flag_names(std::string message) {
  for (const std::string_view owner : {"TableOptions::", "RepairOptions::"}) {
    for (std::size_t at = message.find(owner); at != std::string::npos; at = message.find(owner, at)) {
      const std::size_t from = at + owner.size();
      std::string flag =
          message.substr(from, message.find_first_not_of("abcdefghijklmnopqrstuvwxyz_", from) - from);
      const std::size_t size = owner.size() + flag.size();
      std::ranges::replace(flag, '_', '-');
      message.replace(at, size, flag == "step-hours" ? "--step" : "--" + flag);
    }
  }
  return message;
}

std::vector<std::string> with_flag_names(std::vector<std::string> messages) {
  for (std::string& message : messages) message = with_flag_names(std::move(message));
  return messages;
}

// The flag that is at fault, if the message is about the choice of a column.
std::string flag_at_fault(std::string_view message, const std::vector<ColumnSource>& sources) {
  for (const ColumnSource& source : sources) {
    const std::string clue = source.column.empty() ? "several columns of numbers" : '"' + source.column + '"';
    if (!source.flag.empty() && message.find(clue) != std::string_view::npos) return source.flag + ": ";
  }
  return {};
}

template <class Call>
auto naming_flags(const std::vector<ColumnSource>& sources, Call call) {
  try {
    return call();
  } catch (const ReadError& error) {
    throw ReadError(flag_at_fault(error.what(), sources) + with_flag_names(error.what()));
  }
}

void settle_energy(const RecordOptions& options, series::Record& record) {
  series::Series<double>& values = record.series;
  const std::string column = concat(record.source, ": Column \"", values.name, "\" is in ", values.unit);
  const bool is_energy =
      values.unit.find("Wh") != std::string::npos || values.unit.find("wh") != std::string::npos;
  if (options.energy_per_step && !is_energy && !values.unit.empty()) {
    record.warnings.push_back(column + ", which is not energy, so --energy-per-step left it as it is.");
  } else if (options.energy_per_step && record.repairs.averaged > 0) {
    throw ReadError(record.source + ": --energy-per-step needs rows at one step, and here the step changes.");
  } else if (options.energy_per_step || (is_energy && values.step_hours == 1)) {
    values = series::energy_to_power(std::move(values));
  } else if (is_energy) {
    record.warnings.push_back(concat(column, " but was taken as power. If it is the energy in each step of ",
                                     series::format_duration(values.step_hours), ", add --energy-per-step."));
  }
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

}  // namespace

series::Table load_table(const RecordOptions& options, const Context& context, const std::string& file,
                         const std::vector<ColumnSource>& sources) {
  series::TableOptions reading = options.read.table;
  reading.progress = context.progress("Reading");
  std::vector<std::string> columns;
  for (const ColumnSource& source : sources) {
    if (source.file == file) columns.push_back(source.column);
  }
  series::Table table = naming_flags(sources, [&] { return series::read_table(file, columns, reading); });
  table.warnings = with_flag_names(std::move(table.warnings));
  return table;
}

std::vector<series::Record> repair_table(const RecordOptions& options, series::Table table) {
  std::vector<series::Record> records =
      naming_flags({}, [&] { return series::repair(std::move(table), options.read.repair); });
  for (series::Record& record : records) {
    settle_energy(options, record);
    record.warnings = with_flag_names(std::move(record.warnings));
  }
  return records;
}

LoadedRecords combine_records(const RecordOptions& options, std::vector<series::Record> records) {
  series::AlignedRecords aligned =
      naming_flags({}, [&] { return series::align_records(std::move(records)); });
  for (series::Series<double>& record : aligned.series) record = shaped(options, std::move(record));
  return {std::move(aligned.series), with_flag_names(std::move(aligned.warnings))};
}

LoadedRecords load_records(const RecordOptions& options, const Context& context,
                           const std::vector<ColumnSource>& sources) {
  std::vector<series::Record> records(sources.size());
  for (const ColumnSource& first : sources) {
    if (&*std::ranges::find(sources, first.file, &ColumnSource::file) != &first) continue;
    std::vector<series::Record> read =
        repair_table(options, load_table(options, context, first.file, sources));
    for (std::size_t i = 0, next = 0; i < sources.size(); ++i) {
      if (sources[i].file == first.file) records[i] = std::move(read[next++]);
    }
  }
  return combine_records(options, std::move(records));
}

series::Table load_table(const std::string& path, const std::vector<std::string>& columns) {
  series::Table table = naming_flags({}, [&] { return series::read_table(path, columns); });
  table.warnings = with_flag_names(std::move(table.warnings));
  return table;
}

std::vector<std::vector<double>> load_matrix(const std::string& path) {
  return naming_flags({}, [&] { return series::read_matrix(path); });
}

}  // namespace headroom::cli
