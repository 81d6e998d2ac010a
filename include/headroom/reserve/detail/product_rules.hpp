#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "headroom/math/gauss_rules.hpp"
#include "headroom/reserve/detail/point_sum.hpp"
#include "headroom/reserve/detail/rule.hpp"

namespace headroom::reserve::detail {

// Beyond this dimension the three coarsest product rules already cost more than sampling.
inline constexpr Eigen::Index max_product_dimension = 7;

// Gauss-Hermite spacing falls only as 1 / sqrt(order). Beyond this order the trapezoid rule is finer.
inline constexpr int max_hermite_order = 31;

template <std::floating_point T>
const math::GaussRule<T>& hermite_rule(int order) {
  static const std::vector<math::GaussRule<T>> rules = [] {
    std::vector<math::GaussRule<T>> all;
    for (int n = 1; n <= max_hermite_order; ++n) all.push_back(math::gauss_hermite<T>(n));
    return all;
  }();
  return rules[static_cast<std::size_t>(order - 1)];
}

// The trapezoid rule for a normal weight, which also converges geometrically on a smooth integrand.
template <std::floating_point T>
math::GaussRule<T> even_rule(int order, T radius) {
  math::GaussRule<T> rule;
  const T spacing = 2 * radius / static_cast<T>(order - 1);
  for (int k = 0; k < order; ++k) {
    rule.nodes.push_back(static_cast<T>(2 * k + 1 - order) * spacing / 2);
    rule.weights.push_back(spacing * math::normal_pdf(rule.nodes.back()));
  }
  return rule;
}

// A product of one-dimensional rules, without the corners that lie outside a ball.
template <std::floating_point T>
class ProductRule {
 public:
  using Orders = std::array<int, max_product_dimension>;

  ProductRule(const ConditionalPut<T>& put, const Orders& orders)
      : put_(&put),
        radius_(std::sqrt(-2 * std::log(epsilon<T>())) + std::min<T>(put.spread().maxCoeff(), 2)),
        shifts_(math::Matrix<T>::Zero(put.sites(), put.dimension() + 1)) {
    for (std::size_t j = 0; j < static_cast<std::size_t>(put.dimension()); ++j) {
      if (orders[j] > max_hermite_order) even_[j] = even_rule(orders[j], radius_);
      axes_[j] = orders[j] > max_hermite_order ? &even_[j] : &hermite_rule<T>(orders[j]);
    }
  }
  ProductRule(const ProductRule&) = delete;
  ProductRule& operator=(const ProductRule&) = delete;

  PutSums<T> sums() {
    PointSum<T> total(*put_, put_->dimension() > 1);
    sweep(0, 1, square(radius_ + 1), total);
    return total.finish();
  }

  // The largest rise of site i that the nodes cover, in its own standard deviations.
  T reach(Eigen::Index i) const {
    T sum = 0;
    for (Eigen::Index j = 0; j < put_->dimension(); ++j) {
      sum += square(put_->residual()(i, j) / put_->spread()(i) *
                    axes_[static_cast<std::size_t>(j)]->nodes.back());
    }
    return std::sqrt(sum);
  }

 private:
  void sweep(Eigen::Index axis, T weight, T radius_left, PointSum<T>& total) {
    if (axis == put_->dimension()) return total.add(shifts_.col(axis).data(), weight);
    const math::GaussRule<T>& rule = *axes_[static_cast<std::size_t>(axis)];
    for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
      const T node = rule.nodes[k];
      if (square(node) > radius_left) continue;
      for (Eigen::Index i = 0; i < put_->sites(); ++i) {
        shifts_(i, axis + 1) = shifts_(i, axis) + node * put_->residual()(i, axis);
      }
      sweep(axis + 1, weight * rule.weights[k], radius_left - square(node), total);
    }
  }

  const ConditionalPut<T>* put_;
  T radius_;
  math::Matrix<T> shifts_;  // Column j: residual y over the axes before j.
  std::array<math::GaussRule<T>, max_product_dimension> even_{};
  std::array<const math::GaussRule<T>*, max_product_dimension> axes_{};
};

// The error of the finest rule from the last three changes, newest first, since one can be small by accident.
// A smooth integrand keeps its rate of convergence, and a nonsmooth one converges irregularly.
template <std::floating_point T>
T error_from_changes(T last, T before, T earlier, bool nonsmooth) {
  if (nonsmooth) return 3 * std::max({last, before, earlier / 2});
  return before < earlier ? 2 * std::max(last, before / earlier * before) : 4 * std::max(last, before);
}

// Ever finer product rules. Each refines every axis, so that differences show all axes' errors.
template <std::floating_point T>
class ProductRules final : public Rule<T> {
  using Rule<T>::put_, Rule<T>::result_;

 public:
  ProductRules(const ConditionalPut<T>& put, std::span<const Index> nonsmooth, const Accuracy<T>& accuracy)
      : Rule<T>(put, accuracy), nonsmooth_(nonsmooth) {
    for (Index j = 0; j < put.dimension(); ++j) {
      T& width = widths_[static_cast<std::size_t>(j)];
      for (Index i = 0; i < put.sites(); ++i) width = std::max(width, std::abs(put.residual()(i, j)));
    }
    orders_.fill(1);
    plan_next();
  }

  bool refine(std::size_t limit, const Progress& progress) override {
    while (static_cast<double>(result_.points) + next_points_ <= static_cast<double>(limit)) {
      report(progress, this->share(result_.points, limit));
      ProductRule<T> rule(put_, orders_);
      plan_next();
      const PutSums<T> sums = rule.sums();
      Holdings<T> found = put_.holdings(sums);
      if (rules_ > 0) changes_ = {distance(found, result_.holdings), changes_[0], changes_[1]};
      result_.holdings = std::move(found);
      result_.points += sums.points;
      if (++rules_ < 3) continue;
      result_.errors = errors_of(rule);
      if (this->settle(sums.points)) return true;
    }
    return false;
  }

 private:
  static Errors<T> distance(const Holdings<T>& a, const Holdings<T>& b) {
    Errors<T> gap{std::abs(a.value - b.value), 0};
    for (Index i = 0; i < a.units.size(); ++i)
      gap.units = std::max(gap.units, std::abs(a.units(i) - b.units(i)));
    return gap;
  }

  void plan_next() {
    constexpr T rounding = T(1e-4);  // So that the last bit of a width does not decide an order.
    top_ += top_ < 5 ? 1 : 2 * std::max(1, top_ / 6);  // Odd, to keep a node on the peak at y = 0.
    const T widest = *std::max_element(widths_.begin(), widths_.end());
    next_points_ = 1;
    for (std::size_t j = 0; j < static_cast<std::size_t>(put_.dimension()); ++j) {
      const T wanted = widest > 0 ? widths_[j] / widest * static_cast<T>(top_) : 0;
      orders_[j] = std::max(orders_[j] + 1, static_cast<int>(std::ceil(wanted - rounding)));
      next_points_ *= orders_[j];
    }
  }

  Errors<T> errors_of(const ProductRule<T>& finest) const {
    const auto& [last, before, earlier] = changes_;
    Errors<T> errors{error_from_changes(last.value, before.value, earlier.value, !nonsmooth_.empty()),
                     error_from_changes(last.units, before.units, earlier.units, !nonsmooth_.empty())};
    for (const Index i : nonsmooth_) {
      const Errors<T> tail_error = put_.tail_error(i, finest.reach(i));
      errors.value += tail_error.value;
      errors.units += tail_error.units;
    }
    return errors;
  }

  std::span<const Index> nonsmooth_;
  std::array<T, max_product_dimension> widths_{};  // The most that each factor moves any site.
  typename ProductRule<T>::Orders orders_{};       // Of the next rule.
  int top_ = 1;                                    // The order of its widest factor.
  double next_points_ = 0;
  int rules_ = 0;
  std::array<Errors<T>, 3> changes_{};
};

}  // namespace headroom::reserve::detail
