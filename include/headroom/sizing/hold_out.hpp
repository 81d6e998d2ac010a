#pragma once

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
  T miss_rate = 0;  ///< The share of the other half's windows that it misses.
  T hindsight = 0;  ///< The least capacity that covers the other half from the same start.
};

/// How a record's halves bear each other out.
template <std::floating_point T = double>
struct HoldOut {
  std::array<Trial<T>, 2> trials{};     ///< Sized on the first half, then on the second.
  std::vector<std::string> warnings{};  ///< One sentence if the halves disagree.
};

/// The hold-out of recommended_capacity's evidence, on its own. Empty if a half of the record holds no
/// window. Throws as recommended_capacity does.
template <std::floating_point T>
std::optional<HoldOut<T>> hold_out(const series::Series<T>& record, Like<T> horizon, Like<T> risk,
                                   const RecordOptions<Like<T>>& options = {}) {
  const auto found = recommended_capacity(record, horizon, risk, options).evidence;
  if (!found.hold_out) return std::nullopt;
  HoldOut<T> result{.warnings = evidence::disagreement(*found.hold_out, risk)};
  for (std::size_t i = 0; const evidence::Trial<T>& trial : *found.hold_out)
    result.trials[i++] = {trial.size, trial.miss_rate, trial.hindsight};
  return result;
}

}  // namespace headroom::sizing
