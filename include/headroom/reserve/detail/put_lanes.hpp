#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>

#include "headroom/math/normal_lanes.hpp"
#include "headroom/reserve/detail/conditional_put.hpp"

namespace headroom::reserve::detail {

inline constexpr int put_width = 16;

// The closed form of a ConditionalPut at several points in vector lanes, for the usual pool, which is short
// below a single root x* of the leading factor: chance = Phi(x*) and committed[i] = f[i] Phi(x* - slope[i]).
// A point is given as each site's growth f, whose mean is 1. For double only.
template <std::floating_point T>
class PutLanes {
 public:
  using Values = Lanes<T, put_width>;
  using Sites = Block<T, put_width>;  // A column a site.

  struct Outcome {
    Values chance = Values::Zero();  // Of ending short.
    Values total = Values::Zero();   // The sum of weights() f.
    Sites committed{};               // f times the chance under the site's own measure.
  };

  // Empty if exp could overflow, or the pool is never short at the mean growth. `precision` is the roots'.
  static std::optional<PutLanes> of(const ConditionalPut<T>& put, T precision = epsilon<T>()) {
    constexpr T widest = 5, deepest = 25;
    const math::Vector<T>& slope = put.leading().slope();
    if (std::max(put.spread().maxCoeff(), slope.cwiseAbs().maxCoeff()) > widest) return std::nullopt;
    PutLanes lanes(put, precision);
    if (std::abs(lanes.root_) > deepest || !(lanes.weights_.dot(slope) > 0)) return std::nullopt;
    return lanes;
  }

  // The root at the mean growth, and each site's share of generation there.
  T root() const { return root_; }
  const math::Vector<T>& weights() const { return weights_; }

  void run(const Sites& growth, Outcome& out) const {
    out.committed.resize(put_width, growth.cols());
    if (!run_in_lanes(growth, out)) run_one_by_one(growth, out);
  }

 private:
  PutLanes(const ConditionalPut<T>& put, T precision)
      : leading_(&put.leading()),
        level_(put.level() + put.spread().cwiseAbs2() / 2),
        root_(leading_->interval(level_, {}).high),
        weights_((level_ + root_ * leading_->slope()).array().exp()),
        precision_(precision) {
    constexpr T remote = 9;  // A lower end this far out holds no mass.
    if (leading_->slope().minCoeff() >= 0) return;
    remote_weights_ = (level_ + (std::min(root_, 0.0) - remote) * leading_->slope()).array().exp();
  }

  // Halley's method on ln(generation / demand). It starts at the mean growth's root, which needs no exp.
  [[gnu::flatten]] bool run_in_lanes(const Sites& growth, Outcome& out) const {
    constexpr int max_steps = 8;
    const math::Vector<T>& slope = leading_->slope();
    Values at_remote = Values::Zero();
    for (Index i = 0; i < remote_weights_.size(); ++i) at_remote += remote_weights_(i) * growth.col(i);
    if (at_remote.maxCoeff() >= 1) return false;

    const T range = slope.maxCoeff() - slope.minCoeff();
    Values shift = Values::Zero();
    for (int step = 0;; ++step) {
      Values sum = Values::Zero();
      Values first = Values::Zero();
      Values second = Values::Zero();
      for (Index i = 0; i < slope.size(); ++i) {
        Values term = weights_(i) * growth.col(i);
        if (step > 0) term *= (slope(i) * shift).exp();
        sum += term;
        first += slope(i) * term;
        second += square(slope(i)) * term;
      }
      if (step == 0) out.total = sum;
      const Values rise = first / sum;
      const Values curvature = second / first - rise;
      const Values newton = sum.log() / rise;
      if (step == max_steps || !is_finite(newton.abs().sum()) || rise.minCoeff() <= 0) return false;
      shift -= newton * (1 + (curvature * newton / 2).min(0.5).max(-0.5));
      if (((curvature.max(range) * newton).square() * newton.abs()).maxCoeff() <= precision_) break;
    }
    const Values root = root_ + shift;
    out.chance = math::normal_tail_in_lanes<T, put_width>(-root);
    for (Index i = 0; i < slope.size(); ++i) {
      out.committed.col(i) = growth.col(i) * math::normal_tail_in_lanes<T, put_width>(slope(i) - root);
    }
    return true;
  }

  void run_one_by_one(const Sites& growth, Outcome& out) const {
    for (Index lane = 0; lane < put_width; ++lane) {
      const math::Vector<T> own = growth.row(lane).transpose();
      const auto interval = leading_->interval(level_ + own.array().log().matrix(), {root_, root_});
      out.total(lane) = weights_.dot(own);
      out.chance(lane) = leading_->chance(interval, 0);
      for (Index i = 0; i < own.size(); ++i) {
        out.committed(lane, i) = own(i) * leading_->chance(interval, leading_->slope()(i));
      }
    }
  }

  const LeadingFactor<T>* leading_;
  math::Vector<T> level_;
  T root_;
  math::Vector<T> weights_;
  math::Vector<T> remote_weights_;  // Empty if no site falls as the leading factor rises.
  T precision_;
};

}  // namespace headroom::reserve::detail
