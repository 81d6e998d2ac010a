#pragma once

#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <string>

namespace headroom::series {

/// A reading of the record's clock. It carries no time zone.
using Time = std::chrono::sys_time<std::chrono::milliseconds>;

/// The time [from, to).
struct Period {
  Time from{};  ///< The first instant.
  Time to{};    ///< The first instant after it.
};

/// `time` moved by `hours`, to the nearest millisecond. `hours` must be finite, and may be negative.
inline Time add_hours(Time time, double hours) {
  return time + std::chrono::milliseconds(std::llround(hours * 3.6e6));
}

/// The hours from `from` to `to`; negative if `to` is the earlier.
inline double hours_between(Time from, Time to) { return static_cast<double>((to - from).count()) / 3.6e6; }

/// The hours from the last midnight to `time`, in [0, 24).
inline double hour_of_day(Time time) {
  return hours_between(std::chrono::floor<std::chrono::days>(time), time);
}

/// The month of `time` in the Gregorian calendar, from 1 for January to 12.
inline int month_of(Time time) {
  const std::chrono::year_month_day date(std::chrono::floor<std::chrono::days>(time));
  return static_cast<int>(static_cast<unsigned>(date.month()));
}

/// The English name of a `month` from 1 to 12. Throws std::out_of_range for any other.
inline std::string month_name(int month) {
  constexpr std::array names{"January", "February", "March",     "April",   "May",      "June",
                             "July",    "August",   "September", "October", "November", "December"};
  return names.at(static_cast<std::size_t>(month - 1));
}

}  // namespace headroom::series
