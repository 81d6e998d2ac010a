#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "headroom/core/steps.hpp"

namespace headroom::ramp {

/// The most steps that a limit's interval may span.
inline constexpr std::size_t max_interval_steps = 1'000'000;

/// How far the delivered power may move between any two moments that are at most an interval apart, in the
/// record's unit. At least one direction has to be limited.
template <std::floating_point T = double>
struct Limit {
  std::optional<Like<T>> down{};  ///< The largest fall, positive. Empty: falls are free.
  std::optional<Like<T>> up{};    ///< The largest rise, positive. Empty: rises are free.
  double interval_hours = 0;      ///< Zero is one step of the record.
};

namespace detail {

template <std::floating_point T>
void check_ramp_limit(std::string_view function, const Limit<T>& limit) {
  if (!limit.down && !limit.up) reject(function, "limit", "empty", "given a down or an up");
  if (limit.down) check_positive(function, "limit.down", *limit.down);
  if (limit.up) check_positive(function, "limit.up", *limit.up);
  check_non_negative(function, "limit.interval_hours", limit.interval_hours);
}

template <std::floating_point T>
Limit<T> scaled(Limit<T> limit, T factor) {
  if (limit.down) *limit.down *= factor;
  if (limit.up) *limit.up *= factor;
  return limit;
}

}  // namespace detail

/// A limit written in shares of the plant's rating, such as {.down = 0.1}, in the rating's unit.
/// Throws InvalidArgument unless the limit is valid and the rating positive.
template <std::floating_point T>
Limit<T> share_of_rating(T rated, const Limit<Like<T>>& shares) {
  detail::check_positive("ramp::share_of_rating", "rated", rated);
  detail::check_ramp_limit("ramp::share_of_rating", shares);
  return detail::scaled(shares, rated);
}

namespace detail {

// A limit over a whole number of steps. A free direction has a bound that no record reaches.
template <std::floating_point T>
struct StepLimit {
  static constexpr T free = std::numeric_limits<T>::max() / 4;

  T down = 0;
  T up = 0;
  std::size_t steps = 1;

  // A move of exactly the limit, written in decimals, must not count as one just beyond it.
  T negligible_power() const { return std::pow(epsilon<T>(), static_cast<T>(0.6)) * std::min(down, up); }
};

template <std::floating_point T>
StepLimit<T> in_steps(std::string_view function, const Limit<T>& limit, double step_hours,
                      std::vector<std::string>& warnings) {
  check_ramp_limit(function, limit);
  const double span = limit.interval_hours > 0 ? steps_in(limit.interval_hours, step_hours) : 1;
  check_between(function, "the number of steps in limit.interval_hours", span, 0, max_interval_steps);
  const double steps = std::max(1.0, std::floor(span));
  const bool whole = span == steps;
  if (!whole && span < 1) {
    warnings.push_back(concat("The record's step of ", 60 * step_hours,
                              " min is coarser than the limit's interval of ", 60 * limit.interval_hours,
                              " min. The limit is taken ", 1 / span,
                              " times over a step; faster ramps do not show, so the battery is undersized."));
  } else if (!whole) {
    warnings.push_back(
        concat("The limit's interval is ", span, " steps; it is applied pro rata over ", steps, '.'));
  }
  const Limit<T> over_steps = scaled(limit, whole ? 1 : static_cast<T>(steps / span));
  const T free = StepLimit<T>::free;
  return {over_steps.down.value_or(free), over_steps.up.value_or(free), static_cast<std::size_t>(steps)};
}

}  // namespace detail
}  // namespace headroom::ramp
