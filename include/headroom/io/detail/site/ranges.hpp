#pragma once

#include <cmath>

#include "headroom/io/detail/toml/keys.hpp"
#include "headroom/io/site_file.hpp"

// The ranges of a site file's numbers.
namespace headroom::io::detail {

inline constexpr KeyRange a_size{[](double x) { return x >= 0 && x <= max_site_size; }, "from 0 to 1e9"};
inline constexpr KeyRange a_unit{[](double x) { return x > 0 && x <= max_site_size; },
                                 "above 0 and at most 1e9"};
inline constexpr KeyRange an_amount{[](double x) { return x >= 0 && x <= max_site_value; }, "from 0 to 1e12"};
inline constexpr KeyRange a_rate{[](double x) { return x >= 0 && x <= 1000; }, "from 0 to 1000"};
inline constexpr KeyRange a_share{[](double x) { return x >= 0 && x <= 1; },
                                  "a share from 0 to 1, such as 0.3 for 30%"};
inline constexpr KeyRange a_kept_share{[](double x) { return x > 0 && x <= 1; },
                                       "a share above 0 and at most 1, such as 0.95 for 95%"};
inline constexpr KeyRange a_level{[](double x) { return x > 0 && x < 1; },
                                  "a share strictly between 0 and 1, such as 0.9 for 90%"};
inline constexpr KeyRange a_discount{[](double x) { return x >= -0.2 && x <= 1; },
                                     "a share from -0.2 to 1, such as 0.05 for 5%"};
inline constexpr KeyRange a_growth{[](double x) { return std::abs(x) <= 0.5; },
                                   "a share from -0.5 to 0.5, such as 0.02 for 2% a year"};
inline constexpr KeyRange a_loss{[](double x) { return x >= 0 && x <= 0.5; },
                                 "a share from 0 to 0.5, such as 0.005 for 0.5% a year"};
inline constexpr KeyRange an_hour{[](double x) { return x >= 0 && x <= 24; },
                                  "an hour of the day, from 0 to 24"};
inline constexpr KeyRange a_run{[](double x) { return x >= 0 && x <= equipment::max_min_run_hours; },
                                "from 0 to 168 hours"};
inline constexpr KeyRange hours_of_a_year{[](double x) { return x >= 0 && x <= operation::hours_per_year; },
                                          "from 0 to 8760 hours"};
inline constexpr KeyRange a_count{
    [](double x) { return x >= 0 && x <= equipment::max_gensets && x == std::floor(x); },
    "a whole number from 0 to 32"};
inline constexpr KeyRange some_years{[](double x) { return x >= 1 && x <= 100 && x == std::floor(x); },
                                     "a whole number from 1 to 100"};

// The [least, most] at a key.
inline design::Range open_size(const TomlTable& table, const std::string& key, KeyRange range, double unit,
                               const SiteOptions& options) {
  const auto ends = table.get<std::vector<double>>(key);
  if (ends.size() != 2) table.reject(key, "one number, or [least, most]");
  if (!std::ranges::all_of(ends, range.holds)) table.reject(key, concat("two numbers, each ", range.wording));
  if (ends.front() > ends.back()) table.reject(key, "[least, most], with the lower number first");
  if (!options.refuse_open_sizes.empty()) table.reject(key, "one number here. " + options.refuse_open_sizes);
  return {ends.front(), ends.back(), unit};
}

}  // namespace headroom::io::detail
