#pragma once

#include <concepts>
#include <optional>

#include "headroom/dispatch/battery.hpp"
#include "headroom/equipment/fuel_curve.hpp"

namespace headroom::dispatch {

/// Two bodies of even temperature: the cells, warmed by their resistance, and their enclosure, which
/// exchanges heat with the ambient air and is cooled or heated. The defaults follow Kliche, Henrion and
/// Hoemberg (2025).
template <std::floating_point T = double>
struct Thermal {
  T cell_heat_capacity_j_per_k = T(40.94);     ///< The heat that warms one cell by a kelvin. Positive.
  T cell_conductance_w_per_k = T(0.093);       ///< Heat flow from one cell to the enclosure. Positive.
  T enclosure_heat_capacity_j_per_k = 63'000;  ///< The same for the enclosure without its cells. Positive.
  T enclosure_conductance_w_per_k = T(13.5);   ///< Heat flow from the enclosure to the air. Not negative.
  T cooling_cop = 2;                           ///< Heat removed per unit of electric power. Positive.
  T heating_cop = 1;                           ///< Heat added per unit of electric power. Positive.
  std::optional<T> max_cooling_kw{};           ///< The cooler's electric rating. Absent is no limit.
  std::optional<T> max_heating_kw = T(0);      ///< The heater's. By default there is no heater.
};

/// The generator. While it runs at the power P, an hour takes this many litres:
///
///     idle_fuel_per_kw_hour max_kw + fuel_per_kwh P + fuel_per_kw2h P^2
///
/// With the defaults it has no cost but its energy, and "fuel" is that energy in kWh. The fields that
/// equipment::Gensets also has mean the same there.
template <std::floating_point T = double>
struct Diesel {
  std::optional<T> max_kw{};  ///< The rated power. Absent is no limit.
  /// The fastest change of power, up or down; absent is no limit. It may always start at its minimum load,
  /// and stop from there.
  std::optional<T> max_ramp_kw_per_hour{};
  T fuel_per_kwh = 1;   ///< Litres for each kWh generated. Positive.
  T fuel_per_kw2h = 0;  ///< The curve's bend. Not negative, so that it is convex.
  T min_load = 0;       ///< The least that it gives while it runs, as a share of max_kw, which must be given.
  T idle_fuel_per_kw_hour = 0;  ///< Litres an hour for each kW of max_kw, which must be given.
  T start_cost = 0;             ///< Money for each start. Not negative.
  T fuel_price = 1;             ///< Money for a litre. Positive.

  /// The least power while it runs.
  T min_kw() const { return min_load * max_kw.value_or(0); }

  /// The litres that it burns, by its power.
  equipment::QuadraticFuelCurve<T> fuel_curve() const {
    return {idle_fuel_per_kw_hour, fuel_per_kwh, fuel_per_kw2h};
  }

  /// Whether a plan has to choose the hours in which it runs.
  bool switches() const {
    return max_kw != T(0) && (min_load > 0 || idle_fuel_per_kw_hour > 0 || start_cost > 0);
  }
};

/// The load that burns surplus power.
template <std::floating_point T = double>
struct Dump {
  std::optional<T> max_kw{};  ///< The rated power. Absent is no limit, and 0 is no dump.
  T penalty_per_kwh = 0;      ///< What each kWh dumped counts for, in litres of fuel. Not negative.
};

/// The equipment of a mini-grid. A limit that is absent does not apply.
template <std::floating_point T = double>
struct Plant {
  Battery<T> battery{};                 ///< Its size must be given; all else has a default.
  std::optional<Thermal<T>> thermal{};  ///< Without it, temperature is neither modelled nor constrained.
  Diesel<T> diesel{};                   ///< By default of any power, with its fuel counted in kWh.
  Dump<T> dump{};                       ///< By default of any power, and free.
  T pv_efficiency = 1;                  ///< The share of PV power that reaches the grid: above 0, at most 1.
  T wind_efficiency = 1;                ///< The same for wind power.
};

}  // namespace headroom::dispatch
