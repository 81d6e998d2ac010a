#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <string>
#include <vector>

#include "headroom/core/errors.hpp"
#include "headroom/core/text.hpp"
#include "headroom/series/time.hpp"

namespace headroom::series {

/// The clock of a place. io::find_time_zone gives one from the system's zone database.
struct TimeZone {
  std::string name{};                                     ///< For messages, such as "Europe/London".
  std::function<std::chrono::minutes(Time)> offset_at{};  ///< How far the clock is ahead at a time in UTC.
};

namespace detail {

// A zone's clock around some span of time.
struct ZoneRules {
  std::chrono::minutes standard{};  // Ahead of UTC.
  std::vector<Period> summers{};    // In standard time.
};

// Standard time is the least offset around `span`. The margin is over half of the longest summer, so that it
// reaches a winter.
inline ZoneRules rules_around(const TimeZone& zone, const Period& span) {
  using std::chrono::days, std::chrono::minutes;
  constexpr days margin(130), longest(400 * 366);
  if (!zone.offset_at) throw InvalidArgument("series: time_zone.offset_at is empty, but must be a function");
  if (span.to - span.from > longest) throw ReadError("A time zone is followed for at most 400 years.");
  struct Change {
    Time time;
    minutes offset;
  };
  const Time first = std::chrono::floor<days>(span.from) - margin;
  const Time last = span.to + margin;
  std::vector<Change> changes{{first, zone.offset_at(first)}};
  for (Time day = first; day < last; day += days(1)) {
    if (zone.offset_at(day + days(1)) == changes.back().offset) continue;
    Time time = day + minutes(1);
    while (time < day + days(1) && zone.offset_at(time) == changes.back().offset) time += minutes(1);
    changes.push_back({time, zone.offset_at(day + days(1))});
  }
  ZoneRules rules{.standard = std::ranges::min(changes, {}, &Change::offset).offset};
  for (auto change = changes.begin(); change != changes.end(); ++change) {
    const minutes ahead = change->offset - rules.standard;
    if (ahead == minutes(0)) continue;
    if (ahead != minutes(60)) {
      throw ReadError(concat("The clock of ", zone.name, " moves by ", ahead.count(),
                             " minutes around this record, and only changes of an hour are followed."));
    }
    const Time end = change + 1 == changes.end() ? last : (change + 1)->time;
    rules.summers.push_back({change->time + rules.standard, end + rules.standard});
  }
  return rules;
}

}  // namespace detail
}  // namespace headroom::series
