#pragma once

#include <concepts>
#include <optional>
#include <string_view>

#include "headroom/core/check.hpp"
#include "headroom/equipment/cell.hpp"

namespace headroom::dispatch {

using equipment::max_ocv_coefficients, equipment::max_ocv_rows, equipment::OpenCircuitVoltage;

/// Identical cells behind one inverter. Give `cells` or `energy_kwh`, not both. The default cell is a new
/// Sanyo UR18650E. Each is a voltage source behind a resistance, as in Kliche, Henrion and Hoemberg (2025).
template <std::floating_point T = double>
struct Battery {
  T cells = 0;       ///< The number of cells; it need not be whole.
  T energy_kwh = 0;  ///< The energy from SOC 0 to 1 at open-circuit voltage, which sets the number of cells.
  T capacity_ah = T(2.05);           ///< The charge of one cell from SOC 0 to 1. Positive.
  T resistance_ohm = T(0.1);         ///< The internal resistance of one cell. Not negative.
  T efficiency = T(0.95);            ///< The share of power that passes the inverter, each way: 0.01 to 1.
  OpenCircuitVoltage<T> ocv{};       ///< The open-circuit voltage of one cell.
  std::optional<T> max_charge_kw{};  ///< The most that the inverter takes from the grid. Absent is no limit.
  std::optional<T> max_discharge_kw{};  ///< The most that it gives to the grid. Absent is no limit.
};

/// The largest size of any power, energy, capacity or other quantity of a day, and one over the smallest
/// that must be positive.
inline constexpr double max_magnitude = 1e18;

namespace detail {

template <Checkable Value>
void check_scale(std::string_view function, std::string_view argument, const Value& value) {
  check_positive(function, argument, value);
  check_between(function, argument, value, 1 / max_magnitude, max_magnitude);
}

template <Checkable Value>
void check_amount(std::string_view function, std::string_view argument, const Value& value) {
  check_non_negative(function, argument, value);
  check_between(function, argument, value, 0, max_magnitude);
}

template <std::floating_point T>
void check_amount(std::string_view function, std::string_view argument, const std::optional<T>& value) {
  if (value) check_amount(function, argument, *value);
}

template <std::floating_point T>
void check_battery(std::string_view function, const Battery<T>& battery) {
  check_amount(function, "battery.cells", battery.cells);
  check_amount(function, "battery.energy_kwh", battery.energy_kwh);
  if (battery.cells > 0 && battery.energy_kwh > 0) {
    reject(function, "battery.energy_kwh", battery.energy_kwh, "zero when battery.cells is given");
  }
  if (battery.energy_kwh > 0) {
    check_scale(function, "battery.energy_kwh", battery.energy_kwh);
  } else if (battery.cells > 0) {
    check_scale(function, "battery.cells", battery.cells);
  } else {
    reject(function, "battery.cells", battery.cells, "positive, unless battery.energy_kwh is");
  }
  check_scale(function, "battery.capacity_ah", battery.capacity_ah);
  check_amount(function, "battery.resistance_ohm", battery.resistance_ohm);
  check_efficiency(function, "battery.efficiency", battery.efficiency);
  check_between(function, "battery.efficiency", battery.efficiency, 0.01, 1);
  check_amount(function, "battery.max_charge_kw", battery.max_charge_kw);
  check_amount(function, "battery.max_discharge_kw", battery.max_discharge_kw);
  equipment::VoltageCurve<T>{battery.ocv, function};
}

template <std::floating_point T>
T cell_kwh(const Battery<T>& battery) {
  return battery.capacity_ah * equipment::VoltageCurve<T>(battery.ocv).mean() / 1000;
}

}  // namespace detail

/// The number of cells, not rounded when the battery is given by its energy. Throws InvalidArgument for a
/// battery that breaks a rule.
template <std::floating_point T>
T cell_count(const Battery<T>& battery) {
  detail::check_battery("dispatch::cell_count", battery);
  return battery.cells > 0 ? battery.cells : battery.energy_kwh / detail::cell_kwh(battery);
}

/// The energy in kWh from SOC 0 to 1 at open-circuit voltage. Throws InvalidArgument for a battery that
/// breaks a rule.
template <std::floating_point T>
T energy_kwh(const Battery<T>& battery) {
  detail::check_battery("dispatch::energy_kwh", battery);
  return battery.cells > 0 ? battery.cells * detail::cell_kwh(battery) : battery.energy_kwh;
}

}  // namespace headroom::dispatch
