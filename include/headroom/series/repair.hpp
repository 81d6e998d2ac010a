#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "headroom/series/detail/repair/assemble.hpp"
#include "headroom/series/detail/repair/regrid.hpp"
#include "headroom/series/detail/repair/repair_notes.hpp"
#include "headroom/series/options.hpp"
#include "headroom/series/record.hpp"
#include "headroom/series/table.hpp"

namespace headroom::series {

namespace detail {

inline void check_options(std::string_view function, const RepairOptions& options) {
  if (options.step_hours) check_step(function, "options.step_hours", *options.step_hours);
  if (options.max_gap_hours) check_non_negative(function, "options.max_gap_hours", *options.max_gap_hours);
  check_between(function, "options.max_gap", options.max_gap, 0, max_values);
}

inline void check_table(std::string_view function, const Table& table) {
  check_size_between(function, "table.rows", table.rows, 1, max_values);
  if (!table.times.empty()) check_size(function, "table.times", table.times.size(), table.rows);
  for (const Column& column : table.columns)
    check_size(function, "a column of table", column.values.size(), table.rows);
  const auto is_far = [](Time time) {
    return time < std::chrono::sys_days(std::chrono::year(-2000) / 1 / 1) ||
           time > std::chrono::sys_days(std::chrono::year(12'000) / 1 / 1);
  };
  if (std::ranges::any_of(table.times, is_far))
    reject(function, "a time in table", "out of range", "within the years -2000 to 12000");
}

// Whether the column has a value only in every second, third or later row: a slower series in a faster file.
inline bool has_longer_step(const Column& column) {
  if (3 * column.missing < column.values.size()) return false;
  std::map<std::size_t, std::size_t> spacings;
  const std::size_t count = column.values.size() - column.missing;
  for (std::size_t row = 0, previous = nowhere; row < column.values.size(); ++row) {
    if (is_nan(column.values[row])) continue;
    if (previous != nowhere) ++spacings[row - previous];
    previous = row;
  }
  return count > 10 && std::ranges::any_of(spacings, [&](const auto& entry) {
           return entry.first > 1 && 10 * entry.second >= 9 * (count - 1);
         });
}

// Takes the rows without a value out of `column`, and returns the times of the others.
inline std::vector<Time> keep_rows_with_values(Column& column, const std::vector<Time>& times) {
  std::vector<Time> kept;
  for (std::size_t row = 0; row < times.size(); ++row) {
    if (!is_nan(column.values[row])) kept.push_back(times[row]);
  }
  std::erase_if(column.values, is_nan<double>);
  column.missing = 0;
  return kept;
}

}  // namespace detail

/// A series for each column of `table`: rows in order and on a regular step, repeated stamps merged, short
/// gaps interpolated and long ones left between segments. Each record carries the table's warnings and its
/// own. Throws ReadError if the step is unknown, a column has no values or the rows hold several series, and
/// InvalidArgument for bad options or a table whose sizes disagree.
inline std::vector<Record> repair(Table table, const RepairOptions& options = {}) {
  detail::check_options("series::repair", options);
  detail::check_table("series::repair", table);
  const bool reversed = detail::runs_backwards(table.times);
  if (reversed) {
    std::ranges::reverse(table.times);
    for (Column& column : table.columns) std::ranges::reverse(column.values);
  }
  std::vector<bool> slower;
  slower.reserve(table.columns.size());
  for (const Column& column : table.columns)
    slower.push_back(!table.times.empty() && detail::has_longer_step(column));
  const std::vector<Time> times = std::ranges::count(slower, true) > 0 ? table.times : std::vector<Time>();

  detail::Messages shared{table.source, table.warnings};
  std::optional<detail::Timeline> timeline;
  if (table.times.empty()) {
    timeline = detail::untimed_rows(table.rows, options, shared);
  } else if (std::ranges::count(slower, false) > 0) {
    const auto is_blank_row = [&](std::size_t row) {
      return std::ranges::all_of(table.columns,
                                 [&](const Column& column) { return is_nan(column.values[row]); });
    };
    timeline = detail::place_rows(std::move(table.times), table.layout, options, is_blank_row, shared);
  }
  std::vector<Record> records;
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    Column& column = table.columns[i];
    detail::Messages messages = shared;
    std::optional<detail::Timeline> own;
    if (slower[i]) {
      own = detail::place_rows(
          detail::keep_rows_with_values(column, times), table.layout, options,
          [](std::size_t) { return false; }, messages);
      messages.warn("Column ", detail::in_quotes(column.name), " has a value only every ",
                    format_duration(own->step_hours), ", which became its step.");
    }
    Record& record = records.emplace_back(
        detail::assemble(std::move(column), own ? *own : *timeline, table.layout, options, messages));
    record.repairs.reversed = reversed;
    if (options.start && record.series.has_calendar) {
      messages.warn("RepairOptions::start was not used, for the file has dates of its own.");
    } else if (options.start) {
      detail::shift(record.series, options.start->time_since_epoch());
      record.series.has_calendar = true;
    }
    detail::note_stamps(record, messages);
    detail::note_gaps(record, detail::repeats_rule(table.layout, options, record.repairs.averaged > 0),
                      messages);
    detail::note_suspects(record.series, messages);
    record.warnings = std::move(messages.warnings);
  }
  return records;
}

}  // namespace headroom::series
