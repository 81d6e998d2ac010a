#pragma once

#include <array>
#include <chrono>

#include "headroom/series/time.hpp"

// When clocks change for daylight saving, in the regions whose records are most often in local time.
namespace headroom::series::detail {

enum class Region { europe, north_america, australia, new_zealand };

// The days on which clocks go forward and back in one calendar year.
struct ChangeDays {
  std::chrono::sys_days forward{};
  std::chrono::sys_days back{};
};

inline ChangeDays change_days(Region region, std::chrono::year year) {
  using std::chrono::last;
  using std::chrono::Sunday;
  if (region == Region::europe) return {year / 3 / Sunday[last], year / 10 / Sunday[last]};
  if (region == Region::australia) return {year / 10 / Sunday[1], year / 4 / Sunday[1]};
  if (region == Region::new_zealand) return {year / 9 / Sunday[last], year / 4 / Sunday[1]};
  if (year < std::chrono::year(2007)) return {year / 4 / Sunday[1], year / 10 / Sunday[last]};
  return {year / 3 / Sunday[2], year / 11 / Sunday[1]};
}

struct ClockRule {
  Region region = Region::europe;
  int skipped_hour = 2;
  int doubled_hour = 2;
};

inline constexpr std::array<ClockRule, 6> clock_rules = {{{Region::europe, 2, 2},
                                                          {Region::north_america, 2, 1},
                                                          {Region::europe, 1, 1},
                                                          {Region::europe, 3, 3},
                                                          {Region::australia, 2, 2},
                                                          {Region::new_zealand, 2, 2}}};

inline std::chrono::year year_of(Time time) {
  return std::chrono::year_month_day(std::chrono::floor<std::chrono::days>(time)).year();
}

}  // namespace headroom::series::detail
