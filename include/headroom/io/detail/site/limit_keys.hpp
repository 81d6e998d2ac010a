#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "headroom/io/detail/site/context.hpp"

// The sections [limits], [probability] and [outage] of a site file.
namespace headroom::io::detail {

inline void read_soc_window(SiteKeys& keys, const TomlTable& table, const std::string& key) {
  const auto soc = table.get<std::vector<double>>(key);
  if (soc.size() != 2 || !std::ranges::all_of(soc, a_share.holds) || soc.front() >= soc.back())
    table.reject(key, "two shares from 0 to 1, the lower first, such as [0.2, 1] for 20% to 100%");
  keys.plant.battery.soc_min = soc.front();
  keys.plant.battery.soc_max = soc.back();
}

inline void check_within_window(const SiteKeys& keys, const TomlTable& table, double soc) {
  const operation::Battery<>& own = keys.plant.battery;
  if (soc < own.soc_min || soc > own.soc_max)
    table.reject("initial_soc", concat("within limits.soc, from ", own.soc_min, " to ", own.soc_max));
}

inline void read_limits(SiteKeys& keys, const TomlTable& table) {
  read_keys(table, {{"soc", std::bind_front(read_soc_window, std::ref(keys))},
                    {"reserve_share", keys.plant.reserve_share, a_share},
                    {"unserved_share", keys.project.limits.unserved_share, a_share},
                    {"renewable_share", keys.project.limits.renewable_share, a_share}});
}

inline void read_probability(SiteKeys& keys, const TomlTable& table) {
  read_keys(table, {{"unserved_share", keys.project.probability.unserved_share, a_level},
                    {"renewable_share", keys.project.probability.renewable_share, a_level}});
}

inline void read_outage(SiteKeys& keys, const TomlTable& table) {
  operation::Outage<>& own = keys.file.outage;
  own.soc_from_operation = table.is_text("initial_soc");
  read_keys(table,
            {keys.column("critical_column", own.critical_kw, Quantity::power),
             own.soc_from_operation ? Key("initial_soc") : Key("initial_soc", own.initial_soc, a_share),
             how_to_read(table.has("critical_column")),
             {"critical_share", own.critical_share, a_share},
             {"genset_availability", own.genset_availability, a_share},
             limit("fuel_in_tank", own.fuel_in_tank),
             limit("genset_hours_to_failure", own.genset_hours_to_failure, above_zero)});
  refuse_both(table, "critical_column", "critical_share");
  if (own.soc_from_operation && table.get<std::string>("initial_soc") != "operation")
    table.reject("initial_soc", "a share from 0 to 1, or \"operation\"");
  if (own.initial_soc) check_within_window(keys, table, *own.initial_soc);
}

}  // namespace headroom::io::detail
