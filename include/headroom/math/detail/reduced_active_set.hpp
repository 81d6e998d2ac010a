#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <concepts>
#include <optional>
#include <utility>

#include "headroom/math/detail/dual_active_set.hpp"

namespace headroom::math::detail {

// A DualActiveSet on the free variables only. Factorising takes cubic time, and most variables stay on their
// bounds from one subproblem to the next, so those are fixed there. Any whose multiplier has the wrong sign
// is freed, and the problem is solved again. Keeps references as DualActiveSet does.
template <std::floating_point T>
class ReducedActiveSet {
 public:
  // Both bounds have an entry for each variable. A ridge is added to `hessian` if it needs one.
  ReducedActiveSet(Matrix<T>& hessian, const Vector<T>& gradient, const Matrix<T>& rows, Index equalities,
                   Vector<T> lower, Vector<T> upper, T slack)
      : hessian_(hessian),
        gradient_(gradient),
        rows_(rows),
        equalities_(equalities),
        lower_(std::move(lower)),
        upper_(std::move(upper)),
        slack_(slack) {}
  ReducedActiveSet(const ReducedActiveSet&) = delete;  // `inner_` refers to members.
  ReducedActiveSet& operator=(const ReducedActiveSet&) = delete;

  // As DualActiveSet::start, with a guess for every bound.
  bool start(const Vector<T>& row_guess, const Vector<T>& bound_guess, T penalty) {
    x_.setZero(gradient_.size());
    side_.setZero(gradient_.size());
    for (Index j = 0; j < x_.size() && x_.size() >= least_variables; ++j) {
      const T bound = bound_guess(j) > 0 ? lower_(j) : upper_(j);
      if (bound_guess(j) == 0 || !is_finite(bound)) continue;
      side_(j) = bound_guess(j) > 0 ? 1 : -1;
      x_(j) = bound;
    }
    if (side_.all()) side_.setZero();
    return restart(row_guess, bound_guess, penalty);
  }

  Status solve(const Vector<T>& offsets, T penalty, Index max_pivots) {
    for (;;) {
      const Status status = inner_->solve(offsets + fixed_values_, penalty, max_pivots);
      for (Index k = 0; k < free_.size(); ++k) x_(free_(k)) = inner_->x()(k);
      bound_multipliers_.setZero(x_.size());
      if (free_.size() < x_.size()) {
        bound_multipliers_ = gradient_ + times<T>(hessian_, x_);
        if (rows_.rows() > 0) bound_multipliers_ -= transposed_times<T>(rows_, row_multipliers());
      }
      const Vector<T> of_free = inner_->bound_multipliers();
      for (Index k = 0; k < free_.size(); ++k) bound_multipliers_(free_(k)) = of_free(k);
      if (status != Status::converged) return status;
      Vector<T> guess = bound_multipliers_;
      bool freed = false;
      for (Index j = 0; j < x_.size(); ++j) {
        if (side_(j) * bound_multipliers_(j) < 0 && lower_(j) < upper_(j)) {
          guess(j) = std::exchange(side_(j), T(0));
          freed = true;
        }
      }
      if (!freed) return status;
      if (!restart(row_multipliers(), guess, penalty)) return Status::not_converged;
    }
  }

  const Vector<T>& x() const { return x_; }
  Vector<T> row_multipliers() const { return inner_->row_multipliers(); }
  const Vector<T>& bound_multipliers() const { return bound_multipliers_; }

 private:
  // With fewer variables the factors cost less than finding the answer twice.
  static constexpr Index least_variables = 100;

  // Adds a growing ridge if rounding has made a nearly singular Hessian indefinite.
  bool restart(const Vector<T>& row_guess, const Vector<T>& bound_guess, T penalty) {
    for (T ridge = 100 * epsilon<T>(); ridge < 1; ridge *= 100) {
      reduce();
      if (inner_->start(row_guess, free_part(bound_guess), penalty)) return true;
      T largest = hessian_(0, 0);
      for (Index j = 0; j < x_.size(); ++j) largest = std::max(largest, hessian_(j, j));
      for (Index j = 0; j < x_.size(); ++j) hessian_(j, j) += ridge * largest;
    }
    return false;
  }

  Vector<T> free_part(const Vector<T>& all) const {
    Vector<T> part(free_.size());
    for (Index k = 0; k < free_.size(); ++k) part(k) = all(free_(k));
    return part;
  }

  void reduce() {
    free_.resize(std::count(side_.data(), side_.data() + side_.size(), T(0)));
    for (Index j = 0, k = 0; j < x_.size(); ++j) {
      if (side_(j) == 0) free_(k++) = j;
    }
    free_hessian_.resize(free_.size(), free_.size());
    free_rows_.resize(rows_.rows(), free_.size());
    for (Index k = 0; k < free_.size(); ++k) {
      x_(free_(k)) = 0;
      for (Index i = 0; i < free_.size(); ++i) free_hessian_(i, k) = hessian_(free_(i), free_(k));
      free_rows_.col(k) = rows_.col(free_(k));
    }
    free_gradient_ = free_part(gradient_);
    fixed_values_.setZero(rows_.rows());
    for (Index j = 0; j < x_.size(); ++j) {
      if (x_(j) == 0) continue;
      for (Index k = 0; k < free_.size(); ++k) free_gradient_(k) += x_(j) * hessian_(free_(k), j);
      add_scaled<T>(fixed_values_, x_(j), {rows_, j, 1});
    }
    inner_.emplace(free_hessian_, free_gradient_, free_rows_, equalities_, free_part(lower_),
                   free_part(upper_), slack_);
  }

  Matrix<T>& hessian_;
  const Vector<T>& gradient_;
  const Matrix<T>& rows_;
  Index equalities_;
  Vector<T> lower_, upper_;
  T slack_;
  Vector<T> side_;  // 1 if held at the lower bound, -1 at the upper, and 0 if free.
  Eigen::ArrayX<Index> free_;
  Matrix<T> free_hessian_, free_rows_;
  Vector<T> free_gradient_, fixed_values_, x_, bound_multipliers_;
  std::optional<DualActiveSet<T>> inner_;
};

}  // namespace headroom::math::detail
