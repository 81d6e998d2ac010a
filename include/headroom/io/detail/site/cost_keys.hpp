#pragma once

#include "headroom/io/detail/site/context.hpp"

// The section [costs] of a site file.
namespace headroom::io::detail {

inline void read_costs(SiteKeys& keys, const TomlTable& table) {
  read_keys(table, {{"currency", keys.file.currency},
                    {"lost_load_per_kwh", keys.plant.lost_load_per_kwh, an_amount},
                    {"years", keys.project.costs.years, some_years},
                    {"discount_rate", keys.project.costs.discount_rate, a_discount},
                    {"fixed_capital", keys.project.costs.fixed_capital, an_amount},
                    {"fixed_per_year", keys.project.costs.fixed_per_year, an_amount},
                    {"grant_share", keys.project.costs.grant_share, a_share}});
}

}  // namespace headroom::io::detail
