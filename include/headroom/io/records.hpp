#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "headroom/io/detail/linkage.hpp"
#include "headroom/series/align_records.hpp"
#include "headroom/series/options.hpp"
#include "headroom/series/selection.hpp"
#include "headroom/series/table.hpp"

// Records from text files, workbooks and archives. These functions throw ReadError for a bad file, and
// InvalidArgument for a selection that leaves nothing.
namespace headroom::io {

/// The most bytes in a packed file, and in each part of a workbook once it is unpacked. Both are held in
/// memory.
inline constexpr std::int64_t max_packed_bytes = std::int64_t{512} << 20U;

/// The most bytes of text that an archive may unpack to. It is read as a stream.
inline constexpr std::int64_t max_unpacked_bytes = std::int64_t{4} << 30U;

/// How records are read, and which part of them is kept.
struct RecordOptions {
  series::ReadOptions read{};              ///< The layout, the repairs and the progress callback.
  std::string sheet{};                     ///< Of a workbook: a name, or a position from 1.
  bool energy_per_step = false;            ///< As in series::PowerOptions.
  std::optional<bool> counter{};           ///< As in series::PowerOptions.
  std::string power_unit{};                ///< The unit of a column of power that states none.
  std::optional<double> resample_hours{};  ///< The step to average to, or to hold over; positive.
  series::Selection selection{};           ///< It applies after that.
  std::string unit{};                      ///< The unit wanted, such as "kW". If empty, the files decide.
  bool as_flags = false;                   ///< Whether advice names --date-order, and not the key date_order.
};

/// A column to load.
struct ColumnSource {
  std::string file{};    ///< Text, a workbook, Green Button XML, or an archive of one; "-" is standard input.
  std::string column{};  ///< A name, a unique part of one or a position from 1; empty for the only one.
  std::string label{};   ///< The flag or key that names the column, for messages.
  std::optional<double> scale{};           ///< A factor on the file's values, as in series::PowerOptions.
  std::optional<RecordOptions> reading{};  ///< For this column alone, in place of the shared options.
  bool is_power = true;  ///< False for a temperature, a price or a speed, which is only repaired and scaled.
  bool compared = true;  ///< False if its size says nothing beside the others', as for power per kWp.
  std::string
      offset_label{};  ///< What advice calls this file's offset from UTC, if it has a name of its own.
};

/// The columns on their common times, in the order asked for, with powers in one unit: read_records, then
/// combine_records.
series::AlignedRecords load_records(const std::vector<ColumnSource>& sources,
                                    const RecordOptions& options = {});

/// A record for each source, on its own times: repaired, as power in one unit, and scaled. A file is read
/// once for all its columns that have the same layout options.
std::vector<series::Record> read_records(const std::vector<ColumnSource>& sources,
                                         const RecordOptions& options = {});

/// Aligns the records, resamples and selects as `options` say, and merges their messages. `sources` give the
/// labels for these, and may be empty.
series::AlignedRecords combine_records(std::vector<series::Record> records, const RecordOptions& options = {},
                                       const std::vector<ColumnSource>& sources = {});

/// The first stage of read_records: the rows of `sources`, which are all in `file`, or of every column of
/// numbers if there are none.
std::vector<series::Table> load_tables(const std::string& file, const std::vector<ColumnSource>& sources = {},
                                       const RecordOptions& options = {});

/// The second stage, for a table of one column.
series::Record make_record(series::Table table, const ColumnSource& source = {},
                           const RecordOptions& options = {});

/// The files that `patterns` name, each once. In the name of a file or a folder, * stands for any letters and
/// ? for one; those that fit come in the order of their names. A path without either is kept as it is. Throws
/// ReadError if no file fits a pattern.
std::vector<std::string> matching_files(const std::vector<std::string>& patterns);

/// A table of one column for each of `sources`, whose own `file` is not used, with the rows of all `files` as
/// series::append_tables joins them.
std::vector<series::Table> load_columns(const std::vector<std::string>& files,
                                        const std::vector<ColumnSource>& sources,
                                        const RecordOptions& options = {});

/// Every column of numbers in a file, with its rows as they stand.
series::Table load_table(const std::string& file);

/// The rows of a file that holds a matrix.
std::vector<std::vector<double>> load_matrix(const std::string& file);

/// The messages of `series` on the files at `paths`, for a person. Each kind is one sentence, which names the
/// other files and columns that it holds for. Paths are shortened, and options named as keys or as flags.
std::vector<std::string> merge_messages(std::vector<std::string> sentences,
                                        const std::vector<std::string>& paths, bool as_flags = false,
                                        const std::vector<ColumnSource>& sources = {});

}  // namespace headroom::io

#ifdef HEADROOM_IO_DEFINITIONS
#include "headroom/io/detail/records/files.hpp"
#endif
