#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <vector>

#include "headroom/core/status.hpp"
#include "headroom/math/detail/active_basis.hpp"
#include "headroom/math/matrix.hpp"

namespace headroom::math::detail {

// The dual method of Goldfarb and Idnani (1983), with a range for every multiplier. A row whose multiplier
// stops at the penalty stays violated, which minimises the objective plus penalty times the summed
// violation without any slack variable.
//
// Constraints are numbered: the m rows, then the n lower bounds, then the n upper bounds. Both bounds of
// a variable have its unit vector as their normal, so the multiplier of an upper bound is negative.
// The object keeps references to the Hessian, the gradient and the rows.
template <std::floating_point T>
class DualActiveSet {
 public:
  static constexpr T unlimited = std::numeric_limits<T>::max();

  // A violation below `slack` counts as none. Bounds may be empty or infinite.
  DualActiveSet(const Matrix<T>& hessian, const Vector<T>& gradient, const Matrix<T>& rows, Index equalities,
                const Vector<T>& lower, const Vector<T>& upper, T slack)
      : hessian_(hessian), gradient_(gradient), rows_(rows), equalities_(equalities), slack_(slack) {
    offsets_ = least_ = most_ = multipliers_ = Vector<T>::Zero(m() + 2 * n());
    norms_ = Vector<T>::Ones(m() + 2 * n());
    norms_.head(m()).setZero();
    for (Index j = 0; j < n(); ++j) {
      if (m() > 0) norms_.head(m()) += rows.col(j).cwiseAbs();
      if (lower.size() > 0 && is_finite(lower(j))) {
        offsets_(m() + j) = -lower(j);
        most_(m() + j) = unlimited;
      }
      if (upper.size() > 0 && is_finite(upper(j))) {
        offsets_(m() + n() + j) = -upper(j);
        least_(m() + n() + j) = -unlimited;
      }
    }
    x_ = Vector<T>::Zero(n());
  }

  // Takes as active the constraints whose entry in the guesses is not zero; a row guessed at the penalty
  // starts as violated. The guesses may be empty. False unless the Hessian is positive definite.
  bool start(const Vector<T>& row_guess, const Vector<T>& bound_guess, T penalty) {
    std::vector<Index> fixed;
    active_.clear();
    for (Index j = 0; j < bound_guess.size(); ++j) {
      const Index i = m() + j + (bound_guess(j) < 0 ? n() : 0);
      if (bound_guess(j) == 0 || least_(i) == most_(i)) continue;
      fixed.push_back(j);
      active_.push_back(i);
    }
    if (!basis_.factor(hessian_, fixed)) return false;
    for (Index i = 0; i < row_guess.size(); ++i) {
      if (std::abs(row_guess(i)) >= penalty) {
        multipliers_(i) = std::copysign(penalty, row_guess(i));
      } else if (row_guess(i) != 0) {
        const Vector<T> d = coordinates(i);
        if (!basis_.spans(d)) activate(i, d);
      }
    }
    return true;
  }

  // May be called again with other offsets or a higher penalty, and then continues from the last answer.
  Status solve(const Vector<T>& offsets, T penalty, Index max_pivots) {
    offsets_.head(m()) = offsets;
    most_.head(m()).setConstant(penalty);
    least_.head(equalities_).setConstant(-penalty);
    pivots_ = 0;
    // The later passes remove the rounding that the pivots of the one before have gathered.
    for (int pass = 0; pass < 4; ++pass) {
      restore_dual_feasibility();
      const Index before = pivots_;
      std::vector<Index> implied;
      for (Index i = most_violated(implied); i >= 0; i = most_violated(implied)) {
        if (pivots_ >= max_pivots) return Status::not_converged;
        const Outcome outcome = enforce(i);
        if (outcome == Outcome::impossible) return Status::infeasible;
        if (outcome == Outcome::implied) {
          implied.push_back(i);
        } else {
          implied.clear();
        }
      }
      if (pivots_ == before) break;
    }
    return is_finite(x_.sum()) ? Status::converged : Status::not_converged;
  }

  const Vector<T>& x() const { return x_; }
  Vector<T> row_multipliers() const { return multipliers_.head(m()); }
  Vector<T> bound_multipliers() const { return multipliers_.segment(m(), n()) + multipliers_.tail(n()); }
  Index pivots() const { return pivots_; }

 private:
  enum class Outcome { moved, implied, impossible };

  Index m() const { return rows_.rows(); }
  Index n() const { return gradient_.size(); }
  Index active(Index position) const { return active_[static_cast<std::size_t>(position)]; }

  Vector<T> values() const {
    Vector<T> all = offsets_;
    add_product<T>({all.data(), m(), 1}, rows_, x_);
    all.segment(m(), n()) += x_;
    all.tail(n()) += x_;
    return all;
  }

  T value(Index i) const { return offsets_(i) + (i < m() ? rows_.row(i).dot(x_) : x_((i - m()) % n())); }

  // The rounding in the value of constraint i, when the largest entry of x is `reach`.
  T rounding_error(Index i, T reach) const {
    return 16 * epsilon<T>() * (norms_(i) * reach + std::abs(offsets_(i)));
  }

  Vector<T> coordinates(Index i) const {
    return i < m() ? basis_.coordinates(rows_.row(i).transpose()) : basis_.unit_coordinates((i - m()) % n());
  }

  void activate(Index i, const Vector<T>& d) {
    basis_.add(d);
    active_.push_back(i);
  }

  void release(Index position) {
    const Index i = active(position);
    multipliers_(i) = std::clamp(multipliers_(i), least_(i), most_(i));
    basis_.remove(position);
    active_.erase(active_.begin() + position);
  }

  // One Newton step, which is exact, to the minimum on the active constraints.
  void minimise_on_active() {
    Vector<T> residual = times<T>(hessian_, x_);
    residual += Vector<T>(gradient_ - bound_multipliers());
    if (m() > 0) residual -= transposed_times<T>(rows_, row_multipliers());
    const Vector<T> all = values();
    const Index q = basis_.size();
    Vector<T> residuals(q);
    for (Index k = 0; k < q; ++k) residuals(k) = all(active(k));
    const Vector<T> across = basis_.solve_transposed(residuals);
    Vector<T> d = basis_.coordinates(residual);
    const Vector<T> change = basis_.solve(d.head(q) - across);
    for (Index k = 0; k < q; ++k) multipliers_(active(k)) += change(k);
    d.head(q) = across;
    x_ -= basis_.direction(d);
  }

  // Finds the minimum on the active set, and drops constraints until every multiplier is in its range.
  void restore_dual_feasibility() {
    for (Index size = -1; size != basis_.size();) {
      size = basis_.size();
      minimise_on_active();
      for (Index k = size; k-- > 0;) {
        const Index i = active(k);
        if (multipliers_(i) < least_(i) || multipliers_(i) > most_(i)) release(k);
      }
    }
    minimise_on_active();
    multipliers_ = multipliers_.cwiseMax(least_).cwiseMin(most_);
  }

  // The constraint that most violates complementarity with its multiplier, or -1.
  Index most_violated(const std::vector<Index>& implied) const {
    Vector<T> all = values();
    for (const Index i : active_) all(i) = 0;
    for (const Index i : implied) all(i) = 0;
    const T reach = x_.cwiseAbs().maxCoeff();
    Index worst = -1;
    T farthest = 0;
    for (Index i = 0; i < all.size(); ++i) {
      const bool can_move = all(i) < 0 ? multipliers_(i) < most_(i) : multipliers_(i) > least_(i);
      if (!can_move || std::abs(all(i)) <= rounding_error(i, reach) + (i < m() ? slack_ : 0)) continue;
      const T distance = std::abs(all(i)) / (norms_(i) > 0 ? norms_(i) : 1);
      if (distance > farthest) {
        farthest = distance;
        worst = i;
      }
    }
    return worst;
  }

  // Whether constraint i, which combines the active ones with weights `shares`, fails only by rounding.
  bool is_implied(Index i, const Vector<T>& shares) const {
    const T reach = x_.cwiseAbs().maxCoeff();
    T miss = value(i);
    T allowed = rounding_error(i, reach) + slack_;
    for (Index k = 0; k < shares.size(); ++k) {
      miss -= shares(k) * value(active(k));
      allowed += std::abs(shares(k)) * rounding_error(active(k), reach);
    }
    return std::abs(miss) <= allowed;
  }

  // How far the multiplier of constraint i can move at `rate` before it leaves its range.
  T max_step(Index i, T rate) const {
    const T end = rate > 0 ? most_(i) : least_(i);
    if (rate == 0 || std::abs(end) == unlimited) return unlimited;
    return std::max(T(0), (end - multipliers_(i)) / rate);
  }

  // Moves the multiplier of constraint i until the constraint holds or the multiplier reaches the end of
  // its range, and releases the active constraints whose multipliers reach theirs on the way.
  Outcome enforce(Index i) {
    const T sign = value(i) < 0 ? 1 : -1;
    for (bool first = true;; first = false) {
      const Vector<T> d = coordinates(i);
      const Vector<T> shares = basis_.solve(d);
      const bool dependent = basis_.spans(d);
      if (first && dependent && is_implied(i, shares)) return Outcome::implied;
      ++pivots_;

      const T to_hold =
          dependent ? unlimited : std::max(T(0), -sign * value(i)) / d.tail(basis_.nullity()).squaredNorm();
      T step = std::min(to_hold, max_step(i, sign));
      Index blocking = -1;
      T largest = 0;
      for (Index k = 0; k < shares.size(); ++k)
        largest = std::max(largest, std::abs(shares(k)) * norms_(active(k)));
      for (Index k = 0; k < shares.size(); ++k) {
        if (std::abs(shares(k)) * norms_(active(k)) <= 64 * epsilon<T>() * largest) continue;
        const T limit = max_step(active(k), -sign * shares(k));
        if (limit < step) {
          step = limit;
          blocking = k;
        }
      }
      if (step == unlimited) return Outcome::impossible;

      if (!dependent) add_scaled<T>(x_, sign * step, basis_.free_direction(d));
      multipliers_(i) += sign * step;
      for (Index k = 0; k < shares.size(); ++k) multipliers_(active(k)) -= sign * step * shares(k);
      if (blocking < 0) {
        if (step == to_hold) {
          activate(i, d);
        } else {
          multipliers_(i) = sign > 0 ? most_(i) : least_(i);
        }
        return Outcome::moved;
      }
      const Index leaving = active(blocking);
      multipliers_(leaving) = sign * shares(blocking) > 0 ? least_(leaving) : most_(leaving);
      release(blocking);
    }
  }

  const Matrix<T>& hessian_;
  const Vector<T>& gradient_;
  const Matrix<T>& rows_;
  Index equalities_;
  T slack_;
  Vector<T> offsets_, norms_, least_, most_, multipliers_, x_;
  ActiveBasis<T> basis_;
  std::vector<Index> active_;
  Index pivots_ = 0;
};

}  // namespace headroom::math::detail
