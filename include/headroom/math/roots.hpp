#pragma once

#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/toms748_solve.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>

#include "headroom/core/check.hpp"
#include "headroom/math/policy.hpp"

namespace headroom::math {

/// A function from T to T.
template <class F, class T>
concept RealFunction = std::invocable<F&, T> && std::convertible_to<std::invoke_result_t<F&, T>, T>;

/// When two values count as equal: they differ by at most absolute + relative * |value|.
template <Real T = double>
struct Tolerance {
  T relative = 4 * epsilon<T>();  ///< Not negative; what rounding cannot meet is raised to what it can.
  T absolute = 0;                 ///< In the unit of the value; not negative.
};

namespace detail {

// Bisection alone crosses the whole range of long double in fewer steps.
inline constexpr std::uintmax_t max_search_steps = 40'000;

template <Real T>
void check_tolerance(std::string_view function, const Tolerance<T>& tolerance) {
  check_non_negative(function, "tolerance.relative", tolerance.relative);
  check_non_negative(function, "tolerance.absolute", tolerance.absolute);
}

template <Real T>
void check_bounds(std::string_view function, const T& low, const T& high) {
  check_finite(function, "low", low);
  check_finite(function, "high", high);
  if (!(low < high)) reject(function, "high", high, concat("above low, ", low));
}

// f, made to throw where it would hand a search a value that cannot be compared or interpolated.
template <Real T, RealFunction<T> F>
auto finite_valued(std::string_view function, F& f) {
  return [function, &f](const T& x) -> T {
    T value = f(x);
    if (!is_finite(value)) reject(function, concat("f(", x, ')'), value, "finite");
    return value;
  };
}

template <Real T, RealFunction<T> F>
T root_in_bracket(F f, const T& low, const T& high, const T& f_low, const T& f_high,
                  const Tolerance<T>& tolerance) {
  const T relative = std::max<T>(tolerance.relative, 2 * epsilon<T>());
  const T absolute = std::max<T>(tolerance.absolute, 4 * std::numeric_limits<T>::min());
  const auto close = [&](const T& a, const T& b) {
    using std::abs;
    return abs(b - a) <= absolute + relative * std::min<T>(abs(a), abs(b));
  };
  std::uintmax_t steps = max_search_steps;
  const auto [a, b] = boost::math::tools::toms748_solve(f, low, high, f_low, f_high, close, steps, Policy());
  if (steps >= max_search_steps) throw NotConverged(concat("a root search stopped between ", a, " and ", b));
  return a + (b - a) / 2;
}

}  // namespace detail

/// A root of f in [low, high], placed to the tolerance, by Algorithm 748 of Alefeld, Potra and Shi. Throws
/// InvalidArgument unless low < high, both are finite, and f is finite and changes sign between them.
template <Real T, RealFunction<T> F>
T find_root(F f, const T& low, const Like<T>& high, const Tolerance<Like<T>>& tolerance = {}) {
  constexpr std::string_view function = "math::find_root";
  detail::check_bounds(function, low, high);
  detail::check_tolerance(function, tolerance);
  const auto finite = detail::finite_valued<T>(function, f);
  const T f_low = finite(low);
  const T f_high = finite(high);
  if ((f_low > 0 && f_high > 0) || (f_low < 0 && f_high < 0)) {
    detail::reject(function, concat("f(", high, ')'), f_high,
                   concat("opposite in sign to f(", low, ") = ", f_low));
  }
  return detail::root_in_bracket<T>(finite, low, high, f_low, f_high, tolerance);
}

/// Which way a monotone function runs.
enum class Slope {
  rising,   ///< Negative below its root and positive above.
  falling,  ///< Positive below its root and negative above.
};

/// The positive root of a monotone f, bracketed by doubling or halving `guess`. Throws InvalidArgument unless
/// the guess is positive and f finite, and NotConverged if f keeps its sign over the range of T.
template <Real T, RealFunction<T> F>
T find_positive_root(F f, const T& guess, Slope slope, const Tolerance<Like<T>>& tolerance = {}) {
  constexpr std::string_view function = "math::find_positive_root";
  detail::check_positive(function, "guess", guess);
  detail::check_tolerance(function, tolerance);
  const auto finite = detail::finite_valued<T>(function, f);
  T last = guess;
  T f_last = finite(last);
  if (f_last == 0) return last;
  const bool upwards = (f_last < 0) == (slope == Slope::rising);
  for (std::uintmax_t step = 0; step < detail::max_search_steps; ++step) {
    T next = upwards ? T(last * 2) : T(last / 2);
    if (!is_finite(next) || next < std::numeric_limits<T>::min()) break;
    T f_next = finite(next);
    if (f_next == 0) return next;
    if ((f_next < 0) != (f_last < 0)) {
      return upwards ? detail::root_in_bracket<T>(finite, last, next, f_last, f_next, tolerance)
                     : detail::root_in_bracket<T>(finite, next, last, f_next, f_last, tolerance);
    }
    last = std::move(next);
    f_last = std::move(f_next);
  }
  throw NotConverged(concat(function, ": f keeps its sign from ", guess, " to ", last));
}

/// Where a function is least, and its value there.
template <Real T = double>
struct Minimum {
  T at = 0;     ///< The argument, within the interval searched.
  T value = 0;  ///< The function there.
};

/// A local minimum of f on [low, high], by Brent's method, placed to `bits` binary digits of the interval.
/// Half of T's digits is the most that values alone can give. Throws InvalidArgument unless f is finite.
template <Real T, RealFunction<T> F>
Minimum<T> find_minimum(F f, const T& low, const Like<T>& high,
                        int bits = std::numeric_limits<T>::digits / 2) {
  constexpr std::string_view function = "math::find_minimum";
  detail::check_bounds(function, low, high);
  detail::check_positive(function, "bits", bits);
  const auto finite = detail::finite_valued<T>(function, f);
  // Boost's stopping rule has an absolute part, so search the unit interval.
  const auto point = [&](const T& share) -> T { return std::min<T>(high, low + share * (high - low)); };
  std::uintmax_t steps = detail::max_search_steps;
  const auto [share, value] = boost::math::tools::brent_find_minima(
      [&](const T& x) { return finite(point(x)); }, T(0), T(1), bits, steps);
  if (steps >= detail::max_search_steps) {
    throw NotConverged(concat(function, ": stopped near ", point(share)));
  }
  return {point(share), value};
}

}  // namespace headroom::math
