#pragma once

#include <boost/math/constants/constants.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include <cmath>

#include "headroom/core/check.hpp"
#include "headroom/math/policy.hpp"

namespace headroom::math {

/// The law of the length of a standard normal vector. Its functions throw InvalidArgument for a parameter or
/// argument out of range.
template <Real T = double>
struct Chi {
  T degrees_of_freedom = 1;  ///< The vector's dimension, from 1 to 1e6; it need not be whole.

  /// The density at r, which is zero below 0. Here and below, r may be infinite but not NaN.
  T pdf(const T& r) const {
    check(r);
    // Where r^2 / 2 underflows only one degree of freedom leaves any density.
    if (r <= 0 || half_square(r) == 0) {
      return r >= 0 && degrees_of_freedom == 1 ? boost::math::constants::root_two_div_pi<T>() : T(0);
    }
    return is_far(r) ? T(0) : T(r * boost::math::gamma_p_derivative(shape(), half_square(r), Policy()));
  }

  /// P(R <= r): the chance that the vector lies within a ball of radius r.
  T cdf(const T& r) const {
    using std::exp, std::log;
    check(r);
    if (r <= 0 || is_far(r)) return r <= 0 ? 0 : 1;
    if (is_tiny(r)) return exp(T(degrees_of_freedom * log(r) - log_tiny_factor()));
    return boost::math::gamma_p(shape(), half_square(r), Policy());
  }

  /// P(R > r), with its digits kept far into the tail.
  T tail(const T& r) const {
    check(r);
    if (r <= 0 || is_far(r)) return r <= 0 ? 1 : 0;
    return boost::math::gamma_q(shape(), half_square(r), Policy());
  }

  /// The r with cdf(r) = level, for a level strictly between 0 and 1.
  T quantile(const T& level) const {
    using std::exp, std::log, std::sqrt;
    check();
    detail::check_probability("math::Chi", "level", level);
    const T tiny = exp(T((log(level) + log_tiny_factor()) / degrees_of_freedom));
    return is_tiny(tiny) ? tiny : T(sqrt(2 * boost::math::gamma_p_inv(shape(), level, Policy())));
  }

  /// E[R], a little below the root of the degrees of freedom.
  T mean() const {
    check();
    return boost::math::constants::root_two<T>() / boost::math::tgamma_delta_ratio(shape(), T(0.5), Policy());
  }

  /// Throws InvalidArgument unless the parameter gives a law.
  void check() const { detail::check_between("math::Chi", "degrees_of_freedom", degrees_of_freedom, 1, 1e6); }

 private:
  T shape() const { return degrees_of_freedom / 2; }
  static T half_square(const T& r) { return r * r / 2; }
  static bool is_far(const T& r) { return !is_finite(r) || r > T(1e15); }

  // Close to zero the cdf is r^k / (2^(k/2) Gamma(k/2 + 1)) to all digits, and r^2 may underflow where that
  // does not.
  static bool is_tiny(const T& r) { return r < epsilon<T>(); }
  T log_tiny_factor() const {
    return shape() * boost::math::constants::ln_two<T>() + boost::math::lgamma(T(shape() + 1), Policy());
  }

  void check(const T& r) const {
    check();
    detail::check_number("math::Chi", "r", r);
  }
};

}  // namespace headroom::math
