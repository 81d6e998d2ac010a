#pragma once

#include <Eigen/Core>

#include <concepts>
#include <vector>

#include "headroom/core/check.hpp"

namespace headroom::math {

/// A column vector of any length.
template <std::floating_point T = double>
using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;

/// A dense matrix of any size.
template <std::floating_point T = double>
using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

/// A read-only view of `range` as an Eigen vector, valid while the range lives and keeps its size. Eigen
/// starts a view's own `sum`, `mean` or `prod` at an aligned address, so their last bits vary between runs.
template <RealRange R>
Eigen::Map<const Vector<ValueOf<R>>> as_vector(const R& range) {
  return {as_span(range).data(), static_cast<Eigen::Index>(range.size())};
}

/// A copy of `range`, such as an Eigen vector, as a std::vector.
template <RealRange R>
std::vector<ValueOf<R>> to_std_vector(const R& range) {
  const auto values = as_span(range);
  return {values.begin(), values.end()};
}

}  // namespace headroom::math

namespace headroom::detail {

using Eigen::Index;

// Eigen 3.4.0 offsets a null pointer when it takes a row of a matrix without columns, such as the factor of a
// zero covariance.
template <std::floating_point T>
T row_length(const math::Matrix<T>& matrix, Eigen::Index row) {
  return matrix.cols() > 0 ? matrix.row(row).norm() : 0;
}

template <std::floating_point T>
void check_matrix(std::string_view function, std::string_view argument, const math::Matrix<T>& matrix,
                  Eigen::Index rows, Eigen::Index columns) {
  if (matrix.rows() != rows || matrix.cols() != columns) {
    reject(function, argument, concat(matrix.rows(), " by ", matrix.cols()), concat(rows, " by ", columns));
  }
  if (is_finite(matrix.cwiseAbs().sum())) return;
  for (Eigen::Index j = 0; j < columns; ++j) {
    for (Eigen::Index i = 0; i < rows; ++i) {
      if (!is_finite(matrix(i, j))) {
        reject(function, concat(argument, '(', i, ", ", j, ')'), matrix(i, j), "finite");
      }
    }
  }
}

}  // namespace headroom::detail
