#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "headroom/series/detail/stamps/clock_rules.hpp"
#include "headroom/series/detail/stamps/date_order.hpp"
#include "headroom/series/detail/stamps/periods.hpp"
#include "headroom/series/detail/stamps/time_columns.hpp"
#include "headroom/series/detail/stamps/years.hpp"
#include "headroom/series/table.hpp"

// Turns the stamps of a whole column into times, once the last row is in.
namespace headroom::series::detail {

// A day that starts after midnight and ends with "00:00", one step after its last row, means 24:00.
inline void read_closing_midnight(std::span<Time> day) {
  if (day.size() < 3) return;
  const auto closes = [](Time& last, Time before, Time earlier, Time first) {
    if (ticks(last) == 0 && ticks(first) > 0 && day_ms - ticks(before) == (before - earlier).count())
      last = from_ticks(day_ms);
  };
  closes(day.back(), day[day.size() - 2], day[day.size() - 3], day.front());
  closes(day.front(), day[1], day[2], day.back());  // Newest first.
}

// Whether stamps mark the ends of their steps: as the caller says, as the header says, or because they reach
// 24:00 and never 00:00.
inline bool are_ends(std::span<const Time> clocks, bool named, std::optional<StampPosition> given) {
  if (given) return *given == StampPosition::end;
  const auto [least, most] = std::ranges::minmax(clocks);
  return (named && ticks(most) > 0) || (ticks(least) > 0 && ticks(most) >= day_ms);
}

// Some meters count the hours of a day on to 25:00, or stop at 23:00, when the clock changes. Such a day's
// stamps become the readings of the clock.
inline void map_counted_hours_to_clock(std::span<Time> rows, std::chrono::sys_days day, bool ends) {
  if (rows.size() < 3) return;
  const std::int64_t step =
      std::min(std::abs((rows[1] - rows[0]).count()), std::abs((rows[2] - rows[1]).count()));
  const std::int64_t lag = ends ? step : 0;
  const std::int64_t length = std::ssize(rows) * step;
  const std::int64_t end = ticks(std::max(rows.front(), rows.back())) - lag + step;
  // Otherwise rows are merely absent.
  const bool counts_on = end < day_ms ? ends && length == end : end - step + lag >= day_ms;
  if (!counts_on) return;
  const ClockJump jump = clock_jump(day, end);
  if (jump.by == 0) return;
  for (Time& time : rows) time = from_ticks(jump.clock_at(ticks(time) - lag) + lag);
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
  return std::ranges::min(runs, {}, &DateRun::offset).offset;
}

// The step, if the clock's `readings` run from one step after a midnight to a later midnight. They then cover
// whole days only as the ends of their steps.
inline std::optional<std::chrono::milliseconds> step_of_whole_days(std::span<const Time> readings) {
  const auto [first, last] = std::ranges::minmax(readings);
  if (hour_of_day(last) != 0 || hour_of_day(first) == 0) return std::nullopt;
  Time second = last;
  for (const Time time : readings) second = time > first ? std::min(second, time) : second;
  const auto step = second - first;
  return hour_of_day(first - step) == 0 && step < std::chrono::hours(12) ? std::optional(step) : std::nullopt;
}

// Takes such readings as ends, unless they are named as starts or may be whole days of UTC on a local clock.
inline void read_whole_days_as_ends(const WrittenTimes& written, Layout& layout, Messages& messages) {
  const std::optional<std::chrono::milliseconds> step = step_of_whole_days(written.times);
  if (!step || layout.utc_offset == *step || names_starts(written.hints.name)) return;
  if (*step >= std::chrono::hours(1) && layout.utc_offset != std::chrono::minutes(0)) {
    if (has_word(written.hints.name, "local")) return;
    messages.warn(
        "The stamps run from one step after midnight to a midnight, so they were taken to end their "
        "steps. If they start them, TableOptions::stamps says so.");
  }
  layout.stamps_are_ends = true;
}

// Rows of whole days keep their dates and hours, whatever the clock does.
inline bool are_daily(std::span<const Time> readings) {
  return std::ranges::all_of(readings, [&](Time time) { return (time - readings[0]).count() % day_ms == 0; });
}

// Sets each reading to the clock that is `standard` minutes ahead of UTC. Returns when the stamps' own clock
// was an hour ahead of that one.
inline std::vector<Period> to_common_offset(WrittenTimes& written, int standard) {
  std::vector<std::pair<Time, bool>> starts;  // Of each run, and whether it is in summer time.
  for (std::size_t r = 0; r < written.runs.size(); ++r) {
    const std::chrono::minutes ahead(*written.runs[r].offset - standard);
    for (Time& time : written.rows_of(r)) time -= ahead;
    starts.emplace_back(std::ranges::min(written.rows_of(r)), ahead == std::chrono::hours(1));
  }
  std::ranges::sort(starts);
  constexpr std::chrono::days margin(1);  // An open end covers the whole of its step.
  const Time end = std::ranges::max(written.times) + margin;
  std::vector<Period> summers;
  bool in_summer = false;
  for (const auto& [time, summer] : starts) {
    if (summer && !in_summer) summers.push_back({time == starts.front().first ? time - margin : time, end});
    if (!summer && in_summer) summers.back().to = time;
    in_summer = summer;
  }
  return summers;
}

// Gives `table` its times and says in its layout how they were read.
inline void resolve_times(WrittenTimes written, const TimeColumns& columns, const TableOptions& options,
                          Table& table, Messages& messages) {
  Layout& layout = table.layout;
  layout.has_calendar = !columns.elapsed;
  layout.time_format = columns.format.empty() ? "dates" : columns.format;
  const bool named_ending = options.stamps ? *options.stamps == StampPosition::end : layout.stamps_are_ends;
  const bool in_hours = columns.part != nowhere && columns.part_form == DayPart::hours &&
                        options.stamps != StampPosition::start;
  if (!columns.has_date()) {
    const bool moved = in_hours && move_ending_hours_to_starts(written, columns, named_ending, messages);
    layout.stamps_are_ends = !moved && are_ends(written.times, named_ending, options.stamps);
    layout.typical_year = true;
    count_days(written.times, std::chrono::year(options.year.value_or(2001)) / 1 / 1);
    layout.time_format = "times of day without dates";
    messages.warn(
        "The stamps have no dates, so the rows were taken to fall on consecutive days from 1 January.");
    table.times = std::move(written.times);
    return;
  }
  const std::optional<DateOrder> order =
      choose_date_order(written.runs, options.date_order, written.hints, messages);
  if (order) layout.time_format = concat(order_name(*order), " dates");
  for (DateRun& run : written.runs) run.date = in_order(run.date, order.value_or(DateOrder::day_first));
  const auto has_year = [](const DateRun& run) { return run.date.year != 0; };
  if (std::ranges::none_of(written.runs, has_year)) {
    layout.typical_year = true;
    layout.time_format +=
        concat(" without a year, put in ", assign_years(written.runs, options.year, messages));
  } else if (const auto run = std::ranges::find_if_not(written.runs, has_year); run != written.runs.end()) {
    messages.fail("the date on line ", run->line, " has no year, while others have.");
  } else if (is_typical_year(written.runs)) {
    layout.typical_year = true;
    const int year = assign_years(written.runs, options.year, messages);
    layout.time_format += concat(" of a typical year, put in ", year);
    messages.warn("The months come from different years, as in a typical year. They were joined as ", year,
                  '.');
  }
  const bool in_periods = columns.part != nowhere && columns.part_form == DayPart::period;
  if (in_periods) periods_to_clock(written, {}, messages);
  const bool moved =
      in_periods || (in_hours && move_ending_hours_to_starts(written, columns, named_ending, messages));
  const std::optional<int> offset = common_offset(written, messages);
  if (offset) {
    layout.utc_offset = std::chrono::minutes(*offset);
    layout.summer_time = SummerTime::never;
    layout.time_zone.clear();
  }
  for (std::size_t r = 0; r < written.runs.size(); ++r) read_closing_midnight(written.rows_of(r));
  // Minutes that run to 60 within an hour that was moved still end their steps.
  layout.stamps_are_ends =
      moved ? !in_periods && columns.minute != nowhere && are_ends(written.times, false, {})
            : are_ends(written.times, named_ending, options.stamps);
  for (std::size_t r = 0; r < written.runs.size(); ++r) {
    const std::chrono::sys_days day = *day_of(written.runs[r].date);
    if (!moved && !offset) map_counted_hours_to_clock(written.rows_of(r), day, layout.stamps_are_ends);
    for (Time& time : written.rows_of(r)) time += day.time_since_epoch();
  }
  if (!moved && !options.stamps && !layout.stamps_are_ends && layout.has_calendar)
    read_whole_days_as_ends(written, layout, messages);
  const auto is_ahead = [&](const DateRun& run) { return run.offset != offset; };
  if (offset && std::ranges::any_of(written.runs, is_ahead) && !are_daily(written.times)) {
    table.summers = to_common_offset(written, *offset);
    messages.note("The stamps' offset from UTC changes, as with daylight saving. All were set to UTC",
                  *offset < 0 ? "" : "+", *offset / 60.0, '.');
  }
  table.times = std::move(written.times);
}

}  // namespace headroom::series::detail
