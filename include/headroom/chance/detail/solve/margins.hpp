#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>

#include "headroom/chance/reliability.hpp"

namespace headroom::chance::detail {

// The violation that a stage of the search accepts, in deviations of an event or units of a row.
inline constexpr double stage_tolerance = 1e-3;

// The constraints weight(i) (row i + margin(i)) <= 0.
template <std::floating_point T>
struct Margins {
  math::Vector<T> margin{};
  math::Vector<T> weight{};
};

// Chooses margins for individual chance constraints, value + quantile * sigma <= 0, with sigma taken at one
// u. They replace the joint constraints while a start is sought, and safeguard them afterwards.
template <std::floating_point T>
class MarginRules {
 public:
  MarginRules(const Linearised<T>& linear, const math::Vector<T>& levels, std::optional<double> nu)
      : value_(linear.value()), linear_(linear), levels_(levels), nu_(nu) {}

  // Whether every event is within a few deviations of its level.
  bool is_near_feasible() const {
    for (Index event = 0; event < levels_.size(); ++event) {
      const Index row = linear_.weakest(event);
      if (row >= 0 && linear_.index()(row) < quantile(levels_(event)) - 2) return false;
    }
    return linear_.index().minCoeff() >= -10;
  }

  // Bonferroni margins for each level, taking an event's correlated rows as three independent ones.
  Margins<T> initial() const {
    return margins([&](Index event) {
      return quantile(linear_.members(event).size() > 1 ? 1 - (1 - levels_(event)) / 3 : levels_(event));
    });
  }

  // By how much the rows that have a margin fail even without errors.
  T failure_at_mean(const Margins<T>& margins) const {
    T failure = 0;
    for (Index i = 0; i < value_.size(); ++i)
      failure += margins.margin(i) > 0 ? std::max(value_(i), T(0)) : 0;
    return failure;
  }

  // If the margins of a lower and an upper limit overlap, their penalties cancel and leave the mean free.
  // This removes the margins of the events that fail at the mean.
  Margins<T> narrowed(Margins<T> margins) const {
    for (Index event = 0; event < levels_.size(); ++event) {
      const Index row = linear_.weakest(event);
      if (row < 0 || value_(row) <= 0) continue;
      for (const Index i : linear_.members(event)) {
        margins.margin(i) = std::min(margins.margin(i), T(10 * stage_tolerance));
      }
    }
    return margins;
  }

  // Each row must be at least as reliable as its event. A looser form of that stops a step from violating
  // rows that no direction has reached yet. The rows of an event that is not `sought` may not get worse.
  Margins<T> safeguards(const math::Vector<T>& sought) const {
    Margins<T> result = margins([&](Index event) {
      const T needed = quantile(levels_(event));
      if (sought(event) == 0 || linear_.members(event).empty()) return needed;
      const T guard = needed - (std::abs(needed) + 1) / 4;
      const T weakest = linear_.index()(linear_.weakest(event));
      return weakest < guard ? weakest - 1 : guard;
    });
    for (Index i = 0; i < value_.size(); ++i) {
      if (result.weight(i) == certain_weight && value_(i) > 0) result.margin(i) = -value_(i);
    }
    for (Index event = 0; event < levels_.size(); ++event) {
      for (const Index i : linear_.members(event)) {
        if (sought(event) == 0) result.margin(i) = std::min(result.margin(i), -value_(i));
      }
    }
    return result;
  }

  // Safeguards come from the linearised model, so an active one may cut off the optimum. Relaxes all those of
  // its event by `deviations`. False if none is active.
  bool loosen(Margins<T>& safeguards, const math::Vector<T>& sought, const math::Vector<T>& multipliers,
              T deviations) const {
    bool loosened = false;
    for (Index event = 0; event < levels_.size(); ++event) {
      const auto& rows = linear_.members(event);
      if (sought(event) == 0 || std::ranges::none_of(rows, [&](Index i) { return multipliers(i) > 0; }))
        continue;
      for (const Index i : rows)
        safeguards.margin(i) -= deviations * std::max(linear_.sigma()(i), T(stage_tolerance));
      loosened = true;
    }
    return loosened;
  }

 private:
  static constexpr T certain_weight = 100;  // Holds a certain row to a hundredth of the tolerance.

  T quantile(T level) const { return static_cast<T>(marginal_quantile(static_cast<double>(level), nu_)); }

  // Margins of `deviations(event)` sigma for an event's rows. Deterministic rows get more than the tolerance.
  template <class Deviations>
  Margins<T> margins(Deviations deviations) const {
    Margins<T> result{8 * linear_.sigma(), math::Vector<T>::Constant(value_.size(), certain_weight)};
    for (T& margin : result.margin) margin += 20 * T(stage_tolerance) / certain_weight;
    for (Index event = 0; event < levels_.size(); ++event) {
      const T count = deviations(event);
      for (const Index i : linear_.members(event)) {
        result.margin(i) = count * linear_.sigma()(i);
        result.weight(i) = 1;
      }
    }
    return result;
  }

  math::Vector<T> value_;
  Linearised<T> linear_;
  math::Vector<T> levels_;
  std::optional<double> nu_;
};

}  // namespace headroom::chance::detail
