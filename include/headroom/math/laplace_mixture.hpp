#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numeric>
#include <vector>

#include "headroom/math/laplace.hpp"
#include "headroom/math/roots.hpp"

namespace headroom::math {

/// The most terms in a LaplaceMixture.
inline constexpr std::size_t max_mixture_terms = 64;

/// A mixture of centred Laplace laws. Its functions throw InvalidArgument for a parameter or argument out of
/// range.
template <Real T = double>
struct LaplaceMixture {
  std::vector<T> weights{};  ///< Each term's share: not negative, with a sum within 1e-6 of 1.
  std::vector<T> rates{};    ///< Each term's Laplace::rate: 1 to max_mixture_terms, in any order.

  /// The density at x. Here and below, x may be infinite but not NaN.
  T pdf(const T& x) const {
    return average([&](const Laplace<T>& term) { return term.pdf(x); });
  }

  /// P(X <= x), the distribution function.
  T cdf(const T& x) const {
    return average([&](const Laplace<T>& term) { return term.cdf(x); });
  }

  /// P(X > x), computed directly so that a small one keeps its digits.
  T tail(const T& x) const {
    return average([&](const Laplace<T>& term) { return term.tail(x); });
  }

  /// The x with cdf(x) = level, for a level strictly between 0 and 1.
  T quantile(const T& level) const {
    check();
    detail::check_probability("math::LaplaceMixture", "level", level);
    const T outside = std::min<T>(level, 1 - level);
    // The search halves and doubles its guess, which must stay a normal number.
    const T least = 4 * std::numeric_limits<T>::min();
    const T most = std::same_as<T, float> ? T(std::numeric_limits<float>::max() / 4)
                                          : T(std::numeric_limits<double>::max() / 4);
    if (!(outside < tail(least))) return 0;
    if (tail(most) > outside) detail::reject_far_level("math::LaplaceMixture", level);
    const T distance = find_positive_root([&](const T& x) -> T { return tail(x) - outside; },
                                          std::clamp<T>(1 / rates[0], least, most), Slope::falling);
    return 2 * level < 1 ? T(-distance) : distance;
  }

  /// E[X], which is zero.
  T mean() const {
    check();
    return 0;
  }

  /// Throws InvalidArgument unless the parameters give a law.
  void check() const {
    using std::abs;
    constexpr std::string_view function = "math::LaplaceMixture";
    detail::check_size_between(function, "rates", rates.size(), 1, max_mixture_terms);
    detail::check_size(function, "weights", weights.size(), rates.size());
    detail::check_positive(function, "rates", rates);
    detail::check_non_negative(function, "weights", weights);
    if (abs(total() - 1) > T(1e-6)) detail::reject(function, "the sum of weights", total(), "1");
  }

 private:
  T total() const { return std::accumulate(weights.begin(), weights.end(), T(0)); }

  template <class Value>
  T average(Value value) const {
    check();
    T sum = 0;
    for (std::size_t i = 0; i < rates.size(); ++i) sum += weights[i] * value(Laplace<T>{rates[i]});
    return sum / total();
  }
};

/// The "generalised Laplace" law of Colchero et al.: a share `weight` of the values has a rate `ratio` times
/// that of the rest, and the variance is that of Laplace{rate}.
/// Throws InvalidArgument unless rate and ratio are positive and 0 <= weight <= 1.
template <Real T>
LaplaceMixture<T> generalised_laplace(const T& rate, const Like<T>& weight, const Like<T>& ratio) {
  using std::sqrt;
  constexpr std::string_view function = "math::generalised_laplace";
  detail::check_positive(function, "rate", rate);
  detail::check_between(function, "weight", weight, 0, 1);
  detail::check_positive(function, "ratio", ratio);
  const T base = rate * sqrt(T(weight / square(ratio) + (1 - weight)));
  return {.weights = {weight, T(1 - weight)}, .rates = {T(ratio * base), base}};
}

}  // namespace headroom::math
