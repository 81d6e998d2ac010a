#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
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
                    {"hours_without_reserve", keys.project.hours_without_reserve, hours_of_a_year},
                    {"least_gensets_running", keys.plant.diesel.least_running, a_count},
                    {"unserved_share", keys.project.limits.unserved_share, a_share},
                    {"renewable_share", keys.project.limits.renewable_share, a_share}});
}

inline void read_probability(SiteKeys& keys, const TomlTable& table) {
  std::optional<double> outage;
  read_keys(table, {{"unserved_share", keys.project.probability.unserved_share, a_level},
                    {"renewable_share", keys.project.probability.renewable_share, a_level},
                    {"outage", outage, a_level}});
  if (outage) keys.project.backup = design::Backup{.probability = *outage};
}

inline void read_outage(SiteKeys& keys, const TomlTable& table) {
  operation::Outage<>& own = keys.file.outage;
  own.soc_from_operation = table.is_text("initial_soc");
  read_keys(table,
            {keys.column("critical_column", own.critical_kw, Quantity::power),
             own.soc_from_operation ? Key("initial_soc") : Key("initial_soc", own.initial_soc, a_share),
             how_to_read(table.has("critical_column")),
             gives_length(table) ? Key("hours", own.hours, above_zero) : Key("hours"),
             {"critical_share", own.critical_share, a_share},
             {"genset_availability", own.genset_availability, a_share},
             limit("fuel_in_tank", own.fuel_in_tank),
             limit("genset_hours_to_failure", own.genset_hours_to_failure, above_zero)});
  refuse_both(table, "critical_column", "critical_share");
  if (own.soc_from_operation && table.get<std::string>("initial_soc") != "operation")
    table.reject("initial_soc", "a share from 0 to 1, or \"operation\"");
  if (own.initial_soc) check_within_window(keys, table, *own.initial_soc);
  if (!keys.project.backup) return;
  if (own.initial_soc)
    table.reject(
        "initial_soc",
        "left out with probability.outage, where outages start at the charge that the controller has left");
  own.soc_from_operation = true;
}

// Once the columns are on the site's steps.
inline void finish_outage(SiteKeys& keys, const TomlTable& top) {
  const auto table = top.find<TomlTable>("outage");
  const double step_hours = keys.file.site.load_kw.step_hours;
  keys.file.has_outage_hours = table && gives_length(*table);
  if (keys.file.has_outage_hours) {
    if (const double steps = steps_in(keys.file.outage.hours, step_hours); steps != std::floor(steps))
      table->reject("hours",
                    concat("a whole number of the record's steps of ", series::format_duration(step_hours)));
    if (keys.project.backup) keys.project.backup->outage = keys.file.outage;
  } else if (keys.project.backup) {
    throw ReadError(top.get<TomlTable>("probability").where("outage") +
                    " needs outage.hours, the length of the outage to survive");
  }
}

}  // namespace headroom::io::detail
