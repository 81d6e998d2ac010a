#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include "headroom/reserve/detail/deficit_interval.hpp"
#include "headroom/reserve/pool.hpp"

namespace headroom::reserve::detail {

// A quadrature rule's running sums, and in `level` the workspace for adding a point.
template <std::floating_point T>
struct PutSums {
  explicit PutSums(Eigen::Index sites)
      : committed(math::Vector<T>::Zero(sites)), growth(math::Vector<T>::Zero(sites)), level(sites) {}

  PutSums& operator+=(const PutSums& other) {
    points += other.points;
    weight += other.weight;
    chance += other.chance;
    committed += other.committed;
    growth += other.growth;
    return *this;
  }

  std::size_t points = 0;
  T weight = 0;
  T chance = 0;               // Of ending short.
  math::Vector<T> committed;  // E[P(T) / P(0); short], which is minus the units.
  math::Vector<T> growth;     // E[P(T) / P(0)], which an exact rule would find to be 1.
  math::Vector<T> level;
};

// Absolute errors of a value and of the worst of its units.
template <std::floating_point T>
struct Errors {
  T value = 0;
  T units = 0;
};

template <std::floating_point T>
Errors<T> distance(const Holdings<T>& a, const Holdings<T>& b) {
  return {std::abs(a.value - b.value), (a.units - b.units).cwiseAbs().maxCoeff()};
}

// The pool's deficit with ln(P[i](T) / demand) = level[i] + slope[i] x + (residual y)[i], for independent
// standard normal x and y. Given y, the mean over x is closed-form (Choi, "Sum of all Black-Scholes-Merton
// models", 2018); a rule then averages over y.
template <std::floating_point T>
class ConditionalPut {
 public:
  ConditionalPut(math::Vector<T> power, T demand, math::Vector<T> level, math::Vector<T> slope,
                 math::Matrix<T> residual)
      : power_(std::move(power)),
        demand_(demand),
        level_(std::move(level)),
        leading_(std::move(slope)),
        residual_(std::move(residual)),
        spread_(power_.size()),
        centre_(leading_.interval(level_, {})) {
    for (Eigen::Index i = 0; i < sites(); ++i) spread_(i) = row_length(residual_, i);
  }

  Eigen::Index sites() const { return power_.size(); }
  Eigen::Index dimension() const { return residual_.cols(); }
  const math::Vector<T>& power() const { return power_; }
  T demand() const { return demand_; }
  const math::Vector<T>& level() const { return level_; }
  const LeadingFactor<T>& leading() const { return leading_; }
  const math::Matrix<T>& residual() const { return residual_; }
  const math::Vector<T>& spread() const { return spread_; }  // Each site's deviation given x.

  // The covariance given x of each site's level with that of site i.
  math::Vector<T> covariance_with(Eigen::Index i) const {
    return times<T>(residual_, math::Vector<T>(residual_.row(i)));
  }

  // `shift` points at residual y.
  void add(const T* shift, T weight, PutSums<T>& sums) const {
    for (Eigen::Index i = 0; i < sites(); ++i) sums.level(i) = level_(i) + shift[i];
    const DeficitInterval<T> interval = leading_.interval(sums.level, centre_);
    ++sums.points;
    sums.weight += weight;
    sums.chance += weight * leading_.chance(interval, 0);
    for (Eigen::Index i = 0; i < sites(); ++i) {
      const T growth = weight * std::exp(shift[i] - square(spread_(i)) / 2);
      sums.growth(i) += growth;
      sums.committed(i) += growth * leading_.chance(interval, leading_.slope()(i));
    }
  }

  // With `controlled`, each site's known mean growth serves as a control variate. That removes the
  // first-order error of the rule, unless the growth has so heavy a tail that the rule cannot see its mean.
  Holdings<T> holdings(const PutSums<T>& sums, bool controlled = true) const {
    Holdings<T> result{.units = math::Vector<T>(sites()), .battery = demand_ * sums.chance / sums.weight};
    for (Eigen::Index i = 0; i < sites(); ++i) {
      const T total = controlled && !heavy_tailed(i) ? sums.growth(i) : sums.weight;
      result.units(i) = -std::min<T>(sums.committed(i) / total, 1);
    }
    result.value = result.battery + result.units.dot(power_);
    return result;
  }

  // The sites whose rise alone can move the interval abruptly. Rules whose nodes do not reach that far agree
  // with each other, so their differences understate the error.
  std::vector<Eigen::Index> nonsmooth_sites() const {
    constexpr T stride = 3.5;
    constexpr T remote = 9;  // An end beyond it may move unnoticed.
    std::vector<Eigen::Index> nonsmooth;

    math::Vector<T> level(sites());
    for (Eigen::Index i = 0; i < sites(); ++i) {
      if (spread_(i) == 0) continue;
      const math::Vector<T> step = covariance_with(i) * (stride / spread_(i));
      level = level_;
      DeficitInterval<T> before = centre_;
      bool moves = heavy_tailed(i);
      for (int probe = 0; probe < 2 && !moves; ++probe) {
        level += step;
        const DeficitInterval<T> after = leading_.interval(level, before);
        moves = after.low >= after.high ||
                std::abs(std::min(after.high, remote) - std::min(before.high, remote)) > stride ||
                after.low > std::min<T>(after.high, 0) - remote;
        before = after;
      }
      if (moves) nonsmooth.push_back(i);
    }
    return nonsmooth;
  }

  // The error of a rule whose nodes take site i up by at most `reach` deviations: the generation beyond that
  // if the site has a control variate, and otherwise the deficit beyond it.
  Errors<T> tail_error(Eigen::Index i, T reach, bool controlled = true) const {
    const T chance = leading_.chance(centre_, 0);
    const T beyond = math::normal_tail(reach);
    const T growth = math::normal_tail(reach - spread_(i));
    const T units = chance * (growth * power_(i) > beyond * demand_ ? beyond * demand_ / power_(i) : growth);
    if (controlled && !heavy_tailed(i)) return {chance * power_(i) * (growth - beyond), chance * growth};
    T value = chance * demand_;
    for (Eigen::Index k = 0; k < sites(); ++k) {
      value -= power_(k) * std::exp(-square(spread_(k)) / 2) * leading_.chance(centre_, leading_.slope()(k));
    }
    return {std::abs(value) * beyond, std::max(units, chance * beyond)};
  }

  // The rounding error. A tail at depth z loses z^2 ulps. The units also inherit the error of the interval's
  // ends, which grows without bound as the slopes vanish.
  Errors<T> rounding(const Holdings<T>& found, std::size_t points) const {
    const T chance = found.battery / demand_;
    const T depth = chance > 0 ? -2 * std::log(chance) : 0;
    const T ulps = 8 + 2 * depth + std::sqrt(static_cast<T>(points) + static_cast<T>(sites()));
    const T steepest = leading_.slope().cwiseAbs().maxCoeff();
    const T blur = 8 * epsilon<T>() / std::max(steepest, epsilon<T>());
    const T density = math::normal_pdf(std::max<T>(std::abs(centre_.high) - blur, 0));
    return {ulps * epsilon<T>() * found.battery, std::min<T>(ulps * epsilon<T>() + blur * density, 1)};
  }

 private:
  bool heavy_tailed(Eigen::Index i) const { return 2 * spread_(i) > 3; }

  math::Vector<T> power_;
  T demand_;
  math::Vector<T> level_;
  LeadingFactor<T> leading_;
  math::Matrix<T> residual_;
  math::Vector<T> spread_;
  DeficitInterval<T> centre_;  // At y = 0.
};

// What a rule found.
template <std::floating_point T>
struct RuleResult {
  Holdings<T> holdings{};
  Errors<T> errors{};
  std::size_t points = 0;
};

// When a rule may stop.
template <std::floating_point T>
struct Accuracy {
  T aim = 0;         // The relative error that ends the work at once.
  T acceptable = 0;  // The relative error that ends it after `cheap_points`.
  T units = 0;       // The absolute error required of the units, except under plain sampling.
  std::size_t cheap_points = 0;
  std::size_t max_points = 0;
};

// The central moments of the total growth, the sum of w f, by their order up to `highest`, which is 3 or 4.
// The weights sum to 1. The work is the number of sites to that power.
template <std::floating_point T>
math::Vector<T> total_moments(const ConditionalPut<T>& put, const math::Vector<T>& w, Eigen::Index highest) {
  // The sum of u[i] u[j] u[k] pairs(i, j) pairs(j, k) pairs(k, i).
  const auto over_triples = [](const math::Matrix<T>& pairs, const math::Vector<T>& u) {
    math::Matrix<T> weighted = pairs;
    for (Eigen::Index j = 0; j < u.size(); ++j) weighted.col(j) *= u(j);
    const math::Matrix<T> twice = product<T>(weighted, weighted);
    T sum = 0;
    for (Eigen::Index j = 0; j < u.size(); ++j)
      sum += math::Vector<T>(twice.row(j)).dot(math::Vector<T>(weighted.col(j)));
    return sum;
  };
  // The growths are lognormal, so the mean of a product of them is the product of those of its pairs.
  math::Matrix<T> pairs = product<T>(put.residual(), transposed(put.residual()));
  math::Matrix<T> covariance = pairs;
  for (Eigen::Index i = 0; i < pairs.size(); ++i) {
    pairs(i) = std::exp(pairs(i));
    covariance(i) = pairs(i) - 1;
  }
  const math::Vector<T> with_total = times<T>(covariance, w);
  math::Vector<T> moments(highest + 1);
  moments(0) = 1;
  moments(1) = 0;
  moments(2) = w.dot(with_total);
  moments(3) = 3 * w.dot(math::Vector<T>(with_total.cwiseAbs2())) + over_triples(covariance, w);
  if (highest < 4) return moments;

  T about_zero = 0;
  for (Eigen::Index i = 0; i < w.size(); ++i)
    about_zero += w(i) * over_triples(pairs, w.cwiseProduct(pairs.col(i)));
  moments(4) = about_zero - 1 - 6 * moments(2) - 4 * moments(3);
  return moments;
}

}  // namespace headroom::reserve::detail
