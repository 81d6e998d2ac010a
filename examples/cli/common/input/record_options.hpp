#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/common/arguments/arguments.hpp"
#include "cli/common/program/context.hpp"
#include "headroom/series/options.hpp"
#include "headroom/series/record.hpp"
#include "headroom/series/table.hpp"

// Every command reads files through these functions, so that the reader is compiled once.
namespace headroom::cli {

/// A part of the day, in hours since midnight.
struct DayHours {
  double from = 0;
  double to = 24;
};

/// The flags shared by the commands that read a record.
struct RecordOptions {
  series::ReadOptions read{};
  bool energy_per_step = false;
  std::optional<double> resample_hours{};
  std::optional<series::Time> from{};
  std::optional<series::Time> to{};  ///< Not included.
  std::optional<DayHours> hours{};
};

/// Declares the shared flags, in sections of their own. Call it last.
void add_record_options(Arguments& arguments, RecordOptions& options);

/// Throws "--step does not apply WHEN" if one of the shared flags was given.
void refuse_record_options(const Context& context, std::string_view when);

/// A column to load.
struct ColumnSource {
  std::string file{};
  std::string column{};  ///< Empty for the file's only column of numbers.
  std::string flag{};    ///< The flag that names the column, for messages.
};

/// Columns on their common times, in the order asked for.
struct LoadedRecords {
  std::vector<series::Series<double>> series{};  ///< With equal steps and segments.
  std::vector<std::string> warnings{};
};

/// Reads each file once, then repairs, aligns, resamples and selects as the flags say.
LoadedRecords load_records(const RecordOptions& options, const Context& context,
                           const std::vector<ColumnSource>& sources);

/// The stages of load_records, for a command that looks in between. The first reads the `sources` that are in
/// `file`, or all its columns of numbers if none is.
series::Table load_table(const RecordOptions& options, const Context& context, const std::string& file,
                         const std::vector<ColumnSource>& sources);
std::vector<series::Record> repair_table(const RecordOptions& options, series::Table table);
LoadedRecords combine_records(const RecordOptions& options, std::vector<series::Record> records);

/// The rows of a file as they stand, for a command without the shared flags. No columns means all that hold
/// numbers.
series::Table load_table(const std::string& path, const std::vector<std::string>& columns = {});

/// The rows of a file that holds a matrix.
std::vector<std::vector<double>> load_matrix(const std::string& path);

}  // namespace headroom::cli
