#pragma once

#include <boost/math/special_functions/gamma.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <numbers>
#include <vector>

#include "headroom/math/statistics.hpp"

namespace headroom::math {

/// The outcome of a test of fit. The p-value assumes independent values.
template <std::floating_point T = double>
struct FitTest {
  T statistic = 0;  ///< How far the sample is from the law, by the measure of the test; not negative.
  T p_value = 1;    ///< The chance of so large a statistic if the law were right.
};

namespace detail {

// cdf(x) for each value: uniform when the law is right.
template <RealRange R, class Cdf>
std::vector<double> probability_transform(std::string_view function, const R& values, Cdf& cdf) {
  check_sample(function, values);
  std::vector<double> levels;
  levels.reserve(as_span(values).size());
  for (const auto x : as_span(values)) levels.push_back(static_cast<double>(cdf(x)));
  check_between(function, "the cdf at values", levels, 0, 1);
  return levels;
}

// P(K > x) for Kolmogorov's limit law. Each series is the fast one on its side of 1.
inline double kolmogorov_tail(double x) {
  double sum = 0;
  if (x < 1) {
    for (int k = 1; k < 9; k += 2) sum += std::exp(-square(k * std::numbers::pi / x) / 8);
    return 1 - std::sqrt(2 * std::numbers::pi) / x * sum;
  }
  for (int k = 6; k > 0; --k) sum = std::exp(-2 * square(k * x)) - sum;
  return 2 * sum;
}

}  // namespace detail

/// The Kolmogorov-Smirnov test against a continuous cdf, with Stephens's correction for a small sample. A law
/// fitted to the same values gets too kind a p-value. Throws InvalidArgument unless there are values, all
/// finite, with the cdf in [0, 1].
template <RealRange R, std::invocable<ValueOf<R>> Cdf>
FitTest<ValueOf<R>> kolmogorov_smirnov_test(const R& values, Cdf cdf) {
  std::vector<double> levels = detail::probability_transform("math::kolmogorov_smirnov_test", values, cdf);
  std::sort(levels.begin(), levels.end());
  const auto n = static_cast<double>(levels.size());
  double distance = 0;
  double below = 0;
  for (const double level : levels) {
    distance = std::max({distance, level - below / n, (below + 1) / n - level});
    ++below;
  }
  const double root = std::sqrt(n);
  return {static_cast<ValueOf<R>>(distance),
          static_cast<ValueOf<R>>(detail::kolmogorov_tail((root + 0.12 + 0.11 / root) * distance))};
}

/// The fewest values that chi_square_test takes when this many parameters of the law were fitted to them:
/// five a bin, and one degree of freedom left.
constexpr std::size_t chi_square_least_values(std::size_t fitted_parameters) {
  return 5 * (fitted_parameters + 2);
}

/// Pearson's chi-square test on about 2 n^(2/5) bins of equal probability. Each parameter of the law that was
/// fitted to these values costs a degree of freedom. Throws InvalidArgument unless there are
/// chi_square_least_values, all finite, with the cdf in [0, 1].
template <RealRange R, std::invocable<ValueOf<R>> Cdf>
FitTest<ValueOf<R>> chi_square_test(const R& values, Cdf cdf, std::size_t fitted_parameters = 0) {
  constexpr std::string_view function = "math::chi_square_test";
  detail::check_between(function, "fitted_parameters", fitted_parameters, 0, 1'000'000);
  detail::check_sample(function, values, chi_square_least_values(fitted_parameters));
  const std::vector<double> levels = detail::probability_transform(function, values, cdf);
  const auto n = static_cast<double>(levels.size());
  const std::size_t bins =
      std::clamp(static_cast<std::size_t>(2 * std::pow(n, 0.4)), fitted_parameters + 2, levels.size() / 5);
  std::vector<double> counts(bins);
  for (const double level : levels) {
    ++counts[std::min(bins - 1, static_cast<std::size_t>(level * static_cast<double>(bins)))];
  }
  const double expected = n / static_cast<double>(bins);
  double statistic = 0;
  for (const double count : counts) statistic += square(count - expected) / expected;
  const auto degrees = static_cast<double>(bins - 1 - fitted_parameters);
  return {static_cast<ValueOf<R>>(statistic),
          static_cast<ValueOf<R>>(boost::math::gamma_q(degrees / 2, statistic / 2, Policy()))};
}

}  // namespace headroom::math
