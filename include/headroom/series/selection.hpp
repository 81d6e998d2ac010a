#pragma once

#include <concepts>
#include <optional>
#include <string>

#include "headroom/series/lay_over.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::series {

/// A part of the day, in hours since midnight.
struct DayHours {
  double from = 0;  ///< Included.
  double to = 24;   ///< Not included; before `from` if the part wraps midnight.

  /// Whether both ends agree.
  bool operator==(const DayHours&) const = default;
};

/// A part of a record. What is left empty leaves out nothing.
struct Selection {
  std::optional<Time> from{};       ///< Included.
  std::optional<Time> to{};         ///< Not included.
  std::optional<DayHours> hours{};  ///< Of each day.

  /// Whether all fields agree.
  bool operator==(const Selection&) const = default;
};

/// select_dates, then select_hours, as far as `part` asks for them. Throws as they do.
template <std::floating_point T>
Series<T> select_part(Series<T> record, const Selection& part) {
  if (part.from || part.to)
    record = select_dates(record, part.from.value_or(Time::min()), part.to.value_or(Time::max()));
  if (part.hours) record = select_hours(record, part.hours->from, part.hours->to);
  return record;
}

/// "runs from 2023-06-01 00:00 to 2023-06-04 00:00", or without a calendar how long it "lasts". Throws
/// InvalidArgument if `record` is empty.
template <std::floating_point T>
std::string span_text(const Series<T>& record) {
  const double hours = span_hours(record);
  if (!record.has_calendar) return "lasts " + format_duration(hours);
  return concat("runs from ", format_time(record.segments.front().start), " to ",
                format_time(end_time(record)));
}

}  // namespace headroom::series
