#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <cstdlib>

#include "headroom/series/detail/stamps/date.hpp"
#include "headroom/series/time.hpp"

// When clocks change for daylight saving, in the regions whose records are most often in local time.
namespace headroom::series::detail {

enum class Region { europe, north_america, australia, new_zealand, mexico, israel };

// The days on which clocks go forward and back in one calendar year.
struct ChangeDays {
  std::chrono::sys_days forward{};
  std::chrono::sys_days back{};
};

inline ChangeDays change_days(Region region, std::chrono::year year) {
  using std::chrono::last;
  using std::chrono::Sunday;
  const auto before = [&](int limit) { return static_cast<int>(year) < limit; };
  const auto sunday = [&](int month, auto which) {
    return std::chrono::sys_days(year / month / Sunday[which]);
  };
  if (region == Region::europe) return {sunday(3, last), sunday(before(1996) ? 9 : 10, last)};
  if (region == Region::israel) return {sunday(3, last) - std::chrono::days(2), sunday(10, last)};
  if (region == Region::australia)
    return before(2008) ? ChangeDays{sunday(10, last), sunday(3, last)}
                        : ChangeDays{sunday(10, 1U), sunday(4, 1U)};
  if (region == Region::new_zealand)
    return {before(2007) ? sunday(10, 1U) : sunday(9, last), before(2008) ? sunday(3, 3U) : sunday(4, 1U)};
  if (before(region == Region::mexico ? 2023 : 2007)) return {sunday(4, 1U), sunday(10, last)};
  return {sunday(3, 2U), sunday(11, 1U)};
}

struct ClockRule {
  Region region = Region::europe;
  int skipped_hour = 2;
  int doubled_hour = 2;
};

inline constexpr std::array<ClockRule, 8> clock_rules = {{{Region::europe, 2, 2},
                                                          {Region::north_america, 2, 1},
                                                          {Region::europe, 1, 1},
                                                          {Region::europe, 3, 3},
                                                          {Region::australia, 2, 2},
                                                          {Region::new_zealand, 2, 2},
                                                          {Region::mexico, 2, 1},
                                                          {Region::israel, 2, 1}}};

inline std::chrono::year year_of(Time time) {
  return std::chrono::year_month_day(std::chrono::floor<std::chrono::days>(time)).year();
}

// How the clock jumps on a day of 23 or 25 hours, in milliseconds: by `by`, once `at` have passed since
// midnight.
struct ClockJump {
  std::int64_t at = 0;
  std::int64_t by = 0;

  // The reading of the clock when `elapsed` have passed.
  std::int64_t clock_at(std::int64_t elapsed) const { return elapsed >= at ? elapsed + by : elapsed; }
};

// No jump unless some rule gives `day` that `length`.
inline ClockJump clock_jump(std::chrono::sys_days day, std::int64_t length) {
  if (std::abs(length - day_ms) != hour_ms) return {};
  for (const ClockRule& rule : clock_rules) {
    const ChangeDays changes = change_days(rule.region, year_of(day));
    if (day == changes.forward && length < day_ms) return {rule.skipped_hour * hour_ms, hour_ms};
    if (day == changes.back && length > day_ms) return {(rule.doubled_hour + 1) * hour_ms, -hour_ms};
  }
  return {};
}

}  // namespace headroom::series::detail
