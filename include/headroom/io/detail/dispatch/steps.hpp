#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "headroom/io/csv.hpp"
#include "headroom/io/records.hpp"
#include "headroom/io/step_files.hpp"

namespace headroom::io {
namespace detail {

using ControlColumn = std::pair<std::string_view, std::vector<double> dispatch::Schedule<>::*>;

inline constexpr std::array<ControlColumn, 5> control_columns{
    {{"cooling_kw", &dispatch::Schedule<>::cooling_kw},
     {"diesel_kw", &dispatch::Schedule<>::diesel_kw},
     {"dump_kw", &dispatch::Schedule<>::dump_kw},
     {"heating_kw", &dispatch::Schedule<>::heating_kw},
     {"soc_floor", &dispatch::Schedule<>::soc_floor}}};

// Unlike Table::has_column, true also for a column without a single number, which must not pass for absent.
inline bool names_column(const series::Table& table, std::string_view name) {
  return !table.layout.match_columns(name).empty();
}

inline std::vector<double> complete_column(const series::Table& table, std::string_view name) {
  const series::Column& column = table.column(name);
  const auto gap = std::ranges::find_if(column.values, is_nan<double>);
  if (gap == column.values.end()) return column.values;
  const auto row = static_cast<std::size_t>(gap - column.values.begin());
  throw ReadError(concat(table.source, ": column ", name, " has no number in row ", row + 1, " (line ",
                         table.line_of(row), ")."));
}

inline std::optional<double> usual_step(const std::vector<series::Time>& times) {
  std::vector<double> steps;
  for (std::size_t k = 1; k < times.size(); ++k)
    steps.push_back(series::hours_between(times[k - 1], times[k]));
  std::ranges::sort(steps);
  return steps.empty() || steps[steps.size() / 2] == 0 ? std::nullopt
                                                       : std::optional(steps[steps.size() / 2]);
}

// The reader passes over a line without numbers, which here would move every later step.
inline void refuse_skipped_rows(const series::Table& table) {
  const bool double_spaced = table.rows > 2 && table.lines.size() == table.rows;
  const std::optional<double> step = usual_step(table.times);
  for (std::size_t row = 1; row < table.rows && !double_spaced; ++row) {
    if (table.line_of(row) == table.line_of(row - 1) + 1) continue;
    if (step && table.rows > 3 && series::hours_between(table.times[row - 1], table.times[row]) == *step)
      continue;
    throw ReadError(concat(table.source, ": row ", row + 1, " (line ", table.line_of(row - 1) + 1,
                           ") has no number in any column."));
  }
}

// A clock change moves one stamp by an hour. Anything else is a row too few or too many.
inline void check_stamps(const series::Table& table, double usual, ProfileFile& file) {
  if (usual < 0) throw ReadError(concat(table.source, ": the rows must run forwards in time."));
  for (std::size_t k = 1; k < table.times.size(); ++k) {
    const double step = series::hours_between(table.times[k - 1], table.times[k]);
    if (std::abs(step / usual - 1) < 0.1) continue;
    file.warnings.push_back(concat("In ", table.source, ", line ", table.line_of(k),
                                   " is not one step after the row before it. Each row was taken as one "
                                   "step, which is right for a clock change but not for a missing row."));
    return;
  }
}

}  // namespace detail

HEADROOM_IO_INLINE std::string_view column_of(dispatch::Source source) {
  constexpr std::array<std::string_view, 4> names{"pv_kw", "load_kw", "ambient_c", "wind_kw"};
  return names[static_cast<std::size_t>(source)];
}

HEADROOM_IO_INLINE ProfileFile read_profile(const std::string& path, const dispatch::Plant<>& plant) {
  const series::Table table = load_table(path);
  detail::refuse_skipped_rows(table);
  ProfileFile file{.warnings = table.warnings};
  file.profile.load_kw = detail::complete_column(table, "load_kw");
  const bool has_wind = detail::names_column(table, "wind_kw");
  if (has_wind) file.profile.wind_kw = detail::complete_column(table, "wind_kw");
  if (!has_wind || detail::names_column(table, "pv_kw"))
    file.profile.pv_kw = detail::complete_column(table, "pv_kw");
  if (plant.thermal) file.profile.ambient_c = detail::complete_column(table, "ambient_c");
  if (table.layout.has_calendar && !table.times.empty()) {
    file.first_stamp = table.times.front();
    file.step_hours = detail::usual_step(table.times);
  }
  if (const auto usual = detail::usual_step(table.times)) detail::check_stamps(table, *usual, file);
  return file;
}

HEADROOM_IO_INLINE dispatch::Schedule<> read_schedule(const std::string& path, std::size_t least_steps,
                                                      std::size_t steps) {
  const series::Table table = load_table(path);
  detail::refuse_skipped_rows(table);
  if (table.rows < least_steps || table.rows > steps) {
    throw ReadError(concat(table.source, ": the number of rows is ", table.rows, ", but must be ",
                           least_steps < steps ? concat(least_steps, " to ") : "", steps, ", one a step."));
  }
  if (std::ranges::none_of(detail::control_columns,
                           [&](const auto& column) { return detail::names_column(table, column.first); })) {
    throw ReadError(
        concat(table.source,
               ": a schedule needs a column soc_floor, diesel_kw, dump_kw, cooling_kw or heating_kw."));
  }
  dispatch::Schedule<> schedule;
  for (const auto& [name, member] : detail::control_columns) {
    std::vector<double>& values = schedule.*member;
    if (detail::names_column(table, name)) values = detail::complete_column(table, name);
    values.insert(values.begin(), steps - values.size(), 0.0);
  }
  if (!detail::names_column(table, "soc_floor")) schedule.soc_floor.clear();
  return schedule;
}

HEADROOM_IO_INLINE std::string schedule_csv(const dispatch::Day<>& day, const dispatch::Plan<>& plan,
                                            std::size_t steps_done) {
  std::vector<CsvField> header{"step", "hour_ending"};
  std::vector<const std::vector<double>*> columns;
  const auto add = [&](std::string_view name, const std::vector<double>& values) {
    if (values.empty()) return;
    header.emplace_back(name);
    columns.push_back(&values);
  };
  for (const auto& [name, member] : detail::control_columns) add(name, plan.schedule.*member);
  add("battery_kw", plan.expected.battery_kw);
  add("soc", plan.expected.soc);
  add("cell_c", plan.expected.cell_c);

  std::string text = csv_row(header);
  for (std::size_t k = 0; k < day.forecast.steps(); ++k) {
    const std::size_t step = steps_done + k + 1;
    std::vector<CsvField> row{step, static_cast<double>(step) * day.step_hours};
    for (const std::vector<double>* column : columns) row.emplace_back((*column)[k]);
    text += csv_row(row);
  }
  return text;
}

}  // namespace headroom::io
