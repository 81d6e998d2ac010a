#pragma once

#include <cmath>

#include "headroom/core/check.hpp"
#include "headroom/math/detail/representable.hpp"

namespace headroom::math {

/// The Laplace law with its own rate on each side of the mode, and a continuous density. Its functions throw
/// InvalidArgument for a parameter or argument out of range.
template <Real T = double>
struct AsymmetricLaplace {
  T left_rate = 1;   ///< The density falls as exp(-left_rate * distance) below the mode. Positive.
  T right_rate = 1;  ///< The same above the mode. Both are per unit of x.
  T location = 0;    ///< The mode, finite.

  /// The density at x. Here and below, x may be infinite but not NaN.
  T pdf(const T& x) const {
    const T z = offset(x);
    return z < 0 ? T(left_rate * below(z)) : T(right_rate * above(z));
  }

  /// P(X <= x), the distribution function.
  T cdf(const T& x) const {
    using std::expm1;
    const T z = offset(x);
    return z < 0 ? below(z) : T(left_mass() - right_mass() * expm1(T(-right_rate * z)));
  }

  /// P(X > x), computed directly so that a small one keeps its digits.
  T tail(const T& x) const {
    using std::expm1;
    const T z = offset(x);
    return z < 0 ? T(right_mass() - left_mass() * expm1(T(left_rate * z))) : above(z);
  }

  /// The x with cdf(x) = level, for a level strictly between 0 and 1.
  T quantile(const T& level) const {
    using std::log, std::log1p;
    check();
    detail::check_probability("math::AsymmetricLaplace", "level", level);
    // The share of the mass above the mode that lies above the quantile, in the form that keeps its digits.
    const auto log_share_above = [&] {
      return 2 * level < 1 ? T(log1p(T((left_mass() - level) / right_mass())))
                           : T(log(T((1 - level) / right_mass())));
    };
    const T from_mode =
        level < left_mass() ? T(log(T(level / left_mass())) / left_rate) : T(-log_share_above() / right_rate);
    return detail::representable("math::AsymmetricLaplace", level, location + from_mode);
  }

  /// E[X], which is location + 1 / right_rate - 1 / left_rate.
  T mean() const {
    check();
    return location + (left_rate - right_rate) / left_rate / right_rate;
  }

  /// Throws InvalidArgument unless the parameters give a law.
  void check() const {
    detail::check_positive("math::AsymmetricLaplace", "left_rate", left_rate);
    detail::check_positive("math::AsymmetricLaplace", "right_rate", right_rate);
    detail::check_finite("math::AsymmetricLaplace", "location", location);
  }

 private:
  T left_mass() const { return 1 / (1 + left_rate / right_rate); }
  T right_mass() const { return 1 / (1 + right_rate / left_rate); }

  T below(const T& z) const {
    using std::exp;
    return left_mass() * exp(T(left_rate * z));
  }

  T above(const T& z) const {
    using std::exp;
    return right_mass() * exp(T(-right_rate * z));
  }

  T offset(const T& x) const {
    check();
    detail::check_number("math::AsymmetricLaplace", "x", x);
    return x - location;
  }
};

/// The centred Laplace law, of density rate / 2 * exp(-rate |x|). Its functions throw InvalidArgument for a
/// parameter or argument out of range.
template <Real T = double>
struct Laplace {
  T rate = 1;  ///< 1 / E|X|, per unit of x; positive. The variance is 2 / rate^2.

  T pdf(const T& x) const { return rate * beyond(x); }                    ///< The density; x is not NaN.
  T cdf(const T& x) const { return x < 0 ? beyond(x) : 1 - beyond(x); }   ///< P(X <= x).
  T tail(const T& x) const { return x > 0 ? beyond(x) : 1 - beyond(x); }  ///< P(X > x).

  /// The x with cdf(x) = level, for a level strictly between 0 and 1.
  T quantile(const T& level) const {
    using std::log;
    check();
    detail::check_probability("math::Laplace", "level", level);
    const T scaled = 2 * level <= 1 ? T(log(T(2 * level))) : T(-log(T(2 * (1 - level))));
    return detail::representable("math::Laplace", level, scaled / rate);
  }

  /// E[X], which is zero.
  T mean() const {
    check();
    return 0;
  }

  /// Throws InvalidArgument unless the parameters give a law.
  void check() const { detail::check_positive("math::Laplace", "rate", rate); }

 private:
  T beyond(const T& x) const {
    using std::abs, std::exp;
    check();
    detail::check_number("math::Laplace", "x", x);
    return exp(T(-rate * abs(x))) / 2;
  }
};

}  // namespace headroom::math
