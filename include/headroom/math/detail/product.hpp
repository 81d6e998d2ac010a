#pragma once

#include <concepts>

#include "headroom/math/matrix.hpp"

namespace headroom::math::detail {

// Each form of Eigen product takes about a second to compile. Copying a transpose to use this one is cheaper.
template <std::floating_point T>
Matrix<T> product(const Matrix<T>& left, const Matrix<T>& right) {
  Matrix<T> result(left.rows(), right.cols());
  result.noalias() = left * right;
  return result;
}

// factor factor': the covariance that a factor gives.
template <std::floating_point T>
Matrix<T> gram(const Matrix<T>& factor) {
  return product<T>(factor, factor.transpose());
}

}  // namespace headroom::math::detail
