#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "headroom/series/record.hpp"

// The changes of a clock that its stamps show by themselves, whatever the rule of their country and year.
namespace headroom::series::detail {

struct ClockChange {
  Time time{};  // The first stamp that is skipped, or that comes twice.
  bool forward = false;
};

// Every hour that is absent or comes twice, in order. `times` run forward on a grid of `step`.
inline std::vector<ClockChange> odd_hours(std::span<const Time> times, std::chrono::milliseconds step) {
  constexpr std::chrono::hours hour(1);
  std::vector<ClockChange> found;
  Period again;  // The stamps that have come again lately.
  const auto close = [&] {
    if (again.to - again.from == hour) found.push_back({again.from, false});
    again = {};
  };
  Time latest = times.front();
  for (const Time time : times.subspan(1)) {
    if (time <= latest) {
      if (time != again.to) {
        close();
        again.from = time;
      }
      again.to = time + step;
    } else if (time - latest == step + hour) {
      close();
      found.push_back({latest + step, true});
    }
    latest = std::max(latest, time);
  }
  close();
  return found;
}

// The nights after which a country kept its clock for good: Russia's in 2011 and 2014, and Turkey's in 2016.
// Their records look just like those that leave out the doubled hour, or fill the skipped one.
inline bool is_final_change(const ClockChange& change, std::chrono::milliseconds step) {
  using std::chrono::hours, std::chrono::sys_days, std::chrono::year;
  const std::array<ClockChange, 3> known{{{sys_days(year(2011) / 3 / 27) + hours(2), true},
                                          {sys_days(year(2014) / 10 / 26) + hours(1), false},
                                          {sys_days(year(2016) / 3 / 27) + hours(3), true}}};
  return std::ranges::any_of(known, [&](const ClockChange& one) {
    return one.forward == change.forward && change.time >= one.time && change.time <= one.time + step;
  });
}

// Clocks change between 23:00 and 04:00, in spring or autumn.
inline bool is_at_a_usual_time(const ClockChange& change) {
  const double hour = hour_of_day(change.time);
  const int month = month_of(change.time);
  return (hour >= 23 || hour <= 4) && ((month >= 2 && month <= 5) || (month >= 8 && month <= 11));
}

// Whether two changes are a season apart, at matching hours: the doubled hour is the skipped one or the one
// before.
inline bool are_a_pair(const ClockChange& one, const ClockChange& other) {
  constexpr double least_days = 85, most_days = 280;
  const double days = std::abs(hours_between(one.time, other.time)) / 24;
  const double lead =
      std::fmod((one.forward ? 1 : -1) * (hour_of_day(one.time) - hour_of_day(other.time)) + 24, 24);
  return one.forward != other.forward && days >= least_days && days <= most_days && (lead == 0 || lead == 1);
}

// The odd hours that are changes of the clock, and not gaps or repeats: they alternate forward and back.
// Empty if there are none.
inline std::vector<ClockChange> shown_changes(std::span<const Time> times, std::chrono::milliseconds step) {
  constexpr double hours_an_odd_hour = 2000;  // With more of them, a pair may match by chance.
  const std::vector<ClockChange> odd = odd_hours(times, step);
  const double hours = static_cast<double>(times.size()) * hours_between({}, Time(step));
  std::vector<ClockChange> changes;
  // Two changes a year, and a few more for a short file.
  if (static_cast<double>(odd.size()) > 3 + hours / hours_an_odd_hour + hours / (8760.0 / 2)) return changes;
  // One repeated row or one absent hour may be chance, but a whole hour of repeated stamps is not.
  const bool lone = odd.size() == 1 && !odd[0].forward && step < std::chrono::hours(1);
  for (const ClockChange& change : odd) {
    const auto pairs = [&](const ClockChange& other) {
      return is_at_a_usual_time(other) && are_a_pair(change, other);
    };
    if (is_final_change(change, step) ||
        (is_at_a_usual_time(change) && (lone || std::ranges::any_of(odd, pairs))))
      changes.push_back(change);
  }
  const auto alike = [](const ClockChange& a, const ClockChange& b) { return a.forward == b.forward; };
  if (std::ranges::adjacent_find(changes, alike) != changes.end()) changes.clear();
  return changes;
}

// The periods of summer time that `changes` imply within `span`.
inline std::vector<Period> summers_between(std::span<const ClockChange> changes, const Period& span) {
  constexpr std::chrono::hours beyond(
      2);  // So that no row falls in the skipped or doubled hour of an open end.
  std::vector<Period> summers;
  for (const ClockChange& change : changes) {
    if (change.forward || summers.empty())
      summers.push_back({change.forward ? change.time : span.from - beyond, span.to + beyond});
    if (!change.forward) summers.back().to = change.time;
  }
  return summers;
}

}  // namespace headroom::series::detail
