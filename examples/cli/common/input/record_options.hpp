#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/common/arguments/arguments.hpp"
#include "cli/common/program/context.hpp"
#include "headroom/series/options.hpp"
#include "headroom/series/record.hpp"
#include "headroom/series/table.hpp"

// Every command reads files through these functions, so that the reader is compiled once. They throw
// ReadError for a bad file and InvalidArgument for a selection that leaves nothing.
namespace headroom::cli {

/// A part of the day, in hours since midnight.
struct DayHours {
  double from = 0;  ///< Included.
  double to = 24;   ///< Not included; before `from` if the part wraps midnight.

  bool operator==(const DayHours&) const = default;
};

/// The flags shared by the commands that read a record.
struct RecordOptions {
  series::ReadOptions read{};              ///< The flags on layout and repairs.
  std::string sheet{};                     ///< --sheet
  bool energy_per_step = false;            ///< --energy-per-step
  std::optional<bool> counter{};           ///< --counter and --no-counter
  std::string power_unit{};                ///< --power-unit, in its usual spelling.
  std::optional<double> resample_hours{};  ///< --resample
  std::optional<series::Time> from{};      ///< --from
  std::optional<series::Time> to{};        ///< --to; not included.
  std::optional<DayHours> hours{};         ///< --hours

  std::string unit{};      ///< The unit that the command needs, such as "kW". If empty, the files decide.
  bool from_keys = false;  ///< Whether messages are to name the keys of a TOML file, and not flags.
  bool quiet = false;      ///< No progress bar, and no notes to the Context, so that threads may share one.
};

/// Declares the shared flags, in sections of their own. Call it last.
void add_record_options(Arguments& arguments, RecordOptions& options);

/// Declares a flag such as "--load-utc-offset H" for the clock of one file among several.
Argument& add_utc_offset(Arguments& arguments, std::string_view usage,
                         std::optional<std::chrono::minutes>& offset, std::string_view help);

/// Reads "8", "-3.5", "+05:30" or "UTC+1". Throws InvalidArgument for anything else, or beyond 14 hours.
std::chrono::minutes to_utc_offset(const std::string& word);

/// The instant at which "2023-06-30" ends, or "2023-06-30T12:00" itself. Throws as series::parse_time does.
series::Time to_end_time(const std::string& word);

/// Throws "--step does not apply WHEN" if one of the shared flags was given, but for `except` and
/// --power-unit, which also labels the answer of a model.
void refuse_record_options(const Context& context, std::string_view when, std::string_view except = {});

/// A column to load.
struct ColumnSource {
  std::string file{};    ///< Text, a workbook, or an archive of one file; "-" is standard input.
  std::string column{};  ///< Empty for the file's only column of numbers.
  std::string flag{};    ///< The flag or key that names the column, for messages.
  /// The user's own factor on the file's values, as series::PowerOptions::scale. It is applied in loading.
  std::optional<double> scale{};
  std::optional<RecordOptions> reading{};  ///< For this column alone, in place of the shared options.
  bool is_power = true;  ///< False for a temperature, a price or a speed, which is only repaired and scaled.
  bool compared = true;  ///< False if its size says nothing beside the others', as for power per kWp.
  std::string offset_flag{};  ///< The flag for this file's offset from UTC, if it is not --utc-offset.
};

/// Columns on their common times, in the order asked for.
struct LoadedRecords {
  std::vector<series::Series<double>> series{};  ///< With equal steps and segments; powers in one unit.
  std::vector<std::string> warnings{};           ///< One for each kind, with file names and not paths.
  std::vector<std::string> notes{};              ///< The same; the Context has them too, unless `quiet`.
};

/// read_records, then combine_records.
LoadedRecords load_records(const RecordOptions& options, const Context& context,
                           const std::vector<ColumnSource>& sources);

/// A record for each source, on its own times: repaired, as power in one unit, and scaled. A file is read
/// once for all its columns that have the same layout options. The records' messages are still the library's.
std::vector<series::Record> read_records(const RecordOptions& options, const Context& context,
                                         const std::vector<ColumnSource>& sources);

/// Aligns the records, resamples and selects as `options` say, and words their messages for the user.
/// `sources` give the flags that these name, and may be empty.
LoadedRecords combine_records(const RecordOptions& options, const Context& context,
                              const std::vector<ColumnSource>& sources, std::vector<series::Record> records);

/// The stages of read_records, for a command that looks in between. The first reads the `sources`, which are
/// all in `file`, or every column of numbers if there are none. The second takes a table of one column.
std::vector<series::Table> load_tables(const RecordOptions& options, const Context& context,
                                       const std::string& file, const std::vector<ColumnSource>& sources);
series::Record make_record(const RecordOptions& options, const ColumnSource& source, series::Table table);

/// The rows of a file as they stand, for a command without the shared flags. No columns means all that hold
/// numbers.
series::Table load_table(const std::string& path, const std::vector<std::string>& columns = {});

/// The rows of a file that holds a matrix.
std::vector<std::vector<double>> load_matrix(const std::string& path);

/// As load_tables, for columns that share their rows.
series::Table load_table(const RecordOptions& options, const Context& context, const std::string& file,
                         const std::vector<ColumnSource>& sources);

/// The file's own values, repaired.
std::vector<series::Record> repair_table(const RecordOptions& options, series::Table table);

/// As above, for a caller without a Context.
LoadedRecords combine_records(const RecordOptions& options, std::vector<series::Record> records);

}  // namespace headroom::cli
