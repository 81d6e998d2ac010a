#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <string>
#include <vector>

#include "headroom/series/series.hpp"

namespace headroom::evidence {

/// The fewest days with values, over all years, that make a month count as covered.
inline constexpr int min_days_in_month = 7;

/// How much of a year's weather a record holds.
struct Seasons {
  double days = 0;  ///< The record's length without its gaps.
  /// From 0 to 12: the months of the year with values on min_days_in_month days or more. Without a calendar,
  /// the record's length to the nearest month.
  int months_covered = 0;
  std::vector<std::string> warnings{};  ///< One sentence if a month is missing, else empty.
  std::vector<int> missing_months{};    ///< From 1 to 12, in order. Empty without a calendar.
};

/// The seasons that `record` covers. Stretches between gaps that are shorter than `shortest_hours` are left
/// out, since no window of that length lies in them. Throws InvalidArgument unless the record is valid and
/// the hours are finite and not negative.
template <std::floating_point T>
Seasons seasons(const series::Series<T>& record, double shortest_hours = 0) {
  using std::chrono::days;
  constexpr int year = 12;
  constexpr double days_a_month = 365.0 / year;
  detail::check_series("evidence::seasons", "record", record);
  detail::check_non_negative("evidence::seasons", "shortest_hours", shortest_hours);
  Seasons result;
  std::array<int, year> days_in{};
  auto day = std::chrono::floor<days>(record.segments.front().start);  // The first not yet counted.
  for (const series::Segment& segment : record.segments) {
    const double hours = static_cast<double>(segment.size) * record.step_hours;
    if (hours + record.step_hours / 2 < shortest_hours) continue;
    result.days += hours / 24;
    const series::Time end = series::add_hours(segment.start, std::min(hours, 366.0 * 24));
    for (day = std::max(day, std::chrono::floor<days>(segment.start)); day < end; day += days(1))
      ++days_in[static_cast<std::size_t>(series::month_of(day) - 1)];
  }
  const auto months = record.has_calendar
                          ? std::ranges::count_if(days_in, [](int held) { return held >= min_days_in_month; })
                          : std::lround(std::min<double>(result.days / days_a_month, year));
  result.months_covered = static_cast<int>(months);
  for (int month = 1; record.has_calendar && month <= year; ++month) {
    if (days_in[static_cast<std::size_t>(month - 1)] < min_days_in_month)
      result.missing_months.push_back(month);
  }
  if (months < year) {
    result.warnings.push_back(concat("The record covers only part of a year (", to_text(result.days, 4),
                                     " days, ", months, " of the 12 months); other seasons may need more."));
  }
  return result;
}

}  // namespace headroom::evidence
