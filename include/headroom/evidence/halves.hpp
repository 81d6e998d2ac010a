#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <utility>

#include "headroom/series/series.hpp"

namespace headroom::evidence {

/// The first and the second half of the record's values, with their times. For a hold-out of a method that
/// fits or tunes something, and so cannot simply split its needs. Throws InvalidArgument unless the record
/// is valid and has two values.
template <std::floating_point T>
std::array<series::Series<T>, 2> halves(const series::Series<T>& record) {
  const std::size_t size = record.values.size();
  detail::check_series("evidence::halves", "record", record);
  if (size < 2) detail::reject("evidence::halves", "the size of record", size, "at least 2");
  std::array parts{record, record};
  for (std::size_t half = 0; half < 2; ++half) {
    const std::size_t from = half * size / 2;
    const std::size_t to = (half + 1) * size / 2;
    parts[half].values.assign(record.values.data() + from, record.values.data() + to);
    for (const series::Segment& segment : std::exchange(parts[half].segments, {})) {
      const std::size_t first = std::max(segment.offset, from);
      const std::size_t end = std::min(segment.offset + segment.size, to);
      if (first < end)
        parts[half].segments.push_back(
            {first - from, end - first, record.time_at(segment, first - segment.offset)});
    }
  }
  return parts;
}

}  // namespace headroom::evidence
