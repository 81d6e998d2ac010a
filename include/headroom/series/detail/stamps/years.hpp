#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>

#include "headroom/series/detail/stamps/date_order.hpp"

// Typical years, and dates without a year.
namespace headroom::series::detail {

// Whether the year jumps only from one month to the next, while the day of the year runs on.
inline bool is_typical_year(std::span<const DateRun> runs) {
  const auto day_in_year = [](const WrittenDate& date) {
    return *day_of({date.form, 0, date.first, date.second});
  };
  std::size_t jumps = 0;
  std::size_t months = 0;
  for (std::size_t i = 1; i < runs.size(); ++i) {
    const WrittenDate& before = runs[i - 1].date;
    const WrittenDate& after = runs[i].date;
    const auto days = (day_in_year(after) - day_in_year(before)).count();
    if (days < 0 && (i + 1 < runs.size() || days != -365))
      return false;  // The last row may be the next midnight.
    if (after.first != before.first) ++months;
    if (after.year == before.year || days < 0) continue;
    // The first midnight of a month may still carry the year of the month before.
    const bool one_midnight =
        i >= 2 && runs[i].row == runs[i - 1].row + 1 && runs[i - 2].date.first != before.first;
    const bool at_month_end = after.second == 1 && days <= 2 && (days > 0 || one_midnight);
    if (!at_month_end && (after.first != before.first + 1 || runs.size() > 60)) return false;
    ++jumps;
  }
  return jumps > 0 && 2 * jumps >= months;
}

// Puts a typical year, or dates without a year, on a calendar. Returns the first year.
inline int assign_years(std::span<DateRun> runs, std::optional<int> given, const Messages& messages) {
  int elapsed = 0;
  std::optional<int> leap;  // The years from the start to the first 29 February.
  for (std::size_t i = 0; i < runs.size(); ++i) {
    WrittenDate& date = runs[i].date;
    const WrittenDate& before = runs[i == 0 ? 0 : i - 1].date;
    if (before.first == 12 && date.first == 1 && before.second > date.second + 15) ++elapsed;
    if (before.first == 1 && date.first == 12 && before.second == 1 && date.second == 31) --elapsed;
    if (date.first == 2 && date.second == 29 && !leap) leap = elapsed;
    date.year = std::clamp(elapsed, -500, 500);
  }
  const int first = given.value_or(leap ? 2004 - std::clamp(*leap, -500, 500) : 2001);
  for (DateRun& run : runs) {
    run.date.year += first;
    if (!day_of(run.date))
      messages.fail("line ", run.line, " falls on 29 February, which ", run.date.year, " lacks.");
  }
  return first;
}

}  // namespace headroom::series::detail
