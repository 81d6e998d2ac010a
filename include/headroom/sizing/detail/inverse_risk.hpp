#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "headroom/math/roots.hpp"
#include "headroom/sizing/microgrid.hpp"

// Inverts any formula for the risk, to give a capacity or a horizon.
namespace headroom::sizing::detail {

// The x > 0 at which a monotone risk_at(x) equals `risk`. In logarithms the function is nearly a parabola.
template <Real T, math::RealFunction<T> Risk>
T solve_for_risk(Risk risk_at, const T& risk, const T& guess, math::Slope slope) {
  using std::log;
  const T target = log(risk);
  const T floor = std::numeric_limits<T>::min();
  const auto excess = [&](const T& x) -> T { return log(std::max<T>(risk_at(x), floor)) - target; };
  return math::find_positive_root<T>(excess, guess, slope);
}

template <Real T>
void check_risk(std::string_view function, const T& risk) {
  check_probability(function, "risk", risk);
  const T least = std::numeric_limits<T>::min() / epsilon<T>();
  if (risk < least) reject(function, "risk", risk, concat("at least ", least));
}

// The least scaled width whose risk_at(width) is `risk`.
template <Real T, math::RealFunction<T> Risk>
T least_width(Risk risk_at, const T& risk, const T& drift) {
  using std::abs, std::log, std::sqrt;
  return solve_for_risk<T>(risk_at, risk, T(abs(drift) + sqrt(-4 * log(risk / 2))), math::Slope::falling);
}

// The horizon at which risk_at(scaled width, scaled drift) reaches `risk`, or the longest that
// max_drift_ratio allows if the battery outlasts it.
template <Real T, std::invocable<T, T> Risk>
T longest_horizon(std::string_view function, Risk risk_at, const Microgrid<T>& grid, const T& capacity,
                  const T& risk) {
  using std::abs;
  check_positive(function, "sigma", grid.sigma);
  check_finite(function, "drift", grid.drift);
  check_risk(function, risk);
  if (capacity == 0) return 0;
  // With the capacity as the unit of energy and x = sigma sqrt(horizon), the width is 1 / x.
  const T ratio = capacity / grid.sigma;
  const T pull = grid.drift / grid.sigma * ratio;
  constexpr double limit = square(max_drift_ratio);
  check_between(function, "drift * capacity / sigma^2", pull, -limit, limit);
  const auto risk_by = [&](const T& x) -> T { return risk_at(scaled_width<T>(1, x), T(pull * x)); };
  T x = static_cast<T>(max_drift_ratio) / std::max<T>(abs(pull), 1);
  if (risk_by(x) > risk) x = solve_for_risk<T>(risk_by, risk, std::min<T>(x, T(0.25)), math::Slope::rising);
  T horizon = square<T>(x * ratio);
  check_finite(function, "the horizon found", horizon);
  return horizon;
}

// The battery of least capacity for a formula risk_at(room below, room above, drift) in scaled units that
// is unchanged when the rooms are swapped and the drift reversed.
template <Real T, std::invocable<T, T, T> Risk>
Battery<T> least_battery(std::string_view function, Risk risk_at, const Microgrid<T>& grid, const T& risk,
                         const CapacityOptions<T>& options) {
  using std::abs, std::exp, std::log;
  const Scaled<T> scaled = check_and_scale(function, grid);
  check_risk(function, risk);
  const auto width_for = [&](const T& fraction, const T& drift) {
    const auto risk_of = [&](const T& width) -> T {
      return risk_at(T(fraction * width), T((1 - fraction) * width), drift);
    };
    return least_width<T>(risk_of, risk, drift);
  };
  T fraction = 0.5;
  if (options.initial_fraction) {
    fraction = *options.initial_fraction;
    check_probability(function, "initial_fraction", fraction);
  } else if (scaled.drift != 0) {
    // Under a strong drift the best start is very near one end, so search the logarithm of that distance.
    const auto width_at = [&](const T& x) { return width_for(T(exp(x)), T(abs(scaled.drift))); };
    // The search's precision is a share of its interval: find the place first, and then its digits.
    const T rough = math::find_minimum<T>(width_at, T(log(4 * epsilon<T>())), T(-0.5), 10).at;
    const T distance =
        exp(math::find_minimum<T>(width_at, T(rough - T(0.5)), std::min<T>(rough + T(0.5), T(-0.5))).at);
    fraction = scaled.drift > 0 ? distance : T(1 - distance);
  }
  return {unscaled<T>(function, width_for(fraction, scaled.drift), scaled.energy), fraction};
}

// The same kind of formula, for a given battery.
template <Real T, std::invocable<T, T, T> Risk>
T battery_risk(std::string_view function, Risk risk_at, const Microgrid<T>& grid, const Battery<T>& battery) {
  const Scaled<T> scaled = check_and_scale(function, grid);
  check_battery(function, battery);
  const T width = scaled_width<T>(battery.capacity, scaled.energy);
  return risk_at(T(battery.initial_fraction * width), T((1 - battery.initial_fraction) * width),
                 scaled.drift);
}

}  // namespace headroom::sizing::detail
