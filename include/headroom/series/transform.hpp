#pragma once

#include <concepts>
#include <cstddef>
#include <string_view>
#include <vector>

#include "headroom/series/detail/repair/regrid.hpp"
#include "headroom/series/series.hpp"

namespace headroom::series {

namespace detail {

// The values whose time satisfies `keeps`.
template <std::floating_point T, class Predicate>
Series<T> select(std::string_view function, const Series<T>& record, Predicate keeps) {
  check_series(function, "record", record);
  if (!record.has_calendar) reject(function, "record", "without a calendar", "a series with time stamps");
  Series<T> result = without_values(record);
  for (const Segment& segment : record.segments) {
    bool open = false;
    for (std::size_t i = 0; i < segment.size; ++i) {
      const Time time = record.time_at(segment, i);
      const bool kept = keeps(time);
      if (kept && !open) result.segments.push_back({.offset = result.values.size(), .start = time});
      open = kept;
      if (!kept) continue;
      result.values.push_back(record.values[segment.offset + i]);
      ++result.segments.back().size;
    }
  }
  if (result.values.empty())
    reject(function, "the selection", "empty", "a range that holds part of the record");
  return result;
}

}  // namespace detail

/// The end of the last value's step. Throws InvalidArgument if `record` is empty.
template <std::floating_point T>
Time end_time(const Series<T>& record) {
  detail::check_not_empty("series::end_time", "record", record.segments.size());
  return record.time_at(record.segments.back(), record.segments.back().size);
}

/// The values in [from, to). Throws InvalidArgument if there are none, or if the series has no calendar.
template <std::floating_point T>
Series<T> select_dates(const Series<T>& record, Time from, Time to) {
  return detail::select("series::select_dates", record, [&](Time time) { return time >= from && time < to; });
}

/// The values whose hour of day is in [from_hour, to_hour), which wraps midnight if to_hour is the smaller.
/// Each day becomes a segment. Throws InvalidArgument unless both hours are in [0, 24], the series has a
/// calendar, and values are left.
template <std::floating_point T>
Series<T> select_hours(const Series<T>& record, double from_hour, double to_hour) {
  constexpr std::string_view function = "series::select_hours";
  detail::check_between(function, "from_hour", from_hour, 0, 24);
  detail::check_between(function, "to_hour", to_hour, 0, 24);
  const Time from = add_hours({}, from_hour);
  const Time to = add_hours({}, to_hour);
  return detail::select(function, record, [&](Time time) {
    const Time clock(time - std::chrono::floor<std::chrono::days>(time));
    return from <= to ? clock >= from && clock < to : clock >= from || clock < to;
  });
}

/// The mean power over steps of `step_hours`, where each value of `record` holds through its own step. A new
/// step that the record does not wholly cover is left out; each of the others keeps its energy. Steps are
/// counted from midnight, plus whatever the record's own steps lag behind it. Throws InvalidArgument if
/// either step is under a millisecond or over a century, if no whole step is covered, or past max_values.
template <std::floating_point T>
Series<T> resample(const Series<T>& record, double step_hours) {
  constexpr std::string_view function = "series::resample";
  detail::check_series(function, "record", record);
  detail::check_step(function, "record.step_hours", record.step_hours);
  detail::check_step(function, "step_hours", step_hours);
  const Time origin = detail::grid_origin(record, step_hours);
  const std::vector<detail::StepRange> spans = detail::covered_steps(record, origin, step_hours);
  if (spans.empty()) {
    detail::reject(function, "step_hours", step_hours, "short enough for a segment to cover a whole step");
  }
  return detail::regrid(function, record, origin, step_hours, spans);
}

/// Energy per step as mean power: MWh per 15 minutes becomes MW. Throws InvalidArgument if `record` is
/// invalid or the power overflows.
template <std::floating_point T>
Series<T> energy_to_power(Series<T> record) {
  constexpr std::string_view function = "series::energy_to_power";
  detail::check_series(function, "record", record);
  for (T& value : record.values) value /= static_cast<T>(record.step_hours);
  detail::check_finite(function, "power", record.values);
  const std::size_t hour = record.unit.find("Wh");
  record.unit = hour == std::string::npos ? std::string() : record.unit.erase(hour + 1, 1);
  return record;
}

/// The series on their common times, at the longest of their steps, with equal segments.
/// Clocks that state their UTC offset are set to the first such clock, and the others are taken as they read.
/// A series without a calendar starts with the first that has one. A series whose steps lie between those of
/// the common grid is moved, by at most half its own step. Throws InvalidArgument if no time is common to
/// all.
template <std::floating_point T>
std::vector<Series<T>> align(std::vector<Series<T>> records) {
  constexpr std::string_view function = "series::align";
  detail::check_not_empty(function, "records", records.size());
  for (std::size_t i = 0; i < records.size(); ++i) {
    detail::check_series(function, concat("records[", i, ']'), records[i]);
    detail::check_step(function, concat("records[", i, "].step_hours"), records[i].step_hours);
  }
  const detail::CommonGrid grid = detail::share_clock(records);
  const std::vector<detail::StepRange> spans = detail::common_steps(records, grid);
  if (spans.empty()) detail::reject(function, "the time common to records", "empty", "at least one step");
  for (Series<T>& record : records)
    record = detail::regrid(function, record, grid.origin, grid.step_hours, spans);
  return records;
}

}  // namespace headroom::series
