#pragma once

#include <algorithm>
#include <chrono>
#include <concepts>
#include <span>
#include <utility>
#include <vector>

#include "headroom/series/record.hpp"
#include "headroom/series/time.hpp"
#include "headroom/series/time_zone.hpp"

namespace headroom::series {

/// What a clock reads at the standard `time`, if it is an hour ahead during `summers`. Those are in standard
/// time and in order, as in Record::summers.
inline Time clock_time(Time time, std::span<const Period> summers) {
  const auto summer = std::ranges::upper_bound(summers, time, {}, &Period::to);
  return summer != summers.end() && summer->from <= time ? time + std::chrono::hours(1) : time;
}

/// A local clock, as seen from a series. As it is by default, it reads the series' own times.
struct LocalClock {
  std::vector<Period> summers{};  ///< When it is a further hour ahead, in order and in the series' times.
  std::chrono::minutes lead{};    ///< How far it is ahead all year, as for a series in UTC; may be negative.
};

/// What `clock` reads at a `time` of its series.
inline Time clock_time(Time time, const LocalClock& clock) {
  return clock_time(time, clock.summers) + clock.lead;
}

namespace detail {

// The clock whose standard time is `lead` ahead of a series, with `summers` in that standard time.
inline LocalClock leading_clock(std::vector<Period> summers, std::chrono::minutes lead) {
  for (Period& summer : summers) summer = {summer.from - lead, summer.to - lead};
  return {std::move(summers), lead};
}

}  // namespace detail

/// The clock of the stamps of `record`, with summer time if they keep it, as seen from `series`: the record's
/// own, or one that it was aligned with.
template <std::floating_point T>
LocalClock clock_of(const Record& record, const Series<T>& series) {
  const auto own = record.series.utc_offset;
  return detail::leading_clock(
      record.summers, own && series.utc_offset ? *own - *series.utc_offset : std::chrono::minutes(0));
}

/// The clock of `zone` as seen from `series`. A series that states no offset from UTC is taken to be in the
/// zone's standard time, and one without dates has no summers. Throws InvalidArgument if the series is
/// invalid, and ReadError if the clock moves by other than an hour.
template <std::floating_point T>
LocalClock clock_of(const TimeZone& zone, const Series<T>& series) {
  detail::check_series("series::clock_of", "series", series);
  if (!series.has_calendar) return {};
  const Segment& last = series.segments.back();
  detail::ZoneRules rules =
      detail::rules_around(zone, {series.segments.front().start, series.time_at(last, last.size)});
  return detail::leading_clock(std::move(rules.summers),
                               rules.standard - series.utc_offset.value_or(rules.standard));
}

}  // namespace headroom::series
