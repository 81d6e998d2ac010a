#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <concepts>
#include <string_view>

#include "headroom/math/covariance.hpp"

namespace headroom::math {

/// A correlation matrix between the sample's and a target.
template <std::floating_point T = double>
struct ShrunkCorrelation {
  Matrix<T> correlation{};  ///< The sample's, moved a share `intensity` of the way to the target.
  T intensity = 0;          ///< The target's weight, from 0 to 1.
};

/// The correlation of the columns of `samples`, one observation a row, moved towards the correlation matrix
/// `target` by the weight that minimises the expected squared error (Schaefer and Strimmer, 2005). A column
/// that does not vary is correlated with nothing. Throws InvalidArgument unless there are at least three
/// rows, all finite, and the target is symmetric with a row for each column.
template <std::floating_point T>
ShrunkCorrelation<T> shrink_correlation(const Matrix<T>& samples, const Matrix<T>& target) {
  constexpr std::string_view function = "math::shrink_correlation";
  if (samples.rows() < 3) detail::reject(function, "the number of rows", samples.rows(), "at least 3");
  detail::check_matrix(function, "target", target, samples.cols(), samples.cols());
  detail::check_symmetric(function, "target", target);
  const Matrix<T> covariance = sample_covariance(samples);
  const auto n = static_cast<T>(samples.rows());

  Matrix<T> correlation = to_correlation(covariance);
  Matrix<T> towards = target - correlation;
  Matrix<T> squares = samples;  // Of the standardised values.
  for (Eigen::Index j = 0; j < samples.cols(); ++j) {
    if (covariance(j, j) > 0) {
      squares.col(j) = (samples.col(j).array() - samples.col(j).mean()).square() / covariance(j, j);
    } else {
      squares.col(j).setZero();
      towards.col(j).setZero();
      towards.row(j).setZero();
    }
  }
  T noise = 0;
  T distance = 0;
  for (Eigen::Index j = 0; j < samples.cols(); ++j) {
    for (Eigen::Index i = 0; i < j; ++i) {
      const T spread = squares.col(i).dot(squares.col(j)) - square((n - 1) * correlation(i, j)) / n;
      noise += spread * n / ((n - 1) * square(n - 1));
      distance += square(towards(i, j));
    }
  }
  const T intensity = distance > 0 ? std::clamp<T>(noise / distance, 0, 1) : 0;
  return {correlation + intensity * towards, intensity};
}

}  // namespace headroom::math
