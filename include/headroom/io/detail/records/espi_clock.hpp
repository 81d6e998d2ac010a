#pragma once

#include <chrono>
#include <cstdint>
#include <cstdlib>
#include <optional>
#include <string>

#include "headroom/io/detail/records/xml.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::io::detail {

// The local clock of a Green Button file, from its LocalTimeParameters. Without them it is UTC.
class EspiClock {
 public:
  explicit EspiClock(Node parameters)
      : standard_(offset_in(child(parameters, "tzOffset"))),
        summer_(offset_in(child(parameters, "dstOffset"))),
        start_rule_(rule_in(child(parameters, "dstStartRule"))),
        end_rule_(rule_in(child(parameters, "dstEndRule"))) {}

  // "2025-06-01 17:00-07:00"
  std::string stamp(series::Time utc) const {
    const std::chrono::minutes offset =
        standard_ + (is_summer(utc + standard_) ? summer_ : std::chrono::minutes{});
    const std::string size = series::format_time(series::Time{} + std::chrono::abs(offset));
    return concat(series::format_time(utc + offset), offset.count() < 0 ? '-' : '+',
                  size.substr(size.find(' ') + 1));
  }

 private:
  static std::chrono::minutes offset_in(Node seconds) {
    return std::chrono::minutes(seconds.text().as_int() / 60);
  }
  static unsigned rule_in(Node hex) {
    return static_cast<unsigned>(std::strtoul(hex.child_value(), nullptr, 16));
  }

  // From its highest bit, a rule holds the month (4 bits), an operator (3), the day of the month (5), the
  // weekday from Monday as 1 (3), the hour (5) and the second (12). Operator 0 is that day, 1 the weekday on
  // or after it, 2 to 6 the month's first to fifth such weekday, and 7 its last. All ones, which is no month,
  // is no rule.
  static std::optional<series::Time> change_in(std::chrono::year when, unsigned rule) {
    using namespace std::chrono;
    const year_month in = when / month(rule >> 28U);
    if (!in.ok()) return std::nullopt;
    const unsigned kind = rule >> 25U & 7U;
    const weekday wanted(rule >> 17U & 7U);
    sys_days date = in / day(rule >> 20U & 31U);
    if (kind == 1) date += wanted - weekday(date);
    if (kind > 1) date = kind < 7 ? sys_days(in / wanted[kind - 1]) : sys_days(in / wanted[last]);
    return date + hours(rule >> 12U & 31U) + seconds(rule & 4095U);
  }

  // Each change is on the clock that it ends.
  bool is_summer(series::Time standard) const {
    const std::chrono::year_month_day date(std::chrono::floor<std::chrono::days>(standard));
    const auto start = change_in(date.year(), start_rule_), end = change_in(date.year(), end_rule_);
    if (!start || !end) return false;
    const bool started = standard >= *start, ended = standard + summer_ >= *end;
    return *start < *end ? started && !ended : started || !ended;
  }

  std::chrono::minutes standard_, summer_;
  unsigned start_rule_, end_rule_;
};

}  // namespace headroom::io::detail
