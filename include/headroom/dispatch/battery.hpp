#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string_view>

#include "headroom/core/check.hpp"
#include "headroom/dispatch/detail/voltage.hpp"
#include "headroom/dispatch/plant.hpp"

namespace headroom::dispatch {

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
void check_voltage(std::string_view function, const OpenCircuitVoltage<T>& ocv) {
  check_size_between(function, "battery.ocv.polynomial", ocv.polynomial.size(), 0, max_ocv_coefficients);
  check_between(function, "battery.ocv.polynomial", ocv.polynomial, -1e9, 1e9);
  if (!ocv.volts.empty() || !ocv.soc.empty()) {
    if (!ocv.polynomial.empty()) reject(function, "battery.ocv", "a polynomial and a table", "one of them");
    check_size_between(function, "battery.ocv.volts", ocv.volts.size(), 2, max_ocv_rows);
    check_scale(function, "battery.ocv.volts", ocv.volts);
  }
  if (!ocv.soc.empty()) {
    check_size(function, "battery.ocv.soc", ocv.soc.size(), ocv.volts.size());
    check_between(function, "battery.ocv.soc", ocv.soc, 0, 1);
    for (std::size_t i = 1; i < ocv.soc.size(); ++i) {
      if (ocv.soc[i] < ocv.soc[i - 1] + T(1e-6)) {
        reject(function, concat("battery.ocv.soc[", i, ']'), ocv.soc[i], "above the one before");
      }
    }
    if (ocv.soc.front() != 0 || ocv.soc.back() != 1) {
      reject(function, "battery.ocv.soc", concat("from ", ocv.soc.front(), " to ", ocv.soc.back()),
             "from 0 to 1");
    }
  }
  const VoltageCurve<T> curve(ocv);
  T highest = 0;
  for (int percent = 0; percent <= 100; ++percent) {
    const T volts = curve.at(static_cast<T>(percent) / 100);
    highest = std::max(highest, volts);
    // A fit may waver a little, but a curve given from full to empty must not pass.
    if (volts < T(1e-3) || volts < T(0.98) * highest) {
      reject(function, concat("battery.ocv at ", percent, "% SOC"), volts,
             volts < T(1e-3) ? "at least a millivolt" : concat("no lower than at a lower SOC, ", highest));
    }
  }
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
  check_voltage(function, battery.ocv);
}

template <std::floating_point T>
T cell_kwh(const Battery<T>& battery) {
  return battery.capacity_ah * VoltageCurve<T>(battery.ocv).mean() / 1000;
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
