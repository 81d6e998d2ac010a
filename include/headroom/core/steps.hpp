#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string_view>

#include "headroom/core/check.hpp"

namespace headroom {

/// The number of steps of `step_hours` in `hours`; both are positive. A count within rounding of a whole
/// number is that number, so that an hour has 6 steps of 0.166667 hours. Round any other up or down as
/// needed.
inline double steps_in(double hours, double step_hours) {
  constexpr double rounding = 5e-6;      // A step typed to six digits is off by this share of itself at most.
  constexpr double most_snapped = 1e-2;  // Of a step, however long the span.
  const double steps = hours / step_hours;
  const double whole = std::round(steps);
  return std::abs(steps - whole) <= std::min(rounding * steps, most_snapped) ? whole : steps;
}

namespace detail {

// `hours` as a count of steps, for an argument that must span a whole number of them.
inline std::size_t whole_steps(std::string_view function, std::string_view argument, double hours,
                               double step_hours) {
  check_positive(function, argument, hours);
  const double steps = steps_in(hours, step_hours);
  if (steps < 1 || steps > 1e15 || steps != std::floor(steps)) {
    reject(function, argument, hours,
           concat("a whole number of the record's steps of ", step_hours, " hours"));
  }
  return static_cast<std::size_t>(steps);
}

}  // namespace detail
}  // namespace headroom
