#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "headroom/evidence/seasons.hpp"
#include "headroom/math/statistics.hpp"

namespace headroom::evidence {

/// The halves of a record disagree when a size from one misses more than this many times the risk on the
/// other. A steady record seldom does so by chance, because the size is an upper bound.
inline constexpr double most_excess_risk = 2;

/// A size set on one half of a record and judged on the other. Sizes are in the unit of the needs.
template <std::floating_point T = double>
struct Trial {
  T size = 0;       ///< The upper bound from the one half.
  T miss_rate = 0;  ///< The share of the other half's windows that need more than `size`.
  T hindsight = 0;  ///< The least size that would have met the risk on the other half.
};

/// Two trials: sized on the first half, then on the second.
template <std::floating_point T = double>
using HoldOut = std::array<Trial<T>, 2>;

/// How far a record supports a size. Sizes are in the unit of the needs, and never negative.
template <std::floating_point T = double>
struct Evidence {
  T risk = 0;        ///< The share of windows that may need more, as asked.
  T confidence = 0;  ///< That `bound` meets the risk in a future like the record, as asked.
  T bound = 0;       ///< The size to recommend: an upper confidence bound on the size that meets the risk.
  T cautious = 0;    ///< The same with no smooth tail assumed, and at least `bound`.
  T estimate = 0;    ///< The least size that meets the risk on the record itself.
  math::Interval<T> interval{};  ///< Holds the size that meets the risk, with the same confidence.
  std::size_t samples = 0;       ///< The number of windows.
  T independent_samples = 0;     ///< How many independent windows would tell as much about the worst ones.
  /// The largest miss rate on this record that confirms the risk with the confidence; zero if extrapolated.
  T allowed_miss_rate = 0;
  bool extrapolated = false;  ///< Too short for the risk: `bound` is a guess beyond the worst window.
  std::optional<HoldOut<T>> hold_out{};  ///< Empty if a half of the record holds no window.
  bool halves_agree = true;              ///< False if a trial misses over most_excess_risk times the risk.
  Seasons seasons{};                     ///< The part of a year that the windows cover.
  /// At most one sentence each, in this order: the record is too short, it lacks seasons, its halves differ.
  std::vector<std::string> warnings{};

  /// Whether the record bears `bound` out: it is long enough, and each half predicts the other.
  bool supported() const { return !extrapolated && hold_out && halves_agree; }
};

/// One sentence if either trial misses more than most_excess_risk times `risk`, and otherwise none.
template <std::floating_point T>
std::vector<std::string> disagreement(const HoldOut<T>& trials, Like<T> risk) {
  const bool first = trials[0].miss_rate >= trials[1].miss_rate;
  const T missed = trials[first ? 0 : 1].miss_rate;
  if (missed <= static_cast<T>(most_excess_risk) * risk) return {};
  return {concat("The record's halves differ: a size set on the ", first ? "first" : "second",
                 " half falls short ", to_percent(missed), " of the time in the other, for a risk of ",
                 to_percent(risk), ". The future may differ from the record as much.")};
}

/// Puts `trials` in place of the hold-out of `found`, with the verdict and the warning that follow from them.
/// For a method that tunes something to the record, and so makes its trials from evidence::halves.
template <std::floating_point T>
void set_hold_out(Evidence<T>& found, const std::optional<HoldOut<Like<T>>>& trials) {
  if (!found.halves_agree) found.warnings.pop_back();
  const auto warnings = trials ? disagreement(*trials, found.risk) : std::vector<std::string>{};
  found.hold_out = trials;
  found.halves_agree = warnings.empty();
  found.warnings.insert(found.warnings.end(), warnings.begin(), warnings.end());
}

}  // namespace headroom::evidence
