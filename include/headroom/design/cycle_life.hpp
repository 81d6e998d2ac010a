#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "headroom/design/rainflow.hpp"
#include "headroom/equipment/gensets.hpp"

namespace headroom::design {

/// The most points of a CycleLife.
inline constexpr std::size_t max_life_depths = 100;

/// A data sheet's cycles to the end of life, against their depth. It is straight between its points on
/// logarithmic axes. A cycle below the first depth wears in proportion to its own. Beyond the last the curve
/// runs on as it ends, but falls at least as steeply as that.
struct CycleLife {
  std::vector<double> depths{};  ///< Rising shares of the capacity, above 0 and at most 1. At least one.
  std::vector<double> cycles{};  ///< One for each depth, from 1 to 1e12, and none above the one before.
};

namespace detail {

inline void check_cycle_life(std::string_view function, const CycleLife& life) {
  check_size_between(function, "battery.life_depths", life.depths.size(), 1, max_life_depths);
  check_size(function, "battery.life_cycles", life.cycles.size(), life.depths.size());
  check_efficiency(function, "battery.life_depths", life.depths);
  check_between(function, "battery.life_cycles", life.cycles, 1, max_amount);
  for (std::size_t i = 1; i < life.depths.size(); ++i) {
    if (life.depths[i] <= life.depths[i - 1])
      reject(function, concat("battery.life_depths[", i, ']'), life.depths[i], "above the one before");
    if (life.cycles[i] > life.cycles[i - 1]) {
      reject(function, concat("battery.life_cycles[", i, ']'), life.cycles[i],
             "at most the one before, which is for shallower cycles");
    }
  }
}

// The share of the life that one whole cycle uses.
inline double wear_of_cycle(const CycleLife& life, double depth) {
  constexpr double most_wear = 1;
  const auto& [depths, cycles] = life;
  const auto above = static_cast<std::size_t>(std::ranges::lower_bound(depths, depth) - depths.begin());
  const std::size_t i = std::min(above, depths.size() - 1);
  double power = i > 0 ? std::log(cycles[i - 1] / cycles[i]) / std::log(depths[i] / depths[i - 1]) : 1;
  if (above > i) power = std::max(power, 1.0);
  return std::min(std::pow(depth / depths[i], power) / cycles[i], most_wear);
}

template <std::floating_point T>
double wear_of_record(const CycleLife& life, std::span<const T> soc) {
  double wear = 0;
  for_each_cycle(soc, [&](const Cycle& cycle) { wear += cycle.count * wear_of_cycle(life, cycle.range); });
  return wear;
}

}  // namespace detail

/// The share of its life that a battery uses as its state of charge goes through `soc` once: each cycle of
/// the rainflow count over the cycles that it lasts at that depth (Miner's rule). Throws InvalidArgument
/// unless there are states of charge, all from 0 to 1, and `life` is in range.
template <RealRange R>
double life_used(const R& soc, const CycleLife& life) {
  constexpr std::string_view function = "design::life_used";
  detail::check_not_empty(function, "soc", soc.size());
  detail::check_between(function, "soc", soc, 0, 1);
  detail::check_cycle_life(function, life);
  return detail::wear_of_record(life, as_span(soc));
}

}  // namespace headroom::design
