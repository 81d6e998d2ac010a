#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <limits>
#include <string>
#include <vector>

#include "headroom/io/detail/site/context.hpp"

// The sections [load] and [loads.NAME] of a site file.
namespace headroom::io::detail {

template <std::size_t Size>
Key numbers(std::string_view name, std::array<double, Size>& target, const char* meaning) {
  return {name, [&target, meaning](const TomlTable& table, const std::string& key) {
            const auto values =
                table.is_array(key) ? table.get<std::vector<double>>(key) : std::vector<double>{};
            if (values.size() != Size) table.reject(key, concat(Size, " numbers, ", meaning));
            if (!std::ranges::all_of(values, a_size.holds))
              table.reject(key, concat("numbers, each ", a_size.wording));
            std::ranges::copy(values, target.begin());
          }};
}

inline Key weekdays(std::string_view name, std::vector<std::chrono::weekday>& target) {
  return {name, [&target](const TomlTable& table, const std::string& key) {
            static constexpr auto days = std::to_array<std::string_view>(
                {"sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"});
            target.clear();
            for (const std::string& word : table.words(key)) {
              const auto found = std::ranges::find(days, folded(word));
              if (found == days.end())
                table.reject(key, R"(days of the week, such as ["friday", "saturday"])");
              target.emplace_back(static_cast<unsigned>(found - days.begin()));
            }
          }};
}

// Refuses those keys of a column that a load which is given by `kept` has no use for.
inline void refuse_column_keys(const TomlTable& table, std::string_view kept) {
  for (const std::string& key : column_keys({"column", "forecast", "forecast_file", "scale"})) {
    if (kept != "daily_kw" || (key != "utc_offset" && key != "time_zone")) refuse_both(table, kept, key);
  }
}

// `more` are the rows that only [load] has. Returns the load's column, if it has one.
inline std::optional<ColumnKey> read_one_load(SiteKeys& keys, const TomlTable& table, std::vector<Key> more) {
  LoadKeys& load = keys.loads.emplace_back(LoadKeys{table});
  series::DailyLoad daily;
  std::array<double, 24> weekend_kw{};
  more.insert(more.begin(),
              {"column",
               how_to_read(),
               {"constant_kw", load.constant_kw, a_size},
               numbers("daily_kw", daily.daily_kw, "the kW in each hour from midnight on"),
               numbers("weekend_kw", weekend_kw, "the kW in each hour from midnight on"),
               weekdays("weekend_days", daily.weekend_days),
               numbers("monthly_factors", daily.monthly_factors, "one for each month from January on"),
               {"spread_between_days", daily.spread_between_days, a_share},
               {"spread_between_steps", daily.spread_between_steps, a_share},
               whole("seed", daily.seed, 0, std::numeric_limits<int>::max()),
               {"yearly_kwh", load.yearly_kwh, above_zero},
               {"spread", load.spread, a_share}});
  read_keys(table, more);
  refuse_both(table, "constant_kw", "daily_kw");
  if (table.has("weekend_days")) table.require("weekend_kw");
  if (table.has("daily_kw")) {
    refuse_column_keys(table, "daily_kw");
    if (table.has("weekend_kw")) daily.weekend_kw = weekend_kw;
    // Each load draws its own factors, whatever other loads there are.
    for (const char letter : table.dotted(""))
      daily.seed = 131 * daily.seed + static_cast<unsigned char>(letter);
    load.daily = std::move(daily);
    return std::nullopt;
  }
  for (const char* key :
       {"weekend_kw", "monthly_factors", "spread_between_days", "spread_between_steps", "seed"}) {
    if (table.has(key)) table.reject(key, "left out unless daily_kw is given");
  }
  if (!load.constant_kw) return ColumnKey{.table = table, .by_step = &load.values, .is_load = true};
  refuse_column_keys(table, "constant_kw");
  return std::nullopt;
}

inline void read_load(SiteKeys& keys, const TomlTable& table) {
  operation::Forecast<> forecast;
  const std::optional<ColumnKey> column =
      read_one_load(keys, table,
                    {"forecast",
                     "forecast_file",
                     {"growth_per_year", keys.project.growth_per_year, a_growth},
                     {"forecast_issued_hour", forecast.issued_hour, an_hour}});
  if (column) keys.add_power(*column, *column->by_step, forecast, keys.file.site.load_forecast);
}

inline void read_loads(SiteKeys& keys, const TomlTable& table) {
  for (const std::string& name : table.keys()) {
    if (name.empty() || name.find('.') != std::string::npos)
      throw ReadError(table.where(name) + ": a load needs a name without a dot, as in [loads.mill]");
    if (!table.is_table(name)) table.reject(name, "in a section that names its load, such as [loads.mill]");
    const auto own = table.get<TomlTable>(name);
    if (own.has("growth_per_year")) own.reject("growth_per_year", "in [load], where it holds for all loads");
    const std::optional<ColumnKey> column = read_one_load(keys, own, {});
    if (!column) continue;
    if (keys.file.site.load_forecast) {
      throw ReadError(
          table.where(name) +
          " has a column, which the forecast in [load] does not cover. Leave the forecast out, or "
          "give one column and one forecast for both loads");
    }
    keys.columns.push_back(*column);
  }
}

}  // namespace headroom::io::detail
