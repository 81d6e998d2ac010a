#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "headroom/core/seed.hpp"
#include "headroom/core/threads.hpp"
#include "headroom/dispatch/detail/convert.hpp"
#include "headroom/dispatch/detail/simulation/monte_carlo.hpp"
#include "headroom/dispatch/validate.hpp"
#include "headroom/math/random.hpp"
#include "headroom/math/statistics.hpp"

namespace headroom::dispatch {

/// The most simulated days times steps in a fan.
inline constexpr std::size_t max_fan_values = std::size_t{1} << 24U;

/// The most quantiles in a fan.
inline constexpr std::size_t max_fan_quantiles = 101;

/// Options of `fan`.
template <std::floating_point T = double>
struct FanOptions {
  /// Which to find: 1 to max_fan_quantiles shares, each strictly between 0 and 1.
  std::vector<T> quantiles{T(0.025), T(0.25), T(0.5), T(0.75), T(0.975)};
  std::size_t days = 8192;            ///< How many days to simulate. Times the steps, at most max_fan_values.
  std::uint64_t seed = default_seed;  ///< The same seed and build give the same result, bit for bit.
  int threads = 0;                    ///< 0 uses every core. The result does not depend on it.
  Progress progress{};  ///< Told the share that is done. Returning false makes the call throw Cancelled.
};

/// Quantiles of the state after each step, over simulated days: soc[q][k] belongs to quantiles[q]. They hold
/// step by step, so fewer days stay within a band throughout.
template <std::floating_point T = double>
struct Fan {
  std::vector<T> quantiles{};         ///< As they were asked for.
  std::vector<std::vector<T>> soc{};  ///< The state of charge, not clipped to 0 and 1.
  /// The cells' temperature in Celsius. Empty without a thermal section.
  std::vector<std::vector<T>> cell_c{};
};

namespace detail {

// A row a day: SOC after each step, then the cell temperature if there is one.
template <std::floating_point T>
math::Matrix<T> simulate_days(const Day<T>& day, const Schedule<T>& schedule, std::size_t days,
                              std::uint64_t seed, int threads, const Progress& progress) {
  constexpr int width = default_lanes;
  const Layout<T> layout(day, true, !schedule.soc_floor.empty());
  const Physics<T> physics(day, layout, expected_profile(day));
  const chance::Uncertainty<T> errors = merged_errors(day);
  const math::Matrix<T> transposed_factor = errors.factor.transpose();
  const math::Vector<T> u = layout.pack(schedule);
  const std::size_t tasks = (days + width - 1) / width;
  math::Matrix<T> states(static_cast<Index>(tasks) * width, merged_size(day));
  std::vector<Paths<T, width>> paths;
  while (paths.size() < worker_count(threads, tasks)) paths.emplace_back(layout);
  const auto run = [&](std::size_t task, std::size_t worker) {
    math::RandomStream random(seed, task);
    const Block<T> xi = draw_errors(transposed_factor, errors.degrees_of_freedom, random);
    physics.run_battery(u, xi, {}, paths[worker]);
    physics.run_heat(u, xi, paths[worker]);
    states.middleRows(static_cast<Index>(task) * width, width) =
        paths[worker].states.leftCols(states.cols()).matrix();
  };
  parallel_for(tasks, threads, run, progress);
  return states;
}

}  // namespace detail

/// The spread of SOC and cell temperature under `schedule`, by simulation. Throws InvalidArgument for a day,
/// schedule or option that breaks a rule, and Cancelled when `options.progress` says so.
template <std::floating_point T>
Fan<T> fan(const Day<T>& day, const Schedule<T>& schedule, const FanOptions<T>& options = {}) {
  using W = detail::Wide<T>;
  constexpr std::string_view function = "dispatch::fan";
  const std::size_t steps = day.forecast.steps();
  detail::check_run(function, day, schedule);
  detail::check_size_between(function, "options.quantiles", options.quantiles.size(), 1, max_fan_quantiles);
  detail::check_probability(function, "options.quantiles", options.quantiles);
  detail::check_between(function, "options.days", options.days, 1, max_fan_values / steps);
  detail::check_between(function, "options.threads", options.threads, 0, max_threads);

  const math::Matrix<W> states =
      detail::simulate_days(detail::convert<W>(day), detail::convert<W>(schedule), options.days, options.seed,
                            options.threads, options.progress);
  Fan<T> result{options.quantiles};
  for (const T quantile : options.quantiles) {
    const auto from = [&](std::size_t first) {
      std::vector<T> values;
      for (std::size_t k = first; k < first + steps; ++k) {
        const std::span days(&states(0, static_cast<Eigen::Index>(k)), options.days);
        values.push_back(static_cast<T>(math::sample_quantile(days, W(quantile))));
      }
      return values;
    };
    result.soc.push_back(from(0));
    if (day.plant.thermal) result.cell_c.push_back(from(steps));
  }
  return result;
}

HEADROOM_COMPILED_CALL(Fan<> fan(const Day<>&, const Schedule<>&, const FanOptions<>&));

}  // namespace headroom::dispatch
