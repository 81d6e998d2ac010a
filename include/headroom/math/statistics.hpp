#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <type_traits>
#include <vector>

#include "headroom/math/normal.hpp"

namespace headroom::math {

/// A value estimated from a sample, and how well it is known.
template <std::floating_point T = double>
struct Estimate {
  T value = 0;           ///< The estimate.
  T standard_error = 0;  ///< Its standard deviation over repeated samples, in its unit.
};

/// A two-sided confidence interval.
template <std::floating_point T = double>
struct Interval {
  T lower = 0;  ///< The lower end, in the unit of the value estimated.
  T upper = 0;  ///< The upper end, not below the lower.
};

/// The first four moments of a sample.
template <std::floating_point T = double>
struct Moments {
  T mean = 0;             ///< The arithmetic mean.
  T variance = 0;         ///< With the divisor n - 1; zero for a single value.
  T skewness = 0;         ///< Positive for a longer upper tail; zero when all values are equal.
  T excess_kurtosis = 0;  ///< Zero for a normal law, and when all values are equal.
};

namespace detail {

template <RealRange R>
void check_sample(std::string_view function, const R& values, std::size_t least = 1) {
  check_size_between(function, "values", values.size(), least, std::numeric_limits<std::size_t>::max());
  check_finite(function, "values", values);
}

}  // namespace detail

/// The arithmetic mean, summed in at least double. Throws InvalidArgument unless there are values, all
/// finite.
template <RealRange R>
ValueOf<R> mean(const R& values) {
  detail::check_sample("math::mean", values);
  using W = detail::Wide<ValueOf<R>>;
  W sum = 0;
  for (const W x : as_span(values)) sum += x;
  return static_cast<ValueOf<R>>(sum / static_cast<W>(values.size()));
}

/// The moments, in two passes. Throws InvalidArgument unless there are values, all finite.
template <RealRange R>
Moments<ValueOf<R>> moments(const R& values) {
  using T = ValueOf<R>;
  using W = detail::Wide<T>;
  detail::check_sample("math::moments", values);
  const auto view = as_span(values);
  if (std::all_of(view.begin(), view.end(), [&](T x) { return x == view[0]; })) return {.mean = view[0]};
  const T centre = mean(values);
  W second = 0;
  W third = 0;
  W fourth = 0;
  for (const W x : view) {
    const W squared = square(x - centre);
    second += squared;
    third += squared * (x - centre);
    fourth += square(squared);
  }
  const auto n = static_cast<W>(view.size());
  return {.mean = centre,
          .variance = static_cast<T>(second / (n - 1)),
          .skewness = static_cast<T>(third / second / std::sqrt(second / n)),
          .excess_kurtosis = static_cast<T>(n * fourth / second / second - 3)};
}

/// The mean of independent values with its standard error. Throws InvalidArgument unless there are at least
/// two, all finite.
template <RealRange R>
Estimate<ValueOf<R>> estimate_mean(const R& values) {
  detail::check_sample("math::estimate_mean", values, 2);
  const auto sample = moments(values);
  return {sample.mean, std::sqrt(sample.variance / static_cast<ValueOf<R>>(values.size()))};
}

/// The 0-based rank of the least of `count` values that covers a share `level` of them.
/// Throws InvalidArgument unless count is positive and 0 <= level <= 1.
template <std::floating_point T>
std::size_t quantile_rank(std::size_t count, T level) {
  detail::check_positive("math::quantile_rank", "count", count);
  detail::check_between("math::quantile_rank", "level", level, 0, 1);
  // 0.07 * 100 rounds to just above 7, which must not become 8.
  using W = detail::Wide<T>;
  const W needed = std::ceil(static_cast<W>(count) * level * (1 - static_cast<W>(epsilon<T>())));
  return level == 1 ? count - 1 : std::clamp<std::size_t>(static_cast<std::size_t>(needed), 1, count) - 1;
}

/// The least of the values that covers a share `level` of them, in linear time. Throws InvalidArgument
/// unless there are values, all finite, and 0 <= level <= 1.
template <RealRange R>
ValueOf<R> sample_quantile(const R& values, ValueOf<R> level) {
  detail::check_sample("math::sample_quantile", values);
  const auto view = as_span(values);
  std::vector<ValueOf<R>> copy(view.begin(), view.end());
  const auto nth = copy.begin() + static_cast<std::ptrdiff_t>(quantile_rank(copy.size(), level));
  std::nth_element(copy.begin(), nth, copy.end());
  return *nth;
}

/// Wilson's interval for a probability seen `hits` times in independent trials. Throws InvalidArgument unless
/// there are trials, no more hits than trials, and 0 < confidence < 1.
template <std::floating_point T = double>
Interval<T> proportion_interval(std::size_t hits, std::size_t trials, T confidence) {
  constexpr std::string_view function = "math::proportion_interval";
  detail::check_positive(function, "trials", trials);
  detail::check_between(function, "hits", hits, 0, trials);
  detail::check_confidence(function, "confidence", confidence, detail::Sides::two);
  const T z = normal_tail_quantile<T>((1 - confidence) / 2);
  const auto n = static_cast<T>(trials);
  const auto k = static_cast<T>(hits);
  const T centre = (k + z * z / 2) / (n + z * z);
  const T half_width = z * std::sqrt(k * (n - k) / n + z * z / 4) / (n + z * z);
  return {hits == 0 ? 0 : centre - half_width, hits == trials ? 1 : centre + half_width};
}

}  // namespace headroom::math
