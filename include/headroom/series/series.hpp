#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "headroom/core/check.hpp"
#include "headroom/core/nested_braces.hpp"
#include "headroom/series/time.hpp"

namespace headroom::series {

/// A stretch of a series that has a value at every step.
struct Segment {
  std::size_t offset = 0;  ///< Index of its first value in Series::values.
  std::size_t size = 0;    ///< Number of values, at least one.
  Time start{};            ///< Time of its first value.

  /// Whether place, size and time agree.
  bool operator==(const Segment&) const = default;
};

/// Finite values at a regular step, in segments with gaps between them.
/// No ramp, window or increment may span two segments.
template <std::floating_point T = double>
struct Series {
  std::vector<T> values{};          ///< The segments' values, one segment after the other.
  std::vector<Segment> segments{};  ///< In order of time; together they cover `values`.
  double step_hours = 1;            ///< Positive. Each value holds from its time for this long.
  bool has_calendar = false;  ///< False when the source had no stamps, so that months and hours mean nothing.
  std::string name{};         ///< The column's name; may be empty.
  std::string unit{};         ///< As the source wrote it; may be empty.
  std::optional<std::chrono::minutes> utc_offset{};  ///< How far its clock is ahead of UTC, if known.

  /// The values of `segment`, which must be one of `segments`. The view lasts until `values` changes.
  std::span<const T> values_of(const Segment& segment) const {
    return std::span(values).subspan(segment.offset, segment.size);
  }

  /// The time of the value `index` steps into `segment`; with the segment's size, the time at which it ends.
  Time time_at(const Segment& segment, std::size_t index) const {
    return add_hours(segment.start, static_cast<double>(index) * step_hours);
  }
};
static_assert(detail::ready_for_nested_braces<Series<>>);

}  // namespace headroom::series

namespace headroom::detail {

template <std::floating_point T>
void check_series(std::string_view function, std::string_view argument, const series::Series<T>& record) {
  check_positive(function, concat(argument, ".step_hours"), record.step_hours);
  check_not_empty(function, argument, record.values.size());
  check_finite(function, argument, record.values);
  std::size_t covered = 0;
  for (const series::Segment& segment : record.segments) {
    if (segment.offset != covered) {
      reject(function, concat("a segment's offset in ", argument), segment.offset, concat(covered));
    }
    check_between(function, concat("a segment's size in ", argument), segment.size, 1,
                  record.values.size() - covered);
    covered += segment.size;
  }
  if (covered != record.values.size()) {
    reject(function, concat("the total size of the segments of ", argument), covered,
           concat(record.values.size()));
  }
}

}  // namespace headroom::detail

namespace headroom::series {

/// A copy of `values`, `step_hours` apart, as a series without gaps or calendar. Throws InvalidArgument
/// unless there are values, all finite, and the step is positive.
template <RealRange R>
Series<ValueOf<R>> from_values(const R& values, double step_hours) {
  const auto view = as_span(values);
  Series<ValueOf<R>> result{
      .values = {view.begin(), view.end()}, .segments = {{.size = view.size()}}, .step_hours = step_hours};
  detail::check_series("series::from_values", "values", result);
  return result;
}

}  // namespace headroom::series
