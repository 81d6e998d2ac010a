#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>

#include "headroom/series/detail/stamps/date.hpp"

// A time stamp as it is written: date, time of day and zone.
namespace headroom::series::detail {

// Thousandths, rounded, of the digits after a decimal mark.
inline int take_milliseconds(Cursor& text) {
  int fraction = 0;
  for (int count = text.digits(fraction, 4); count < 4; ++count) fraction *= 10;
  while (is_digit(text.peek())) text.rest.remove_prefix(1);
  return (fraction + 5) / 10;
}

enum class HalfDay { none, morning, afternoon };

inline HalfDay take_half_day(Cursor& text) {
  if (text.take("a.m.") || text.take("a. m.") || text.take_one_of("am")) return HalfDay::morning;
  if (text.take("p.m.") || text.take("p. m.") || text.take_one_of("pm")) return HalfDay::afternoon;
  return HalfDay::none;
}

// Moves a time of day into that half. False if there is none, or for the likes of 13:00 AM.
inline bool set_half_day(Stamp& stamp, HalfDay half) {
  constexpr std::int64_t noon = 12 * hour_ms;
  if (half == HalfDay::none || !stamp.clock) return false;
  if (half == HalfDay::morning && *stamp.clock >= noon + hour_ms) return false;
  stamp.clock = *stamp.clock % noon + (half == HalfDay::morning ? 0 : noon);
  stamp.twelve_hour = true;
  return true;
}

// A time of day. Forms that could be plain numbers (13, 1300, 13.00) count only after a date.
inline bool scan_clock(Cursor& text, Stamp& stamp, bool after_date) {
  int hour = 0;
  int minute = 0;
  int second = 0;
  int millisecond = 0;
  stamp.clock_place = text.rest.size();
  const int count = text.digits(hour);
  const char mark = text.peek();
  bool certain = after_date;
  if (after_date && (count == 4 || count == 6)) {
    if (count == 6) second = std::exchange(hour, hour / 100) % 100;
    minute = std::exchange(hour, hour / 100) % 100;
  } else if (count != 1 && count != 2) {
    return false;
  } else if (is_digit(text.peek(1)) &&
             (mark == ':' || mark == 'h' ||
              (after_date && (mark == '.' || (mark == '-' && text.peek(3) == '-'))))) {
    text.take(mark);
    if (text.digits(minute, 2) < 2 && mark != ':') return false;
    if (is_digit(text.peek(1)) && text.take(mark)) {
      text.digits(second, 2);
      if (is_digit(text.peek(1)) && (text.take('.') || text.take(','))) millisecond = take_milliseconds(text);
    }
    certain = true;
  }
  stamp.clock = hour * hour_ms + minute * minute_ms + second * 1000 + millisecond;
  if (!text.rest.empty()) {
    Cursor ahead = text;
    ahead.skip_spaces();
    if (const HalfDay half = take_half_day(ahead); half != HalfDay::none) {
      if (!set_half_day(stamp, half)) return false;
      certain = true;
      text = ahead;
    }
  }
  const bool long_night = hour == most_hours_a_day && mark == ':' && minute + second == 0;
  return certain && (hour <= 24 || long_night) && minute < 60 && second <= 60 && !is_digit(text.peek());
}

// Whether the rest is the second date of an interval.
inline bool date_follows(Cursor text) {
  text.skip_spaces();
  if (!text.take('-') && !text.take('/') && !text.take("\xE2\x80\x93") && !text.take_one_of("to|bis"))
    return false;
  const bool spaced = text.take(' ');
  Stamp end;
  return scan_date(text, end) && (spaced || (end.date.form != DateForm::short_year && end.date.year != 0));
}

// What may follow a time of day: a zone, an offset, the year of "Feb 1 12:00:00 2003", or an interval's end.
inline bool scan_tail(Cursor& text, Stamp& stamp) {
  const bool dated = stamp.date.form != DateForm::none;
  for (int part = 0; part < 4; ++part) {
    text.skip_spaces();
    if (text.rest.empty() || text.peek() == '(' || text.peek() == '[' || date_follows(text)) return true;
    if (const char sign = text.peek(); (sign == '+' || (sign == '-' && dated)) && is_digit(text.peek(1))) {
      int hours = 0;
      int minutes = 0;
      text.take(sign);
      text.digits(hours, 2);
      text.take(':');
      text.digits(minutes, 2);
      if (sign == '-' && text.peek() == ':') return true;
      if (hours > 24 || minutes >= 60) return false;
      stamp.offset = (sign == '-' ? -1 : 1) * (60 * hours + minutes);
    } else if (text.take("->") || text.take('-') || text.take("\xE2\x80\x93") || text.take('~') ||
               text.take_one_of("to|bis")) {
      text.skip_spaces();
      Stamp end;
      return scan_clock(text, end, false);
    } else if (text.take_one_of("z|utc|gmt")) {
      stamp.offset = stamp.offset.value_or(0);
    } else if (dated && stamp.date.year == 0 && stamp.date.form == DateForm::unambiguous &&
               is_digit(text.peek())) {
      if (text.digits(stamp.date.year) != 4) return false;
    } else if (!text.take_one_of("uhr|h") && !text.take('*') && !text.take_word([&](std::string_view zone) {
                 return text.peek(zone.size()) == '/' ||
                        (zone.size() <= 5 && std::ranges::all_of(zone, is_upper));
               })) {
      return false;
    } else if (text.take('/')) {
      return text.rest.find_first_of(" ,;\t") == nowhere;  // Europe/Oslo
    }
  }
  return text.rest.empty();
}

// A date, a time of day, or both. An interval gives its start.
inline std::optional<Stamp> scan_stamp(std::string_view cell) {
  Cursor text{cell};
  Stamp stamp;
  if (scan_date(text, stamp)) {
    if (text.rest.empty() || date_follows(text)) return stamp;
    if (is_digit(text.peek(1))) text.take('t');
    text.skip(" T_:,.-");
    if (text.rest.empty()) return stamp;
    text.skip_spaces();
    if (text.take_one_of("at|um|kl")) text.skip(" .");
    return scan_clock(text, stamp, true) && scan_tail(text, stamp) ? std::optional(stamp) : std::nullopt;
  }
  text = {cell};
  stamp = {};
  if (!scan_clock(text, stamp, false)) return std::nullopt;
  Cursor ahead = text;
  ahead.skip(" ,");
  if (Stamp dated = stamp; scan_date(ahead, dated) && ahead.rest.empty()) return dated;
  return scan_tail(text, stamp) ? std::optional(stamp) : std::nullopt;
}

}  // namespace headroom::series::detail
