#pragma once

#include <concepts>

#include "headroom/equipment/gensets.hpp"

namespace headroom::equipment {

/// The straight fuel curve of Gensets, with a term in the square of the power. No field may be negative.
template <std::floating_point T = double>
struct QuadraticFuelCurve {
  T idle_fuel_per_kw_hour = 0;  ///< Litres an hour for each kW of rating that runs.
  T fuel_per_kwh = 0;           ///< Litres for each kWh made.
  T fuel_per_kw2h = 0;          ///< Litres an hour for each square kW of power.

  /// The litres an hour when `running_kw` of rating runs and gives `kw`.
  template <Elementwise V>
  V per_hour(const V& running_kw, const Like<V>& kw) const {
    return fuel_per_hour<V>(running_kw, kw, detail::filled<V>(idle_fuel_per_kw_hour),
                            detail::filled<V>(fuel_per_kwh)) +
           fuel_per_kw2h * kw * kw;
  }

  /// The mean litres for each kWh made at `kw`, without the idle fuel. An Eigen array gives an expression.
  auto mean_per_kwh(const auto& kw) const { return fuel_per_kwh + fuel_per_kw2h * kw; }

  /// The derivative of per_hour in the power: the litres for one more kWh. Takes what mean_per_kwh does.
  auto marginal_per_kwh(const auto& kw) const { return fuel_per_kwh + curvature() * kw; }

  /// The second derivative of per_hour in the power.
  T curvature() const { return 2 * fuel_per_kw2h; }
};

}  // namespace headroom::equipment
