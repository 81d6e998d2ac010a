#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <numeric>

#include "headroom/core/check.hpp"

namespace headroom::math {

/// Where `bisect` splits its bracket.
enum class Midpoint {
  arithmetic,  ///< At the mean of the ends.
  geometric,   ///< At their geometric mean, for positive ends that lie orders of magnitude apart.
  integer,     ///< At their mean rounded down, for a search over whole numbers.
};

/// How `bisect` narrows its bracket. It stops at the first limit met, or when no midpoint is left.
template <std::floating_point T = double>
struct BisectOptions {
  T relative = 0;  ///< A width that is narrow enough, as a share of the end that holds; not negative.
  T absolute = 0;  ///< A width that is narrow enough, in the unit of the ends; not negative.
  int max_steps = std::numeric_limits<int>::max();  ///< The most calls of the predicate; not negative.
  Midpoint midpoint = Midpoint::arithmetic;         ///< Where each step splits the bracket.
};

/// The point nearest to `fails` at which `predicate` was found to hold. It is taken to be false at `fails`
/// and true at `holds`, which may come in either order, and is called at neither. If it changes several
/// times, the result is beside one change. Throws InvalidArgument unless the ends are finite and the options
/// in range.
template <std::floating_point T, std::predicate<T> Predicate>
T bisect(Predicate predicate, T fails, Like<T> holds, const BisectOptions<Like<T>>& options = {}) {
  constexpr std::string_view function = "math::bisect";
  const bool geometric = options.midpoint == Midpoint::geometric;
  const auto check_end = geometric ? headroom::detail::check_positive<T> : headroom::detail::check_finite<T>;
  check_end(function, "fails", fails);
  check_end(function, "holds", holds);
  headroom::detail::check_non_negative(function, "options.relative", options.relative);
  headroom::detail::check_non_negative(function, "options.absolute", options.absolute);
  headroom::detail::check_non_negative(function, "options.max_steps", options.max_steps);
  for (int step = 0; step < options.max_steps; ++step) {
    if (std::abs(holds - fails) <= std::max(options.absolute, options.relative * std::abs(holds))) break;
    T middle = geometric ? std::sqrt(fails) * std::sqrt(holds) : std::midpoint(fails, holds);
    if (options.midpoint == Midpoint::integer) middle = std::floor(middle);
    if (middle <= std::min(fails, holds) || middle >= std::max(fails, holds)) break;
    (predicate(middle) ? holds : fails) = middle;
  }
  return holds;
}

}  // namespace headroom::math
