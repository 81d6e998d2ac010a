#pragma once

#include <concepts>

#include "headroom/math/matrix.hpp"

namespace headroom::chance::detail {

// Each form of Eigen product takes about a second to compile. Copying a transpose to use this one is cheaper.
template <std::floating_point T>
math::Matrix<T> product(const math::Matrix<T>& left, const math::Matrix<T>& right) {
  math::Matrix<T> result(left.rows(), right.cols());
  result.noalias() = left * right;
  return result;
}

}  // namespace headroom::chance::detail
