#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "headroom/series/detail/stamps/clock_rules.hpp"
#include "headroom/series/detail/stamps/date_order.hpp"
#include "headroom/series/detail/stamps/time_columns.hpp"

// The stamps of a column as they were written, and numbered hours and periods as times of day.
namespace headroom::series::detail {

// A column of stamps before the order of its dates and the meaning of its hours are known.
struct WrittenTimes {
  std::vector<Time> times{};  // The time of day only, until the dates are added.
  std::vector<DateRun> runs{};
  DateOrderHints hints{};

  void add(const Stamp& stamp, std::size_t line) {
    if (runs.empty() || runs.back().date != stamp.date || runs.back().offset != stamp.offset) {
      runs.push_back({times.size(), line, stamp.date, stamp.offset});
      hints.dotted = hints.dotted || stamp.dotted;
      hints.twelve_hour = hints.twelve_hour || stamp.twelve_hour;
    }
    times.emplace_back(std::chrono::milliseconds(stamp.clock.value_or(0)));
  }

  std::span<Time> rows_of(std::size_t run) {
    const std::size_t end = run + 1 < runs.size() ? runs[run + 1].row : times.size();
    return std::span(times).subspan(runs[run].row, end - runs[run].row);
  }
};

inline std::int64_t ticks(Time time) { return time.time_since_epoch().count(); }
inline Time from_ticks(std::int64_t count) { return Time(std::chrono::milliseconds(count)); }

// The number of periods in a day: the most common last period, or a usual number if no day is complete.
inline std::int64_t periods_a_day(const std::map<std::chrono::sys_days, std::int64_t>& last_periods,
                                  Messages& messages) {
  std::map<std::int64_t, std::size_t> days;
  for (const auto& day : last_periods) ++days[day.second];
  auto common = days.begin();
  for (auto it = days.begin(); it != days.end(); ++it) common = it->second >= common->second ? it : common;
  const std::int64_t last = std::max<std::int64_t>(common->first, 1);
  const std::array<std::int64_t, 7> usual = {24, 48, 96, 144, 288, 1440, 86'400};
  if (std::ranges::count(usual, last) > 0 || (common->second > 1 && 1440 % last == 0)) return last;
  const std::int64_t guess =
      *std::ranges::find_if(usual, [&](std::int64_t n) { return 24 * last <= 25 * n || n == 86'400; });
  if (24 * last != 25 * guess && 24 * last != 23 * guess) {
    messages.warn("No day is complete, so a day was taken to have ", guess,
                  " periods; RepairOptions::step_hours gives another length.");
  }
  return guess;
}

// Period numbers become the clock time at which each period starts. On the days that daylight saving makes 23
// or 25 hours long, the numbers run on while the clock jumps.
inline void periods_to_clock(WrittenTimes& written, std::optional<std::int64_t> known_count,
                             Messages& messages) {
  const std::int64_t first = std::min<std::int64_t>(ticks(std::ranges::min(written.times)), 1);
  std::map<std::chrono::sys_days, std::int64_t> last_periods;
  for (std::size_t r = 0; r < written.runs.size(); ++r) {
    std::int64_t& last = last_periods[*day_of(written.runs[r].date)];
    last = std::max(last, ticks(std::ranges::max(written.rows_of(r))) + 1 - first);
  }
  const std::int64_t count = known_count ? *known_count : periods_a_day(last_periods, messages);
  for (std::size_t r = 0; r < written.runs.size(); ++r) {
    const std::chrono::sys_days day = *day_of(written.runs[r].date);
    const ClockJump jump = clock_jump(day, last_periods[day] * day_ms / count);
    for (Time& time : written.rows_of(r))
      time = from_ticks(jump.clock_at((ticks(time) - first) * day_ms / count));
  }
}

// Hours numbered 1 to 24 name the hour by its end. Returns whether the stamps were moved to the start.
inline bool move_ending_hours_to_starts(WrittenTimes& written, const TimeColumns& columns, bool named_ending,
                                        Messages& messages) {
  const auto [least, most] = std::ranges::minmax(written.times);
  const bool ending = ticks(least) >= hour_ms && (ticks(most) >= day_ms || named_ending);
  const bool whole = std::ranges::all_of(written.times, [](Time time) { return ticks(time) % hour_ms == 0; });
  if (ending && whole && columns.minute == nowhere && columns.has_date()) {
    for (Time& time : written.times) time = from_ticks(ticks(time) / hour_ms);
    periods_to_clock(written, 24, messages);
  } else if (ending) {
    const int hours =
        whole && ticks(least) >= 2 * hour_ms && columns.minute != nowhere ? 2 : 1;  // Minute 60.
    for (Time& time : written.times) time -= std::chrono::hours(hours);
  }
  return ending;
}

}  // namespace headroom::series::detail
