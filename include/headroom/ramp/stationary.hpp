#pragma once

#include <algorithm>
#include <concepts>

#include "headroom/ramp/closed_form.hpp"
#include "headroom/ramp/nystrom.hpp"

namespace headroom::ramp {

/// The law of the battery's power for changes that have no closed form, with `limit` in power a step: nystrom
/// with its default options. Throws as that does.
template <Distribution Law>
StationaryLaw<RealOf<Law>> stationary(const Law& changes, const RealOf<Law>& limit) {
  return nystrom(changes, limit);
}

/// The same for changes given by their density.
template <std::floating_point T>
StationaryLaw<T> stationary(const Density<T>& changes, const Like<T>& limit) {
  return nystrom(changes, limit);
}

/// The same for changes given by their cdf.
template <std::floating_point T>
StationaryLaw<T> stationary(const Cumulative<T>& changes, const Like<T>& limit) {
  return nystrom(changes, limit);
}

/// The least limit, in power a step, that an inverter of rating `power` holds on a share `level` of the
/// steps: the inverse of stationary(changes, limit).quantile(level). Zero if every positive limit is held.
/// Throws InvalidArgument unless the law is valid, the power is not negative and 0 < level < 1; and
/// NotConverged if Nystrom's method cannot place the miss rate to a hundredth of itself.
template <Distribution Law, class T = RealOf<Law>>
T tightest_limit(const Law& changes, const Like<T>& power, const Like<T>& level = T(99) / 100) {
  constexpr std::string_view function = "ramp::tightest_limit";
  detail::check_non_negative(function, "power", power);
  detail::check_probability(function, "level", level);
  const T risk = 1 - level;
  const T least = std::max<T>(-changes.mean(), 0);
  // A single fall beyond limit + power is a miss, which bounds the limit from below.
  const T fall = -changes.quantile(risk);
  const T spread = std::max<T>(changes.quantile(T(999) / 1000) - changes.quantile(T(1) / 1000), fall);
  if (!(spread > 0)) return least;
  const T smallest_margin = 1024 * epsilon<T>() * std::min<T>(spread, spread / (power + spread) * spread) +
                            1024 * epsilon<T>() * least;

  T error = 0;
  const auto excess = [&](const T& margin) -> T {
    const T limit = least + margin;
    const StationaryLaw<T> law = [&] {
      if constexpr (requires { changes.left_rate; } && std::floating_point<T>) {
        if (limit + changes.location < 0) return nystrom(changes, limit);
      }
      return stationary(changes, limit);
    }();
    error = law.status == Status::converged ? T(0) : T(law.error * law.tail(0));
    return law.tail(power) - risk;
  };
  if (changes.mean() > 0 && excess(smallest_margin) <= 0) return 0;
  const T guess = std::max<T>(fall - power - least, spread / (power + spread) * spread / 4);
  const T precision = stationary(changes, T(least + guess)).work == 0
                          ? 4 * epsilon<T>()
                          : std::max<T>(T(1e-9), 4 * epsilon<T>());
  const T margin = math::find_positive_root(excess, guess, math::Slope::falling, {.relative = precision});
  if (error > risk / 100) {
    throw NotConverged(
        concat(function, ": near a limit of ", T(least + margin), " the miss rate is known only to ", error));
  }
  return least + margin;
}

}  // namespace headroom::ramp
