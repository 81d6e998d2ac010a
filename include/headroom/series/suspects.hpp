#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "headroom/series/series.hpp"

namespace headroom::series {

/// Values that are probably not what the plant did.
struct Suspect {
  std::size_t offset = 0;  ///< Index of the first in Series::values.
  std::size_t size = 0;    ///< How many follow one another; at least one.
  Time start{};            ///< The time of the first.
};

namespace detail {

// The median of the five values nearest to `i`, which no spike of one or two values can move.
template <std::floating_point T>
T local_median(std::span<const T> values, std::size_t i) {
  const std::span<const T> x =
      values.subspan(std::min(i - std::min<std::size_t>(i, 2), values.size() - 5), 5);
  const T low = std::max(std::min(x[0], x[1]), std::min(x[2], x[3]));
  const T high = std::min(std::max(x[0], x[1]), std::max(x[2], x[3]));
  return std::max(std::min(low, high), std::min(std::max(low, high), x[4]));
}

}  // namespace detail

/// Isolated wild values. With the record smoothed by a running median of five, these are the values that lie
/// more than its whole range outside that range, or that leave it by half its range and by five times its
/// largest change. Throws InvalidArgument if `record` is invalid.
template <std::floating_point T>
std::vector<Suspect> wild_values(const Series<T>& record) {
  detail::check_series("series::wild_values", "record", record);
  T least = std::numeric_limits<T>::max();
  T most = std::numeric_limits<T>::lowest();
  T change = 0;
  for (const Segment& segment : record.segments) {
    T previous = 0;
    for (std::size_t i = 0; i < segment.size && segment.size >= 5; ++i) {
      const T median = detail::local_median(record.values_of(segment), i);
      least = std::min(least, median);
      most = std::max(most, median);
      if (i > 0) change = std::max(change, std::abs(median - previous));
      previous = median;
    }
  }
  std::vector<Suspect> found;
  if (record.values.size() < 10 || least > most) return found;
  // Among few values, or values that hardly move, the range says little about what is possible.
  const T range = std::max(most - least, std::max(std::abs(least), std::abs(most)) / 10);
  const T reach = record.values.size() < 100 ? 3 * range : range;
  for (const Segment& segment : record.segments) {
    const std::span<const T> values = record.values_of(segment);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const T away = values.size() >= 5 && i >= 2 && i + 2 < values.size()
                         ? std::abs(values[i] - detail::local_median(values, i))
                         : 0;
      if (values[i] > most + reach || values[i] < least - reach || (2 * away > reach && away > 5 * change)) {
        found.push_back({segment.offset + i, 1, record.time_at(segment, i)});
      }
    }
  }
  return found;
}

/// Runs of one value, as from a stuck sensor: at least twelve steps long, and far longer than the record's
/// other repeats make likely. Night, calm and full output also hold still, so that a run near zero or at
/// either end of the range must last two days. Throws InvalidArgument if `record` is invalid.
template <std::floating_point T>
std::vector<Suspect> stuck_runs(const Series<T>& record) {
  detail::check_series("series::stuck_runs", "record", record);
  const auto range = std::ranges::minmax(record.values);
  const T margin = range.max / 100 - range.min / 100;
  const auto rests_at = [&](T value) {
    return std::abs(value) <= margin || value >= range.max - margin || value <= range.min + margin;
  };
  std::vector<Suspect> found;
  double steps = 1;
  double repeats = 0;
  for (const Segment& segment : record.segments) {
    const std::span<const T> values = record.values_of(segment);
    for (std::size_t from = 0, to = 1; from < values.size(); from = to++) {
      while (to < values.size() && values[to] == values[from]) ++to;
      if (to - from >= 12) found.push_back({segment.offset + from, to - from, record.time_at(segment, from)});
      if (rests_at(values[from])) continue;
      const auto size = static_cast<double>(std::min<std::size_t>(to - from, 12));
      steps += size;
      repeats += size - 1;
    }
  }
  std::erase_if(found, [&](const Suspect& run) {
    const auto size = static_cast<double>(run.size);
    if (rests_at(record.values[run.offset])) return size * record.step_hours < 48;
    return steps * std::pow(repeats / steps, size / 2) > 1;
  });
  return found;
}

}  // namespace headroom::series
