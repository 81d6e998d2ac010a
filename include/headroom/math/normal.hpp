#pragma once

#include <boost/math/constants/constants.hpp>
#include <boost/math/special_functions/erf.hpp>

#include <cmath>
#include <limits>

#include "headroom/core/check.hpp"
#include "headroom/math/detail/representable.hpp"
#include "headroom/math/policy.hpp"

namespace headroom::math {

/// The standard normal density. Like the other functions of x here it sits in inner loops, and so checks
/// nothing: NaN in, NaN out.
template <Real T>
T normal_pdf(const T& x) {
  using std::exp;
  return boost::math::constants::one_div_root_two_pi<T>() * exp(-x * x / 2);
}

/// P(Z > x) for a standard normal Z, with its digits kept far into the tail.
template <Real T>
T normal_tail(const T& x) {
  using std::erfc;
  return erfc(x * boost::math::constants::one_div_root_two<T>()) / 2;
}

/// P(Z <= x) for a standard normal Z, with its digits kept far into the lower tail.
template <Real T>
T normal_cdf(const T& x) {
  return normal_tail<T>(-x);
}

/// ln P(Z > x), also where P(Z > x) underflows.
template <Real T>
T log_normal_tail(const T& x) {
  using std::log, std::log1p;
  if (x < 0) return log1p(-normal_cdf(x));
  if (x < 12) return log(normal_tail(x));
  // Laplace's continued fraction, pdf / tail = x + 1/(x + 2/(x + 3/...)). From 12 on it gains a digit a term.
  T ratio = x;
  for (int k = std::numeric_limits<T>::digits10 + 4; k > 0; --k) ratio = x + static_cast<T>(k) / ratio;
  return -x * x / 2 - boost::math::constants::log_root_two_pi<T>() - log(ratio);
}

/// The x with P(Z > x) = risk. Throws InvalidArgument unless 0 < risk < 1.
template <Real T>
T normal_tail_quantile(const T& risk) {
  detail::check_probability("math::normal_tail_quantile", "risk", risk);
  return boost::math::constants::root_two<T>() * boost::math::erfc_inv(T(2 * risk), Policy());
}

/// The x with P(Z <= x) = level. Throws InvalidArgument unless 0 < level < 1.
template <Real T>
T normal_quantile(const T& level) {
  detail::check_probability("math::normal_quantile", "level", level);
  return -normal_tail_quantile(level);
}

/// The normal law. Its functions throw InvalidArgument for a parameter or argument out of range.
template <Real T = double>
struct Normal {
  T location = 0;  ///< The mean, finite.
  T sigma = 1;     ///< The standard deviation, positive.

  T pdf(const T& x) const { return normal_pdf(standardise(x)) / sigma; }  ///< The density; x is not NaN.
  T cdf(const T& x) const { return normal_cdf(standardise(x)); }          ///< P(X <= x).
  T tail(const T& x) const { return normal_tail(standardise(x)); }        ///< P(X > x).

  /// The x with cdf(x) = level, for a level strictly between 0 and 1.
  T quantile(const T& level) const {
    check();
    return detail::representable("math::Normal", level, location + sigma * normal_quantile(level));
  }

  /// E[X], which is the location.
  T mean() const {
    check();
    return location;
  }

  /// Throws InvalidArgument unless the parameters give a law.
  void check() const {
    detail::check_finite("math::Normal", "location", location);
    detail::check_positive("math::Normal", "sigma", sigma);
  }

 private:
  T standardise(const T& x) const {
    check();
    detail::check_number("math::Normal", "x", x);
    return (x - location) / sigma;
  }
};

}  // namespace headroom::math
