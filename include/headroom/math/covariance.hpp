#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "headroom/math/products.hpp"

namespace headroom::math {

/// The most rows of a covariance or correlation matrix.
inline constexpr Eigen::Index max_covariance_size = 10'000;

}  // namespace headroom::math

namespace headroom::detail {

// What rounding may leave in the entries of a unit-scale matrix of size n.
template <std::floating_point T>
T rounding_in_matrix(Eigen::Index n) {
  return 8 * static_cast<T>(n + 4) * epsilon<T>();
}

// factor factor', of which only one triangle is computed.
template <std::floating_point T>
math::Matrix<T> covariance_of(const math::Matrix<T>& factor) {
  math::Matrix<T> covariance = math::Matrix<T>::Zero(factor.rows(), factor.rows());
  add_to_lower(covariance, factor);
  mirror_lower(covariance);
  return covariance;
}

template <std::floating_point T>
void check_symmetric(std::string_view function, std::string_view argument, const math::Matrix<T>& matrix) {
  check_size_between(function, argument, matrix.rows(), 1, math::max_covariance_size);
  check_matrix(function, argument, matrix, matrix.rows(), matrix.rows());
  for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
    for (Eigen::Index i = 0; i < j; ++i) {
      const T scale = std::sqrt(std::abs(matrix(i, i))) * std::sqrt(std::abs(matrix(j, j)));
      if (std::abs(matrix(i, j) - matrix(j, i)) > rounding_in_matrix<T>(matrix.rows()) * scale) {
        reject(function, concat(argument, '(', i, ", ", j, ')'), matrix(i, j),
               concat("equal to its mirror image, ", matrix(j, i)));
      }
    }
  }
}

}  // namespace headroom::detail

namespace headroom::math {

/// L with L L' = covariance and as many columns as the covariance has rank, which may be none. Cholesky's
/// method, pivoted on the share of each variance still unexplained, so that the variables' units do not
/// matter; Eigen's LDLT pivots on the original diagonal and does not reveal rank.
/// Throws InvalidArgument unless the matrix is symmetric and positive semidefinite.
template <std::floating_point T>
Matrix<T> covariance_factor(const Matrix<T>& covariance) {
  constexpr std::string_view function = "math::covariance_factor";
  detail::check_symmetric(function, "covariance", covariance);
  const Eigen::Index n = covariance.rows();
  const Vector<T> variance = covariance.diagonal();
  detail::check_non_negative(function, "the diagonal of covariance", variance);
  const T rounding = detail::rounding_in_matrix<T>(n);

  Matrix<T> residual = covariance;
  Matrix<T> factor(n, n);
  Eigen::Index rank = 0;
  for (; rank < n; ++rank) {
    Eigen::Index pivot = -1;
    T largest = rounding;
    for (Eigen::Index i = 0; i < n; ++i) {
      if (residual(i, i) > largest * variance(i) && variance(i) > 0) {
        largest = residual(i, i) / variance(i);
        pivot = i;
      }
    }
    if (pivot < 0) break;
    const T deviation = std::sqrt(residual(pivot, pivot));
    for (Eigen::Index i = 0; i < n; ++i) factor(i, rank) = residual(i, pivot) / deviation;
    detail::subtract_outer<T>(residual, {factor, rank, 1}, {factor, rank, 1});
  }
  // Rounding in a nearly singular matrix grows on its way into the residual.
  for (Eigen::Index j = 0; j < n; ++j) {
    for (Eigen::Index i = 0; i <= j; ++i) {
      if (!(std::abs(residual(i, j)) <= std::sqrt(epsilon<T>() * variance(i)) * std::sqrt(variance(j)))) {
        detail::reject(function, concat("covariance(", i, ", ", j, ')'), covariance(i, j),
                       "part of a positive semidefinite matrix");
      }
    }
  }
  return factor.leftCols(rank);
}

/// The covariance of the columns of `samples`, which holds one observation a row, with the divisor n - 1.
/// Throws InvalidArgument unless there are at least two rows, all finite.
template <std::floating_point T>
Matrix<T> sample_covariance(const Matrix<T>& samples) {
  constexpr std::string_view function = "math::sample_covariance";
  detail::check_between(function, "the number of columns", samples.cols(), 1, max_covariance_size);
  if (samples.rows() < 2) detail::reject(function, "the number of rows", samples.rows(), "at least 2");
  detail::check_matrix(function, "samples", samples, samples.rows(), samples.cols());
  Matrix<T> centred = samples.rowwise() - samples.row(0);  // Leaves a constant column exactly zero.
  centred.rowwise() -= centred.colwise().mean().eval();
  const Matrix<T> covariance = centred.transpose() * centred / static_cast<T>(samples.rows() - 1);
  return covariance.template selfadjointView<Eigen::Lower>();  // Symmetric to the last bit.
}

/// The correlations of a covariance. A variable that does not vary is correlated with nothing.
/// Throws InvalidArgument unless the matrix is symmetric with no negative variance.
template <std::floating_point T>
Matrix<T> to_correlation(const Matrix<T>& covariance) {
  detail::check_symmetric("math::to_correlation", "covariance", covariance);
  detail::check_non_negative("math::to_correlation", "the diagonal of covariance",
                             Vector<T>(covariance.diagonal()));
  Matrix<T> correlation = Matrix<T>::Identity(covariance.rows(), covariance.rows());
  for (Eigen::Index j = 0; j < covariance.rows(); ++j) {
    for (Eigen::Index i = 0; i < j; ++i) {
      const T scale = std::sqrt(covariance(i, i)) * std::sqrt(covariance(j, j));
      if (scale > 0) correlation(i, j) = correlation(j, i) = std::clamp<T>(covariance(i, j) / scale, -1, 1);
    }
  }
  return correlation;
}

}  // namespace headroom::math
