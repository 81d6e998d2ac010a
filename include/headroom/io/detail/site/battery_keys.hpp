#pragma once

#include "headroom/io/detail/site/limit_keys.hpp"

// The section [battery] of a site file.
namespace headroom::io::detail {

inline void read_battery(SiteKeys& keys, const TomlTable& table) {
  using design::Chemistry;
  operation::Battery<>& own = keys.plant.battery;
  design::BatteryTerms& terms = keys.project.battery;
  double unit_kwh = 0, unit_kw = 0;
  read_keys(table, {required(keys.size("energy_kwh", own.energy_kwh, terms.energy_kwh, unit_kwh)),
                    keys.size("power_kw", own.power_kw, terms.power_kw, unit_kw),
                    choice<Chemistry>("ageing", keys.ageing.chemistry,
                                      {{"nmc", Chemistry::nmc}, {"lfp", Chemistry::lfp}}),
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
                    {"wear_per_kwh", own.wear_per_kwh, an_amount},
                    {"unit_kwh", unit_kwh, a_unit},
                    {"unit_kw", unit_kw, a_unit},
                    {"capital_per_kwh", terms.capital_per_kwh, an_amount},
                    {"capital_per_kw", terms.capital_per_kw, an_amount},
                    {"upkeep_per_kwh_year", terms.upkeep_per_kwh_year, an_amount},
                    {"life_years", terms.life_years, above_zero},
                    {"life_cycles", terms.life_cycles, above_zero},
                    {"end_of_life", keys.ageing.end_of_life, a_level}});
  refuse_both(table, "power_kw", "c_rate");
  refuse_both(table, "temperature_c", "temperature_column");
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
