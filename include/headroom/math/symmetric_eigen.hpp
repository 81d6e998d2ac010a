#pragma once

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <span>
#include <utility>

#include "headroom/math/covariance.hpp"

namespace headroom::math {

/// matrix = vectors * diag(values) * vectors'.
template <std::floating_point T = double>
struct SymmetricEigen {
  Vector<T> values{};   ///< In rising order.
  Matrix<T> vectors{};  ///< Orthonormal columns.
};

namespace detail {

// Householder's reduction of `a` to basis' a basis, which is tridiagonal: below(k) joins k and k + 1.
// Eigen's own reduction brings in its blocked products, which take seconds to compile.
template <std::floating_point T>
void tridiagonalise(Matrix<T>& a, Vector<T>& below, Matrix<T>& basis) {
  const Eigen::Index n = a.rows();
  Vector<T> u(n);
  Vector<T> w(n);
  for (Eigen::Index k = 0; k + 1 < n; ++k) {
    const Eigen::Index first = k + 1;
    u = a.col(k);
    std::fill_n(u.data(), first, T{0});
    const T length = std::copysign(u.norm(), u(first));
    below(k) = u(first);
    if (first + 1 == n || std::abs(length) <= square(epsilon<T>())) continue;
    below(k) = -length;
    u(first) += length;
    u *= 1 / std::sqrt(length * u(first));  // The reflection is I - u u'.
    const auto multiply = [&](const Matrix<T>& matrix) {
      w.setZero();
      for (Eigen::Index j = first; j < n; ++j) w += u(j) * matrix.col(j);
    };
    multiply(a);
    w -= (w.dot(u) / 2) * u;
    for (Eigen::Index j = first; j < n; ++j) {
      a.col(j) -= u(j) * w;
      a.col(j) -= w(j) * u;
    }
    multiply(basis);
    for (Eigen::Index j = first; j < n; ++j) basis.col(j) -= u(j) * w;
  }
}

}  // namespace detail

/// The eigenvalues and eigenvectors of a symmetric matrix. Throws InvalidArgument unless it is finite and
/// symmetric, and NotConverged if the QR iteration runs out.
template <std::floating_point T>
SymmetricEigen<T> symmetric_eigen(const Matrix<T>& matrix) {
  detail::check_symmetric("math::symmetric_eigen", "matrix", matrix);
  const Eigen::Index n = matrix.rows();
  Matrix<T> reduced = matrix;
  const std::span<T> entries(reduced.data(), static_cast<std::size_t>(reduced.size()));
  T scale = 0;
  for (const T entry : entries) scale = std::max(scale, std::abs(entry));
  for (T& entry : entries) entry = scale > 0 ? entry / scale : 0;

  Matrix<T> basis = Matrix<T>::Identity(n, n);
  Vector<T> below(n - 1);
  detail::tridiagonalise(reduced, below, basis);
  Eigen::SelfAdjointEigenSolver<Matrix<T>> solver;
  solver.computeFromTridiagonal(Vector<T>(reduced.diagonal()), below);
  if (solver.info() != Eigen::Success) throw NotConverged("math::symmetric_eigen: the QR iteration ran out");
  SymmetricEigen<T> result{solver.eigenvalues() * scale, Matrix<T>::Zero(n, n)};
  for (Eigen::Index k = 0; k < n; ++k) {
    for (Eigen::Index j = 0; j < n; ++j) result.vectors.col(k) += solver.eigenvectors()(j, k) * basis.col(j);
  }
  return result;
}

}  // namespace headroom::math
