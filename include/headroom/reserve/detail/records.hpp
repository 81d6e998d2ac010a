#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/reserve/pool.hpp"
#include "headroom/series/series.hpp"

namespace headroom::reserve::detail {

template <std::floating_point T>
void check_records(std::string_view function, const std::vector<series::Series<T>>& records) {
  check_size_between(function, "records", records.size(), 1, max_sites);
  for (std::size_t i = 0; i < records.size(); ++i) {
    const std::string argument = concat("records[", i, ']');
    check_series(function, argument, records[i]);
    if (records[i].segments != records[0].segments || records[i].step_hours != records[0].step_hours) {
      reject(function, argument, "on other times than records[0]",
             "on the same, as series::align leaves them");
    }
  }
}

// `hours` as a count of the record's steps.
inline std::size_t whole_steps(std::string_view function, std::string_view argument, double hours,
                               double step_hours) {
  check_positive(function, argument, hours);
  const double steps = std::round(hours / step_hours);
  if (steps < 1 || steps > 1e15 || std::abs(hours / step_hours - steps) > 1e-4) {
    reject(function, argument, hours,
           concat("a whole number of the record's steps of ", step_hours, " hours"));
  }
  return static_cast<std::size_t>(steps);
}

template <std::floating_point T>
std::string site_name(const std::vector<series::Series<T>>& records, std::size_t i) {
  return records[i].name.empty() ? concat("site ", i + 1)
                                 : concat("site ", i + 1, " (", records[i].name, ')');
}

}  // namespace headroom::reserve::detail
