#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <vector>

namespace headroom::dispatch {

/// A cell's open-circuit voltage against its state of charge (SOC): a polynomial or a table, not both.
/// With neither, the cell is a Sanyo UR18650E.
template <std::floating_point T = double>
struct OpenCircuitVoltage {
  std::vector<T> polynomial{};  ///< Volts, in ascending powers of SOC.
  std::vector<T> soc{};         ///< The table's rising SOC, from 0 to 1. Empty means evenly spaced.
  std::vector<T> volts{};       ///< The table's voltages, joined by straight lines.
};

/// Identical cells behind one inverter. Give `cells` or `energy_kwh`, not both.
template <std::floating_point T = double>
struct Battery {
  T cells = 0;                          ///< The number of cells.
  T energy_kwh = 0;                     ///< Energy from SOC 0 to 1 at open-circuit voltage.
  T capacity_ah = T(2.05);              ///< Of one cell.
  T resistance_ohm = T(0.1);            ///< Of one cell.
  T efficiency = T(0.95);               ///< Of the inverter, each way.
  OpenCircuitVoltage<T> ocv{};          ///< Of one cell.
  std::optional<T> max_charge_kw{};     ///< The inverter's limit, on the grid's side.
  std::optional<T> max_discharge_kw{};  ///< The inverter's limit, on the grid's side.
};

/// The cells' heat, their enclosure and its cooling and heating.
template <std::floating_point T = double>
struct Thermal {
  T cell_heat_capacity_j_per_k = T(40.94);     ///< Of one cell.
  T cell_conductance_w_per_k = T(0.093);       ///< From one cell to the enclosure.
  T enclosure_heat_capacity_j_per_k = 63'000;  ///< Without the cells.
  T enclosure_conductance_w_per_k = T(13.5);   ///< From the enclosure to the ambient air.
  T cooling_cop = 2;                           ///< Heat removed per unit of electric power.
  T heating_cop = 1;                           ///< Heat added per unit of electric power.
  std::optional<T> max_cooling_kw{};           ///< Electric power.
  std::optional<T> max_heating_kw = T(0);      ///< Electric power. By default there is no heater.
};

/// The generator. At power P it uses fuel_per_kwh P + fuel_per_kw2h P^2 an hour, in any unit of fuel or
/// money. The defaults count its energy in kWh.
template <std::floating_point T = double>
struct Diesel {
  std::optional<T> max_kw{};                ///< Rated power.
  std::optional<T> max_ramp_kw_per_hour{};  ///< Up and down.
  T fuel_per_kwh = 1;                       ///< Positive.
  T fuel_per_kw2h = 0;                      ///< Not negative, so that the curve is convex.
};

/// The load that burns surplus power.
template <std::floating_point T = double>
struct Dump {
  std::optional<T> max_kw{};  ///< Rated power.
  T penalty_per_kwh = 0;      ///< In the unit of the diesel's fuel.
};

/// The equipment of a mini-grid. A limit that is absent does not apply.
template <std::floating_point T = double>
struct Plant {
  Battery<T> battery{};
  std::optional<Thermal<T>> thermal{};  ///< Without it, temperature is neither modelled nor constrained.
  Diesel<T> diesel{};
  Dump<T> dump{};
  T pv_efficiency = 1;    ///< The share of PV power that reaches the grid.
  T wind_efficiency = 1;  ///< The share of wind power that reaches the grid.
};

/// The most coefficients of an open-circuit polynomial.
inline constexpr std::size_t max_ocv_coefficients = 16;

/// The most rows of an open-circuit table.
inline constexpr std::size_t max_ocv_rows = 1024;

}  // namespace headroom::dispatch
