#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <vector>

#include "headroom/series/detail/repair/daylight_saving.hpp"
#include "headroom/series/detail/stamps/calendar.hpp"
#include "headroom/series/detail/text/messages.hpp"
#include "headroom/series/options.hpp"
#include "headroom/series/table.hpp"

// Stamps in a zone that the caller names. Its rules are known, so nothing is guessed from the rows.
namespace headroom::series::detail {

inline bool is_blank_row(const Table& table, std::size_t row) {
  return std::ranges::all_of(table.columns, [&](const Column& column) { return is_nan(column.values[row]); });
}

inline void erase_rows_without_time(Table& table) {
  const auto erase_from = [&](std::vector<double>& cells) {
    std::size_t kept = 0;
    for (std::size_t row = 0; row < cells.size(); ++row) {
      if (table.times[row] != no_time) cells[kept++] = cells[row];
    }
    cells.resize(kept);
  };
  for (Column& column : table.columns) {
    erase_from(column.values);
    erase_from(column.unit_factors);
    column.missing = static_cast<std::size_t>(std::ranges::count_if(column.values, is_nan<double>));
  }
  std::erase(table.times, no_time);
  table.rows = table.times.size();
}

// If the stamps, which run forward, are readings of the clock of options.time_zone, sets them to its standard
// time. They are, unless the caller or the file gives them a fixed offset or another zone.
inline void read_on_zone_clock(Table& table, const RepairOptions& options) {
  constexpr std::chrono::hours hour(1);
  Layout& layout = table.layout;
  std::vector<Time>& times = table.times;
  if (!options.time_zone || options.utc_offset || times.empty() || !layout.has_calendar) return;
  const auto [first, last] = std::ranges::minmax(times);
  ZoneRules rules = rules_around(*options.time_zone, {first, last});
  const bool same_zone = layout.summer_time != SummerTime::never &&
                         (layout.utc_offset == rules.standard || layout.utc_offset == rules.standard + hour);
  if (layout.utc_offset && !same_zone) return;
  layout.utc_offset = rules.standard;
  layout.summer_time = SummerTime::never;
  const auto is_outside = [from = first, to = last](const Period& summer) {
    return summer.to + std::chrono::hours(1) < from || summer.from > to;
  };
  std::erase_if(rules.summers, is_outside);
  if (rules.summers.empty() || layout.typical_year || are_daily(times)) return;

  Messages messages{table.source, table.warnings, table.notes};
  bool runs_through = false;
  for (Period& summer : rules.summers) {
    // A stamp that ends its step may be written before the clock changes or after, so either edge may double.
    if (std::ranges::count(times, summer.to + hour) > std::ranges::count(times, summer.to))
      summer.to += std::chrono::milliseconds(1);
    const auto skipped = std::ranges::find(times, summer.from);
    runs_through =
        runs_through || (skipped != times.end() && std::ranges::count(times, summer.from + hour) > 0 &&
                         !is_blank_row(table, static_cast<std::size_t>(skipped - times.begin())));
  }
  to_standard_time(times, rules.summers, [&](std::size_t row) { return is_blank_row(table, row); });
  erase_rows_without_time(table);
  if (times.empty())
    messages.fail("every row is in an hour that the clock of ", options.time_zone->name, " skips.");
  messages.note("Summer stamps were set back an hour to the standard time of ", options.time_zone->name, '.');
  if (runs_through) {
    messages.warn("There are values in an hour that the clock of ", options.time_zone->name,
                  " skips. If the stamps keep standard time all year, give RepairOptions::utc_offset too.");
  }
  messages.move_into(table);
}

}  // namespace headroom::series::detail
