#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "headroom/core/real.hpp"

namespace headroom::math::detail {

// Levenberg's multiple of the identity, which stands in for the curvature that a given Hessian misses.
template <std::floating_point T>
class Damping {
 public:
  // `slope` is the size of the objective's gradient.
  explicit Damping(T slope)
      : value_((slope > 0 ? slope : 1) / 20), least_(value_ * std::max(T(1e-3), std::cbrt(epsilon<T>()))) {}

  T value() const { return value_; }

  // After a step cut to `length`, or refused (0), that gained this `share` of its first-order promise. A step
  // on the true Hessian gains half.
  void update(T length, T share) {
    doubted_ = length == 1 && share > T(0.6);
    if (doubted_) {
      value_ = std::max(least_, value_ / 3);
    } else if (length < 1) {
      value_ *= length > 0 ? std::clamp(1 / length, T(3), T(10)) : T(100);
    } else if (share < T(0.25)) {
      value_ *= 2;
    }
  }

  // Too much damping also promises little. Lowers it and returns true, unless the last step needed it.
  bool relax() {
    if (!doubted_ || value_ <= least_) return false;
    value_ = std::max(least_, value_ / 10);
    return true;
  }

 private:
  T value_;
  T least_;
  bool doubted_ = true;
};

}  // namespace headroom::math::detail
