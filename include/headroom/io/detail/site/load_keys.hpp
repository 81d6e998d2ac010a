#pragma once

#include <string>

#include "headroom/io/detail/site/context.hpp"

// The section [load] of a site file.
namespace headroom::io::detail {

inline void read_load(SiteKeys& keys, const TomlTable& table) {
  operation::Forecast<> forecast;
  read_keys(table, {"column",
                    "forecast",
                    "forecast_file",
                    how_to_read(),
                    {"constant_kw", keys.constant_kw, a_size},
                    {"yearly_kwh", keys.yearly_kwh, above_zero},
                    {"growth_per_year", keys.project.growth_per_year, a_growth},
                    {"forecast_issued_hour", forecast.issued_hour, an_hour}});
  if (!keys.constant_kw)
    return keys.add_power({table}, keys.file.site.load_kw.values, forecast, keys.file.site.load_forecast);
  for (const std::string& key : column_keys({"column", "forecast", "forecast_file", "scale"}))
    refuse_both(table, "constant_kw", key);
}

}  // namespace headroom::io::detail
