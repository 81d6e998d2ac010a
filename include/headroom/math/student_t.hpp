#pragma once

#include <boost/math/distributions/students_t.hpp>

#include <cmath>
#include <concepts>

#include "headroom/core/check.hpp"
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
    return is_finite(z * z) ? boost::math::pdf(standard(), z) / scale : 0;
  }

  T cdf(T x) const { return standard_cdf(standardise(x)); }    ///< P(X <= x).
  T tail(T x) const { return standard_cdf(-standardise(x)); }  ///< P(X > x).

  /// The x with cdf(x) = level, for a level strictly between 0 and 1.
  T quantile(T level) const {
    check();
    detail::check_probability("math::StudentT", "level", level);
    return location + scale * boost::math::quantile(standard(), level);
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

  T standard_cdf(T z) const {
    if (!is_finite(z * z)) return z < 0 ? 0 : 1;
    return boost::math::cdf(standard(), z);
  }

  T standardise(T x) const {
    check();
    detail::check_number("math::StudentT", "x", x);
    return (x - location) / scale;
  }
};

}  // namespace headroom::math
