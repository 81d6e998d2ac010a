#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "headroom/core/real.hpp"

namespace headroom::math::detail {

// Levenberg's damping: the subproblem uses H + value() I, to cover curvature that the given Hessian H lacks.
template <std::floating_point T>
class Damping {
 public:
  // `slope` is the size of the objective's gradient.
  explicit Damping(T slope)
      : value_((slope > 0 ? slope : 1) / 20), least_(value_ * std::max(T(1e-3), std::cbrt(epsilon<T>()))) {}

  T value() const { return value_; }

  // `length` is the accepted step length, or 0 for none. `share` is the actual over the first-order predicted
  // decrease, which is a half for a Newton step on the true Hessian.
  void update(T length, T share) {
    may_be_excessive_ = length == 1 && share > T(0.6);
    if (may_be_excessive_) {
      value_ = std::max(least_, value_ / 3);
    } else if (length < 1) {
      value_ *= length > 0 ? std::clamp(1 / length, T(3), T(10)) : T(100);
    } else if (share < T(0.25)) {
      value_ *= 2;
    }
  }

  // Heavy damping can fake convergence. Lowers it and returns true, unless the last step needed it.
  bool relax() {
    if (!may_be_excessive_ || value_ <= least_) return false;
    value_ = std::max(least_, value_ / 10);
    return true;
  }

 private:
  T value_;
  T least_;
  bool may_be_excessive_ = true;
};

}  // namespace headroom::math::detail
