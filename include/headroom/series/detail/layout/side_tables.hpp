#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "headroom/series/detail/layout/roles.hpp"

// Tables side by side, each with its own stamps: time, a, time, b.
namespace headroom::series::detail {

// The columns from `first` up to the next table's.
struct SideTable {
  std::size_t first = 0;
  TimeColumns time{};
};

// Stamps that describe a value, such as the time of the day's peak, start no table.
inline bool starts_a_table(const SampledTable& sampled, const TimeColumns& columns) {
  const std::size_t index = columns.used().front();
  const std::size_t filled = sampled.data.size() - sampled.count(index, kind::empty);
  return !has_word(
             sampled.header.names[index],
             "updated|update|created|modified|issued|exported|received|published|max|min|tmx|tmn|peak") &&
         2 * distinct_rows(sampled, columns.used()) >= filled;
}

// Empty unless there are at least two.
inline std::vector<SideTable> side_tables(const SampledTable& sampled, const TimeChoice& time,
                                          std::vector<std::size_t> values) {
  if (time.candidates.size() < 2) return {};
  std::erase_if(values, [&](std::size_t i) {
    return sampled.count(i, kind::number) == 0 || is_identifier(sampled, i);
  });
  const auto has_values = [&](std::size_t from, std::size_t to) {
    return std::ranges::any_of(values, [&](std::size_t i) { return i >= from && i < to; });
  };
  const auto place = [](const TimeColumns& columns) { return std::min(columns.stamp, columns.count); };
  std::vector<std::vector<TimeColumns>> groups;
  for (const TimeColumns& columns : time.candidates) {
    if (place(columns) == nowhere || !starts_a_table(sampled, columns)) continue;
    if (groups.empty() || has_values(place(groups.back().back()), place(columns))) groups.emplace_back();
    groups.back().push_back(columns);
  }
  if (groups.size() < 2) return {};
  const bool stamps_lead = has_values(place(groups.back().back()), nowhere);
  if (!stamps_lead && !has_values(0, place(groups.front().front()))) return {};
  std::vector<SideTable> tables;
  for (std::size_t k = 0; k < groups.size(); ++k) {
    TimeColumns own = finest_of(sampled, groups[k]);
    // A table of days must not borrow its neighbour's time of day.
    for (std::size_t* part : {&own.clock, &own.part}) {
      if (*part != nowhere && has_values(std::min(*part, place(own)), std::max(*part, place(own))))
        *part = own.half_day = own.minute = own.second = nowhere;
    }
    const std::size_t first =
        k == 0 ? 0 : (stamps_lead ? place(groups[k].front()) : place(groups[k - 1].back()) + 1);
    tables.push_back({first, own});
  }
  return tables;
}

}  // namespace headroom::series::detail
