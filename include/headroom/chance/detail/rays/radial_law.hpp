#pragma once

#include <boost/math/special_functions/beta.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "headroom/chance/detail/rays/spline.hpp"
#include "headroom/math/chi.hpp"
#include "headroom/math/policy.hpp"
#include "headroom/math/roots.hpp"

namespace headroom::chance::detail {

// The length R of a normal or Student t vector with unit covariance. For t, R^2 / (R^2 + nu - 2) is
// Beta(dimension / 2, nu / 2).
struct Radius {
  double dimension = 1;
  std::optional<double> nu{};

  double cdf(double r) const {
    if (!nu) return math::Chi<>{dimension}.cdf(r);
    return boost::math::ibeta(dimension / 2, *nu / 2, r * r / total(r), math::Policy());
  }

  double tail(double r) const {
    if (!nu) return math::Chi<>{dimension}.tail(r);
    return boost::math::ibeta(*nu / 2, dimension / 2, (*nu - 2) / total(r), math::Policy());
  }

  double pdf(double r) const {
    if (!nu) return math::Chi<>{dimension}.pdf(r);
    const double share = r * r / total(r);
    const double rest = (*nu - 2) / total(r);
    const double density = share < rest
                               ? boost::math::ibeta_derivative(dimension / 2, *nu / 2, share, math::Policy())
                               : boost::math::ibeta_derivative(*nu / 2, dimension / 2, rest, math::Policy());
    return density * 2 * r * rest / total(r);
  }

  // The radii with `mass` below and above them.
  double quantile(double mass) const {
    return root([&](double r) { return std::log(std::max(cdf(r), least) / mass); });
  }
  double tail_quantile(double mass) const {
    return root([&](double r) { return std::log(mass / std::max(tail(r), least)); });
  }

 private:
  static constexpr double least = 1e-300;

  double total(double r) const { return r * r + *nu - 2; }

  template <class Rising>
  double root(Rising rising) const {
    return math::find_positive_root(rising, std::sqrt(dimension), math::Slope::rising, {.relative = 1e-9});
  }
};

// The law of the radius between two far quantiles, as a table of ln P(R > r) against ln(1 + r / centre). That
// is smooth for light and heavy tails alike, and keeps the digits of a small risk.
class RadialLaw {
 public:
  RadialLaw(const Radius& radius, double neglected_mass)
      : centre_(std::sqrt(radius.dimension)),
        first_(position(radius.quantile(neglected_mass))),
        last_(position(radius.tail_quantile(neglected_mass))),
        spread_(radius.tail_quantile(0.25) - radius.quantile(0.25)),
        log_tail_(first_, last_, radius.nu ? 512 : 192, [&](double x) {
          const double r = centre_ * std::expm1(x);
          const double tail = radius.tail(r);
          return std::pair(std::log(tail), -radius.pdf(r) * (centre_ + r) / tail);
        }) {}

  // The radius at the fraction `along` of the table's range.
  double knot(double along) const { return centre_ * std::expm1(first_ + along * (last_ - first_)); }

  // The interquartile range.
  double spread() const { return spread_; }

  // P(R > r) and the density at r.
  std::pair<double, double> at(double r) const {
    const auto [log_tail, slope] = log_tail_(std::clamp(position(r), first_, last_));
    const double tail = std::exp(log_tail);
    return {tail, -tail * slope / (centre_ + r)};
  }

 private:
  double position(double r) const { return std::log(1 + r / centre_); }

  double centre_;
  double first_;
  double last_;
  double spread_;
  Spline log_tail_;
};

}  // namespace headroom::chance::detail
