#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include "headroom/math/statistics.hpp"
#include "headroom/reserve/pool.hpp"

namespace headroom::reserve {

/// The most times that a portfolio is rebalanced before its horizon.
inline constexpr std::size_t max_rebalances = 10'000;

/// The most paths of a simulation, or windows of a backtest.
inline constexpr std::size_t max_paths = 10'000'000;

/// The most valuations in a simulation or backtest: paths times rebalances.
inline constexpr std::size_t max_valuations = 1'000'000'000;

/// By how much a portfolio falls short of the deficit at the horizon, over many paths, in the unit of power.
template <std::floating_point T = double>
struct Shortfall {
  /// Deficit less portfolio on each path; negative for a surplus. A billionth of the demand counts as zero.
  std::vector<T> values{};
  T short_rate = 0;  ///< The share of paths that end short.
  T mean = 0;        ///< Of the shortfall, with a surplus counted as zero.
  T worst = 0;       ///< The largest shortfall, or zero.
  T buffer = 0;      ///< The least extra battery power that leaves at most a share `risk` of the paths short.
};

/// The share of paths that still end short with this much extra power.
/// Throws InvalidArgument unless there are paths and the buffer is finite.
template <std::floating_point T>
T miss_rate(const Shortfall<T>& shortfall, Like<T> buffer) {
  detail::check_not_empty("reserve::miss_rate", "shortfall.values", shortfall.values.size());
  detail::check_finite("reserve::miss_rate", "shortfall.values", shortfall.values);
  detail::check_finite("reserve::miss_rate", "buffer", buffer);
  const auto misses = std::ranges::count_if(shortfall.values, [&](T value) { return value > buffer; });
  return static_cast<T>(misses) / static_cast<T>(shortfall.values.size());
}

/// The state of one path just after a trade. The last one, at the horizon, has no trade.
template <std::floating_point T = double>
struct Snapshot {
  T hours = 0;             ///< Since the start of the path.
  std::vector<T> power{};  ///< Each site's generation.
  T deficit = 0;           ///< max(total demand - total power, 0).
  Portfolio<T> held{};     ///< What the operator holds after the trade.
};

namespace detail {

template <std::floating_point T>
Shortfall<T> summarise(std::vector<T> values, double risk) {
  Shortfall<T> result{.values = std::move(values)};
  result.short_rate = miss_rate(result, 0);
  result.buffer = std::max<T>(math::sample_quantile(result.values, static_cast<T>(1 - risk)), 0);
  Wide<T> sum = 0;
  for (const T value : result.values) {
    sum += std::max<T>(value, 0);
    result.worst = std::max(result.worst, value);
  }
  result.mean = static_cast<T>(sum / static_cast<Wide<T>>(result.values.size()));
  return result;
}

}  // namespace detail
}  // namespace headroom::reserve
