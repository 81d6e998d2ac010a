#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "headroom/core/seed.hpp"
#include "headroom/core/status.hpp"
#include "headroom/sizing/detail/network_quantile.hpp"
#include "headroom/sizing/detail/scaled_network.hpp"
#include "headroom/sizing/network.hpp"

namespace headroom::sizing {

/// The most paths that network_capacity may be allowed.
inline constexpr std::size_t max_network_paths = 100'000'000;

/// The most steps in a network's path.
inline constexpr std::size_t max_network_steps = 1'048'576;

/// How to size a network.
struct NetworkOptions {
  double tolerance = 0.01;   ///< How far the interval may reach from the total, as a share of it.
  double confidence = 0.95;  ///< Of the interval, strictly between 0 and 1.
  /// Give up here, with Status::not_converged; 1 to max_network_paths.
  std::size_t max_paths = 4'000'000;
  std::size_t steps = 0;  ///< In the horizon, rounded up to a multiple of 32. Zero chooses from 256 to 2048.
  std::uint64_t seed = default_seed;  ///< Networks of the same sites see the same weather under one seed.
  int threads = 0;                    ///< Zero takes one a core.
  Progress progress{};                ///< Told of the work done; may cancel it.
};

/// Batteries with which a network meets a risk. Levelling is not proved the best policy beyond two equal
/// sites, nor these shares the best; what is proved is that no policy or shares need less than `pooled`.
template <std::floating_point T = double>
struct NetworkCapacity {
  std::vector<T> capacities{};   ///< The energy of each battery, in the order of the sites.
  T total = 0;                   ///< The sum of `capacities`, in the unit of power times hours.
  math::Interval<T> interval{};  ///< For the total; it counts the sampling error.
  T pooled = 0;                  ///< The total with unlimited lines between all sites.
  T isolated = 0;                ///< The total with no lines; simulated if the sites are correlated.
  std::size_t paths = 0;         ///< Zero when the answer is exact.
  std::size_t steps = 0;         ///< Time steps in each path; zero when the answer is exact.
  /// Status::not_converged if the paths ran out before the tolerance.
  Status status = Status::converged;
  std::vector<std::string> warnings{};  ///< Sentences for the user; empty if nothing is amiss.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }
};

namespace detail {

inline void check_network_options(std::string_view function, const NetworkOptions& options) {
  check_probability(function, "tolerance", options.tolerance);
  check_probability(function, "confidence", options.confidence);
  check_between(function, "max_paths", options.max_paths, 1, max_network_paths);
  check_between(function, "steps", options.steps, 0, max_network_steps);
  check_between(function, "threads", options.threads, 0, max_threads);
}

// Adds paths until the interval is narrow enough or they run out.
inline NeedQuantile simulate_quantile(std::string_view function, const NetworkPaths& paths, std::size_t steps,
                                      double risk, const NetworkOptions& options, const Progress& progress) {
  const auto allowed = static_cast<double>(options.max_paths);
  const double rarer = std::min(risk, 1 - risk);
  const double fewest = (10 + 2 * square(math::normal_tail_quantile((1 - options.confidence) / 2))) / allowed;
  if (rarer < fewest) {
    reject(function, "risk", risk,
           concat("at least ", to_text(fewest, 3), " from 0 and 1 for a simulation of ", options.max_paths,
                  " paths"));
  }
  NeedQuantile quantile(paths, steps / coarse_steps, risk, options.confidence, options.threads);
  double count = std::min(allowed, 100 / rarer);
  for (double done = 0;;) {
    const double until = done == 0 ? 0.15 : (3 + done) / 4;
    quantile.extend(static_cast<std::size_t>(count), stage(progress, done, until));
    done = until;
    const double excess = quantile.relative_error() / options.tolerance;
    if (excess <= 1 || count >= allowed) return quantile;
    count = std::min(allowed, count * std::clamp(square(excess), 1.25, 16.0));
  }
}

// Fills the result's total, interval, paths and steps from a simulation on `graph`, and adds its caveats.
template <std::floating_point T>
void simulate_total(std::string_view function, const ScaledNetwork& scaled, const Graph& graph, double risk,
                    const NetworkOptions& options, const Progress& progress, NetworkCapacity<T>& result) {
  const NetworkPaths paths = scaled.paths(graph, options.seed);
  const std::size_t wanted = options.steps > 0
                                 ? options.steps
                                 : static_cast<std::size_t>(std::clamp(8 * paths.stiffness(), 256.0, 2048.0));
  result.steps = (wanted + coarse_steps - 1) / coarse_steps * coarse_steps;
  const NeedQuantile found = simulate_quantile(function, paths, result.steps, risk, options, progress);
  result.paths = found.paths();
  result.total = scaled.unscaled<T>(function, found.value);
  result.interval = {scaled.unscaled<T>(function, found.interval.lower),
                     scaled.unscaled<T>(function, found.interval.upper)};
  if (found.relative_error() > options.tolerance) {
    result.status = Status::not_converged;
    result.warnings.push_back(concat("After ", found.paths(), " paths the total ",
                                     graph.lines.empty() ? "without" : "with", " lines is known to ",
                                     to_percent(found.relative_error()), ", not the ",
                                     to_percent(options.tolerance), " asked."));
  }
  if (paths.stiffness() > 8 * static_cast<double>(result.steps)) {
    result.warnings.push_back(concat(
        "The strongest lines level their batteries within one of the simulation's ", result.steps,
        " steps. More steps may raise the total by a percent or two, which the interval does not count."));
  }
}

// No policy beats pooling, and the lines can always be left idle, so an estimate outside those is moved in.
template <std::floating_point T>
void keep_within_bounds(NetworkCapacity<T>& result, bool isolated_is_exact, double tolerance) {
  if (result.interval.lower > result.isolated * static_cast<T>(1 + tolerance)) {
    result.warnings.emplace_back(
        "Levelling needs more capacity here than leaving the lines idle; the answer is for idle lines.");
  }
  result.total = std::clamp(result.total, result.pooled, result.isolated);
  result.interval.lower = std::clamp(result.interval.lower, result.pooled, result.total);
  if (isolated_is_exact) result.interval.upper = std::min(result.interval.upper, result.isolated);
  result.interval.upper = std::max(result.interval.upper, result.total);
}

}  // namespace detail

/// The least total capacity, split by the sites' shares, with which no battery fills or empties except with
/// the probability `risk`. Exact when all lines are unlimited and join all sites, or when there are none and
/// the sites are independent; otherwise simulated, in double.
/// Throws InvalidArgument for a site, line, correlation or option out of range, or a risk too small for
/// max_paths.
template <std::floating_point T>
NetworkCapacity<T> network_capacity(const Network<T>& network, Like<T> risk,
                                    const NetworkOptions& options = {}) {
  constexpr std::string_view function = "sizing::network_capacity";
  detail::check_network(function, network);
  detail::check_risk(function, risk);
  detail::check_network_options(function, options);
  const detail::ScaledNetwork scaled = detail::scale_network(function, network, risk);
  const auto chance = static_cast<double>(risk);
  const detail::Graph graph = scaled.graph();
  const bool independent = network.correlation.size() == 0 || network.correlation.isIdentity(0);
  const bool unconnected = graph.lines.empty() && graph.shares.size() == network.sites.size();

  NetworkCapacity<T> result{.pooled = scaled.unscaled<T>(function, scaled.pooled(chance))};
  const double midway = independent ? 0 : 0.2;
  if (independent) {
    result.total = scaled.unscaled<T>(function, scaled.isolated_if_independent(chance));
    result.interval = {result.total, result.total};
  } else {
    detail::simulate_total(function, scaled, detail::merge_sites<double>(scaled.shares, {}, 0), chance,
                           options, stage(options.progress, 0, midway), result);
  }
  result.isolated = std::max(result.pooled, result.total);
  if (graph.shares.size() == 1) {
    result.total = result.pooled;
    result.interval = {result.total, result.total};
    result.paths = result.steps = 0;
  } else if (!unconnected) {
    detail::simulate_total(function, scaled, graph, chance, options, stage(options.progress, midway, 1),
                           result);
  }
  detail::keep_within_bounds(result, independent, options.tolerance);
  result.capacities = detail::split(result.total, detail::battery_shares(network, risk));
  detail::report(options.progress, 1);
  return result;
}

HEADROOM_COMPILED_CALL(NetworkCapacity<> network_capacity(const Network<>&, double, const NetworkOptions&));

}  // namespace headroom::sizing
