#pragma once

#include <algorithm>
#include <functional>

#include "headroom/io/detail/site/equipment_keys.hpp"
#include "headroom/io/detail/site/limit_keys.hpp"

// The section [battery] of a site file.
namespace headroom::io::detail {

inline void check_cycle_life(const TomlTable& table, const design::CycleLife& sheet) {
  const auto& [depths, cycles] = sheet;
  if (depths.empty() || std::ranges::adjacent_find(depths, std::greater_equal<>()) != depths.end())
    table.reject("life_depths",
                 "a rising list with a depth for each of life_cycles, such as [0.3, 0.5, 0.8]");
  if (cycles.size() != depths.size())
    table.reject("life_cycles", concat("a list of ", depths.size(), ", like life_depths"));
  if (!std::ranges::is_sorted(cycles, std::greater<>()))
    table.reject("life_cycles", "falling, since a battery lasts fewer cycles the deeper they are");
}

inline void read_battery(SiteKeys& keys, const TomlTable& table) {
  using design::Chemistry;
  operation::Battery<>& own = keys.plant.battery;
  design::BatteryTerms& terms = keys.project.battery;
  double unit_kwh = 0, unit_kw = 0;
  design::CycleLife sheet;
  read_equipment_keys(table, terms,
                      {required(keys.size("energy_kwh", own.energy_kwh, terms.energy_kwh, unit_kwh)),
                       keys.size("power_kw", own.power_kw, terms.power_kw, unit_kw),
                       choice<Chemistry>("ageing", keys.ageing.chemistry,
                                         {{"nmc", Chemistry::nmc},
                                          {"lfp", Chemistry::lfp},
                                          {"nmc-large", Chemistry::nmc_large},
                                          {"lfp-large", Chemistry::lfp_large}}),
                       table.is_text("temperature_c")
                           ? Key("temperature_c")
                           : Key("temperature_c", keys.ageing.temperature_c.front(), a_temperature),
                       "temperature_column",
                       how_to_read(table.is_text("temperature_c") || table.has("temperature_column")),
                       {"c_rate", own.c_rate, a_rate},
                       {"efficiency", own.charge_efficiency, a_kept_share},
                       {"efficiency", own.discharge_efficiency, a_kept_share},
                       {"charge_efficiency", own.charge_efficiency, a_kept_share},
                       {"discharge_efficiency", own.discharge_efficiency, a_kept_share},
                       {"initial_soc", own.initial_soc, a_share},
                       {"self_discharge_per_day", own.self_discharge_per_day, a_share},
                       {"wear_per_kwh", own.wear_per_kwh, an_amount},
                       {"unit_kwh", unit_kwh, a_unit},
                       {"unit_kw", unit_kw, a_unit},
                       {"capital_per_kwh", terms.capital_per_kwh, an_amount},
                       {"replacement_per_kwh", terms.replacement_per_kwh, an_amount},
                       {"upkeep_per_kwh_year", terms.upkeep_per_kwh_year, an_amount},
                       {"inverter_life_years", terms.inverter_life_years, above_zero},
                       table.is_array("life_cycles") ? Key("life_cycles", sheet.cycles, above_zero)
                                                     : Key("life_cycles", terms.life_cycles, above_zero),
                       {"life_depths", sheet.depths, a_kept_share},
                       {"end_of_life", keys.ageing.end_of_life, a_level}});
  refuse_both(table, "power_kw", "c_rate");
  refuse_both(table, "temperature_c", "temperature_column");
  if (!table.has("life_depths") && !table.is_array("life_cycles")) return;
  check_cycle_life(table, sheet);
  terms.cycle_life = sheet;
}

// Once [limits] is known. Without `ageing`, a column of temperatures is read for its faults alone.
inline void finish_battery(SiteKeys& keys, const TomlTable& table) {
  if (table.has("initial_soc")) check_within_window(keys, table, keys.plant.battery.initial_soc);
  design::Ageing& ageing =
      table.has("ageing") ? keys.project.battery.ageing.emplace(keys.ageing) : keys.ageing;
  if (table.is_text("temperature_c") || table.has("temperature_column")) {
    keys.columns.push_back({table, table.has("temperature_c") ? "temperature_c" : "temperature_column",
                            Quantity::other, &ageing.temperature_c});
  }
}

}  // namespace headroom::io::detail
