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
  using V = Pack<T, put_width>;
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
        weights_(generation_at(root_)),
        precision_(precision) {
    constexpr T remote = 9;  // A lower end this far out holds no mass.
    if (leading_->slope().minCoeff() >= 0) return;
    remote_weights_ = generation_at(std::min(root_, 0.0) - remote);
  }

  // Of each site at the mean growth, over the demand, where the leading factor is x.
  math::Vector<T> generation_at(T x) const {
    math::Vector<T> generation(level_.size());
    for (Index i = 0; i < level_.size(); ++i) generation(i) = std::exp(level_(i) + x * leading_->slope()(i));
    return generation;
  }

  // Halley's method on ln(generation / demand). It starts at the mean growth's root, which needs no exp.
  [[gnu::flatten, gnu::noinline]] bool run_in_lanes(const Sites& growth, Outcome& out) const {
    constexpr int max_steps = 8;
    const math::Vector<T>& slope = leading_->slope();
    const auto growth_of = [&](Index i) { return V::load(&growth(0, i)); };
    V at_remote;
    for (Index i = 0; i < remote_weights_.size(); ++i)
      at_remote = at_remote + remote_weights_(i) * growth_of(i);
    if (at_remote.largest() >= 1) return false;

    const T range = slope.maxCoeff() - slope.minCoeff();
    V shift;
    for (int step = 0;; ++step) {
      V sum;
      V first;
      V second;
      for (Index i = 0; i < slope.size(); ++i) {
        V term = weights_(i) * growth_of(i);
        if (step > 0) term = term * (slope(i) * shift).exp();
        sum = sum + term;
        first = first + slope(i) * term;
        second = second + square(slope(i)) * term;
      }
      if (step == 0) sum.store(out.total.data());
      const V rise = first / sum;
      const V curvature = second / first - rise;
      const V newton = sum.log() / rise;
      if (step == max_steps || !is_finite(newton.abs().sum()) || (0 - rise).largest() >= 0) return false;
      shift = shift - newton * (1 + (curvature * newton / 2).min(0.5).max(-0.5));
      if ((square(curvature.max(range) * newton) * newton.abs()).largest() <= precision_) break;
    }
    const V root = root_ + shift;
    const auto tail = [](const V& x) {
      Values lanes;
      x.store(lanes.data());
      return V::load(math::normal_tail_in_lanes<T, put_width>(lanes), 0);
    };
    tail(0 - root).store(out.chance.data());
    for (Index i = 0; i < slope.size(); ++i)
      (growth_of(i) * tail(slope(i) - root)).store(&out.committed(0, i));
    return true;
  }

  void run_one_by_one(const Sites& growth, Outcome& out) const {
    math::Vector<T> own(level_.size());
    math::Vector<T> level(level_.size());
    for (Index lane = 0; lane < put_width; ++lane) {
      for (Index i = 0; i < own.size(); ++i) {
        own(i) = growth(lane, i);
        level(i) = level_(i) + std::log(own(i));
      }
      const auto interval = leading_->interval(level, {root_, root_});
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
