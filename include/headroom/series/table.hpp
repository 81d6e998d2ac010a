#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/core/check.hpp"
#include "headroom/series/detail/layout/column_names.hpp"
#include "headroom/series/time.hpp"

namespace headroom::series {

/// Whether a file's clock keeps daylight saving, as far as the file says.
enum class SummerTime {
  possible,  ///< Skipped and doubled hours decide.
  named,     ///< Its zone is named with its summer time, as in CET/CEST.
  never      ///< It is UTC or standard time, or each stamp has its offset.
};

/// What was understood of a file as a whole.
struct Layout {
  std::string encoding{};                   ///< "UTF-8", "Windows-1252", "UTF-16LE" and the like.
  char separator = ',';                     ///< Between cells. A space stands for runs of spaces and tabs.
  std::size_t header_line = 0;              ///< The line of the names, from 1; 0 if there is none.
  std::vector<std::string> names{};         ///< Of every column; "column 3" where the file gives none.
  std::vector<std::size_t> time_columns{};  ///< Positions, from 1, of the columns that give the time.
  std::string time_format{};                ///< In words, such as "day-first dates".
  bool has_calendar = false;                ///< False without stamps, and when they count elapsed time.
  bool has_issue_times = false;             ///< Whether a second time column tells repeated stamps apart.
  std::optional<std::chrono::minutes> utc_offset{};  ///< Of Table::times, if the file states it.
  std::size_t skipped_lines = 0;                     ///< Titles, comments, totals and other text.
  std::size_t unread_rows = 0;  ///< Those below the header that hold numbers. Each kind has a warning.
  SummerTime summer_time =
      SummerTime::never;         ///< Of a clock with a `utc_offset`, which is its standard time.
  bool stamps_are_ends = false;  ///< Whether Table::times mark the ends of their steps; repair moves them.
  bool on_change = false;        ///< Whether the header says that a row is written at each change of state.
  bool typical_year =
      false;  ///< Whether the dates had no year, or those of a typical year, and were given one.
  std::string
      unknown_stamps{};     ///< Which column seems to hold time in a form that is not known; empty if none.
  std::string time_zone{};  ///< The name of the stamps' zone, such as "Europe/Oslo", if the header gives one.

  /// The indices into `names` of the columns that `wanted` may mean, whether or not they hold numbers. The
  /// first rule that finds any decides: the whole name, a position from 1, the name up to its unit, a part of
  /// the name, the same letters and digits. Case and repeated spaces are ignored.
  std::vector<std::size_t> match_columns(std::string_view wanted) const {
    return detail::match_columns(names, wanted);
  }
};

/// One column, row by row as it stands in the file.
struct Column {
  std::string name{};            ///< As in Layout::names.
  std::string unit{};            ///< Empty if the file gives none.
  std::size_t position = 0;      ///< In the file, from 1.
  std::vector<double> values{};  ///< NaN where a value is missing; test with is_nan.
  std::size_t missing = 0;       ///< How many of `values` are NaN.
  std::size_t request = 0;       ///< Its place, from 0, among the columns asked for.
  bool is_identifier = false;    ///< Whether it seems to number a meter, a customer or a place.
  /// What brings each of `values` to `unit`, if the rows state units with differing prefixes; otherwise
  /// empty.
  std::vector<double> unit_factors{};
  bool ends_at_stamp =
      false;  ///< Whether each value is for the step before its stamp, unlike other columns'.
};

/// A data row that starts a run of rows on consecutive lines.
struct LineMark {
  std::size_t row = 0;   ///< Among the data rows, from 0.
  std::size_t line = 0;  ///< In the file, from 1.
};

/// The data rows of a file, in its order and unrepaired.
struct Table {
  std::string source{};                 ///< The file's name in messages.
  Layout layout{};                      ///< What was understood of the file.
  std::size_t rows = 0;                 ///< The number of data rows; every column has as many values.
  std::vector<Column> columns{};        ///< In the order asked for.
  std::vector<Time> times{};            ///< One a row; empty if the file has no stamps.
  std::vector<LineMark> lines{};        ///< In order of rows; line_of looks a row up.
  std::vector<std::string> warnings{};  ///< A sentence for each guess and each kind of line left out.
  std::vector<std::string> notes{};  ///< A sentence for each reading that leaves no doubt and loses nothing.
  std::vector<Period> summers{};  ///< When the stamps' own offsets put their clock an hour ahead of `times`.

  /// The line of the file, from 1, that holds `row`, from 0.
  std::size_t line_of(std::size_t row) const {
    const auto after = std::ranges::upper_bound(lines, row, {}, &LineMark::row);
    return after == lines.begin() ? row + 1 : std::prev(after)->line + (row - std::prev(after)->row);
  }

  /// Whether `wanted`, a name, a unique part of one or a position, means a column that was read.
  bool has_column(std::string_view wanted) const {
    const std::vector<std::size_t> found = layout.match_columns(wanted);
    return found.size() == 1 && std::ranges::count(columns, found.front() + 1, &Column::position) > 0;
  }

  /// The column that `wanted` means. Throws ReadError if there is none, or several.
  const Column& column(std::string_view wanted) const {
    const std::size_t index = detail::find_column(source, layout.names, wanted);
    const auto found = std::ranges::find(columns, index + 1, &Column::position);
    if (found == columns.end()) {
      throw ReadError(concat(source, ": column ", detail::in_quotes(layout.names[index]),
                             " is not among the columns of numbers that were read."));
    }
    return *found;
  }
};

/// A table for each column of `table`, with the same times, layout and warnings.
inline std::vector<Table> split_columns(Table table) {
  std::vector<Column> columns = std::exchange(table.columns, {});
  std::vector<Table> tables(columns.empty() ? 0 : columns.size() - 1, table);
  if (!columns.empty()) tables.push_back(std::move(table));
  for (std::size_t i = 0; i < columns.size(); ++i) tables[i].columns.push_back(std::move(columns[i]));
  return tables;
}

/// Throws ReadError, naming the line, if `column` of `table` misses a value.
inline void require_complete(const Table& table, const Column& column) {
  const auto gap = std::ranges::find_if(column.values, is_nan<double>);
  if (gap == column.values.end()) return;
  throw ReadError(concat(table.source, ": line ",
                         table.line_of(static_cast<std::size_t>(gap - column.values.begin())),
                         " has no number in column ", detail::in_quotes(column.name), '.'));
}

/// Throws ReadError, naming the line and the column, if a value is missing.
inline void require_complete(const Table& table) {
  for (const Column& column : table.columns) require_complete(table, column);
}

/// Figures over the values that a column has. All are 0 when `count` is.
struct Summary {
  std::size_t count = 0;  ///< The values that are not missing.
  double sum = 0;         ///< Their sum, accumulated in long double.
  double mean = 0;        ///< `sum` over `count`.
  double min = 0;         ///< The least.
  double max = 0;         ///< The greatest.
};

/// Sums up those of `values` that are not NaN, in their own unit. Throws InvalidArgument if their sum is not
/// finite.
inline Summary summarize(std::span<const double> values) {
  Summary summary;
  long double sum = 0;
  for (const double value : values) {
    if (is_nan(value)) continue;
    summary.min = summary.count == 0 ? value : std::min(summary.min, value);
    summary.max = summary.count == 0 ? value : std::max(summary.max, value);
    sum += value;
    ++summary.count;
  }
  summary.sum = static_cast<double>(sum);
  detail::check_finite("series::summarize", "the sum of values", summary.sum);
  if (summary.count > 0) summary.mean = summary.sum / static_cast<double>(summary.count);
  return summary;
}

}  // namespace headroom::series
