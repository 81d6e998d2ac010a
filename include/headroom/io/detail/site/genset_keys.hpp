#pragma once

#include "headroom/io/detail/site/context.hpp"

// The section [diesel] of a site file.
namespace headroom::io::detail {

inline void read_diesel(SiteKeys& keys, const TomlTable& table) {
  operation::Gensets<>& own = keys.plant.diesel;
  design::DieselTerms& terms = keys.project.diesel;
  double unit_kw = 0;
  read_keys(table, {required(keys.size("max_kw", own.max_kw, terms.max_kw, unit_kw)),
                    keys.size("count", own.count, terms.count, no_unit, a_count),
                    {"min_load", own.min_load, a_share},
                    {"idle_fuel_per_kw_hour", own.idle_fuel_per_kw_hour, an_amount},
                    {"fuel_per_kwh", own.fuel_per_kwh, an_amount},
                    {"fuel_price", own.fuel_price, an_amount},
                    {"start_cost", own.start_cost, an_amount},
                    {"upkeep_per_kw_hour", own.upkeep_per_kw_hour, an_amount},
                    {"min_run_hours", own.min_run_hours, a_run},
                    {"unit_kw", unit_kw, a_unit},
                    {"capital_per_kw", terms.capital_per_kw, an_amount},
                    {"life_hours", terms.life_hours, above_zero}});
}

}  // namespace headroom::io::detail
