#pragma once

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include "headroom/core/status.hpp"
#include "headroom/math/detail/reordered_ldlt.hpp"
#include "headroom/math/lifted.hpp"

namespace headroom::math::detail {

// The subproblem of DualActiveSet for a lifted Jacobian, by Mehrotra's predictor and corrector (1992).
//
// The unknowns w are the variables x, the states and the Hessian's further ones. Four kinds of slack are kept
// positive, each with its dual:
//
//   surplus = offsets + J w + violation    the row's multiplier
//   violation                              the penalty less that multiplier
//   x - lower, upper - x                   the bounds' multipliers
//
// Newton's system in w, the rows' multipliers and the states' is quasi-definite, so it has an LDL' in any
// order (Vanderbei, 1995). Only its diagonal changes between iterations. Keeps a reference to the Jacobian.
template <std::floating_point T>
class InteriorPoint {
  using Array = Eigen::ArrayX<T>;

 public:
  InteriorPoint(const SparseMatrix<T>& hessian, const Vector<T>& gradient, const Lifted<T>& jacobian,
                const Vector<T>& lower, const Vector<T>& upper)
      : jacobian_(jacobian),
        n_(gradient.size()),
        m_(jacobian.outputs.rows()),
        unknowns_(hessian.rows()),
        gradient_(gradient),
        lower_(lower.cwiseMax(-unlimited)),
        upper_(upper.cwiseMin(unlimited)),
        movable_((upper_ - lower_ > std::sqrt(epsilon<T>()) / 100).template cast<T>()) {
    std::vector<Eigen::Triplet<T, Index>> entries;
    const auto add = [&](const SparseMatrix<T>& block, Index first_row) {
      for (Index i = 0; i < block.rows(); ++i) {
        for (typename SparseMatrix<T>::InnerIterator it(block, i); it; ++it) {
          if (it.col() <= first_row + i) entries.emplace_back(first_row + i, it.col(), it.value());
        }
      }
    };
    add(hessian, 0);
    add(jacobian.outputs, unknowns_);
    add(jacobian.states, unknowns_ + m_);
    for (Index i = 0; i < jacobian.states.rows(); ++i)
      entries.emplace_back(unknowns_ + m_ + i, n_ + i, T(-1));
    const Index size = unknowns_ + m_ + jacobian.states.rows();
    for (Index i = 0; i < size; ++i) entries.emplace_back(i, i, T(0));
    linear_.resize(size, size);
    linear_.setFromTriplets(entries.begin(), entries.end());
    factor_.analyse(linear_);
    fixed_diagonal_ = linear_.diagonal();
  }

  Status solve(const Vector<T>& offsets, T penalty) {
    start(offsets, penalty);
    ridge_ = std::pow(epsilon<T>(), T(0.55));
    const T pairs = static_cast<T>(slack_.size());
    T gap = 0;
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
      gap = (slack_ * dual_).sum() / pairs;
      if (gap <= least_gap() || !factorise()) break;
      const Vector<T> residual = residual_of(offsets);
      const Step affine = newton(residual, Array::Zero(slack_.size()), false);
      const T reach = std::min(T(1), step_to_boundary(affine));
      const T reached = ((slack_ + reach * affine.slack) * (dual_ + reach * affine.dual)).sum() / pairs;
      const T centre = std::max(gap * square(reached / gap) * (reached / gap), least_gap() / 10);
      const Step step = newton(residual, centre - reach * affine.slack * affine.dual, true);
      const T length = std::min(T(1), to_boundary * step_to_boundary(step));
      if (!is_finite(step.point.sum() + length)) break;
      point_ += length * step.point;
      slack_ += length * step.slack;
      dual_ += length * step.dual;
    }
    round_to_active_set(penalty);
    return gap <= std::sqrt(epsilon<T>()) ? Status::converged : Status::not_converged;
  }

  const Vector<T>& x() const { return x_; }
  const Vector<T>& row_multipliers() const { return row_multipliers_; }
  const Vector<T>& bound_multipliers() const { return bound_multipliers_; }

 private:
  static constexpr int max_iterations = 100;
  static constexpr T unlimited = T(1e8), to_boundary = T(0.995);
  static T least_gap() { return std::pow(epsilon<T>(), T(0.9)); }

  // `point` is w, then minus the multipliers of the rows and of the states.
  struct Step {
    Vector<T> point;
    Array slack, dual;
  };

  auto surplus(auto& pairs) const { return pairs.head(m_); }
  auto violation(auto& pairs) const { return pairs.segment(m_, m_); }
  auto above(auto& pairs) const { return pairs.segment(2 * m_, n_); }
  auto below(auto& pairs) const { return pairs.tail(n_); }

  // A point near x = 0 at which every product of slack and dual is the same.
  void start(const Vector<T>& offsets, T penalty) {
    const Array width = (upper_ - lower_).min(T(0.04)) / 4;
    const Array x = (lower_ + width).max(T(0)).min(upper_ - width);
    point_.setZero(linear_.rows());
    point_.head(jacobian_.states.cols()) = jacobian_.lift(x.matrix());
    const Array value = offsets + jacobian_ * Vector<T>(x);
    const T product = T(0.01) * (1 + gradient_.cwiseAbs().maxCoeff()) +
                      penalty * (-value).max(T(0)).sum() / static_cast<T>(m_ + n_);
    const Array both =
        product / penalty + square(product / penalty) /
                                (value.abs() / 2 + (value.square() / 4 + square(product / penalty)).sqrt());
    slack_.resize(2 * (m_ + n_));
    slack_ << both + value.max(T(0)), both - value.min(T(0)), movable_ * (x - lower_ - 1) + 1,
        movable_ * (upper_ - x - 1) + 1;
    dual_ = product / slack_;
    point_.segment(unknowns_, m_) = -surplus(dual_);
  }

  bool factorise() {
    const Array ratio = slack_ / dual_;
    diagonal_.setZero(linear_.rows());
    diagonal_.head(n_) =
        above(ratio).inverse() + below(ratio).inverse() + (1 - movable_) / square(epsilon<T>());
    diagonal_.segment(unknowns_, m_) = -surplus(ratio) - violation(ratio);
    // Rounding can spoil the factors, which shows in the signs of D.
    for (; ridge_ < T(0.01); ridge_ *= 30) {
      Vector<T> whole = fixed_diagonal_ + diagonal_;
      whole.head(unknowns_).array() += ridge_;
      whole.tail(whole.size() - unknowns_).array() -= ridge_;
      if (factor_.factorise(whole) && factor_.positive_pivots() == unknowns_) return true;
    }
    return false;
  }

  Vector<T> times(const Vector<T>& point) const {
    return linear_.template selfadjointView<Eigen::Lower>() * point;
  }

  // The residual of the linear KKT conditions.
  Vector<T> residual_of(const Vector<T>& offsets) const {
    Vector<T> residual = times(point_);
    residual.head(n_).array() += gradient_.array() - above(dual_) + below(dual_);
    residual.segment(unknowns_, m_).array() += offsets.array() + violation(slack_) - surplus(slack_);
    return residual;
  }

  // The Newton step towards slack * dual = `products`. If `refined`, with one round of iterative refinement.
  Step newton(const Vector<T>& residual, const Array& products, bool refined) const {
    const Array of_slack = products / dual_ - slack_;
    const Array of_dual = products / slack_ - dual_;
    Vector<T> right_side = -residual;
    right_side.head(n_).array() = movable_ * (right_side.head(n_).array() + above(of_dual) - below(of_dual));
    right_side.segment(unknowns_, m_).array() += surplus(of_slack) - violation(of_slack);
    Step step{factor_.solve(right_side), Array(slack_.size()), Array(slack_.size())};
    if (refined)
      step.point += factor_.solve(right_side - times(step.point) - diagonal_.cwiseProduct(step.point));

    const auto rise = step.point.segment(unknowns_, m_).array();
    const Array move = movable_ * step.point.head(n_).array();
    step.dual.head(2 * m_) << -rise, rise;
    step.slack.tail(2 * n_) << move, -move;
    const Array ratio = slack_ / dual_;
    step.slack.head(2 * m_) = (of_slack - ratio * step.dual).head(2 * m_);
    step.dual.tail(2 * n_) = (of_dual - step.slack / ratio).tail(2 * n_);
    return step;
  }

  // The length at which a slack or a dual reaches zero.
  T step_to_boundary(const Step& step) const {
    return 1 / std::max({(-step.slack / slack_).maxCoeff(), (-step.dual / dual_).maxCoeff(), epsilon<T>()});
  }

  // Makes complementarity exact: of each slack and its dual, the smaller becomes zero.
  void round_to_active_set(T penalty) {
    x_ = point_.head(n_);
    bound_multipliers_.setZero(n_);
    for (Index j = 0; j < n_; ++j) {
      const bool at_lower = above(slack_)(j) < above(dual_)(j);
      if (!at_lower && below(slack_)(j) >= below(dual_)(j)) continue;
      x_(j) = at_lower ? lower_(j) : upper_(j);
      bound_multipliers_(j) = above(dual_)(j) - below(dual_)(j);
    }
    row_multipliers_ = surplus(dual_);
    for (Index i = 0; i < m_; ++i) {
      if (surplus(dual_)(i) < surplus(slack_)(i)) row_multipliers_(i) = 0;
      if (violation(dual_)(i) < violation(slack_)(i)) row_multipliers_(i) = penalty;
    }
  }

  const Lifted<T>& jacobian_;
  Index n_, m_, unknowns_;
  Vector<T> gradient_;
  Array lower_, upper_, movable_;  // A variable whose bounds meet has slacks of one, which never change.
  Eigen::SparseMatrix<T> linear_;  // The system's lower triangle, without `diagonal_`.
  ReorderedLdlt<T> factor_;
  Vector<T> fixed_diagonal_, diagonal_, point_, x_, row_multipliers_, bound_multipliers_;
  Array slack_, dual_;
  T ridge_ = 0;  // Regularises the factorisation. Iterative refinement removes its effect.
};

}  // namespace headroom::math::detail
