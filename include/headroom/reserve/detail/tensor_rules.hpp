#pragma once

#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include "headroom/reserve/detail/product_rules.hpp"
#include "headroom/reserve/detail/put_lanes.hpp"

namespace headroom::reserve::detail {

// A factor that a rule varies, with 2 level + 1 Gauss-Hermite nodes. Two nodes would see no change where the
// effect is even, which by the choice of the leading factor it nearly is.
struct Axis {
  Eigen::Index factor = 0;
  int level = 1;

  int order() const { return 2 * level + 1; }
};

// Products of Gauss-Hermite rules over a few factors each, which share the lanes. Every rule scales each
// site's growth to a mean of exactly 1, so it values a pool that differs from the true one only in spread.
template <std::floating_point T>
class TensorRules {
 public:
  // The entries of a rule's sums. The committed shares follow, a site each.
  static constexpr Index chance = 0, variance = 1, skew = 2, committed = 3;

  TensorRules(const ConditionalPut<T>& put, const PutLanes<T>& lanes)
      : put_(put),
        lanes_(lanes),
        tables_(static_cast<std::size_t>(put.dimension())),
        growth_(Block<T, put_width>::Ones(put_width, put.sites())) {}

  Index entries() const { return committed + put_.sites(); }
  std::size_t points() const { return points_; }

  // The sums of a rule, which are complete after `flush`.
  Eigen::Map<math::Vector<T>> sums(std::size_t rule) {
    return {&sums_[rule * static_cast<std::size_t>(entries())], entries()};
  }

  // Rules are numbered in the order of these calls.
  void add(std::span<const Axis> axes) {
    sums_.resize(sums_.size() + static_cast<std::size_t>(entries()));
    if (partial_.cols() <= std::ssize(axes)) partial_.setOnes(put_.sites(), std::ssize(axes) + 1);
    sweep(axes, 0, 1);
    ++rules_;
  }

  void flush() {
    if (waiting_.empty()) return;
    lanes_.run(growth_, outcome_);
    Index lane = 0;
    for (const Point& point : waiting_) {
      auto own = sums(point.rule);
      const T change = outcome_.total(lane) - 1;
      own(chance) += point.weight * outcome_.chance(lane);
      own(variance) += point.weight * square(change);
      own(skew) += point.weight * square(change) * change;
      for (Index i = 0; i < put_.sites(); ++i)
        own(committed + i) += point.weight * outcome_.committed(lane, i);
      ++lane;
    }
    points_ += waiting_.size();
    waiting_.clear();
  }

 private:
  struct Point {
    std::size_t rule;
    T weight;
  };

  // Each site's growth from one factor, a column a node.
  const math::Matrix<T>& table(const Axis& axis) {
    std::vector<math::Matrix<T>>& levels = tables_[static_cast<std::size_t>(axis.factor)];
    while (std::ssize(levels) < axis.level) {
      const math::GaussRule<T>& rule = hermite_rule<T>(2 * static_cast<int>(levels.size()) + 3);
      math::Matrix<T>& growth =
          levels.emplace_back(put_.residual().col(axis.factor) * math::as_vector(rule.nodes).transpose());
      growth = growth.array().exp();
      for (Index i = 0; i < growth.rows(); ++i)
        growth.row(i) /= growth.row(i).dot(math::as_vector(rule.weights));
    }
    return levels[static_cast<std::size_t>(axis.level - 1)];
  }

  void sweep(std::span<const Axis> axes, Index depth, T weight) {
    if (axes.empty()) {
      const auto lane = std::ssize(waiting_);
      for (Index i = 0; i < put_.sites(); ++i) growth_(lane, i) = partial_(i, depth);
      waiting_.push_back({rules_, weight});
      if (lane + 1 == put_width) flush();
      return;
    }
    const math::Matrix<T>& growth = table(axes.front());
    Index node = 0;
    for (const T own : hermite_rule<T>(axes.front().order()).weights) {
      partial_.col(depth + 1) = partial_.col(depth).cwiseProduct(growth.col(node++));
      sweep(axes.subspan(1), depth + 1, weight * own);
    }
  }

  const ConditionalPut<T>& put_;
  const PutLanes<T>& lanes_;
  std::vector<std::vector<math::Matrix<T>>> tables_;  // By factor and level.
  math::Matrix<T> partial_;                           // Column k: the growth from the first k axes.
  Block<T, put_width> growth_;
  typename PutLanes<T>::Outcome outcome_;
  std::vector<Point> waiting_;
  std::vector<T> sums_;
  std::size_t rules_ = 0;
  std::size_t points_ = 0;
};

}  // namespace headroom::reserve::detail
