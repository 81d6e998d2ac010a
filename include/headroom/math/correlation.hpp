#pragma once

#include <Eigen/Cholesky>

#include <algorithm>
#include <cmath>
#include <concepts>

#include "headroom/math/bisect.hpp"
#include "headroom/math/symmetric_eigen.hpp"

namespace headroom::detail {

template <std::floating_point T>
void check_correlation(std::string_view function, std::string_view argument, const math::Matrix<T>& matrix,
                       Eigen::Index size) {
  check_matrix(function, argument, matrix, size, size);
  check_symmetric(function, argument, matrix);
  const T rounding = rounding_in_matrix<T>(size);
  for (Eigen::Index j = 0; j < size; ++j) {
    for (Eigen::Index i = 0; i <= j; ++i) {
      if (std::abs(i == j ? matrix(i, j) - 2 : matrix(i, j)) > 1 + rounding || matrix(i, j) > 1 + rounding) {
        reject(function, concat(argument, '(', i, ", ", j, ')'), matrix(i, j),
               i == j ? "1" : "between -1 and 1");
      }
    }
  }
  if (size <= 2) return;  // Entries in range are enough.
  // Whether no eigenvalue is below -shift. An eigensolver would tell too, but takes far longer to compile.
  const auto is_definite = [&](T shift) {
    math::Matrix<T> raised = matrix;
    for (Eigen::Index i = 0; i < size; ++i) raised(i, i) += shift;
    const Eigen::LDLT<math::Matrix<T>> factors(raised);
    return factors.info() == Eigen::Success && factors.isPositive();
  };
  T enough = 0;  // At first Gershgorin's bound on the eigenvalues.
  for (Eigen::Index j = 0; j < size; ++j) enough = std::max(enough, matrix.col(j).cwiseAbs().sum());
  const T too_little = rounding * enough;
  if (is_definite(too_little)) return;
  enough = math::bisect(is_definite, too_little, enough,
                        {.relative = T(1e-5), .midpoint = math::Midpoint::geometric});
  reject(
      function, concat("the least eigenvalue of ", argument), to_text(-enough, 4),
      "zero or more, as in every correlation matrix; math::nearest_correlation gives the closest valid one");
}

}  // namespace headroom::detail

namespace headroom::math {

/// The matrix with `rho` between every pair. It is a correlation matrix when rho >= -1 / (size - 1).
/// Throws InvalidArgument unless -1 <= rho <= 1 and the size is from 1 to max_covariance_size.
template <std::floating_point T>
Matrix<T> uniform_correlation(Eigen::Index size, T rho) {
  detail::check_between("math::uniform_correlation", "size", size, 1, max_covariance_size);
  detail::check_between("math::uniform_correlation", "rho", rho, -1, 1);
  Matrix<T> matrix = Matrix<T>::Constant(size, size, rho);
  for (Eigen::Index i = 0; i < size; ++i) matrix(i, i) = 1;
  return matrix;
}

/// The correlation matrix closest to `matrix` in the Frobenius norm, to half of T's digits, by Higham's
/// alternating projections (2002). Throws InvalidArgument unless the matrix is finite and symmetric, and
/// NotConverged after 10,000 projections.
template <std::floating_point T>
Matrix<T> nearest_correlation(const Matrix<T>& matrix) {
  detail::check_symmetric("math::nearest_correlation", "matrix", matrix);
  constexpr int max_projections = 10'000;
  const T tolerance = std::sqrt(epsilon<T>());
  // With Dykstra's correction the iterate differs from the input on its diagonal alone.
  Matrix<T> shifted = matrix;
  shifted.diagonal().setOnes();
  T gap = 0;
  for (int projection = 0; projection < max_projections; ++projection) {
    const auto [values, vectors] = symmetric_eigen(shifted);
    const Matrix<T> root = vectors * values.cwiseMax(T(0)).cwiseSqrt().asDiagonal();
    const Matrix<T> semidefinite = root * root.transpose();
    const Vector<T> missing = 1 - semidefinite.diagonal().array();
    shifted.diagonal() += missing;
    gap = missing.cwiseAbs().maxCoeff();
    if (gap <= tolerance) return to_correlation(semidefinite);  // Scaling keeps it semidefinite.
  }
  throw NotConverged(
      concat("math::nearest_correlation: the diagonal is still off by ", gap, ", above ", tolerance));
}
HEADROOM_COMPILED_CALL(Matrix<> nearest_correlation(const Matrix<>&));

}  // namespace headroom::math
