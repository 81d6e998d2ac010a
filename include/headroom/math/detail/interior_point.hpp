#pragma once

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include "headroom/core/status.hpp"
#include "headroom/math/detail/reordered_ldlt.hpp"
#include "headroom/math/lifted.hpp"
#include "headroom/math/products.hpp"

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
 public:
  InteriorPoint(const SparseMatrix<T>& hessian, const Vector<T>& gradient, const Lifted<T>& jacobian,
                const Vector<T>& lower, const Vector<T>& upper)
      : jacobian_(jacobian),
        n_(gradient.size()),
        m_(jacobian.outputs.rows()),
        unknowns_(hessian.rows()),
        gradient_(gradient),
        lower_(n_),
        upper_(n_),
        movable_(n_) {
    for (Index j = 0; j < n_; ++j) {
      lower_(j) = std::max(lower(j), -unlimited);
      upper_(j) = std::min(upper(j), unlimited);
      movable_(j) = upper_(j) - lower_(j) > std::sqrt(epsilon<T>()) / 100 ? 1 : 0;
    }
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
    fixed_diagonal_.resize(size);
    for (Index i = 0; i < size; ++i) fixed_diagonal_(i) = linear_.coeff(i, i);
  }

  Status solve(const Vector<T>& offsets, T penalty) {
    start(offsets, penalty);
    ridge_ = std::pow(epsilon<T>(), T(0.55));
    const T pairs = static_cast<T>(slack_.size());
    T gap = 0;
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
      gap = slack_.dot(dual_) / pairs;
      if (gap <= least_gap() || !factorise()) break;
      const Vector<T> residual = residual_of(offsets);
      Vector<T> products = Vector<T>::Zero(slack_.size());
      const Step affine = newton(residual, products, false);
      const T reach = std::min(T(1), step_to_boundary(affine));
      T reached = 0;
      for (Index k = 0; k < slack_.size(); ++k)
        reached += (slack_(k) + reach * affine.slack(k)) * (dual_(k) + reach * affine.dual(k));
      reached /= pairs;
      const T centre = std::max(gap * square(reached / gap) * (reached / gap), least_gap() / 10);
      for (Index k = 0; k < slack_.size(); ++k)
        products(k) = centre - reach * affine.slack(k) * affine.dual(k);
      const Step step = newton(residual, products, true);
      const T length = std::min(T(1), to_boundary * step_to_boundary(step));
      if (!is_finite(step.point.sum() + length)) break;
      add_scaled<T>(point_, length, step.point);
      add_scaled<T>(slack_, length, step.slack);
      add_scaled<T>(dual_, length, step.dual);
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
    Vector<T> point, slack, dual;
  };

  // The place of each kind of slack, and of its dual, for row i or variable j.
  static Index surplus(Index i) { return i; }
  Index violation(Index i) const { return m_ + i; }
  Index above(Index j) const { return 2 * m_ + j; }
  Index below(Index j) const { return 2 * m_ + n_ + j; }

  // A point near x = 0 at which every product of slack and dual is the same.
  void start(const Vector<T>& offsets, T penalty) {
    Vector<T> x(n_);
    slack_.resize(2 * (m_ + n_));
    for (Index j = 0; j < n_; ++j) {
      const T width = std::min(upper_(j) - lower_(j), T(0.04)) / 4;
      x(j) = std::min(std::max(lower_(j) + width, T(0)), upper_(j) - width);
      slack_(above(j)) = movable_(j) * (x(j) - lower_(j) - 1) + 1;
      slack_(below(j)) = movable_(j) * (upper_(j) - x(j) - 1) + 1;
    }
    point_.setZero(linear_.rows());
    point_.head(jacobian_.states.cols()) = jacobian_.lift(x);
    const Vector<T> value = offsets + jacobian_ * x;
    T violated = 0;
    for (Index i = 0; i < m_; ++i) violated += std::max(-value(i), T(0));
    const T product =
        T(0.01) * (1 + gradient_.cwiseAbs().maxCoeff()) + penalty * violated / static_cast<T>(m_ + n_);
    const T share = product / penalty;
    for (Index i = 0; i < m_; ++i) {
      const T both =
          share + square(share) / (std::abs(value(i)) / 2 + std::sqrt(square(value(i)) / 4 + square(share)));
      slack_(surplus(i)) = both + std::max(value(i), T(0));
      slack_(violation(i)) = both - std::min(value(i), T(0));
    }
    dual_.resize(slack_.size());
    for (Index k = 0; k < slack_.size(); ++k) dual_(k) = product / slack_(k);
    for (Index i = 0; i < m_; ++i) point_(unknowns_ + i) = -dual_(surplus(i));
  }

  bool factorise() {
    ratio_ = slack_.cwiseQuotient(dual_);
    diagonal_.setZero(linear_.rows());
    for (Index j = 0; j < n_; ++j)
      diagonal_(j) = 1 / ratio_(above(j)) + 1 / ratio_(below(j)) + (1 - movable_(j)) / square(epsilon<T>());
    for (Index i = 0; i < m_; ++i) diagonal_(unknowns_ + i) = -ratio_(surplus(i)) - ratio_(violation(i));
    // Rounding can spoil the factors, which shows in the signs of D.
    for (; ridge_ < T(0.01); ridge_ *= 30) {
      Vector<T> whole = fixed_diagonal_ + diagonal_;
      for (Index k = 0; k < whole.size(); ++k) whole(k) += k < unknowns_ ? ridge_ : -ridge_;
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
    for (Index j = 0; j < n_; ++j) residual(j) += gradient_(j) - dual_(above(j)) + dual_(below(j));
    for (Index i = 0; i < m_; ++i)
      residual(unknowns_ + i) += offsets(i) + slack_(violation(i)) - slack_(surplus(i));
    return residual;
  }

  // The Newton step towards slack * dual = `products`. If `refined`, with one round of iterative refinement.
  Step newton(const Vector<T>& residual, const Vector<T>& products, bool refined) const {
    // The change of each row's slack, and of each bound's dual, if the point stayed.
    Step step{{}, products.cwiseQuotient(dual_), products.cwiseQuotient(slack_)};
    step.slack -= slack_;
    step.dual -= dual_;
    Vector<T> right_side = -residual;
    for (Index j = 0; j < n_; ++j)
      right_side(j) = movable_(j) * (right_side(j) + step.dual(above(j)) - step.dual(below(j)));
    for (Index i = 0; i < m_; ++i)
      right_side(unknowns_ + i) += step.slack(surplus(i)) - step.slack(violation(i));
    step.point = factor_.solve(right_side);
    if (refined) {
      right_side -= times(step.point);
      right_side -= diagonal_.cwiseProduct(step.point);
      step.point += factor_.solve(right_side);
    }

    const auto set_dual = [&](Index k, T change) { step.slack(k) -= ratio_(k) * (step.dual(k) = change); };
    const auto set_slack = [&](Index k, T change) { step.dual(k) -= (step.slack(k) = change) / ratio_(k); };
    for (Index i = 0; i < m_; ++i) {
      set_dual(surplus(i), -step.point(unknowns_ + i));
      set_dual(violation(i), step.point(unknowns_ + i));
    }
    for (Index j = 0; j < n_; ++j) {
      set_slack(above(j), movable_(j) * step.point(j));
      set_slack(below(j), -movable_(j) * step.point(j));
    }
    return step;
  }

  // The length at which a slack or a dual reaches zero.
  T step_to_boundary(const Step& step) const {
    return 1 / std::max({-step.slack.cwiseQuotient(slack_).minCoeff(),
                         -step.dual.cwiseQuotient(dual_).minCoeff(), epsilon<T>()});
  }

  // Makes complementarity exact: of each slack and its dual, the smaller becomes zero.
  void round_to_active_set(T penalty) {
    x_ = point_.head(n_);
    bound_multipliers_.setZero(n_);
    for (Index j = 0; j < n_; ++j) {
      const bool at_lower = slack_(above(j)) < dual_(above(j));
      if (!at_lower && slack_(below(j)) >= dual_(below(j))) continue;
      x_(j) = at_lower ? lower_(j) : upper_(j);
      bound_multipliers_(j) = dual_(above(j)) - dual_(below(j));
    }
    row_multipliers_.resize(m_);
    for (Index i = 0; i < m_; ++i) {
      row_multipliers_(i) = dual_(surplus(i)) < slack_(surplus(i)) ? 0 : dual_(surplus(i));
      if (dual_(violation(i)) < slack_(violation(i))) row_multipliers_(i) = penalty;
    }
  }

  const Lifted<T>& jacobian_;
  Index n_, m_, unknowns_;
  Vector<T> gradient_;
  Vector<T> lower_, upper_, movable_;  // A variable whose bounds meet has slacks of one, which never change.
  Eigen::SparseMatrix<T> linear_;      // The system's lower triangle, without `diagonal_`.
  ReorderedLdlt<T> factor_;
  Vector<T> fixed_diagonal_, diagonal_, point_, x_, row_multipliers_, bound_multipliers_;
  Vector<T> slack_, dual_, ratio_;  // The last is the first over the second.
  T ridge_ = 0;                     // Regularises the factorisation. Iterative refinement removes its effect.
};

}  // namespace headroom::math::detail
