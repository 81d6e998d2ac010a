#pragma once

#include "headroom/io/detail/site/equipment_keys.hpp"

// The section [diesel] of a site file.
namespace headroom::io::detail {

inline void read_diesel(SiteKeys& keys, const TomlTable& table) {
  operation::Gensets<>& own = keys.plant.diesel;
  design::DieselTerms& terms = keys.project.diesel;
  double unit_kw = 0;
  read_equipment_keys(table, terms,
                      {required(keys.size("max_kw", own.max_kw, terms.max_kw, unit_kw)),
                       keys.size("count", own.count, terms.count, no_unit, a_count),
                       {"min_load", own.min_load, a_share},
                       {"idle_fuel_per_kw_hour", own.idle_fuel_per_kw_hour, an_amount},
                       {"fuel_per_kwh", own.fuel_per_kwh, an_amount},
                       {"fuel_price", own.fuel_price, an_amount},
                       {"start_cost", own.start_cost, an_amount},
                       {"upkeep_per_kw_hour", own.upkeep_per_kw_hour, an_amount},
                       {"min_run_hours", own.min_run_hours, a_run},
                       {"unit_kw", unit_kw, a_unit},
                       {"upkeep_per_kw_year", terms.upkeep_per_kw_year, an_amount},
                       {"fuel_price_growth", terms.fuel_price_growth, a_growth},
                       {"co2_per_litre", terms.co2_per_litre, an_amount},
                       {"life_hours", terms.life_hours, above_zero}});
}

}  // namespace headroom::io::detail
