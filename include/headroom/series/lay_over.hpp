#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <iterator>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/series/transform.hpp"

// One series put on the times of another, where the two were not recorded together.
namespace headroom::series {

/// The hours from the start of `record` to its end, gaps included. Throws InvalidArgument if it is empty.
template <std::floating_point T>
double span_hours(const Series<T>& record) {
  const Time end = end_time(record);
  return hours_between(record.segments.front().start, end);
}

/// The longest series that lay_over takes, in hours: a leap year, and a day for a closing stamp.
inline constexpr double max_pattern_hours = 367 * 24;

/// Whether `record` spans one year, common or leap, to within a day. Throws InvalidArgument if it is empty.
template <std::floating_point T>
bool spans_a_year(const Series<T>& record) {
  constexpr double least_hours = 364 * 24;
  const double hours = span_hours(record);
  return hours >= least_hours && hours <= max_pattern_hours;
}

/// `record` on the clock of `other`. Where both state their offset from UTC, it is set to the other's; where
/// either has no calendar, it starts when the other does. Throws InvalidArgument if either is invalid.
template <std::floating_point T>
Series<T> on_clock_of(Series<T> record, const Series<T>& other) {
  detail::check_series("series::on_clock_of", "record", record);
  detail::check_series("series::on_clock_of", "other", other);
  if (!record.has_calendar || !other.has_calendar) {
    detail::shift(record, other.segments.front().start - record.segments.front().start);
    record.has_calendar = other.has_calendar;
    record.utc_offset = other.utc_offset;
  } else if (record.utc_offset && other.utc_offset) {
    detail::shift(record, *other.utc_offset - *record.utc_offset);
    record.utc_offset = other.utc_offset;
  }
  return record;
}

namespace detail {

// The last segment that starts at or before `time`, or else the first.
template <std::floating_point T>
const Segment& segment_near(const Series<T>& record, Time time) {
  const auto after = std::ranges::upper_bound(record.segments, time, {}, &Segment::start);
  return after == record.segments.begin() ? *after : *std::prev(after);
}

template <std::floating_point T>
std::optional<T> value_at(const Series<T>& record, Time time) {
  const Segment& segment = segment_near(record, time);
  const double index = std::floor(snapped(hours_between(segment.start, time) / record.step_hours));
  if (index < 0 || index >= static_cast<double>(segment.size)) return std::nullopt;
  return record.values[segment.offset + static_cast<std::size_t>(index)];
}

// The value of a dated year at the calendar day and the time of day of `time`.
template <std::floating_point T>
std::optional<T> value_by_calendar(const Series<T>& year, Time time) {
  using namespace std::chrono;
  const sys_days day = floor<days>(time);
  const year_month_day date(day);
  const year_month_day first(floor<days>(year.segments.front().start));
  const Time end = end_time(year);
  std::optional<T> day_before;
  for (const auto number : {first.year(), first.year() + years(1)}) {
    const year_month_day same = number / date.month() / date.day();
    // A 29 February that does not exist converts to 1 March.
    const Time then = sys_days(same) + (time - day);
    if (const std::optional<T> value = value_at(year, then); value && same.ok()) return value;
    const bool is_leap_day = date.month() / date.day() == February / 29;
    if (!day_before && (is_leap_day || (then >= end && spans_a_year(year))))
      day_before = value_at(year, then - days(1));
  }
  return day_before;
}

}  // namespace detail

/// `pattern`, at its own step, laid over the whole span of `other`.
///
/// A year gives each day the values of the same calendar day; one without dates starts on 1 January. Where it
/// lacks 29 February or its last day, the day before stands in. Its other gaps recur in each year. A pattern
/// without dates that is no year, such as a day or a week, is repeated from the first midnight of `other`; so
/// is any pattern if `other` has no dates.
///
/// Throws InvalidArgument if either is invalid, if `pattern` is longer than max_pattern_hours, or if it has
/// no value for any of those days.
template <std::floating_point T>
Series<T> lay_over(Series<T> pattern, const Series<T>& other) {
  using namespace std::chrono;
  constexpr std::string_view function = "series::lay_over";
  detail::check_series(function, "pattern", pattern);
  detail::check_series(function, "other", other);
  detail::check_step(function, "pattern.step_hours", pattern.step_hours);
  const double length = span_hours(pattern);
  detail::check_between(function, "the span of pattern in hours", length, 0, max_pattern_hours);

  const Time from = other.segments.front().start;
  const Time midnight = floor<days>(from);
  const bool by_calendar = other.has_calendar && (pattern.has_calendar || spans_a_year(pattern));
  if (!pattern.has_calendar) {
    constexpr double leap_year_hours = 366 * 24;
    const Time new_year = sys_days(year(length >= leap_year_hours ? 2004 : 2001) / January / 1);
    detail::shift(pattern, new_year - pattern.segments.front().start);
  } else if (other.has_calendar) {
    pattern = on_clock_of(std::move(pattern), other);
  }
  const Time origin = pattern.segments.front().start;
  const double step = pattern.step_hours;
  const double phase = by_calendar ? std::fmod(hour_of_day(origin), step) : 0;
  const auto steps_to = [&](Time time) {
    return detail::snapped((hours_between(midnight, time) - phase) / step);
  };
  const double first = std::floor(steps_to(from));
  const double count = std::ceil(steps_to(end_time(other))) - first;
  detail::check_between(function, "the number of steps", count, 1, max_values);

  Series<T> result = detail::without_values(pattern);
  result.has_calendar = other.has_calendar;
  bool open = false;
  for (std::size_t i = 0; i < static_cast<std::size_t>(count); ++i) {
    const double hours = phase + (first + static_cast<double>(i)) * step;
    const Time time = add_hours(midnight, hours);
    const std::optional<T> value =
        by_calendar ? detail::value_by_calendar(pattern, time)
                    : detail::value_at(pattern, add_hours(origin, std::fmod(hours + step / 2, length)));
    if (value && !open) result.segments.push_back({.offset = result.values.size(), .start = time});
    open = value.has_value();
    if (!open) continue;
    result.values.push_back(*value);
    ++result.segments.back().size;
  }
  if (result.values.empty()) detail::reject(function, "pattern", "on other days", "on some day of other");
  return result;
}

/// A series' values on the steps of another.
template <std::floating_point T = double>
struct StepValues {
  std::vector<T> values{};  ///< One for each of those steps.
  std::size_t held = 0;     ///< Steps that it does not cover. They have its last value before, or its first.
};

/// The mean of `record` over each step of `other`, on the clock of on_clock_of. Unlike align, this leaves the
/// other's steps as they are, which suits a price or a temperature. Throws InvalidArgument if either is
/// invalid.
template <std::floating_point T>
StepValues<T> on_steps_of(Series<T> record, const Series<T>& other) {
  record = on_clock_of(std::move(record), other);
  const double ratio = other.step_hours / record.step_hours;
  StepValues<T> result;
  result.values.reserve(other.values.size());
  for (const Segment& stretch : other.segments) {
    for (std::size_t i = 0; i < stretch.size; ++i) {
      const Time time = other.time_at(stretch, i);
      const Segment& own = detail::segment_near(record, add_hours(time, other.step_hours / 2));
      const double from = detail::snapped(hours_between(own.start, time) / record.step_hours);
      const double to = detail::snapped(from + ratio);
      if (to <= 0 || from >= static_cast<double>(own.size)) ++result.held;
      result.values.push_back(detail::mean_between(record.values_of(own), from, to));
    }
  }
  return result;
}

}  // namespace headroom::series
