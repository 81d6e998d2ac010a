#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "headroom/series/detail/layout/find_time.hpp"

namespace headroom::series::detail {

// One value's place in a row that holds a whole day.
struct DaySlot {
  std::size_t column = 0;
  std::int64_t clock = 0;
};

// The columns of a file with one row a day, under names such as 00:30, 01:00 or H1, H2. Empty for any other
// file.
inline std::vector<DaySlot> find_day_slots(const SampledTable& sampled, const TimeColumns& columns) {
  if (sampled.width() < 12 || !columns.has_date() || columns.elapsed || has_time_of_day(sampled, columns))
    return {};
  std::vector<DaySlot> timed;
  std::vector<DaySlot> numbered;
  for (std::size_t i = 0; i < sampled.width(); ++i) {
    const std::string_view name = sampled.header.names[i];
    const std::size_t digits = name.find_last_not_of("0123456789") + 1;
    const std::string prefix = fold(name.substr(0, digits));
    if (const auto stamp = scan_stamp(name); stamp && stamp->date.form == DateForm::none) {
      const bool next_day = !timed.empty() && *stamp->clock == 0;
      timed.push_back({i, next_day ? day_ms : *stamp->clock});
    } else if ((prefix.empty() || is_one_of(prefix, "h|he|hr|hh|hour|hour_|period|p")) &&
               position_in(name.substr(digits)) == numbered.size() + 1) {
      numbered.push_back({i, std::ssize(numbered)});
    }
  }
  if (timed.size() >= 12) return timed;
  if (numbered.size() != 24 && numbered.size() != 48 && numbered.size() != 96) return {};
  for (DaySlot& slot : numbered) slot.clock *= day_ms / std::ssize(numbered);
  return numbered;
}

}  // namespace headroom::series::detail
