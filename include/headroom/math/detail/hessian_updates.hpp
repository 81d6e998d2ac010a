#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>

#include "headroom/core/real.hpp"
#include "headroom/math/products.hpp"

namespace headroom::math::detail {

// Powell's damping: one update leaves at least this share of the curvature along the step.
inline constexpr double least_curvature_share = 0.2;

// The BFGS update for a step and the change of gradient over it, damped to stay positive definite (Powell,
// 1978). If the matrix overstates the curvature, it is first scaled down, by a factor of at least
// `least_scale`, since BFGS is slow to correct curvature that is too large.
template <std::floating_point T>
void update_bfgs(Matrix<T>& hessian, const Vector<T>& step, Vector<T> change, T least_scale) {
  Vector<T> image = times<T>(hessian, step);
  T expected = step.dot(image);
  T found = step.dot(change);
  if (!is_finite(found) || !is_finite(expected) || expected <= 0) return;
  const T scale = std::clamp(found / expected, least_scale, T(1));
  image *= scale;
  expected *= scale;
  const T least = T(least_curvature_share) * expected;
  if (found < least) {
    const T share = (expected - least) / (expected - found);
    change *= share;
    add_scaled<T>(change, 1 - share, image);
    found = least;
  }
  change /= std::sqrt(found);
  image /= std::sqrt(expected);
  if (!is_finite(change.squaredNorm() + image.squaredNorm())) return;
  for (Eigen::Index j = 0; j < step.size(); ++j) {
    hessian.col(j) *= scale;
    add_scaled<T>({hessian, j, 1}, change(j), change);
    add_scaled<T>({hessian, j, 1}, -image(j), image);
  }
}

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
