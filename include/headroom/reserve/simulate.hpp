#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/seed.hpp"
#include "headroom/reserve/detail/hedge.hpp"

namespace headroom::reserve {

/// How to operate a pool on simulated paths.
struct SimulationOptions {
  double rebalance = 1;      ///< Hours between trades, positive.
  double risk = 0.05;        ///< The share of paths that the buffer may leave short, in (0, 1).
  double confidence = 0.95;  ///< Of the two intervals of the result, in (0, 1).
  /// From 1 to max_paths. When absent 10,000, or down to 200 where that would take seconds.
  std::optional<std::size_t> paths{};
  std::uint64_t seed = default_seed;  ///< The same seed gives the same paths.
  int threads = 0;                    ///< At most max_threads; zero takes one a core.
  Progress progress{};                ///< Told the share of the paths done; may cancel.
};

/// How the pooled policy ends when it trades at intervals.
template <std::floating_point T = double>
struct Simulation : Shortfall<T> {
  math::Interval<T> short_rate_interval{};  ///< Wilson's interval for `short_rate`.
  math::Interval<T> buffer_interval{};      ///< The interval for `buffer`, in the unit of power.
  std::size_t rebalances = 0;               ///< Trades on a path, the opening allocation included.
  std::vector<Snapshot<T>> example{};       ///< The path whose shortfall is nearest to the buffer.
  std::vector<std::string> warnings{};      ///< Sentences on a doubtful input or too few paths.
};

/// Follows the pooled policy on paths of the model, under the sites' real drift. Throws InvalidArgument
/// unless the pool and options obey the rules of their fields, the horizon is positive, and the work is
/// within max_paths, max_rebalances and max_valuations; and Cancelled if the progress callback asks.
template <std::floating_point T>
Simulation<T> simulate(const Pool<T>& pool, const SimulationOptions& options = {}) {
  using W = detail::Wide<T>;
  constexpr std::string_view function = "reserve::simulate";
  detail::check_probability(function, "risk", options.risk);
  detail::check_confidence(function, "confidence", options.confidence, detail::Sides::two);
  detail::check_between(function, "threads", options.threads, 0, max_threads);
  if (options.paths) detail::check_between(function, "paths", *options.paths, 1, max_paths);
  detail::check_pool(function, pool);
  const auto drift = detail::log_drift(function, pool);
  const detail::DeltaHedge<W> hedge(pool,
                                    detail::trading_times<W>(function, pool.horizon, options.rebalance));
  const std::size_t paths = options.paths.value_or(hedge.affordable_paths(200, 10'000));
  detail::check_valuations(function, paths, hedge.periods());

  const auto start = detail::column_of(pool, &Site<T>::power);
  const auto opening = detail::opening_holdings(hedge, start, options.threads);
  const auto path = [&](std::size_t index) {
    return detail::ModelPath<W>(hedge, drift, options.seed, index);
  };
  std::vector<T> values(paths);
  parallel_for(
      paths, options.threads,
      [&](std::size_t index, std::size_t) {
        values[index] = static_cast<T>(hedge.follow(start, opening, path(index)));
      },
      options.progress);
  detail::check_finite(function, "the shortfall on path", values);

  Simulation<T> result{detail::summarise(values, options.risk)};
  result.rebalances = hedge.periods();
  result.warnings = detail::remarks_on(pool);
  const auto shorts =
      static_cast<std::size_t>(std::ranges::count_if(values, [](T value) { return value > 0; }));
  const auto rate = math::proportion_interval(shorts, paths, options.confidence);
  result.short_rate_interval = {static_cast<T>(rate.lower), static_cast<T>(rate.upper)};
  // The interval of the share of paths beyond the buffer, read off the sample's quantiles.
  const auto beyond = static_cast<std::size_t>(options.risk * static_cast<double>(paths));
  const auto share = math::proportion_interval(beyond, paths, options.confidence);
  const auto covering = [&](double risk) {
    return std::max<T>(math::sample_quantile(values, static_cast<T>(1 - risk)), 0);
  };
  result.buffer_interval = {covering(share.upper), covering(share.lower)};
  if (beyond < 5) {
    result.warnings.push_back(concat(paths, " paths are too few for a risk of ", options.risk,
                                     ": the buffer and its interval are likely too small."));
  }
  const auto nearest =
      std::ranges::min_element(values, {}, [&](T value) { return std::abs(value - result.buffer); });
  result.example =
      hedge.trace(pool, start, opening, path(static_cast<std::size_t>(nearest - values.begin())));
  return result;
}

HEADROOM_COMPILED_CALL(Simulation<> simulate(const Pool<>&, const SimulationOptions&));

}  // namespace headroom::reserve
