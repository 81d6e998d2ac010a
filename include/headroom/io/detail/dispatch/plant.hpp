#pragma once

#include "headroom/dispatch/day.hpp"
#include "headroom/io/detail/toml/keys.hpp"

// The sections of a case that describe its equipment.
namespace headroom::io::detail {

inline void read_battery(const TomlTable& table, dispatch::Day<>& day) {
  dispatch::Battery<>& battery = day.plant.battery;
  read_keys(table, {{"ocv_polynomial", battery.ocv.polynomial},
                    {"ocv_soc", battery.ocv.soc},
                    {"ocv_volts", battery.ocv.volts},
                    {"cells", battery.cells, above_zero},
                    {"energy_kwh", battery.energy_kwh, above_zero},
                    {"capacity_ah", battery.capacity_ah, above_zero},
                    {"resistance_ohm", battery.resistance_ohm, zero_or_more},
                    {"efficiency", battery.efficiency, an_efficiency},
                    {"initial_soc", day.initial.soc, zero_to_one},
                    limit("max_charge_kw", battery.max_charge_kw),
                    limit("max_discharge_kw", battery.max_discharge_kw)});
  refuse_both(table, "cells", "energy_kwh");
  if (!table.has("cells") && !table.has("energy_kwh")) {
    throw ReadError(concat(table.where("energy_kwh"), " is missing: give it, or battery.cells."));
  }
}

inline void read_thermal(const TomlTable& table, dispatch::Day<>& day) {
  dispatch::Thermal<>& thermal = day.plant.thermal.emplace();
  read_keys(table, {{"cell_heat_capacity_j_per_k", thermal.cell_heat_capacity_j_per_k, above_zero},
                    {"cell_conductance_w_per_k", thermal.cell_conductance_w_per_k, above_zero},
                    {"enclosure_heat_capacity_j_per_k", thermal.enclosure_heat_capacity_j_per_k, above_zero},
                    {"enclosure_conductance_w_per_k", thermal.enclosure_conductance_w_per_k, zero_or_more},
                    {"cooling_cop", thermal.cooling_cop, above_zero},
                    {"heating_cop", thermal.heating_cop, above_zero},
                    limit("max_cooling_kw", thermal.max_cooling_kw),
                    limit("max_heating_kw", thermal.max_heating_kw),
                    {"initial_cell_c", day.initial.cell_c, a_temperature},
                    {"initial_enclosure_c", day.initial.enclosure_c, a_temperature}});
  if (!table.has("initial_enclosure_c")) day.initial.enclosure_c = day.initial.cell_c;
}

inline void read_diesel(const TomlTable& table, dispatch::Day<>& day) {
  dispatch::Diesel<>& diesel = day.plant.diesel;
  read_keys(table, {{"initially_running", day.initial.running},
                    limit("max_kw", diesel.max_kw),
                    limit("max_ramp_kw_per_hour", diesel.max_ramp_kw_per_hour),
                    {"min_load", diesel.min_load, zero_to_one},
                    {"idle_fuel_per_kw_hour", diesel.idle_fuel_per_kw_hour, zero_or_more},
                    {"fuel_per_kwh", diesel.fuel_per_kwh, above_zero},
                    {"fuel_per_kw2h", diesel.fuel_per_kw2h, zero_or_more},
                    {"fuel_price", diesel.fuel_price, above_zero},
                    {"start_cost", diesel.start_cost, zero_or_more},
                    limit("initial_kw", day.initial.diesel_kw)});
  if (!diesel.max_kw && (diesel.min_load > 0 || diesel.idle_fuel_per_kw_hour > 0)) {
    table.reject(diesel.min_load > 0 ? "min_load" : "idle_fuel_per_kw_hour",
                 "left out unless max_kw is given and finite");
  }
  if (table.has("initially_running") && day.initial.diesel_kw &&
      day.initial.running != (*day.initial.diesel_kw > 0)) {
    table.reject("initially_running", concat(day.initial.running ? "false" : "true", ", since initial_kw is ",
                                             *day.initial.diesel_kw));
  }
}

inline void read_plant(const TomlTable& top, dispatch::Day<>& day) {
  dispatch::Plant<>& plant = day.plant;
  read_battery(top.get<TomlTable>("battery"), day);
  if (const auto thermal = top.find<TomlTable>("thermal")) read_thermal(*thermal, day);
  if (const auto grid = top.find<TomlTable>("grid")) {
    read_keys(*grid, {{"pv_efficiency", plant.pv_efficiency, an_efficiency},
                      {"wind_efficiency", plant.wind_efficiency, an_efficiency}});
  }
  if (const auto diesel = top.find<TomlTable>("diesel")) read_diesel(*diesel, day);
  if (const auto dump = top.find<TomlTable>("dump")) {
    read_keys(*dump, {limit("max_kw", plant.dump.max_kw),
                      {"penalty_per_kwh", plant.dump.penalty_per_kwh, zero_or_more}});
  }
}

}  // namespace headroom::io::detail
