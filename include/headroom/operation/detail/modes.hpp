#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>

#include "headroom/operation/detail/physics.hpp"

namespace headroom::operation::detail {

// What dynamic programming remembers of the gensets: how many ran, and a phase that counts down from the last
// start, during which one must go on. That is exact for one genset whose least running time has no more steps
// than there are phases. Otherwise it only values the future; the action itself always keeps the true rule.
class Modes {
 public:
  template <std::floating_point T>
  Modes(const Gensets<T>& diesel, double step_hours) : gensets_(diesel.usable()) {
    constexpr int most_phases = 16;  // Shared among the gensets, since time and memory grow with the modes.
    const auto held = static_cast<int>(min_run_steps(diesel, step_hours)) - 1;
    phases_ = std::min(held, std::max(2, most_phases / std::max(gensets_, 1)));
    if (held > 0) advance_ = static_cast<float>(phases_) / static_cast<float>(held);
    phases_per_hour_ = advance_ / step_hours;
  }

  int gensets() const { return gensets_; }

  // The phase just after a start.
  int phases() const { return phases_; }

  // The chance that a step ends a phase.
  float advance() const { return advance_; }

  int size() const { return index(gensets_, phases_) + 1; }

  int index(int running, int phase) const {
    return running == 0 ? 0 : 1 + (running - 1) * (phases_ + 1) + phase;
  }

  // The phase of gensets that must run for `hours` more.
  int phase_at(double hours) const {
    constexpr double rounding = 1e-3;
    return std::clamp(static_cast<int>(std::ceil(hours * phases_per_hour_ - rounding)), 0, phases_);
  }

 private:
  int gensets_;
  int phases_ = 0;
  float advance_ = 1;
  double phases_per_hour_ = 0;
};

}  // namespace headroom::operation::detail
