#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "headroom/series/detail/stamps/clock_rules.hpp"
#include "headroom/series/detail/stamps/date_order.hpp"
#include "headroom/series/detail/stamps/time_columns.hpp"
#include "headroom/series/detail/stamps/years.hpp"
#include "headroom/series/table.hpp"

// Turns the stamps of a whole column into times, once the last row is in.
namespace headroom::series::detail {

struct WrittenTimes {
  std::vector<Time> times{};  // The time of day only, until the dates are added.
  std::vector<DateRun> runs{};
  OrderClues clues{};

  void add(const Stamp& stamp, std::size_t line) {
    if (runs.empty() || runs.back().date != stamp.date || runs.back().offset != stamp.offset) {
      runs.push_back({times.size(), line, stamp.date, stamp.offset});
      clues.dotted = clues.dotted || stamp.dotted;
      clues.twelve_hour = clues.twelve_hour || stamp.twelve_hour;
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
    std::int64_t jump_at = 0;
    std::int64_t jump = 0;
    for (const ClockRule& rule : clock_rules) {
      const ChangeDays changes = change_days(rule.region, year_of(day));
      const bool shorter = day == changes.forward && 24 * last_periods[day] == 23 * count;
      const bool longer = day == changes.back && 24 * last_periods[day] == 25 * count;
      if (jump != 0 || (!shorter && !longer)) continue;
      jump_at = (shorter ? rule.skipped_hour : rule.doubled_hour + 1) * hour_ms;
      jump = shorter ? hour_ms : -hour_ms;
    }
    for (Time& time : written.rows_of(r)) {
      const std::int64_t start = (ticks(time) - first) * day_ms / count;
      time = from_ticks(start >= jump_at ? start + jump : start);
    }
  }
}

// Hours numbered 1 to 24 name the hour by its end.
inline void settle_hours(WrittenTimes& written, const TimeColumns& columns, bool named_ending,
                         Messages& messages) {
  const auto [least, most] = std::ranges::minmax(written.times);
  const bool ending = ticks(least) >= hour_ms && (ticks(most) >= day_ms || named_ending);
  const bool whole = std::ranges::all_of(written.times, [](Time time) { return ticks(time) % hour_ms == 0; });
  if (whole && columns.minute == nowhere && columns.has_date()) {
    for (Time& time : written.times) time = from_ticks(ticks(time) / hour_ms);
    if (ending) return periods_to_clock(written, 24, messages);
    for (Time& time : written.times) time = from_ticks(ticks(time) * hour_ms);
  } else if (ending) {
    const int hours =
        whole && ticks(least) >= 2 * hour_ms && columns.minute != nowhere ? 2 : 1;  // Minute 60.
    for (Time& time : written.times) time -= std::chrono::hours(hours);
  }
}

// A day that starts after midnight and ends with "00:00", one step after its last row, means 24:00.
inline void settle_midnight(std::span<Time> day) {
  if (day.size() < 3) return;
  const auto closes = [](Time& last, Time before, Time earlier, Time first) {
    if (ticks(last) == 0 && ticks(first) > 0 && day_ms - ticks(before) == (before - earlier).count())
      last = from_ticks(day_ms);
  };
  closes(day.back(), day[day.size() - 2], day[day.size() - 3], day.front());
  closes(day.front(), day[1], day[2], day.back());  // Newest first.
}

// Times of day without dates: a new day starts whenever the clock turns round.
inline void count_days(std::vector<Time>& times, std::chrono::sys_days first) {
  std::ptrdiff_t rises = 0;
  for (std::size_t i = 1; i < times.size(); ++i) rises += times[i] >= times[i - 1] ? 1 : -1;
  const std::int64_t direction = rises >= 0 || times.size() == 2 ? 1 : -1;
  std::int64_t previous = ticks(times.front());
  std::int64_t day = 0;
  for (Time& time : times) {
    if (direction * (previous - ticks(time)) > 2 * hour_ms)
      day = std::clamp<std::int64_t>(day + direction, -500'000, 500'000);
    previous = ticks(time);
    time += (first + std::chrono::days(day)).time_since_epoch();
  }
}

// The offset of the clock to which all rows are set: the least, which is standard time. Empty if rows lack
// one.
inline std::optional<int> common_offset(WrittenTimes& written, Messages& messages) {
  const std::vector<DateRun>& runs = written.runs;
  const auto has_offset = [](const DateRun& run) { return run.offset.has_value(); };
  if (std::ranges::none_of(runs, has_offset)) return std::nullopt;
  if (const auto bare = std::ranges::find_if_not(runs, has_offset); bare != runs.end()) {
    messages.warn("Some stamps state their offset from UTC and others, as on line ", bare->line,
                  ", do not. All were taken as they read.");
    return std::nullopt;
  }
  // In "00:00-00:15" what looks like an offset moves with the clock: it is the end of an interval.
  const auto length = [&](const DateRun& run) {
    return (2 * day_ms - *run.offset * minute_ms - ticks(written.times[run.row])) % day_ms;
  };
  if (runs.size() > 1 && runs[0].offset != runs[1].offset && length(runs[0]) == length(runs[1]) &&
      runs[1].row == 1 && *runs[0].offset <= 0 && *runs[1].offset <= 0 && length(runs[0]) <= hour_ms) {
    return std::nullopt;
  }
  const auto [least, most] = std::ranges::minmax(runs, {}, &DateRun::offset);
  if (least.offset != most.offset) {
    messages.warn("The stamps' offset from UTC changes, as with daylight saving. All were set to UTC",
                  *least.offset < 0 ? "" : "+", *least.offset / 60.0, '.');
  }
  return least.offset;
}

// Gives `table` its times and says in its layout how they were read.
inline void settle_times(WrittenTimes written, const TimeColumns& columns, const TableOptions& options,
                         Table& table, Messages& messages) {
  Layout& layout = table.layout;
  layout.has_calendar = !columns.elapsed;
  layout.time_format = columns.format.empty() ? "dates" : columns.format;
  const bool in_hours = columns.part != nowhere && columns.part_form == DayPart::hours;
  const bool named_ending = in_hours && has_word(layout.names[columns.part], "ending|he|hourending");
  if (!columns.has_date()) {
    if (in_hours) settle_hours(written, columns, named_ending, messages);
    count_days(written.times, std::chrono::year(options.year.value_or(2001)) / 1 / 1);
    layout.time_format = "times of day without dates";
    messages.warn(
        "The stamps have no dates, so the rows were taken to fall on consecutive days from 1 January.");
    table.times = std::move(written.times);
    return;
  }
  const std::optional<DateOrder> order =
      settle_order(written.runs, options.date_order, written.clues, messages);
  if (order) layout.time_format = concat(order_name(*order), " dates");
  for (DateRun& run : written.runs) run.date = in_order(run.date, order.value_or(DateOrder::day_first));
  const auto has_year = [](const DateRun& run) { return run.date.year != 0; };
  if (std::ranges::none_of(written.runs, has_year)) {
    layout.time_format +=
        concat(" without a year, put in ", assign_years(written.runs, options.year, messages));
  } else if (const auto run = std::ranges::find_if_not(written.runs, has_year); run != written.runs.end()) {
    messages.fail("the date on line ", run->line, " has no year, while others have.");
  } else if (is_typical_year(written.runs)) {
    const int year = assign_years(written.runs, options.year, messages);
    layout.time_format += concat(" of a typical year, put in ", year);
    messages.warn("The months come from different years, as in a typical year. They were joined as ", year,
                  '.');
  }
  if (in_hours) settle_hours(written, columns, named_ending, messages);
  if (columns.part != nowhere && columns.part_form == DayPart::period)
    periods_to_clock(written, {}, messages);
  const std::optional<int> offset = common_offset(written, messages);
  if (offset) layout.utc_offset = std::chrono::minutes(*offset);
  for (std::size_t r = 0; r < written.runs.size(); ++r) {
    const DateRun& run = written.runs[r];
    const auto start =
        day_of(run.date)->time_since_epoch() + std::chrono::minutes(offset ? *offset - *run.offset : 0);
    settle_midnight(written.rows_of(r));
    for (Time& time : written.rows_of(r)) time += start;
  }
  table.times = std::move(written.times);
}

}  // namespace headroom::series::detail
