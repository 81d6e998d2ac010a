#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "headroom/core/status.hpp"
#include "headroom/core/threads.hpp"
#include "headroom/ramp/detail/size_search.hpp"
#include "headroom/ramp/smooth.hpp"

namespace headroom::ramp {

/// The most powers at which a frontier is traced.
inline constexpr int max_frontier_points = 1000;

/// What a battery has to achieve, and what it costs.
template <std::floating_point T = double>
struct FrontierOptions {
  Like<T> compliance = static_cast<T>(0.99);  ///< The share of steps within the limit, above 0 and at most 1.
  Like<T> power_cost = 1;                     ///< Of a unit of power. Not negative.
  Like<T> energy_cost = 1;     ///< Of that unit for an hour. Not negative, and not zero as well.
  Technology<T> technology{};  ///< The window of charge and the losses of every battery tried.
  Controller<T> controller{};  ///< How they are run.
  bool tune_gain = true;       ///< False keeps the controller's own gain.
  bool daylight_only = false;  ///< Leave out the dark steps; see daylight_share.
  int points = 12;             ///< From 2. Four more are tried around the cheapest.
  int threads = 0;             ///< Zero takes one a core.
  Progress progress{};         ///< Told of the work done; may cancel it.
};

/// A battery that meets the target. Handing `battery` and `controller` to smooth gives `performance`.
template <std::floating_point T = double>
struct Design {
  Battery<T> battery{};          ///< Its power, energy and technology.
  Controller<T> controller{};    ///< The settings with which it complies.
  T cost = 0;                    ///< power_cost * power + energy_cost * energy.
  Performance<T> performance{};  ///< On the record that it was sized on.
};

/// The trade between power and energy.
template <std::floating_point T = double>
struct Frontier {
  std::vector<Design<T>> points{};      ///< In rising order of power and falling order of energy.
  Design<T> cheapest{};                 ///< One of the points; no battery if there are none.
  T compliance_without_battery = 0;     ///< The share of steps on which the plant alone complies.
  Status status = Status::converged;    ///< Status::infeasible if no battery meets the target.
  std::vector<std::string> warnings{};  ///< Sentences for the user; empty if nothing is amiss.
};

namespace detail {

template <std::floating_point T>
void check_frontier_options(std::string_view function, const FrontierOptions<T>& options) {
  check_efficiency(function, "compliance", options.compliance);
  check_non_negative(function, "power_cost", options.power_cost);
  check_non_negative(function, "energy_cost", options.energy_cost);
  check_positive(function, "power_cost + energy_cost", options.power_cost + options.energy_cost);
  check_between(function, "points", options.points, 2, max_frontier_points);
  check_between(function, "threads", options.threads, 0, max_threads);
}

// Sorts by power, and drops each design that needs no less energy than one with less power.
template <std::floating_point T>
void keep_efficient(std::vector<Design<T>>& designs) {
  std::ranges::sort(designs, {}, [](const Design<T>& design) {
    return std::pair(design.battery.power, design.battery.energy);
  });
  std::vector<Design<T>> kept;
  for (const Design<T>& design : designs) {
    if (kept.empty() || design.battery.energy < kept.back().battery.energy) kept.push_back(design);
  }
  designs = std::move(kept);
}

}  // namespace detail

/// For a compliance target, the least energy at each power, to 0.3% and with the gain tuned at each, and the
/// cheapest of those batteries. Every point has been run on the record and met the target there.
/// Throws as smooth does, and unless the options are valid.
template <std::floating_point T>
Frontier<T> frontier(const series::Series<T>& record, const Limit<Like<T>>& limit,
                     const FrontierOptions<Like<T>>& options = {}) {
  using W = detail::Wide<T>;
  constexpr std::string_view function = "ramp::frontier";
  detail::check_frontier_options(function, options);
  const detail::ControlLoop<T> loop(function, record, limit, options.technology, options.controller,
                                    options.daylight_only);
  const std::size_t allowed = loop.steps - 1 - math::quantile_rank(loop.steps, options.compliance);
  const auto design_of = [&](W power, W energy, W gain) {
    Design<T> design{.battery = {static_cast<T>(power), static_cast<T>(energy), options.technology},
                     .controller = options.controller};
    design.controller.gain = static_cast<T>(gain);
    design.controller.resting_soc = static_cast<T>(loop.resting_soc);
    design.cost = options.power_cost * design.battery.power + options.energy_cost * design.battery.energy;
    design.performance = detail::measure(record, loop, design.battery, design.controller.gain,
                                         [](std::size_t, const auto&) {});
    return design;
  };
  const auto complies = [&](const Design<T>& design) {
    return design.performance.violations.total() <= allowed;
  };

  Frontier<T> result{.cheapest = design_of(0, 0, options.controller.gain), .warnings = loop.warnings};
  result.compliance_without_battery = result.cheapest.performance.compliance;
  if (complies(result.cheapest)) {
    result.points = {result.cheapest};
    detail::report(options.progress, 1);
    return result;
  }

  const detail::SizeSearch<T> search(
      record, loop, options.technology, allowed,
      options.tune_gain ? std::nullopt : std::optional(options.controller.gain));
  const auto try_powers = [&](const std::vector<W>& powers, const Progress& progress) {
    std::vector<std::optional<Design<T>>> found(powers.size());
    detail::parallel_for(
        powers.size(), options.threads,
        [&](std::size_t i, std::size_t) {
          if (const auto energy = search.least_energy(powers[i]))
            found[i] = design_of(powers[i], energy->size, energy->gain);
        },
        progress);
    for (const auto& design : found) {
      if (design && complies(*design)) result.points.push_back(*design);
    }
    detail::keep_efficient(result.points);
    if (!result.points.empty()) result.cheapest = std::ranges::min(result.points, {}, &Design<T>::cost);
  };

  if (const auto least = search.least_power()) {
    // Energy falls steeply just above the least power, and hardly at all once the inverter covers every ramp.
    const W low = W(1.002) * least->size;
    const W high = std::max<W>(2 * low, replay(record, limit).quantile(1));
    const W last = options.points - 1;
    const auto power_at = [&](W place) {
      return low * std::pow(high / low, std::pow(std::clamp<W>(place / last, 0, 1), W(1.5)));
    };
    const auto place_of = [&](W power) {
      return last * std::pow(std::max<W>(std::log(power / low), 0) / std::log(high / low), 1 / W(1.5));
    };
    std::vector<W> powers;
    powers.reserve(static_cast<std::size_t>(options.points));
    for (int i = 0; i < options.points; ++i) powers.push_back(power_at(i));
    try_powers(powers, detail::stage(options.progress, 0.1, 0.7));
    for (int round = 1; round <= 2 && !result.points.empty(); ++round) {
      const W place = place_of(result.cheapest.battery.power);
      try_powers({power_at(place - W(0.5) / round), power_at(place + W(0.5) / round)},
                 detail::stage(options.progress, 0.55 + 0.15 * round, 0.7 + 0.15 * round));
    }
  }
  if (result.points.empty()) {
    result.status = Status::infeasible;
    result.warnings.push_back(
        concat("No battery keeps ", to_percent(options.compliance, 6),
               " of steps within the limit with this controller and resting state of charge."));
  } else if (allowed < 20) {
    result.warnings.push_back(concat("The target allows only ", allowed,
                                     " violations on this record, so its few worst events decide the "
                                     "battery; another year may need more."));
  }
  return result;
}

HEADROOM_COMPILED_CALL(Frontier<> frontier(const series::Series<>&, const Limit<>&,
                                           const FrontierOptions<>&));

}  // namespace headroom::ramp
