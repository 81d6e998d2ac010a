#pragma once

#include <concepts>
#include <optional>
#include <string_view>

#include "headroom/core/check.hpp"
#include "headroom/equipment/gensets.hpp"

namespace headroom::operation {

using equipment::ByKind;
using equipment::Gensets;

/// A battery with its inverter. A state of charge (SOC) is the stored energy as a share of `energy_kwh`.
template <std::floating_point T = double>
struct Battery {
  T energy_kwh = 0;                  ///< The energy from SOC 0 to SOC 1. Zero for a site without a battery.
  std::optional<T> power_kw{};       ///< The most each way, at the site's side of the inverter.
  T c_rate = 1;                      ///< The power for each kWh of energy, where `power_kw` is empty.
  T charge_efficiency = T(0.95);     ///< The share of what it takes that is stored, in (0, 1].
  T discharge_efficiency = T(0.95);  ///< The share of what it loses that reaches the site, in (0, 1].
  T soc_min = T(0.1);                ///< It gives nothing below this SOC; from 0 to `soc_max`.
  T soc_max = 1;                     ///< It takes nothing above this SOC; at most 1.
  T initial_soc = T(0.5);            ///< At the first step operated; from `soc_min` to `soc_max`.
  T wear_per_kwh = 0;                ///< Money for each kWh that it gives.
  bool grid_charging = true;         ///< If false, it never charges in a step in which the site imports.
  bool may_export = false;           ///< If false, it never discharges in a step in which the site exports.
  /// The share of its charge that it loses in a day, from 0 to 1. That takes it no lower than `soc_min`.
  T self_discharge_per_day = 0;

  /// The most power each way, in kW, from `power_kw` or else from `c_rate`.
  T max_kw() const { return power_kw.value_or(c_rate * energy_kwh); }
};

/// The equipment that a controller commands, and what it is told to avoid. No field may be negative.
template <std::floating_point T = double>
struct Plant {
  Battery<T> battery{};  ///< None by default.
  Gensets<T> diesel{};   ///< None by default. All are off before the first step.
  T max_import_kw = 0;   ///< The limit of the utility connection; zero without one. See also Utility.
  /// The operating reserve, for peaks within a step, as a share of the load from 0 to 1. Where they can, the
  /// running gensets, the battery and the connection cover the net load and this much more.
  T reserve_share = 0;
  T lost_load_per_kwh = 10;  ///< Money for each kWh of load that goes unserved.

  /// Whether it can ever draw on the utility.
  bool is_connected() const { return max_import_kw > 0; }
};

}  // namespace headroom::operation

namespace headroom::detail {

template <std::floating_point T>
void check_plant(std::string_view function, const operation::Plant<T>& plant) {
  const operation::Battery<T>& battery = plant.battery;
  check_amount(function, "battery.energy_kwh", battery.energy_kwh);
  if (battery.power_kw) check_amount(function, "battery.power_kw", *battery.power_kw);
  check_amount(function, "battery.c_rate", battery.c_rate);
  check_efficiency(function, "battery.charge_efficiency", battery.charge_efficiency);
  check_efficiency(function, "battery.discharge_efficiency", battery.discharge_efficiency);
  check_between(function, "battery.soc_max", battery.soc_max, 0, 1);
  check_between(function, "battery.soc_min", battery.soc_min, 0, battery.soc_max);
  check_between(function, "battery.initial_soc", battery.initial_soc, battery.soc_min, battery.soc_max);
  check_amount(function, "battery.wear_per_kwh", battery.wear_per_kwh);
  check_between(function, "battery.self_discharge_per_day", battery.self_discharge_per_day, 0, 1);
  check_gensets(function, plant.diesel);
  check_amount(function, "max_import_kw", plant.max_import_kw);
  check_between(function, "reserve_share", plant.reserve_share, 0, 1);
  check_amount(function, "lost_load_per_kwh", plant.lost_load_per_kwh);
}

}  // namespace headroom::detail
