#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string_view>

#include "headroom/core/check.hpp"

namespace headroom::sizing {

/// A microgrid whose surplus energy after t hours is drift t + sigma W(t), with W a Brownian motion.
template <Real T = double>
struct Microgrid {
  T sigma = 0;          ///< The deviation of the surplus energy over one hour; positive.
  Like<T> horizon = 0;  ///< Hours for which the battery must stay in range; positive.
  Like<T> drift = 0;    ///< Mean surplus power; negative for a deficit.
};

/// A battery and its charge at the start.
template <Real T = double>
struct Battery {
  T capacity = 0;                  ///< Energy: the unit of power times hours. Not negative.
  Like<T> initial_fraction = 0.5;  ///< The charge at the start, as a share of the capacity: 0 to 1.
};

/// How to size one microgrid.
template <Real T = double>
struct CapacityOptions {
  std::optional<T> initial_fraction{};  ///< Absent: the one that needs the least capacity.
};

/// The largest |drift| sqrt(horizon) / sigma. Beyond it the noise is lost in the rounding of the drift.
inline constexpr double max_drift_ratio = 1e12;

/// The largest count that unit_count returns.
inline constexpr std::int64_t max_units = 1'000'000'000'000'000;

/// How many batteries of energy `unit` hold `capacity`, rounded up. Throws InvalidArgument unless the unit
/// is positive, the capacity not negative and the count at most max_units.
template <Real T>
std::int64_t unit_count(const T& capacity, const Like<T>& unit) {
  using std::ceil, std::round;
  constexpr std::string_view function = "sizing::unit_count";
  detail::check_non_negative(function, "capacity", capacity);
  detail::check_positive(function, "unit", unit);
  const T ratio = capacity / unit;
  detail::check_between(function, "capacity / unit", ratio, 0, max_units);
  // 2.1 / 0.3 rounds to just above 7, which must not become 8.
  const T nearest = round(ratio);
  const T count = ratio - nearest <= 2 * epsilon<T>() * ratio ? nearest : T(ceil(ratio));
  return std::max<std::int64_t>(static_cast<std::int64_t>(count), capacity > 0 ? 1 : 0);
}

namespace detail {

// The formulas take the horizon as the unit of time and sigma sqrt(horizon) as the unit of energy.
template <Real T>
struct Scaled {
  T energy = 1;
  T drift = 0;
};

template <Real T>
Scaled<T> scale(const Microgrid<T>& grid) {
  using std::sqrt;
  const T root = sqrt(grid.horizon);
  return {T(grid.sigma * root), T(grid.drift / grid.sigma * root)};
}

template <Real T>
Scaled<T> check_and_scale(std::string_view function, const Microgrid<T>& grid) {
  check_positive(function, "sigma", grid.sigma);
  check_positive(function, "horizon", grid.horizon);
  check_finite(function, "drift", grid.drift);
  Scaled<T> scaled = scale(grid);
  check_positive(function, "sigma * sqrt(horizon)", scaled.energy);
  check_between(function, "drift * sqrt(horizon) / sigma", scaled.drift, -max_drift_ratio, max_drift_ratio);
  return scaled;
}

template <Real T>
void check_battery(std::string_view function, const Battery<T>& battery) {
  check_non_negative(function, "capacity", battery.capacity);
  check_between(function, "initial_fraction", battery.initial_fraction, 0, 1);
}

// A capacity in the scaled unit. Nothing leaves a wider range than the cap, whose square fits in a float.
template <Real T>
T scaled_width(const T& capacity, const Like<T>& energy) {
  const auto cap = static_cast<T>(1e18);
  return capacity / cap > energy ? cap : T(capacity / energy);
}

// A scaled width as a capacity.
template <Real T>
T unscaled(std::string_view function, const T& width, const Like<T>& energy) {
  T capacity = width * energy;
  check_finite(function, "the capacity needed", capacity);
  return capacity;
}

}  // namespace detail
}  // namespace headroom::sizing
