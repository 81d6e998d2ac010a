#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "headroom/sizing/recommend.hpp"

namespace headroom::sizing {

/// A recommendation made on one half of a record and judged on the other.
template <std::floating_point T = double>
struct Trial {
  T capacity = 0;   ///< Recommended on the one half.
  T miss_rate = 0;  ///< On the other.
  T hindsight = 0;  ///< The least capacity that covers the other half from the same start.
};

/// How a record's halves bear each other out.
template <std::floating_point T = double>
struct HoldOut {
  std::array<Trial<T>, 2> trials{};  ///< Sized on the first half, then on the second.
  std::vector<std::string> warnings{};
};

namespace detail {

// The values with indices in [from, to).
template <std::floating_point T>
series::Series<T> slice(const series::Series<T>& record, std::size_t from, std::size_t to) {
  const auto values = std::span(record.values).subspan(from, to - from);
  series::Series<T> part{.values = {values.begin(), values.end()},
                         .step_hours = record.step_hours,
                         .has_calendar = record.has_calendar};
  for (const series::Segment& segment : record.segments) {
    const std::size_t first = std::max(from, segment.offset);
    const std::size_t end = std::min(to, segment.offset + segment.size);
    if (first < end)
      part.segments.push_back({first - from, end - first, record.time_at(segment, first - segment.offset)});
  }
  return part;
}

}  // namespace detail

/// Tests recommended_capacity on data it has not seen. Empty if a half of the record holds no window.
/// Throws as recommended_capacity does.
template <std::floating_point T>
std::optional<HoldOut<T>> hold_out(const series::Series<T>& record, Like<T> horizon, Like<T> risk,
                                   RecordOptions<Like<T>> options = {}) {
  constexpr std::string_view function = "sizing::hold_out";
  detail::check_probability(function, "risk", risk);
  detail::check_confidence(function, "confidence", options.confidence);
  const detail::Windows<T> windows(function, record, horizon, options.storage);
  const std::size_t size = record.values.size();
  const std::array halves{detail::slice(record, 0, size / 2), detail::slice(record, size / 2, size)};
  for (const series::Series<T>& half : halves) {
    if (half.segments.empty() || detail::longest_segment(half) < windows.steps()) return std::nullopt;
  }
  options.initial_fraction = detail::chosen_fraction(options);
  HoldOut<T> result;
  for (std::size_t i = 0; i < 2; ++i) {
    const Battery<T> battery = recommended_capacity(halves[i], horizon, risk, options).battery();
    const T missed = miss_rate(halves[1 - i], horizon, battery, options.storage);
    result.trials[i] = {battery.capacity, missed,
                        record_capacity(halves[1 - i], horizon, risk, options).capacity};
    if (missed > 2 * risk) {
      result.warnings.push_back(concat("A battery sized on the ", i == 0 ? "first" : "second",
                                       " half of the record misses ", to_percent(missed),
                                       " of the other half's windows: the record changes with time, and the "
                                       "future may differ from it as much."));
    }
  }
  return result;
}

}  // namespace headroom::sizing
