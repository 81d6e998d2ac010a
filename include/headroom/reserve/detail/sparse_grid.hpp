#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <queue>
#include <unordered_map>
#include <utility>
#include <vector>

#include "headroom/math/random.hpp"
#include "headroom/reserve/detail/conditional_put.hpp"
#include "headroom/reserve/detail/tensor_rules.hpp"

namespace headroom::reserve::detail {

// The dimension-adaptive sparse grid of Gerstner and Griebel (2003). The integral is a sum of hierarchical
// surpluses, each the difference between a tensor rule and those just below it. The rule with the largest
// surplus a point is refined next, and the surpluses of the unrefined rules estimate the error.
//
// That misses factors that matter only jointly. So the grid also integrates the second and third moments of
// total generation, which are known, and adds its errors in them times the value's derivatives.
template <std::floating_point T>
class SparseGrid {
  using Rules = TensorRules<T>;

 public:
  SparseGrid(const ConditionalPut<T>& put, const PutLanes<T>& lanes)
      : put_(put),
        rules_(put, lanes),
        total_(math::Vector<T>::Zero(rules_.entries())),
        active_(math::Vector<T>::Zero(rules_.entries())),
        surplus_(rules_.entries()),
        moments_(total_moments(put, lanes.weights(), 3)) {
    math::RandomStream random(0);
    for (Index j = 0; j < put.dimension(); ++j) steps_.push_back(random.bits());
    // The value is nearly a Black-Scholes put on the total growth.
    const T slope = lanes.weights().dot(put.leading().slope());
    by_variance_ = put.demand() * math::normal_pdf(lanes.root()) / slope / 2;
    by_skew_ = by_variance_ * (2 + std::abs(lanes.root()) / slope) / 3;
    units_by_value_ = (1 + std::abs(lanes.root())) / (put.demand() * slope);
  }

  // Gives the best so far if the points run out.
  RuleResult<T> run(const Accuracy<T>& accuracy, const Progress& progress) {
    add({}, 0);
    for (;;) {
      rules_.flush();
      while (accumulated_ < nodes_.size()) accumulate(accumulated_++, accuracy);
      RuleResult<T> result = summarise();
      const Errors<T> rounding = put_.rounding(result.holdings, result.points);
      const bool met =
          result.errors.value <= std::max(accuracy.aim * result.holdings.value, rounding.value) &&
          result.errors.units <= std::max(accuracy.units, rounding.units);
      result.errors = {std::max(result.errors.value, rounding.value),
                       std::max(result.errors.units, rounding.units)};
      if (met || full_ || queue_.empty()) return result;
      report(progress, static_cast<double>(planned_) / static_cast<double>(accuracy.max_points));
      // Rounds grow with the grid, to fill the lanes and to keep the bookkeeping small.
      const std::size_t round_end = planned_ + planned_ / 8 + put_width;
      while (!queue_.empty() && !full_ && planned_ < round_end) refine_next(accuracy.max_points);
    }
  }

 private:
  // Both estimates are taken this many times, for a series of surpluses that falls slowly.
  static constexpr T safety = 2;

  struct Node {
    std::vector<Axis> axes;
    std::uint64_t key;  // The sum of level times step over the axes: a hash that gives the neighbours' too.
    bool refined = false;
  };

  std::uint64_t step(Index factor) const { return steps_[static_cast<std::size_t>(factor)]; }

  static std::size_t points_of(const std::vector<Axis>& axes) {
    std::size_t points = 1;
    for (const Axis& axis : axes) points *= static_cast<std::size_t>(axis.order());
    return points;
  }

  void add(std::vector<Axis> axes, std::uint64_t key) {
    planned_ += points_of(axes);
    rules_.add(axes);
    by_key_.emplace(key, nodes_.size());
    nodes_.push_back({std::move(axes), key});
  }

  T value_of(const math::Vector<T>& sums) const {
    return put_.demand() * sums(Rules::chance) - put_.power().dot(sums.tail(put_.sites()));
  }

  // Sets surplus_ by inclusion and exclusion over the rules one level lower on any of the axes.
  void find_surplus(const Node& node) {
    surplus_.setZero();
    for (std::size_t lowered = 0; lowered < std::size_t{1} << node.axes.size(); ++lowered) {
      std::uint64_t key = node.key;
      for (std::size_t k = 0; k < node.axes.size(); ++k)
        key -= (lowered >> k & 1U) * step(node.axes[k].factor);
      surplus_ += (std::popcount(lowered) % 2 == 0 ? 1.0 : -1.0) * rules_.sums(by_key_.at(key));
    }
  }

  // Puts the sizes of a surplus into surplus_, with that of the value in place of the chance.
  void take_magnitudes() {
    surplus_(Rules::chance) = value_of(surplus_);
    surplus_ = surplus_.cwiseAbs();
  }

  void accumulate(std::size_t index, const Accuracy<T>& accuracy) {
    find_surplus(nodes_[index]);
    total_ += surplus_;
    take_magnitudes();
    active_ += surplus_;
    const T value_by_units = accuracy.aim * std::abs(value_of(total_)) / accuracy.units;
    const T indicator = surplus_(Rules::chance) + by_variance_ * surplus_(Rules::variance) +
                        by_skew_ * surplus_(Rules::skew) +
                        value_by_units * surplus_.tail(put_.sites()).maxCoeff();
    queue_.emplace(indicator / static_cast<T>(points_of(nodes_[index].axes)), index);
  }

  // Adds each rule one level above the best, if all the rules just below that one have been refined.
  void refine_next(std::size_t max_points) {
    const std::size_t index = queue_.top().second;
    queue_.pop();
    nodes_[index].refined = true;
    const Node node = nodes_[index];
    bool complete = true;
    for (Index factor = 0; factor < put_.dimension(); ++factor) {
      const std::uint64_t key = node.key + step(factor);
      const auto is_ready = [&](const Axis& axis) {
        const auto below = by_key_.find(key - step(axis.factor));
        return below != by_key_.end() && nodes_[below->second].refined;
      };
      if (!std::ranges::all_of(node.axes, is_ready)) continue;
      std::vector<Axis> axes = node.axes;
      const auto same = std::ranges::find(axes, factor, &Axis::factor);
      const Axis raised =
          same == axes.end() ? axes.emplace_back(Axis{factor}) : (*same = {factor, same->level + 1});
      full_ = full_ || planned_ + points_of(axes) > max_points;
      if (full_ || raised.order() > max_hermite_order) {
        complete = false;
      } else {
        add(std::move(axes), key);
      }
    }
    if (!complete) return;  // Its surplus stays in the error.
    find_surplus(node);
    take_magnitudes();
    active_ -= surplus_;
  }

  RuleResult<T> summarise() const {
    const T missed = by_variance_ * std::abs(total_(Rules::variance) - moments_(2)) +
                     by_skew_ * std::abs(total_(Rules::skew) - moments_(3));
    return {{value_of(total_), (-total_.tail(put_.sites())).cwiseMax(-1.0).cwiseMin(0.0),
             put_.demand() * total_(Rules::chance)},
            {safety * (std::abs(active_(Rules::chance)) + missed),
             safety * (active_.tail(put_.sites()).cwiseAbs().maxCoeff() + units_by_value_ * missed)},
            rules_.points()};
  }

  const ConditionalPut<T>& put_;
  Rules rules_;
  std::vector<std::uint64_t> steps_;  // A random number for each factor.
  std::vector<Node> nodes_;           // In the order of the rules.
  std::unordered_map<std::uint64_t, std::size_t> by_key_;
  std::priority_queue<std::pair<T, std::size_t>> queue_;  // The unrefined nodes, by error indicator.
  math::Vector<T> total_;                                 // Of all surpluses.
  math::Vector<T> active_;                                // Of the sizes of those not refined.
  math::Vector<T> surplus_;
  math::Vector<T> moments_;
  T by_variance_ = 0, by_skew_ = 0, units_by_value_ = 0;
  std::size_t accumulated_ = 0;
  std::size_t planned_ = 0;
  bool full_ = false;
};

}  // namespace headroom::reserve::detail
