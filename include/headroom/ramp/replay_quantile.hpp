#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "headroom/ramp/replay.hpp"

namespace headroom::ramp {

namespace detail {

// The k-th largest size of the battery's power over `stretches` of the values, if it is above `floor`.
template <std::floating_point T>
std::optional<T> kth_largest_power(const std::vector<T>& values, std::span<const series::Segment> stretches,
                                   const StepLimit<T>& limit, std::size_t k, T floor) {
  math::Largest<T> largest(k, std::max(floor, limit.negligible_power()));
  follow_limit(values, stretches, limit, [&](std::size_t, std::span<const T> powers) {
    for (const T power : powers) largest.offer(std::abs(power));
  });
  return largest.is_full() ? std::optional(largest.least()) : std::nullopt;
}

// A power that half as many again as `share` of the steps exceed, from short stretches all over the record.
template <std::floating_point T>
T guess_floor(const series::Series<T>& record, const StepLimit<T>& limit, double share) {
  constexpr std::size_t length = 1024;
  constexpr std::size_t stride = 64 * length;
  std::vector<series::Segment> stretches;
  for (const series::Segment& segment : record.segments) {
    for (std::size_t start = 0; start + stride <= segment.size; start += stride) {
      stretches.push_back({.offset = segment.offset + start, .size = length});
    }
  }
  const auto k = static_cast<std::size_t>(1.5 * share * static_cast<double>(stretches.size() * length)) + 64;
  return kth_largest_power<T>(record.values, stretches, limit, k, 0).value_or(0);
}

}  // namespace detail

/// replay(record, limit, options).quantile(level), without the replay's warnings. It is several times faster
/// on a long record, because without daylight or a lag it stores only the largest steps. Throws as those two
/// do.
template <std::floating_point T>
T replay_quantile(const series::Series<T>& record, const Limit<Like<T>>& limit, Like<T> level,
                  const ReplayOptions& options = {}) {
  constexpr std::string_view function = "ramp::replay_quantile";
  detail::check_between(function, "level", level, 0, 1);
  detail::check_non_negative(function, "lag_hours", options.lag_hours);
  if (options.daylight_only || options.lag_hours > 0) return replay(record, limit, options).quantile(level);
  detail::check_has_steps(function, record);
  std::vector<std::string> warnings;
  const detail::StepLimit<T> bounds = detail::in_steps(function, limit, record.step_hours, warnings);
  const std::size_t steps = record.values.size() - record.segments.size();
  const std::size_t k = steps - math::quantile_rank(steps, level);
  // A floor that proves too high costs a second pass, and never changes the answer.
  const T floor = detail::guess_floor(record, bounds, static_cast<double>(1 - level));
  std::optional<T> found = detail::kth_largest_power<T>(record.values, record.segments, bounds, k, floor);
  if (!found && floor > 0) found = detail::kth_largest_power<T>(record.values, record.segments, bounds, k, 0);
  return found.value_or(0);
}

}  // namespace headroom::ramp
