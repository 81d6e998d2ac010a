#pragma once

#include <boost/math/constants/constants.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>

#include "headroom/core/check.hpp"
#include "headroom/math/detail/representable.hpp"
#include "headroom/math/policy.hpp"

namespace headroom::math {

/// Student's t law, shifted and scaled. Its functions throw InvalidArgument for a parameter or argument out
/// of range.
template <std::floating_point T = double>
struct StudentT {
  T degrees_of_freedom = 4;  ///< Positive. The tails fall as |x| to the minus this.
  T location = 0;            ///< The median, finite.
  T scale = 1;               ///< Positive; not the standard deviation.

  /// The density at x. Here and below, x may be infinite but not NaN.
  T pdf(T x) const {
    const T z = standardise(x);
    if (!is_far(z)) return boost::math::pdf(standard(), z) / scale;
    return degrees_of_freedom * far_tail(std::abs(z)) / std::abs(z) / scale;
  }

  T cdf(T x) const { return standard_cdf(standardise(x)); }    ///< P(X <= x).
  T tail(T x) const { return standard_cdf(-standardise(x)); }  ///< P(X > x).

  /// The x with cdf(x) = level, for a level strictly between 0 and 1.
  T quantile(T level) const {
    check();
    detail::check_probability("math::StudentT", "level", level);
    const T outside = std::min(level, 1 - level);
    const T distance = std::exp(std::log(degrees_of_freedom) / 2 +
                                (log_far_factor() - std::log(outside)) / degrees_of_freedom);
    const T z = is_power(distance) ? (2 * level < 1 ? -distance : distance)
                                   : boost::math::quantile(standard(), level);
    return detail::representable("math::StudentT", level, 2 * level == 1 ? location : location + scale * z);
  }

  /// E[X], which is the location. Throws InvalidArgument with one degree of freedom or fewer.
  T mean() const {
    check();
    if (degrees_of_freedom <= 1) {
      detail::reject("math::StudentT", "degrees_of_freedom", degrees_of_freedom,
                     "above 1 for a mean to exist");
    }
    return location;
  }

  /// Throws InvalidArgument unless the parameters give a law.
  void check() const {
    detail::check_positive("math::StudentT", "degrees_of_freedom", degrees_of_freedom);
    detail::check_finite("math::StudentT", "location", location);
    detail::check_positive("math::StudentT", "scale", scale);
  }

 private:
  auto standard() const { return boost::math::students_t_distribution<T, Policy>(degrees_of_freedom); }

  // Far out the tail is a power of z to all digits: (nu / z^2)^(nu / 2) / (nu B(nu / 2, 1 / 2)). Boost
  // squares z, which overflows while a heavy tail still holds much.
  bool is_power(T z) const { return std::abs(z) * std::sqrt(epsilon<T>()) > 1 + degrees_of_freedom; }
  bool is_far(T z) const { return is_power(z) || !is_finite(z * z); }

  // ln(1 / (nu B(nu / 2, 1 / 2))).
  T log_far_factor() const {
    const T ratio = boost::math::tgamma_delta_ratio((degrees_of_freedom + 1) / 2, T(0.5), Policy());
    return std::log(ratio / (2 * boost::math::constants::root_pi<T>()));
  }

  T far_tail(T z) const {
    return std::exp(log_far_factor() + degrees_of_freedom * (std::log(degrees_of_freedom) / 2 - std::log(z)));
  }

  T standard_cdf(T z) const {
    if (is_far(z)) return z < 0 ? far_tail(-z) : 1 - far_tail(z);
    return boost::math::cdf(standard(), z);
  }

  T standardise(T x) const {
    check();
    detail::check_number("math::StudentT", "x", x);
    return (x - location) / scale;
  }
};

}  // namespace headroom::math
