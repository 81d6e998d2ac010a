#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <string_view>
#include <vector>

#include "headroom/series/limits.hpp"
#include "headroom/series/series.hpp"

// Series put on another grid of steps.
namespace headroom::series::detail {

// The steps [first, last) of a grid, counted from its origin.
struct StepRange {
  std::int64_t first = 0;
  std::int64_t last = 0;
};

struct CommonGrid {
  Time origin{};
  double step_hours = 1;
};

// A Time resolves a millisecond.
inline void check_step(std::string_view function, std::string_view argument, double hours) {
  if (!is_finite(hours) || hours < 0.999 / 3.6e6 || hours > max_step_hours) {
    reject(function, argument, hours, "between a millisecond and a century");
  }
}

// Takes out the rounding of a quotient such as (1/12) / (1/60).
inline double snapped(double x) {
  const double whole = std::round(x);
  return std::abs(x - whole) < 1e-6 ? whole : x;
}

template <std::floating_point T>
Series<T> without_values(const Series<T>& record) {
  return {.step_hours = record.step_hours,
          .has_calendar = record.has_calendar,
          .name = record.name,
          .unit = record.unit,
          .utc_offset = record.utc_offset};
}

template <std::floating_point T>
void shift(Series<T>& record, std::chrono::milliseconds by) {
  for (Segment& segment : record.segments) segment.start += by;
}

// The first edge of the record's own steps on its first day, or its start when the clock means nothing.
template <std::floating_point T>
Time grid_origin(const Series<T>& record, double step_hours) {
  const Time start = record.segments.front().start;
  if (!record.has_calendar || step_hours <= record.step_hours) return start;
  return add_hours(start, -std::floor(snapped(hour_of_day(start) / record.step_hours)) * record.step_hours);
}

template <std::floating_point T>
StepRange covered_steps(const Series<T>& record, const Segment& segment, Time origin, double step_hours) {
  const double from = hours_between(origin, segment.start);
  const double to = from + static_cast<double>(segment.size) * record.step_hours;
  return {std::llround(std::ceil(snapped(from / step_hours))),
          std::llround(std::floor(snapped(to / step_hours)))};
}

// The steps of the grid that lie wholly within one segment.
template <std::floating_point T>
std::vector<StepRange> covered_steps(const Series<T>& record, Time origin, double step_hours) {
  std::vector<StepRange> spans;
  for (const Segment& segment : record.segments) {
    const StepRange span = covered_steps(record, segment, origin, step_hours);
    if (span.first >= span.last) continue;
    if (!spans.empty() && span.first < spans.back().last) {
      throw InvalidArgument(
          "series: segments overlap or are out of order, but must follow one another in time");
    }
    spans.push_back(span);
  }
  return spans;
}

// The mean over [from, to), counted in steps of `values`, each of which holds through its step.
template <std::floating_point T>
T mean_between(std::span<const T> values, double from, double to) {
  const auto first = std::min(static_cast<std::size_t>(std::max(from, 0.0)), values.size() - 1);
  const auto last = std::min(static_cast<std::size_t>(std::ceil(std::max(to, 0.0))), values.size());
  if (last <= first + 1) return values[first];
  long double sum = 0;
  long double width = 0;
  for (std::size_t i = first; i < last; ++i) {
    const auto edge = static_cast<double>(i);
    const long double share = std::min(to, edge + 1) - std::max(from, edge);
    sum += share * values[i];
    width += share;
  }
  return static_cast<T>(sum / width);
}

// The record's means over `spans`, each of which lies within one of its segments.
template <std::floating_point T>
Series<T> regrid(std::string_view function, const Series<T>& record, Time origin, double step_hours,
                 const std::vector<StepRange>& spans) {
  std::size_t size = 0;
  for (const StepRange& span : spans) size += static_cast<std::size_t>(span.last - span.first);
  check_size_between(function, "the result", size, 1, max_values);
  Series<T> result = without_values(record);
  result.step_hours = step_hours;
  result.values.reserve(size);
  const double ratio = step_hours / record.step_hours;
  auto segment = record.segments.begin();
  for (const StepRange& span : spans) {
    while (covered_steps(record, *segment, origin, step_hours).last < span.last) ++segment;
    const double hours = static_cast<double>(span.first) * step_hours;
    const auto count = static_cast<std::size_t>(span.last - span.first);
    result.segments.push_back({result.values.size(), count, add_hours(origin, hours)});
    const double first = snapped((hours - hours_between(origin, segment->start)) / record.step_hours);
    for (std::size_t k = 0; k < count; ++k) {
      const double from = first + static_cast<double>(k) * ratio;
      result.values.push_back(mean_between(record.values_of(*segment), snapped(from), snapped(from + ratio)));
    }
  }
  return result;
}

// Sets the records to one clock, and moves their steps onto the edges of the coarsest one's.
template <std::floating_point T>
CommonGrid share_clock(std::vector<Series<T>>& records) {
  const auto zoned =
      std::ranges::find_if(records, [](const Series<T>& one) { return one.utc_offset.has_value(); });
  const auto offset = zoned == records.end() ? std::nullopt : zoned->utc_offset;
  for (Series<T>& record : records) {
    if (!record.utc_offset) continue;
    shift(record, *offset - *record.utc_offset);
    record.utc_offset = offset;
  }
  const auto dated = std::ranges::find(records, true, &Series<T>::has_calendar);
  for (Series<T>& record : records) {
    if (dated == records.end() || record.has_calendar) continue;
    shift(record, dated->segments.front().start - record.segments.front().start);
    record.has_calendar = true;
  }
  const Series<T>& coarsest = *std::ranges::max_element(records, {}, &Series<T>::step_hours);
  const CommonGrid grid{coarsest.segments.front().start, coarsest.step_hours};
  for (Series<T>& record : records) {
    const double lag =
        std::remainder(hours_between(grid.origin, record.segments.front().start), record.step_hours);
    double move = -lag;
    if (std::abs(snapped(2 * lag / record.step_hours)) == 1) {
      // A stamp in the very middle of a step stands for that step, whichever record has it.
      const double steps = snapped(hour_of_day(record.segments.front().start) / record.step_hours);
      move = steps == std::floor(steps) ? std::abs(lag) : -std::abs(lag);
    }
    shift(record, add_hours({}, move).time_since_epoch());
  }
  return grid;
}

// The steps of the grid that every record covers.
template <std::floating_point T>
std::vector<StepRange> common_steps(const std::vector<Series<T>>& records, const CommonGrid& grid) {
  std::vector<StepRange> common = covered_steps(records.front(), grid.origin, grid.step_hours);
  for (const Series<T>& record : std::span(records).subspan(1)) {
    const std::vector<StepRange> own = covered_steps(record, grid.origin, grid.step_hours);
    std::vector<StepRange> both;
    for (std::size_t i = 0, j = 0; i < common.size() && j < own.size();) {
      const StepRange overlap{std::max(common[i].first, own[j].first), std::min(common[i].last, own[j].last)};
      if (overlap.first < overlap.last) both.push_back(overlap);
      ++(common[i].last < own[j].last ? i : j);
    }
    common = std::move(both);
  }
  return common;
}

}  // namespace headroom::series::detail
