#pragma once

#include <Eigen/Core>

#include <concepts>
#include <type_traits>

#include "headroom/math/matrix.hpp"

// Eigen's dense products, for all of the library. Each new form of a product, such as one with a transpose, a
// block or a factor, instantiates dozens of classes and takes seconds to compile. These share one form.
namespace headroom::detail {

template <class Dense>
concept OwnsEntries = std::derived_from<Dense, Eigen::PlainObjectBase<Dense>>;

// A view of whole columns of a matrix, an array or a vector. T is const for an operand.
template <class T>
struct Columns {
  Columns(T* start, Index row_count, Index column_count)
      : entries(start), rows(row_count), cols(column_count) {}

  template <class Dense>
    requires OwnsEntries<std::remove_cvref_t<Dense>>
  Columns(Dense&& dense, Index first, Index count)
      : Columns(dense.data() + first * dense.rows(), dense.rows(), count) {}

  template <class Dense>
    requires OwnsEntries<std::remove_cvref_t<Dense>>
  Columns(Dense&& dense) : Columns(dense, 0, dense.cols()) {}  // NOLINT(*-explicit-*): a view, like a span

  T* entries;
  Index rows, cols;
};

// out += a b. `out` may not overlap either.
template <std::floating_point T>
[[gnu::noinline]] void add_product(Columns<T> out, Columns<const T> a, Columns<const T> b) {
  if (out.rows == 0 || out.cols == 0 || a.cols == 0) return;
  using Operand = Eigen::Map<const math::Matrix<T>>;
  Eigen::Map<math::Matrix<T>>(out.entries, out.rows, out.cols).noalias() +=
      Operand(a.entries, a.rows, a.cols) * Operand(b.entries, b.rows, b.cols);
}

// a b.
template <std::floating_point T>
math::Matrix<T> product(Columns<const T> a, Columns<const T> b) {
  math::Matrix<T> result = math::Matrix<T>::Zero(a.rows, b.cols);
  add_product<T>(result, a, b);
  return result;
}

// a x.
template <std::floating_point T>
math::Vector<T> times(Columns<const T> a, Columns<const T> x) {
  math::Vector<T> result = math::Vector<T>::Zero(a.rows);
  add_product<T>(result, a, x);
  return result;
}

// a' x.
template <std::floating_point T>
math::Vector<T> transposed_times(Columns<const T> a, Columns<const T> x) {
  math::Vector<T> result = math::Vector<T>::Zero(a.cols);
  add_product<T>({result.data(), 1, a.cols}, {x.entries, 1, x.rows}, a);
  return result;
}

// out += scale a.
template <std::floating_point T>
void add_scaled(Columns<T> out, T scale, Columns<const T> a) {
  Eigen::Map<math::Vector<T>>(out.entries, out.rows * out.cols) +=
      scale * Eigen::Map<const math::Vector<T>>(a.entries, a.rows * a.cols);
}

// out -= x y'.
template <std::floating_point T>
void subtract_outer(math::Matrix<T>& out, Columns<const T> x, Columns<const T> y) {
  for (Index j = 0; j < out.cols(); ++j) add_scaled<T>({out, j, 1}, -y.entries[j], x);
}

template <std::floating_point T>
[[gnu::noinline]] math::Matrix<T> transposed(const math::Matrix<T>& matrix) {
  return matrix.transpose();
}

// Adds factor factor' to the lower triangle of `out`.
template <std::floating_point T>
void add_to_lower(math::Matrix<T>& out, const math::Matrix<T>& factor) {
  out.template selfadjointView<Eigen::Lower>().rankUpdate(factor);
}

// Copies the lower triangle to the upper.
template <std::floating_point T>
void mirror_lower(math::Matrix<T>& matrix) {
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (Index i = 0; i < j; ++i) matrix(i, j) = matrix(j, i);
  }
}

}  // namespace headroom::detail
