#pragma once

#include <array>
#include <cstddef>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/series/detail/layout/column_names.hpp"
#include "headroom/series/detail/layout/time_fields.hpp"
#include "headroom/series/parse.hpp"

// Chooses, from the sample, the columns that give the time.
namespace headroom::series::detail {

// A count is Unix time if it falls between mid-1979 and 2103. The span is narrower than a factor of 1000, so
// that it also tells seconds from milli-, micro- and nanoseconds.
inline constexpr double first_unix_ms = 3e11, last_unix_ms = 4.2e12;
// Spreadsheets count days from the end of 1899. These are their numbers for the first days of 1970 and 2100.
inline constexpr double spreadsheet_1970 = 25'569, spreadsheet_2100 = 73'051;
// Numbers under an unknown name are stamps if this share of their steps equal the one before, to within the
// jitter of a logger's clock. The steps of a meter reading vary far more.
inline constexpr double least_even_share = 0.75, step_jitter = 0.05;
// Fewer rows than this may each have a date of their own by chance, and not for being daily.
inline constexpr std::size_t least_daily_rows = 5;
// A later time column must tell this many times more rows apart to win: one doubled hour is not enough.
inline constexpr double clearly_finer = 1.02;
// A coarser time column that tells this many times more rows apart, with the chosen one, dates forecasts.
inline constexpr double least_issue_gain = 1.1;

inline bool holds_mostly(const SampledTable& sampled, std::size_t column, char wanted) {
  const std::size_t count = sampled.count(column, wanted);
  return count > 0 && 2 * count >= sampled.data.size() - sampled.count(column, kind::empty);
}

// A spreadsheet or database writes a bare time of day on the first day of its calendar.
inline bool holds_clocks(const SampledTable& sampled, std::size_t column) {
  const std::optional<Stamp> first = scan_stamp(cell_at(sampled.data.front()->cells, column));
  const bool on_first_day = first && first->clock && (first->date.year == 1899 || first->date.year == 1900);
  return holds_mostly(sampled, column, on_first_day ? kind::date : kind::clock);
}

// The number of different contents that `columns` have in the sample.
inline std::size_t distinct_rows(const SampledTable& sampled, const std::vector<std::size_t>& columns) {
  std::set<Cells> seen;
  for (const Row* row : sampled.data) {
    Cells key;
    for (const std::size_t column : columns) key.push_back(cell_at(row->cells, column));
    seen.insert(std::move(key));
  }
  return seen.size();
}

// Numbers that are stamps: 202301010000, Unix time or spreadsheet days. Unless the column is `known` to hold
// time, they must also be evenly spaced, as a meter reading is not.
inline TimeColumns numeric_stamps(const SampledTable& sampled, std::size_t index, bool known) {
  const NumberColumn column = number_column(sampled, index);
  if (column.values.empty()) return {};
  const auto compact = std::ranges::count_if(sampled.data, [&](const Row* row) {
    const std::string_view cell = cell_at(row->cells, index);
    return all_digits(cell) && scan_stamp(cell).has_value();
  });
  if (static_cast<std::size_t>(compact) == column.values.size() &&
      (known || column.rises + column.falls == 0 || column.monotone())) {
    return {.stamp = index};
  }
  double even = 0;
  for (std::size_t i = 2; i < column.values.size(); ++i) {
    const double step = column.values[i] - column.values[i - 1];
    if (std::abs(step - (column.values[i - 1] - column.values[i - 2])) < step_jitter * std::abs(step)) ++even;
  }
  if (!known && (even == 0 || even < least_even_share * static_cast<double>(column.values.size() - 2)))
    return {};
  for (const double scale : {1e3, 1.0, 1e-3, 1e-6}) {  // Milliseconds in the count's unit.
    if (column.within(first_unix_ms / scale, last_unix_ms / scale))
      return {.count = index, .count_ms = scale, .in_utc = true, .format = "Unix time"};
  }
  if (!column.within(spreadsheet_1970, spreadsheet_2100) || (!known && column.whole)) return {};
  return {.count = index,
          .count_ms = day_ms,
          .epoch_ms = -spreadsheet_1970 * day_ms,
          .format = "spreadsheet days"};
}

// "Time (s)" or "Hour": a count of time in a stated unit, from an unstated start. A name that is only a unit
// must be longer than "h" or "ms", which may be labels.
inline TimeColumns elapsed_time(const SampledTable& sampled, std::size_t index, bool known) {
  const std::string& name = sampled.header.names[index];
  double unit = time_unit_ms(sampled.header.units[index]);
  const std::vector<std::string> words = words_of(name);
  for (const std::string& word : words) {
    if (unit == 0 && !is_one_of(word, "m|d|w")) unit = milliseconds_in(word);
  }
  const bool is_hour = names_field(name, hour_names) || fold(name) == "hour of year";
  if (is_hour) unit = hour_ms;
  known =
      known || is_hour || has_word(name, "time|t|elapsed|zeit") || (words.size() == 1 && words[0].size() > 2);
  const NumberColumn column = number_column(sampled, index);
  if (unit == 0 || !known || !column.monotone()) return {};
  if (is_hour && column.falls > 0 && column.rises > 0 && column.within(0, most_hours_a_day))
    return {.part = index};
  const bool from_one = column.whole && column.least == 1;
  return {.count = index,
          .count_ms = unit,
          .epoch_ms = from_one ? -unit : 0,
          .elapsed = true,
          .format = "elapsed time"};
}

inline bool has_time_of_day(const SampledTable& sampled, const TimeColumns& columns) {
  return std::ranges::any_of(sampled.data, [&](const Row* row) {
    const std::optional<Stamp> stamp = read_stamp(row->cells, columns, {});
    return stamp && stamp->clock.value_or(0) != 0;
  });
}

// Adds a column of AM and PM that follows the time of day.
inline TimeColumns with_half_day(const SampledTable& sampled, TimeColumns columns) {
  const std::size_t time = columns.clock != nowhere ? columns.clock : columns.stamp;
  if (time == nowhere) return columns;
  const auto marked = std::ranges::count_if(sampled.data, [&](const Row* row) {
    return half_day_in(cell_at(row->cells, time + 1)) != HalfDay::none;
  });
  if (2 * marked > std::ssize(sampled.data)) columns.half_day = time + 1;
  return columns;
}

// Adds the time of day to dates that lack it.
inline TimeColumns with_time_of_day(const SampledTable& sampled, TimeColumns columns) {
  const std::vector<std::size_t> date = columns.used();
  if (date.empty() || columns.part != nowhere || columns.elapsed) return columns;
  const bool daily =
      sampled.data.size() >= least_daily_rows && distinct_rows(sampled, date) == sampled.data.size();
  if (has_time_of_day(sampled, columns)) {
    const auto clock_in = [&](const Row* row) {
      return scan_stamp(cell_at(row->cells, columns.stamp)).value_or(Stamp{}).clock;
    };
    columns.needs_clock =
        std::ranges::any_of(sampled.data, [&](const Row* row) { return clock_in(row) == 0; });
    return with_half_day(sampled, columns);
  }
  if (daily) return columns;
  for (std::size_t k = 1; k < sampled.width(); ++k) {
    const std::size_t index = (date.back() + k) % sampled.width();
    if (!holds_clocks(sampled, index)) continue;
    columns.clock = index;
    return with_half_day(sampled, columns);
  }
  attach_day_part(sampled, columns, date.back() + 1);
  return columns;
}

inline TimeColumns dates_in(const SampledTable& sampled, std::size_t index, bool known) {
  if (holds_clocks(sampled, index)) return {};
  if (holds_mostly(sampled, index, kind::date)) return with_time_of_day(sampled, {.stamp = index});
  known = known || names_time(sampled.header.names[index]) || has_word(sampled.header.names[index], "t");
  const bool leads = index == 0 || (index == 1 && number_column(sampled, 0).rises == 0);
  if (sampled.width() < 2 || (!known && !leads)) return {};
  return with_time_of_day(sampled, numeric_stamps(sampled, index, known));
}

inline TimeColumns time_without_dates(const SampledTable& sampled, std::size_t index, bool known) {
  if (holds_clocks(sampled, index)) return with_half_day(sampled, {.clock = index});
  return sampled.width() > 1 && (known || index < 2) ? elapsed_time(sampled, index, known) : TimeColumns{};
}

inline bool names_utc(const SampledTable& sampled, const TimeColumns& columns) {
  return std::ranges::any_of(columns.used(), [&](std::size_t index) {
    const std::string name = fold(sampled.header.names[index]);
    const bool shifted =
        std::ranges::any_of(std::array{"utc+", "utc-", "utc +", "utc -", "gmt+", "gmt-", "bst"},
                            [&](std::string_view part) { return contains(name, part); });
    return !shifted && has_word(sampled.header.names[index], "utc|gmt");
  });
}

struct TimeChoice {
  TimeColumns columns{};
  bool has_issue_times = false;
  std::vector<std::size_t> other_stamps{};  // Columns that could have given the time.
  std::vector<TimeColumns> candidates{};
};

// Of several time columns, the one that tells most rows apart. Among equals UTC wins, and then the first.
inline TimeColumns finest_of(const SampledTable& sampled, const std::vector<TimeColumns>& candidates) {
  TimeColumns best;
  double most = 0;
  for (const TimeColumns& columns : candidates) {
    const auto count = static_cast<double>(distinct_rows(sampled, columns.used()));
    const bool better_zone = names_utc(sampled, columns) && !names_utc(sampled, best);
    if (count <= clearly_finer * most && !(better_zone && count >= most)) continue;
    best = columns;
    most = count;
  }
  return best;
}

inline TimeChoice find_time(const SampledTable& sampled, std::string_view wanted, const Messages& messages) {
  if (fold(wanted) == "none") return {};
  std::vector<TimeColumns> candidates;
  constexpr std::size_t most_candidates = 16;  // Each costs a pass over the sample.
  for (std::size_t i = 0; i < sampled.width() && candidates.size() < most_candidates; ++i) {
    if (TimeColumns columns = dates_in(sampled, i, false); columns.has_date()) candidates.push_back(columns);
  }
  if (TimeColumns columns = date_fields(sampled); columns.has_date()) {
    candidates.push_back(with_time_of_day(sampled, columns));
  }
  TimeChoice choice{.candidates = candidates};
  const auto distinct = [&](const auto& used) { return static_cast<double>(distinct_rows(sampled, used)); };
  if (!wanted.empty()) {
    const std::size_t index = find_column(messages.source, sampled.header.names, wanted);
    const auto uses = [&](const TimeColumns& columns) {
      return std::ranges::count(columns.used(), index) > 0;
    };
    const auto found = std::ranges::find_if(candidates, uses);
    choice.columns = found != candidates.end() ? *found : dates_in(sampled, index, true);
    if (!choice.columns.has_date()) choice.columns = time_without_dates(sampled, index, true);
    if (choice.columns.used().empty()) {
      messages.fail("column ", in_quotes(sampled.header.names[index]), " holds no time stamps: line ",
                    sampled.data[0]->line.number, " has ", in_quotes(cell_at(sampled.data[0]->cells, index)),
                    '.');
    }
  } else {
    choice.columns = finest_of(sampled, candidates);
    for (std::size_t i = 0; i < sampled.width() && choice.columns.used().empty(); ++i) {
      choice.columns = time_without_dates(sampled, i, false);
    }
  }
  const double most = candidates.size() > 1 ? distinct(choice.columns.used()) : 0;
  for (const TimeColumns& other : candidates) {
    if (other.used() == choice.columns.used()) continue;
    if (other.day == nowhere) choice.other_stamps.push_back(std::min(other.stamp, other.count));
    std::vector<std::size_t> both = choice.columns.used();
    both.push_back(other.used().front());
    const bool coarser = distinct(other.used()) < most;
    if (coarser && distinct(both) > least_issue_gain * most) choice.has_issue_times = true;
  }
  return choice;
}

}  // namespace headroom::series::detail
