#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "headroom/sizing/microgrid.hpp"

namespace headroom::sizing {

/// What sets a real battery apart from an ideal one.
template <std::floating_point T = double>
struct Storage {
  T soc_min = 0;               ///< The state of charge that counts as empty, from 0.
  T soc_max = 1;               ///< The state of charge that counts as full: above soc_min, at most 1.
  T charge_efficiency = 1;     ///< The share of a surplus that is stored: above 0, at most 1.
  T discharge_efficiency = 1;  ///< The share of the energy drawn that reaches the load.
  bool one_sided = false;      ///< Whether a surplus is curtailed when full, so that only empty is a miss.
};

namespace detail {

template <std::floating_point T>
void check_storage(std::string_view function, const Storage<T>& storage) {
  check_between(function, "soc_min", storage.soc_min, 0, 1);
  check_between(function, "soc_max", storage.soc_max, 0, 1);
  if (storage.soc_max <= storage.soc_min) {
    reject(function, "soc_max", storage.soc_max, concat("above soc_min, ", storage.soc_min));
  }
  check_efficiency(function, "charge_efficiency", storage.charge_efficiency);
  check_efficiency(function, "discharge_efficiency", storage.discharge_efficiency);
}

template <std::floating_point T>
Battery<T> usable_part(std::string_view function, const Battery<T>& installed, const Storage<T>& storage) {
  check_storage(function, storage);
  check_non_negative(function, "capacity", installed.capacity);
  check_between(function, "initial_fraction", installed.initial_fraction, storage.soc_min, storage.soc_max);
  const T window = storage.soc_max - storage.soc_min;
  return {installed.capacity * window,
          std::min<T>(1, (installed.initial_fraction - storage.soc_min) / window)};
}

}  // namespace detail

/// The ideal battery that lies between the limits of an installed one. Throws InvalidArgument unless
/// 0 <= soc_min < soc_max <= 1, the efficiencies are in (0, 1], and the battery starts within the limits.
template <std::floating_point T>
Battery<T> usable_battery(const Battery<T>& installed, const Storage<Like<T>>& storage) {
  return detail::usable_part("sizing::usable_battery", installed, storage);
}

/// The battery to install so that the ideal one lies between its limits; the inverse of usable_battery.
/// Throws InvalidArgument for a battery or storage out of range.
template <std::floating_point T>
Battery<T> installed_battery(const Battery<T>& usable, const Storage<Like<T>>& storage) {
  constexpr std::string_view function = "sizing::installed_battery";
  detail::check_storage(function, storage);
  detail::check_battery(function, usable);
  return {detail::unscaled<T>(function, usable.capacity / (storage.soc_max - storage.soc_min), 1),
          std::lerp(storage.soc_min, storage.soc_max, usable.initial_fraction)};
}

/// The installed battery's start when none is chosen: half way between the limits, or full if one-sided.
/// Throws InvalidArgument for a storage out of range.
template <std::floating_point T>
T default_initial_fraction(const Storage<T>& storage) {
  detail::check_storage("sizing::default_initial_fraction", storage);
  return storage.one_sided ? storage.soc_max : (storage.soc_min + storage.soc_max) / 2;
}

}  // namespace headroom::sizing
