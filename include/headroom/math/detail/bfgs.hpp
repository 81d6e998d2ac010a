#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>

#include "headroom/math/matrix.hpp"

namespace headroom::math::detail {

// Powell's damping: one update leaves at least this share of the curvature along the step.
inline constexpr double least_curvature_share = 0.2;

// The BFGS update for a step and the change of gradient over it, damped to stay positive definite (Powell,
// 1978). If the matrix overstates the curvature, it is first scaled down, by a factor of at least
// `least_scale`, since BFGS is slow to correct curvature that is too large.
template <std::floating_point T>
void update_bfgs(Matrix<T>& hessian, const Vector<T>& step, Vector<T> change, T least_scale) {
  Vector<T> image = hessian * step;
  T expected = step.dot(image);
  T found = step.dot(change);
  if (!is_finite(found) || !is_finite(expected) || expected <= 0) return;
  const T scale = std::clamp(found / expected, least_scale, T(1));
  image *= scale;
  expected *= scale;
  const T least = T(least_curvature_share) * expected;
  if (found < least) {
    const T share = (expected - least) / (expected - found);
    change = share * change + (1 - share) * image;
    found = least;
  }
  change /= std::sqrt(found);
  image /= std::sqrt(expected);
  if (!is_finite(change.squaredNorm() + image.squaredNorm())) return;
  for (Eigen::Index j = 0; j < step.size(); ++j) {
    hessian.col(j) = scale * hessian.col(j) + change(j) * change - image(j) * image;
  }
}

}  // namespace headroom::math::detail
