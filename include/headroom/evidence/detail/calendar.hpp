#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/core/detail.hpp"
#include "headroom/series/series.hpp"

// A record cut into days, each with its place in a year of 365.
namespace headroom::evidence::detail {

inline constexpr std::size_t months_a_year = 12;
inline constexpr std::size_t days_a_year = 365;
inline constexpr std::size_t days_a_week = 7;

// The days before each month, and before the next year. 29 February counts as a second 28th.
inline constexpr std::array<std::size_t, months_a_year + 1> days_before{0,   31,  59,  90,  120, 151, 181,
                                                                        212, 243, 273, 304, 334, 365};

// The month of a day of the year, both from 0.
constexpr std::size_t month_of(std::size_t of_year) {
  std::size_t month = 0;
  while (days_before[month + 1] <= of_year) ++month;
  return month;
}

// The steps of a record that start on one date.
struct Day {
  std::size_t first = 0;
  std::size_t size = 0;
  std::chrono::sys_days date{};
  std::size_t month = 0;    // From 0.
  std::size_t of_year = 0;  // From 0.
};

// The days of the steps [first, end), in order of time.
template <std::floating_point T>
std::vector<Day> days_of(const series::Series<T>& record, std::size_t first, std::size_t end) {
  std::vector<Day> days;
  for (const series::Segment& segment : record.segments) {
    const std::size_t last = std::min(end, segment.offset + segment.size);
    for (std::size_t step = std::max(first, segment.offset); step < last; ++step) {
      const auto date = std::chrono::floor<std::chrono::days>(record.time_at(segment, step - segment.offset));
      if (days.empty() || days.back().date != date) {
        const std::chrono::year_month_day civil(date);
        const std::size_t month = static_cast<unsigned>(civil.month()) - 1;
        const std::size_t of_year =
            std::min(days_before[month] + static_cast<unsigned>(civil.day()), days_before[month + 1]) - 1;
        days.push_back({.first = step, .date = date, .month = month, .of_year = of_year});
      }
      ++days.back().size;
    }
  }
  return days;
}

}  // namespace headroom::evidence::detail
