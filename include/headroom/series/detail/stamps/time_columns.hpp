#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "headroom/series/detail/text/cells.hpp"
#include "headroom/series/time.hpp"

// The columns from which a row's time is put together, and how.
namespace headroom::series::detail {

// How a column of numbers gives the time within the day.
enum class DayPart { hours, hhmm, fraction, period };

struct TimeColumns {
  // The date comes from `stamp`, from `count`, from the fields after them, or from nowhere.
  std::size_t stamp = nowhere;
  std::size_t count = nowhere;  // Units of `count_ms` since `epoch_ms`.
  std::size_t year = nowhere;
  std::size_t month = nowhere;
  std::size_t day = nowhere;  // Of the year if there is no month.
  // The time of day may come from `clock`, or from `part` and the fields after it.
  std::size_t clock = nowhere;
  std::size_t part = nowhere;
  std::size_t minute = nowhere;
  std::size_t second = nowhere;
  std::size_t half_day = nowhere;  // AM or PM, for the time in `stamp` or `clock`.

  DayPart part_form = DayPart::hours;
  double count_ms = 0;
  double epoch_ms = 0;
  int intervals_an_hour = 0;  // If set, `minute` counts these from 1.
  bool elapsed = false;       // `count` has no epoch.
  bool needs_clock = false;   // Midnight is written out, so that a bare date marks a day's total.
  bool in_utc = false;        // By the nature of the format.
  std::string format{};       // In words.

  bool has_date() const { return stamp != nowhere || count != nowhere || day != nowhere; }

  std::vector<std::size_t> used() const {
    std::vector<std::size_t> all{stamp, count, year, month, day, clock, part, minute, second, half_day};
    std::erase(all, nowhere);
    std::ranges::sort(all);
    return all;
  }
};

// A number in a time column has no thousands marks.
inline std::optional<double> number_between(std::string_view cell, double least, double most) {
  const std::optional<Number> number = scan_number(cell);
  return number && number->value >= least && number->value <= most ? std::optional(number->value)
                                                                   : std::nullopt;
}

inline std::optional<int> whole_between(std::string_view cell, int least, int most) {
  const std::optional<double> number = number_between(cell, least, most);
  return number && *number == std::floor(*number) ? std::optional(static_cast<int>(*number)) : std::nullopt;
}

inline std::optional<Time> time_from_count(std::string_view cell, const TimeColumns& columns) {
  constexpr double longest_ms = 3e13;  // Some 950 years on either side of the epoch.
  const std::optional<Number> count = scan_number(cell);
  if (!count || std::abs(count->value * columns.count_ms) > longest_ms) return std::nullopt;
  return Time(std::chrono::milliseconds(std::llround(count->value * columns.count_ms + columns.epoch_ms)));
}

inline std::optional<Stamp> stamp_from_count(std::string_view cell, const TimeColumns& columns) {
  const std::optional<Time> time = time_from_count(cell, columns);
  if (!time) return std::nullopt;
  const auto day = std::chrono::floor<std::chrono::days>(*time);
  return Stamp{.date = date_of(day), .clock = (*time - day).count()};
}

inline std::optional<Stamp> stamp_from_fields(const Cells& cells, const TimeColumns& columns) {
  int year = 0;
  if (columns.year != nowhere) {
    const std::optional<int> written = whole_between(cell_at(cells, columns.year), 0, 9999);
    if (!written) return std::nullopt;
    year = *written < 100 ? full_year(*written) : *written;
  }
  const std::optional<int> day =
      whole_between(cell_at(cells, columns.day), 1, columns.month == nowhere ? 366 : 31);
  if (!day) return std::nullopt;
  if (columns.month == nowhere) {
    // A 366th day without a year falls on the next 1 January, which keeps the steps even.
    const std::chrono::sys_days first(std::chrono::year(year == 0 ? 2001 : year) / 1 / 1);
    WrittenDate date = date_of(first + std::chrono::days(*day - 1));
    if (year == 0) date.year = 0;
    return Stamp{.date = date};
  }
  const std::string_view month_cell = cell_at(cells, columns.month);
  const std::optional<int> number = whole_between(month_cell, 1, 12);
  const int month = number ? *number : month_named(month_cell);
  return month == 0 ? std::nullopt : std::optional(Stamp{.date = {DateForm::unambiguous, year, month, *day}});
}

// Milliseconds since midnight. A period keeps its number, for its length is known only at the end.
inline std::optional<std::int64_t> clock_from_fields(const Cells& cells, const TimeColumns& columns) {
  const std::string_view cell = cell_at(cells, columns.part);
  if (columns.part_form == DayPart::period) return whole_between(cell, 0, 90'000);
  if (columns.part_form == DayPart::hhmm) {
    const std::optional<int> hhmm = whole_between(cell, 0, 2400);
    if (!hhmm || *hhmm % 100 >= 60) return std::nullopt;
    return *hhmm / 100 * hour_ms + *hhmm % 100 * minute_ms;
  }
  const bool fraction = columns.part_form == DayPart::fraction;
  const auto field = [&](std::size_t column) {
    return column == nowhere ? 0.0 : number_between(cell_at(cells, column), 0, 60);
  };
  const std::optional<double> part = number_between(cell, 0, fraction ? 1 : most_hours_a_day);
  std::optional<double> minute = field(columns.minute);
  const std::optional<double> second = field(columns.second);
  if (!part || !minute || !second) return std::nullopt;
  if (columns.intervals_an_hour > 0) minute = (*minute - 1) * 60 / columns.intervals_an_hour;
  return std::llround(1000 * (*part * (fraction ? 86'400 : 3600) + *minute * 60 + *second));
}

inline HalfDay half_day_in(std::string_view cell) {
  Cursor text{cell};
  const HalfDay half = take_half_day(text);
  return text.rest.empty() ? half : HalfDay::none;
}

// The stamp of a row, if it has one. An empty date cell beside a time of day stands for the date `above`.
inline std::optional<Stamp> read_stamp(const Cells& cells, const TimeColumns& columns,
                                       const WrittenDate& above) {
  std::optional<Stamp> stamp = Stamp{};
  if (columns.stamp != nowhere) {
    const std::string_view cell = cell_at(cells, columns.stamp);
    const bool has_other_part = columns.clock != nowhere || columns.part != nowhere;
    stamp = cell.empty() && has_other_part ? Stamp{.date = above} : scan_stamp(cell);
    if (stamp && (stamp->date.form == DateForm::none || (columns.needs_clock && !stamp->clock)))
      return std::nullopt;
  } else if (columns.count != nowhere) {
    stamp = stamp_from_count(cell_at(cells, columns.count), columns);
  } else if (columns.day != nowhere) {
    stamp = stamp_from_fields(cells, columns);
  }
  if (stamp && columns.clock != nowhere) {
    const std::optional<Stamp> clock = scan_stamp(cell_at(cells, columns.clock));
    if (!clock || !clock->clock) return std::nullopt;
    stamp->clock = clock->clock;
    stamp->clock_place = clock->clock_place;
    stamp->twelve_hour = clock->twelve_hour;
    if (clock->offset) stamp->offset = clock->offset;
  } else if (stamp && columns.part != nowhere) {
    stamp->clock = clock_from_fields(cells, columns);
    if (!stamp->clock) return std::nullopt;
  }
  if (stamp && columns.half_day != nowhere &&
      !set_half_day(*stamp, half_day_in(cell_at(cells, columns.half_day)))) {
    return std::nullopt;
  }
  return stamp;
}

}  // namespace headroom::series::detail
