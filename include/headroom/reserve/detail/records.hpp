#pragma once

#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/steps.hpp"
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

template <std::floating_point T>
std::string site_name(const std::vector<series::Series<T>>& records, std::size_t i) {
  return records[i].name.empty() ? concat("site ", i + 1)
                                 : concat("site ", i + 1, " (", records[i].name, ')');
}

}  // namespace headroom::reserve::detail
