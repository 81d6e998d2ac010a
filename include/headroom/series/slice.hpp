#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <string_view>

#include "headroom/series/parse.hpp"
#include "headroom/series/series.hpp"

// A series that grows as its values come, and parts of one.
namespace headroom::series {

/// Adds `value` for the step that starts at `time`, after a gap if that is later than the series' end. The
/// series may be empty. Throws InvalidArgument, and changes nothing, if the value is not finite or the time
/// is before that end.
template <std::floating_point T>
void append(Series<T>& record, Time time, Like<T> value) {
  constexpr std::string_view function = "series::append";
  constexpr std::chrono::milliseconds rounding(1);
  detail::check_finite(function, "value", value);
  const Time end =
      record.segments.empty() ? time : record.time_at(record.segments.back(), record.segments.back().size);
  if (time < end - rounding)
    detail::reject(function, "time", format_time(time),
                   concat(format_time(end), " or later, where the series ends"));
  if (record.segments.empty() || time > end + rounding)
    record.segments.push_back({record.values.size(), 0, time});
  record.values.push_back(value);
  ++record.segments.back().size;
}

/// How many values of `record` are for steps that start before `time`.
template <std::floating_point T>
std::size_t count_before(const Series<T>& record, Time time) {
  const auto after = std::ranges::lower_bound(record.segments, time, {}, &Segment::start);
  if (after == record.segments.begin()) return 0;
  const Segment& segment = *(after - 1);
  constexpr double rounding = 1e-3;  // Of a step.
  const double steps = std::ceil(hours_between(segment.start, time) / record.step_hours - rounding);
  return segment.offset + static_cast<std::size_t>(std::min(steps, static_cast<double>(segment.size)));
}

/// The values [first, end) of `record` with their times and gaps; empty if there are none. Throws
/// InvalidArgument unless first <= end <= its size.
template <std::floating_point T>
Series<T> slice(const Series<T>& record, std::size_t first, std::size_t end) {
  detail::check_between("series::slice", "end", end, 0, record.values.size());
  detail::check_between("series::slice", "first", first, 0, end);
  const auto values = std::span(record.values).subspan(first, end - first);
  Series<T> part{{values.begin(), values.end()},
                 {},
                 record.step_hours,
                 record.has_calendar,
                 record.name,
                 record.unit,
                 record.utc_offset};
  for (const Segment& segment : record.segments) {
    const std::size_t from = std::max(first, segment.offset);
    const std::size_t to = std::min(end, segment.offset + segment.size);
    if (from < to)
      part.segments.push_back({from - first, to - from, record.time_at(segment, from - segment.offset)});
  }
  return part;
}

}  // namespace headroom::series
