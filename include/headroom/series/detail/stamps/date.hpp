#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "headroom/series/detail/stamps/cursor.hpp"

// A date as it is written. What only the whole column can settle is left open.
namespace headroom::series::detail {

inline constexpr std::int64_t minute_ms = 60'000;
inline constexpr std::int64_t hour_ms = 60 * minute_ms;
inline constexpr std::int64_t day_ms = 24 * hour_ms;
inline constexpr int most_hours_a_day = 25;  // On the day that clocks go back.

enum class DateForm {
  none,
  unambiguous,  // `first` is the month and `second` the day.
  year_last,    // 01/02/2003, or 01/02 without a year.
  short_year,   // 01/02/03, where `year` holds the 03.
};

struct WrittenDate {
  DateForm form = DateForm::none;
  int year = 0;  // 0 if there is none.
  int first = 0;
  int second = 0;

  bool operator==(const WrittenDate&) const = default;
};

struct Stamp {
  WrittenDate date{};
  std::optional<std::int64_t> clock{};  // Milliseconds since midnight.
  std::optional<int> offset{};          // Minutes ahead of UTC.
  bool dotted = false;                  // 01.02.2003
  bool twelve_hour = false;
  std::size_t clock_place = 0;  // Where the time of day starts, in characters from the end of its cell.
};

inline int full_year(int two_digits) { return two_digits + (two_digits < 69 ? 2000 : 1900); }

inline WrittenDate date_of(std::chrono::sys_days day) {
  const std::chrono::year_month_day date(day);
  return {DateForm::unambiguous, static_cast<int>(date.year()),
          static_cast<int>(static_cast<unsigned>(date.month())),
          static_cast<int>(static_cast<unsigned>(date.day()))};
}

// The day of an unambiguous date, if the calendar has it.
inline std::optional<std::chrono::sys_days> day_of(const WrittenDate& date) {
  if (date.first < 1 || date.first > 12 || date.second < 1 || date.second > 31) return std::nullopt;
  const auto day = std::chrono::year(date.year) / date.first / date.second;
  return day.ok() ? std::optional<std::chrono::sys_days>(day) : std::nullopt;
}

// The year that may follow "1 Feb" or "Feb 1". In "Feb 1 12:00" and "Feb 1 12 am" there is none.
inline int take_year(Cursor& text) {
  Cursor ahead = text;
  ahead.skip(" ,.-/");
  int year = 0;
  const int count = ahead.digits(year);
  Cursor after = ahead;
  after.skip_spaces();
  if (count != 4 && (count != 2 || ahead.peek() == ':' || after.take_one_of("am|pm"))) return 0;
  text = ahead;
  return count == 4 ? year : full_year(year);
}

// What follows the year in 2003-02-01, 2003/Feb/1, "2003. 02. 01." or a date in Chinese characters.
inline bool scan_after_year(Cursor& text, WrittenDate& date) {
  const char mark = text.peek();
  if (mark != '-' && text.take("\xE5\xB9\xB4")) {
    return text.digits(date.first, 2) > 0 && text.take("\xE6\x9C\x88") && text.digits(date.second, 2) > 0 &&
           text.take("\xE6\x97\xA5");
  }
  return (mark == '-' || mark == '/' || mark == '.' || mark == ' ' || mark == '_') &&
         text.take_date_mark(mark) && (text.digits(date.first, 2) > 0 || text.take_month(date.first)) &&
         text.take_date_mark(mark) && text.digits(date.second, 2) > 0 && !is_digit(text.peek());
}

// What follows the first number in 1 Feb 2003, 01/02/2003, 01.02.03 or 01/02.
inline bool scan_after_short_number(Cursor& text, int number, Stamp& stamp) {
  text.take_one_of("st|nd|rd|th");
  const char mark = text.peek();
  const bool marked = (mark == '-' || mark == '/' || mark == '.' || mark == ' ') && text.take_date_mark(mark);
  WrittenDate& date = stamp.date;
  if (text.take_month(date.first)) {
    date = {DateForm::unambiguous, take_year(text), date.first, number};
    return true;
  }
  date = {DateForm::year_last, 0, number, 0};
  stamp.dotted = mark == '.';
  if (!marked || text.digits(date.second, 2) == 0 || is_digit(text.peek())) return false;
  const Cursor without_year = text;
  if (text.take_date_mark(mark)) {
    const int count = text.digits(date.year);
    if (count == 4) return date.year > 0;
    if (count == 2 && mark != ' ' && text.peek() != ':') {
      date.form = DateForm::short_year;
      return true;
    }
  }
  text = without_year;
  date.year = 0;
  return mark == '/' || (mark == '.' && text.take('.')) || (mark != ' ' && contains(text.rest, ":"));
}

inline bool scan_date(Cursor& text, Stamp& stamp) {
  WrittenDate& date = stamp.date;
  date = {.form = DateForm::unambiguous};
  if (text.take_word(is_weekday)) text.skip(" ,.");
  int number = 0;
  bool found = false;
  if (const int count = text.digits(number); count == 8) {
    date = {DateForm::unambiguous, number / 10'000, number / 100 % 100, number % 100};
    found = date.year >= 1900 && date.year <= 2100;
  } else if (count == 4) {
    date.year = number;
    found = number > 0 && scan_after_year(text, date);
  } else if (count == 1 || count == 2) {
    found = scan_after_short_number(text, number, stamp);
  } else if (count == 0 && text.take_month(date.first)) {
    text.skip(" .-/");
    found = text.digits(date.second, 2) > 0 && !is_digit(text.peek());
    text.take_one_of("st|nd|rd|th");
    date.year = take_year(text);
  }
  const int largest_first = date.form == DateForm::unambiguous ? 12 : 31;
  return found && date.second >= 1 && date.second <= 31 &&
         (date.form == DateForm::short_year || (date.first >= 1 && date.first <= largest_first));
}

}  // namespace headroom::series::detail
