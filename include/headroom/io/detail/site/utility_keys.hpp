#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "headroom/io/detail/site/context.hpp"

// The section [utility] of a site file.
namespace headroom::io::detail {

inline Key hourly_prices(std::string_view name, std::vector<double>& prices) {
  return {name, [&prices](const TomlTable& table, const std::string& key) {
            prices = table.is_array(key) ? table.get<std::vector<double>>(key)
                                         : std::vector{table.get<double>(key)};
            if (prices.size() != 1 && prices.size() != 24)
              table.reject(key, "one price, or 24 by the hour of the day");
            if (std::ranges::any_of(prices, [](double price) { return std::abs(price) > max_site_value; }))
              table.reject(key, "at most 1e12 in size");
          }};
}

inline void read_utility(SiteKeys& keys, const TomlTable& table) {
  read_keys(table, {hourly_prices("price", keys.file.site.prices.by_hour),
                    keys.column("price_column", keys.file.site.prices.by_step, Quantity::price),
                    how_to_read(table.has("price_column")),
                    {"price_growth", keys.project.utility.price_growth, a_growth},
                    {"co2_per_kwh", keys.project.utility.co2_per_kwh, an_amount},
                    {"max_import_kw", keys.plant.max_import_kw, a_size}});
  if (!table.has("max_import_kw")) table.reject("max_import_kw", "the connection's limit in kW");
  refuse_both(table, "price", "price_column");
  if (!table.has("price") && !table.has("price_column") && keys.plant.max_import_kw > 0)
    keys.file.warnings.push_back(table.where("price") + " is not given, so imports count as free.");
}

}  // namespace headroom::io::detail
