#pragma once

#include <concepts>

#include "headroom/math/matrix.hpp"

namespace headroom::math {

/// Solves A X = B by Levinson's recursion, in O(n^2) time and O(n) memory a column of B. The n by n matrix
/// has A(i, j) = diagonals[n - 1 + i - j], and need not be symmetric. There is no pivoting, so its leading
/// blocks should be well conditioned, as they are when A + A' is positive definite.
/// Throws InvalidArgument unless the entries are finite, the sizes match and no leading block is singular.
template <std::floating_point T>
Matrix<T> solve_toeplitz(const Vector<T>& diagonals, const Matrix<T>& right_sides) {
  constexpr std::string_view function = "math::solve_toeplitz";
  const Eigen::Index n = right_sides.rows();
  detail::check_not_empty(function, "right_sides", right_sides.size());
  detail::check_size(function, "diagonals", diagonals.size(), 2 * n - 1);
  detail::check_finite(function, "diagonals", diagonals);
  detail::check_matrix(function, "right_sides", right_sides, n, right_sides.cols());
  const auto invert = [&](T pivot, Eigen::Index size) {
    if (pivot == 0 || !is_finite(1 / pivot)) {
      detail::reject(function, concat("the leading block of size ", size), "singular", "invertible");
    }
    return 1 / pivot;
  };

  // `first` and `last` are the first and last columns of the inverse of the leading block. `last` grows
  // towards the front of its storage, so that neither has to be shifted.
  const Vector<T> rows = diagonals.reverse();
  Vector<T> first = Vector<T>::Zero(n);
  Vector<T> last = Vector<T>::Zero(n);
  Matrix<T> solution = Matrix<T>::Zero(n, right_sides.cols());
  first[0] = last[n - 1] = invert(diagonals[n - 1], 1);
  for (Eigen::Index k = 0; k < n; ++k) {
    const auto row = rows.segment(n - 1 - k, k);  // A(k, 0..k-1)
    if (k > 0) {
      const T first_excess = row.dot(first.head(k));
      const T last_excess = rows.segment(n, k).dot(last.tail(k));
      const T scale = invert(1 - first_excess * last_excess, k + 1);
      first.head(k + 1) = scale * (first.head(k + 1) - first_excess * last.tail(k + 1));
      last.tail(k + 1) -= last_excess * first.head(k + 1);
    }
    for (Eigen::Index j = 0; j < solution.cols(); ++j) {
      const T residual = right_sides(k, j) - row.dot(solution.col(j).head(k));
      solution.col(j).head(k + 1) += residual * last.tail(k + 1);
    }
  }
  return solution;
}

}  // namespace headroom::math
