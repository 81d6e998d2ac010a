#pragma once

#include <Eigen/Eigenvalues>

#include <concepts>

#include "headroom/math/covariance.hpp"

namespace headroom::math {

/// matrix = vectors * diag(values) * vectors'.
template <std::floating_point T = double>
struct SymmetricEigen {
  Vector<T> values{};   ///< In rising order.
  Matrix<T> vectors{};  ///< Orthonormal columns.
};

/// The eigenvalues and eigenvectors of a symmetric matrix. Throws InvalidArgument unless it is finite and
/// symmetric, and NotConverged if the QR iteration runs out.
template <std::floating_point T>
SymmetricEigen<T> symmetric_eigen(const Matrix<T>& matrix) {
  detail::check_symmetric("math::symmetric_eigen", "matrix", matrix);
  const Eigen::SelfAdjointEigenSolver<Matrix<T>> solver(matrix);
  if (solver.info() != Eigen::Success) throw NotConverged("math::symmetric_eigen: the QR iteration ran out");
  return {solver.eigenvalues(), solver.eigenvectors()};
}

}  // namespace headroom::math
