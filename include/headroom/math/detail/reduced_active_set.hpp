#pragma once

#include <Eigen/Core>

#include <concepts>
#include <iterator>
#include <optional>
#include <utility>
#include <vector>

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
      x_(free_) = inner_->x();
      bound_multipliers_.setZero(x_.size());
      if (side_.any()) {
        bound_multipliers_ = gradient_ + hessian_ * x_;
        if (rows_.rows() > 0) bound_multipliers_ -= rows_.transpose() * row_multipliers();
      }
      bound_multipliers_(free_) = inner_->bound_multipliers();
      const Eigen::ArrayX<bool> wrong_sign =
          side_ * bound_multipliers_.array() < 0 && lower_.array() < upper_.array();
      if (status != Status::converged || !wrong_sign.any()) return status;
      const Vector<T> guess = wrong_sign.select(side_, bound_multipliers_.array());
      side_ = wrong_sign.select(T(0), side_);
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
      if (inner_->start(row_guess, bound_guess(free_), penalty)) return true;
      hessian_.diagonal().array() += ridge * hessian_.diagonal().maxCoeff();
    }
    return false;
  }

  void reduce() {
    std::vector<Index> kept;
    for (Index j = 0; j < x_.size(); ++j) {
      if (side_(j) == 0) kept.push_back(j);
    }
    free_ = Eigen::Map<const Eigen::ArrayX<Index>>(kept.data(), std::ssize(kept));
    x_(free_).setZero();
    free_hessian_ = hessian_(free_, free_);
    free_rows_.resize(rows_.rows(), free_.size());
    for (Index k = 0; k < free_.size(); ++k) free_rows_.col(k) = rows_.col(free_(k));
    free_gradient_ = gradient_(free_);
    fixed_values_.setZero(rows_.rows());
    for (Index j = 0; j < x_.size(); ++j) {
      if (x_(j) == 0) continue;
      free_gradient_ += x_(j) * hessian_(free_, j);
      fixed_values_ += x_(j) * rows_.col(j);
    }
    inner_.emplace(free_hessian_, free_gradient_, free_rows_, equalities_, lower_(free_), upper_(free_),
                   slack_);
  }

  Matrix<T>& hessian_;
  const Vector<T>& gradient_;
  const Matrix<T>& rows_;
  Index equalities_;
  Vector<T> lower_, upper_;
  T slack_;
  Eigen::ArrayX<T> side_;  // 1 if held at the lower bound, -1 at the upper, and 0 if free.
  Eigen::ArrayX<Index> free_;
  Matrix<T> free_hessian_, free_rows_;
  Vector<T> free_gradient_, fixed_values_, x_, bound_multipliers_;
  std::optional<DualActiveSet<T>> inner_;
};

}  // namespace headroom::math::detail
