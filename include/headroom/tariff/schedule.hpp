#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/check.hpp"
#include "headroom/series/time.hpp"

namespace headroom::tariff {

/// The most periods of one kind: one for every hour of a Schedule.
inline constexpr int max_periods = 2 * 12 * 24;

/// A period, counted from 0, for each month from January on and each hour from midnight on.
using PeriodTable = std::array<std::array<int, 24>, 12>;

/// When each time-of-use period applies, on the meter's clock. It knows no holidays.
struct Schedule {
  PeriodTable weekday{};  ///< Monday to Friday.
  PeriodTable weekend{};  ///< Saturday and Sunday.

  /// Whether all hours agree.
  bool operator==(const Schedule&) const = default;
};

/// Whether `time` is on a Saturday or a Sunday.
inline bool is_weekend(series::Time time) {
  return std::chrono::weekday(std::chrono::floor<std::chrono::days>(time)).iso_encoding() > 5;
}

/// The period of `schedule` at `time`, a reading of the meter's clock.
inline std::size_t period_at(const Schedule& schedule, series::Time time) {
  const auto month = static_cast<std::size_t>(series::month_of(time) - 1);
  const auto hour = static_cast<std::size_t>(series::hour_of_day(time));
  return static_cast<std::size_t>((is_weekend(time) ? schedule.weekend : schedule.weekday)[month][hour]);
}

/// Days of the week.
enum class Days {
  all,       ///< Every day.
  weekdays,  ///< Monday to Friday.
  weekends,  ///< Saturday and Sunday.
};

/// Hours that belong to one period, as a rate sheet states them.
struct Hours {
  int period = 0;             ///< Counted from 0, and below max_periods.
  std::vector<int> months{};  ///< From 1 for January to 12. Empty for all year.
  Days days = Days::all;      ///< On which days.
  int from_hour = 0;          ///< When they start, from 0 to 23.
  int to_hour = 24;           ///< When they end, from 0 to 24. Hours from 22 to 6 are both ends of a day.
};

/// The schedule in which each of `hours` overrides those before it, and all other hours are period 0. Throws
/// InvalidArgument if a field is out of range, or hours end when they start.
inline Schedule make_schedule(const std::vector<Hours>& hours) {
  constexpr std::string_view function = "tariff::make_schedule";
  Schedule schedule;
  for (std::size_t i = 0; i < hours.size(); ++i) {
    const Hours& part = hours[i];
    const std::string name = concat("hours[", i, "].");
    detail::check_between(function, name + "period", part.period, 0, max_periods - 1);
    detail::check_between(function, name + "from_hour", part.from_hour, 0, 23);
    detail::check_between(function, name + "to_hour", part.to_hour, 0, 24);
    if (part.to_hour == part.from_hour) {
      detail::reject(function, name + "to_hour", part.to_hour, "other than from_hour");
    }
    for (const int month : part.months) detail::check_between(function, name + "months", month, 1, 12);

    const int end = part.to_hour + (part.to_hour < part.from_hour ? 24 : 0);
    for (std::size_t month = 0; month < 12; ++month) {
      if (!part.months.empty() && std::ranges::count(part.months, static_cast<int>(month + 1)) == 0) continue;
      for (int h = part.from_hour; h < end; ++h) {
        const auto hour = static_cast<std::size_t>(h % 24);
        if (part.days != Days::weekends) schedule.weekday[month][hour] = part.period;
        if (part.days != Days::weekdays) schedule.weekend[month][hour] = part.period;
      }
    }
  }
  return schedule;
}

}  // namespace headroom::tariff
