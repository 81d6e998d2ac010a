#pragma once

#include <concepts>
#include <string_view>

#include "headroom/core/check.hpp"
#include "headroom/core/elementwise.hpp"

namespace headroom::equipment {

/// The most gensets of one site.
inline constexpr int max_gensets = 32;

/// The longest that a started genset may be made to run, in hours.
inline constexpr double max_min_run_hours = 168;

/// Equal diesel generators. Money is in any one currency, and no field may be negative.
template <std::floating_point T = double>
struct Gensets {
  T max_kw = 0;                       ///< The rating of each. Zero for a site without gensets.
  int count = 1;                      ///< How many there are, from 0 to max_gensets.
  T min_load = T(0.3);                ///< The least that a running genset gives, as a share of its rating.
  T idle_fuel_per_kw_hour = T(0.08);  ///< Litres an hour for each kW of rating that runs.
  T fuel_per_kwh = T(0.25);           ///< Litres for each kWh made, on top of the idle fuel.
  T fuel_price = 1;                   ///< Money for a litre.
  T start_cost = 0;                   ///< Money for each start of one genset.
  T upkeep_per_kw_hour = 0;           ///< Money an hour for each kW of rating that runs.
  T min_run_hours = 0;                ///< A started genset runs at least this long, in whole steps.

  /// How many can run: `count`, or none if they have no rating.
  int usable() const { return max_kw > 0 ? count : 0; }
};

/// The litres an hour that gensets burn on a straight fuel curve, when `running_kw` of rating runs and gives
/// `power_kw`. The last two arguments are those of Gensets.
template <Elementwise V>
EIGEN_ALWAYS_INLINE V fuel_per_hour(const V& running_kw, const Like<V>& power_kw,
                                    const Like<V>& idle_fuel_per_kw_hour, const Like<V>& fuel_per_kwh) {
  return running_kw * idle_fuel_per_kw_hour + power_kw * fuel_per_kwh;
}

}  // namespace headroom::equipment

namespace headroom::detail {

// Far above any real power, energy or price, and low enough that their products stay finite in a float.
inline constexpr double max_amount = 1e12;

template <Checkable Value>
void check_amount(std::string_view function, std::string_view argument, const Value& value) {
  check_between(function, argument, value, 0, max_amount);
}

template <std::floating_point T>
void check_gensets(std::string_view function, const equipment::Gensets<T>& diesel) {
  check_amount(function, "diesel.max_kw", diesel.max_kw);
  check_between(function, "diesel.count", diesel.count, 0, equipment::max_gensets);
  check_between(function, "diesel.min_load", diesel.min_load, 0, 1);
  check_amount(function, "diesel.idle_fuel_per_kw_hour", diesel.idle_fuel_per_kw_hour);
  check_amount(function, "diesel.fuel_per_kwh", diesel.fuel_per_kwh);
  check_amount(function, "diesel.fuel_price", diesel.fuel_price);
  check_amount(function, "diesel.start_cost", diesel.start_cost);
  check_amount(function, "diesel.upkeep_per_kw_hour", diesel.upkeep_per_kw_hour);
  check_between(function, "diesel.min_run_hours", diesel.min_run_hours, 0, equipment::max_min_run_hours);
}

}  // namespace headroom::detail
