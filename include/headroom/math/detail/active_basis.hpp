#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <Eigen/Jacobi>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/math/products.hpp"

namespace headroom::math::detail {

// The factors of Goldfarb and Idnani (1983) for a Hessian H and the normals N of the active constraints:
// J'HJ = I and J'N = [R; 0], with R upper triangular. The first size() columns of J move the active
// constraints, and the others move along them.
template <std::floating_point T>
class ActiveBasis {
 public:
  // Starts with the unit normals of the variables `fixed` active, in that order. They go last in the Cholesky
  // factor, so that R is a corner of its inverse and costs nothing. False unless H is positive definite.
  bool factor(const Matrix<T>& hessian, const std::vector<Eigen::Index>& fixed) {
    const Eigen::Index n = hessian.rows();
    Eigen::ArrayX<bool> is_fixed = Eigen::ArrayX<bool>::Constant(n, false);
    for (const Eigen::Index j : fixed) is_fixed(j) = true;
    Eigen::ArrayX<Eigen::Index> order(n);
    Eigen::Index placed = 0;
    for (Eigen::Index j = 0; j < n; ++j) {
      if (!is_fixed(j)) order(placed++) = j;
    }
    for (std::size_t k = fixed.size(); k-- > 0;) order(placed++) = fixed[k];

    r_.resize(n, n);
    for (Eigen::Index j = 0; j < n; ++j) {
      for (Eigen::Index i = j; i < n; ++i) r_(i, j) = hessian(order(i), order(j));
    }
    const Eigen::LLT<Matrix<T>> cholesky(r_);
    if (cholesky.info() != Eigen::Success) return false;

    // The inverse of a triangle is a triangle: solving by panels skips its zeros.
    constexpr Eigen::Index panel = 64;
    r_.setIdentity();
    for (Eigen::Index first = 0; first < n; first += panel) {
      const Eigen::Index end = std::min(n, first + panel);
      cholesky.matrixLLT()
          .topLeftCorner(end, end)
          .transpose()
          .template triangularView<Eigen::Upper>()
          .solveInPlace(r_.block(0, first, end, end - first));
    }
    j_.resize(n, n);
    for (Eigen::Index k = 0; k < n; ++k) {
      for (Eigen::Index i = 0; i < n; ++i) j_(order(i), k) = r_(i, n - 1 - k);
    }
    size_ = 0;
    for (const Eigen::Index j : fixed) {
      for (Eigen::Index i = 0; i <= size_; ++i) r_(i, size_) = j_(j, i);
      ++size_;
    }
    return is_finite(j_.sum());
  }

  Eigen::Index size() const { return size_; }
  Eigen::Index nullity() const { return j_.cols() - size_; }

  // J'v, and the same for a unit vector.
  Vector<T> coordinates(const Vector<T>& v) const { return transposed_times<T>(j_, v); }
  Vector<T> unit_coordinates(Eigen::Index j) const { return j_.row(j).transpose(); }

  // J d, and the part of it that leaves the active constraints unchanged.
  Vector<T> direction(const Vector<T>& d) const { return times<T>(j_, d); }
  Vector<T> free_direction(const Vector<T>& d) const {
    return times<T>({j_, size_, nullity()}, {d.data() + size_, nullity(), 1});
  }

  // Whether the normal with coordinates d is a combination of the active ones.
  bool spans(const Vector<T>& d) const {
    return d.tail(nullity()).norm() <= std::pow(epsilon<T>(), T(0.75)) * d.norm();
  }

  // The solution of R y = the head of d.
  Vector<T> solve(const Vector<T>& d) const {
    Vector<T> y = d.head(size_);
    for (Eigen::Index k = size_; k-- > 0;) {
      y(k) /= r_(k, k);
      add_scaled<T>({y.data(), k, 1}, -y(k), {&r_(0, k), k, 1});
    }
    return y;
  }

  // The solution of R'y = b.
  Vector<T> solve_transposed(Vector<T> b) const {
    for (Eigen::Index k = 0; k < size_; ++k) b(k) = (b(k) - r_.col(k).head(k).dot(b.head(k))) / r_(k, k);
    return b;
  }

  // Makes active the normal with coordinates d, by one Householder reflection of the spare columns.
  void add(const Vector<T>& d) {
    Vector<T> v = d;
    const T diagonal = -std::copysign(d.tail(nullity()).norm(), d(size_));
    v(size_) -= diagonal;
    const Vector<T> image = free_direction(v) / (diagonal * v(size_));
    for (Eigen::Index k = size_; k < j_.cols(); ++k) add_scaled<T>({j_, k, 1}, v(k), image);
    std::copy_n(d.data(), size_, &r_(0, size_));
    r_(size_, size_) = diagonal;
    ++size_;
  }

  // Removes the active normal at `position`, and rotates R back to a triangle column by column.
  void remove(Eigen::Index position) {
    --size_;
    std::vector<Eigen::JacobiRotation<T>> rotations;
    for (Eigen::Index k = position; k < size_; ++k) {
      auto column = r_.col(k);
      std::copy_n(&r_(0, k + 1), k + 2, column.data());
      Eigen::Index i = position;
      for (const Eigen::JacobiRotation<T>& rotation : rotations) {
        const T upper = column(i);
        column(i) = rotation.c() * upper - rotation.s() * column(i + 1);
        column(i + 1) = rotation.s() * upper + rotation.c() * column(i + 1);
        ++i;
      }
      T length = 0;
      rotations.emplace_back().makeGivens(column(k), column(k + 1), &length);
      column(k) = length;
      j_.applyOnTheRight(k, k + 1, rotations.back());
    }
  }

 private:
  Matrix<T> j_;
  Matrix<T> r_;
  Eigen::Index size_ = 0;
};

}  // namespace headroom::math::detail
