#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "headroom/math/statistics.hpp"

namespace headroom::math {

/// The law that gives each of a sample's values the same weight. It has no density. Its functions take time
/// linear in the sample, and throw InvalidArgument for a value or argument out of range.
template <std::floating_point T = double>
struct Empirical {
  std::vector<T> values{};  ///< Finite, at least one, in any order. Repeats make an atom heavier.

  /// P(X <= x): the share of the values at or below x, which may be infinite but not NaN.
  T cdf(T x) const {
    return share(x, [x](T value) { return value <= x; });
  }

  /// P(X > x): the share of the values above x.
  T tail(T x) const {
    return share(x, [x](T value) { return value > x; });
  }

  /// The least value with cdf(value) >= level, for a level strictly between 0 and 1.
  T quantile(T level) const {
    check();
    detail::check_probability("math::Empirical", "level", level);
    return sample_quantile(values, level);
  }

  /// E[X], the mean of the values.
  T mean() const {
    check();
    return math::mean(values);
  }

  /// Throws InvalidArgument unless the values give a law.
  void check() const { detail::check_sample("math::Empirical", values); }

 private:
  template <class Predicate>
  T share(T x, Predicate counts) const {
    check();
    detail::check_number("math::Empirical", "x", x);
    return static_cast<T>(std::count_if(values.begin(), values.end(), counts)) /
           static_cast<T>(values.size());
  }
};

}  // namespace headroom::math
