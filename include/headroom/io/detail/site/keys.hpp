#pragma once

#include <algorithm>
#include <string>

#include "headroom/io/detail/site/battery_keys.hpp"
#include "headroom/io/detail/site/controller.hpp"
#include "headroom/io/detail/site/cost_keys.hpp"
#include "headroom/io/detail/site/genset_keys.hpp"
#include "headroom/io/detail/site/limit_keys.hpp"
#include "headroom/io/detail/site/load_keys.hpp"
#include "headroom/io/detail/site/source_keys.hpp"
#include "headroom/io/detail/site/utility_keys.hpp"
#include "headroom/io/detail/site/weather_keys.hpp"

// The sections of a site file.
namespace headroom::io::detail {

inline void check_record(SiteKeys& /*keys*/, const TomlTable& table) { table.allow_only(column_keys()); }

inline void store_controller(SiteKeys& keys, const TomlTable& table) {
  keys.file.controller = read_controller(table);
}

// Checks all keys and stores them, in the order of this list. No record is opened.
inline void read_site_keys(SiteKeys& keys, const TomlTable& top) {
  const auto section = [&keys](std::string_view name, void (*read)(SiteKeys&, const TomlTable&)) {
    return Key(name, [&keys, read](const TomlTable& table, const std::string& key) {
      read(keys, table.get<TomlTable>(key));
    });
  };
  check_format(top, site_format, "site");
  read_keys(top, {
                     "format",
                     section("record", check_record),
                     section("weather", read_weather_keys),
                     section("load", read_load),
                     section("loads", read_loads),
                     section("sources", read_sources),
                     section("battery", read_battery),
                     section("limits", read_limits),
                     section("diesel", read_diesel),
                     section("gensets", read_gensets),
                     section("utility", read_utility),
                     section("costs", read_costs),
                     section("probability", read_probability),
                     section("outage", read_outage),
                     section("controller", store_controller),
                 });
  if (keys.loads.empty())
    top.reject("load", "a section [load] that gives a column or constant_kw, or daily_kw");
  if (keys.has_weather && std::ranges::none_of(keys.columns, &ColumnKey::from_weather))
    keys.file.warnings.push_back(top.where("weather") +
                                 " is not used. A source takes it with model = \"pv\" or \"wind\".");
  finish_gensets(keys, top);
  if (const auto table = top.find<TomlTable>("battery")) finish_battery(keys, *table);
  operation::Battery<>& own = keys.plant.battery;
  own.initial_soc = std::clamp(own.initial_soc, own.soc_min, own.soc_max);
}

}  // namespace headroom::io::detail
