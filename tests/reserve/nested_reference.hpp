#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "headroom/math/quadrature.hpp"
#include "headroom/reserve/pool.hpp"

namespace headroom::test {

/// The pooled value, or the last site's units, by a method that shares nothing with `reserve::pooled`:
/// adaptive integration over one site after another, and the Black-Scholes formula for the last. For two or
/// three sites whose correlation is not singular.
class NestedReference {
 public:
  explicit NestedReference(const reserve::Pool<>& pool)
      : factor_(math::Matrix<>::Zero(std::ssize(pool.sites), std::ssize(pool.sites))) {
    const auto sigma = [&](Eigen::Index i) { return pool.sites[static_cast<std::size_t>(i)].sigma; };
    for (Eigen::Index i = 0; i < factor_.rows(); ++i) {
      for (Eigen::Index j = 0; j <= i; ++j) {
        const double left =
            pool.correlation(i, j) * sigma(i) * sigma(j) * pool.horizon - factor_.row(i).dot(factor_.row(j));
        factor_(i, j) = i == j ? std::sqrt(left) : left / factor_(j, j);
      }
    }
    for (const reserve::Site<>& site : pool.sites) {
      power_.push_back(site.power);
      demand_ += site.demand;
    }
  }

  double value(double tolerance, int panels) const {
    return mean(0, power_, demand_, {false, tolerance, panels});
  }
  double last_units(double tolerance, int panels) const {
    return mean(0, power_, demand_, {true, tolerance, panels}) / power_.back();
  }

 private:
  struct Task {
    bool units;
    double tolerance;  // Absolute.
    int panels;
  };

  double mean(Eigen::Index site, const std::vector<double>& power, double demand, const Task& task) const {
    const double own = power[static_cast<std::size_t>(site)];
    const double spread = factor_(site, site);
    const double top =
        (std::log(demand / own) + spread * spread / 2) / spread;  // Where it alone meets demand.
    if (site + 1 == factor_.rows()) {
      return (task.units ? 0 : demand * math::normal_cdf(top)) - own * math::normal_cdf(top - spread);
    }
    const auto given = [&](double z) {
      std::vector<double> moved = power;
      for (Eigen::Index i = site; i < factor_.rows(); ++i) {
        moved[static_cast<std::size_t>(i)] *= std::exp(factor_(i, site) * (z - factor_(i, site) / 2));
      }
      const double rest = demand - moved[static_cast<std::size_t>(site)];
      return rest > 0 ? math::normal_pdf(z) * mean(site + 1, moved, rest, task) : 0;
    };
    const double high = std::min(top, 12.0);
    const double low = std::min(high, 0.0) - 12;
    const double width = (high - low) / task.panels;
    double sum = 0;
    const auto add = [&](double from, double to) {
      sum += math::integrate(given, from, to, {.relative = 1e-13, .absolute = task.tolerance / task.panels})
                 .value;
    };
    for (int k = 0; k + 1 < task.panels; ++k) add(low + k * width, low + (k + 1) * width);
    // A small site after this one matters only in a thin layer under the top.
    double left = width;
    for (int k = 0; k < (top < 12 ? 5 : 0); ++k, left /= 10) add(high - left, high - left / 10);
    add(high - left, high);
    return sum;
  }

  math::Matrix<> factor_;
  std::vector<double> power_;
  double demand_ = 0;
};

}  // namespace headroom::test
