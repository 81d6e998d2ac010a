#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <vector>

#include "headroom/core/progress.hpp"
#include "headroom/math/gauss_rules.hpp"
#include "headroom/reserve/detail/point_sum.hpp"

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

// The orders of ever finer product rules. Each refines every axis, so that differences show all axes' errors.
template <std::floating_point T>
class OrderSequence {
 public:
  explicit OrderSequence(const ConditionalPut<T>& put)
      : dimension_(static_cast<std::size_t>(put.dimension())) {
    const T widest = put.residual().cwiseAbs().maxCoeff();
    for (std::size_t j = 0; j < dimension_; ++j) {
      orders_[j] = 1;
      if (widest > 0)
        share_[j] = put.residual().col(static_cast<Eigen::Index>(j)).cwiseAbs().maxCoeff() / widest;
    }
  }

  // Moves to the next rule and returns its number of points.
  double refine() {
    top_ =
        top_ < 5 ? top_ + 1 : top_ + 2 * std::max(1, top_ / 6);  // Odd, to keep a node on the peak at y = 0.
    double points = 1;
    for (std::size_t j = 0; j < dimension_; ++j) {
      orders_[j] = std::max(orders_[j] + 1, static_cast<int>(std::ceil(share_[j] * static_cast<T>(top_))));
      points *= orders_[j];
    }
    return points;
  }

  const typename ProductRule<T>::Orders& orders() const { return orders_; }

 private:
  std::size_t dimension_;
  int top_ = 1;
  typename ProductRule<T>::Orders orders_{};
  std::array<T, max_product_dimension> share_{};
};

// The error of the finest rule from the last three changes, newest first, since one can be small by accident.
// A smooth integrand keeps its rate of convergence, and a nonsmooth one converges irregularly.
template <std::floating_point T>
T error_from_changes(T last, T before, T earlier, bool nonsmooth) {
  if (nonsmooth) return 3 * std::max({last, before, earlier / 2});
  return before < earlier ? 2 * std::max(last, before / earlier * before) : 4 * std::max(last, before);
}

// Refines product rules until the accuracy is met. Empty if too few points are allowed to estimate an error.
template <std::floating_point T>
std::optional<RuleResult<T>> integrate_by_products(const ConditionalPut<T>& put,
                                                   const std::vector<Eigen::Index>& nonsmooth,
                                                   const Accuracy<T>& accuracy,
                                                   const Progress& progress = {}) {
  OrderSequence<T> sequence(put);
  RuleResult<T> result;
  std::array<Errors<T>, 3> changes{};
  int refinements = 0;
  for (bool acceptable = false;; ++refinements) {
    const auto allowed = static_cast<double>(acceptable ? accuracy.cheap_points : accuracy.max_points);
    const double spent = static_cast<double>(result.points) + sequence.refine();
    if (spent > allowed) break;
    report(progress, static_cast<double>(result.points) / static_cast<double>(accuracy.max_points));
    ProductRule<T> rule(put, sequence.orders());
    const PutSums<T> sums = rule.sums();
    Holdings<T> found = put.holdings(sums);
    if (refinements > 0) changes = {distance(found, result.holdings), changes[0], changes[1]};
    result.holdings = std::move(found);
    result.points += sums.points;
    if (refinements < 2) continue;

    Errors<T> errors{
        error_from_changes(changes[0].value, changes[1].value, changes[2].value, !nonsmooth.empty()),
        error_from_changes(changes[0].units, changes[1].units, changes[2].units, !nonsmooth.empty())};
    for (const Eigen::Index i : nonsmooth) {
      const Errors<T> tail_error = put.tail_error(i, rule.reach(i));
      errors.value += tail_error.value;
      errors.units += tail_error.units;
    }
    const Errors<T> rounding = put.rounding(result.holdings, sums.points);
    result.errors = {std::max(errors.value, rounding.value), std::max(errors.units, rounding.units)};
    const auto meets = [&](T relative) {
      return errors.value <= std::max(relative * result.holdings.value, rounding.value);
    };
    if (meets(accuracy.aim) && errors.units <= std::max(accuracy.units, rounding.units)) return result;
    acceptable = meets(accuracy.acceptable);
  }
  if (refinements < 3) return std::nullopt;
  return result;
}

}  // namespace headroom::reserve::detail
