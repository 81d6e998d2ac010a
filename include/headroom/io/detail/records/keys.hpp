#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "headroom/io/reading_keys.hpp"
#include "headroom/io/text.hpp"
#include "headroom/io/time_zone.hpp"
#include "headroom/series/parse.hpp"
#include "headroom/series/units.hpp"

namespace headroom::io {
namespace detail {

// A word that breaks a rule. The message is the rule, as it follows "must be".
struct BrokenRule : InvalidArgument {
  using InvalidArgument::InvalidArgument;
};

inline double to_number(const std::string& word) {
  if (const std::optional<double> number = series::parse_number(word)) return *number;
  throw BrokenRule(word.find(',') == std::string::npos ? "a finite number"
                                                       : "one number, with a point for its decimals");
}

inline int to_whole(const std::string& word, int least, int most = std::numeric_limits<int>::max()) {
  const std::optional<double> number = series::parse_number(word);
  if (!number || *number != std::floor(*number)) throw BrokenRule("a whole number");
  if (*number >= least && *number <= most) return static_cast<int>(*number);
  throw BrokenRule(least == 0 && *number < 0 ? "at least 0" : concat("between ", least, " and ", most));
}

inline double to_hours(const std::string& word) try {
  return series::parse_duration(word);
} catch (const InvalidArgument&) {
  throw BrokenRule("a positive time: hours, or a number and a unit such as 30s, 90min, 5h or 2d");
}

inline char to_separator(const std::string& word) {
  if (word == "tab" || word == "\\t") return '\t';
  if (word == "space") return ' ';
  if (word == "comma") return ',';
  if (word == "semicolon") return ';';
  if (word.size() != 1) throw InvalidArgument("it must be one character, tab or space");
  return word.front();
}

// "6", "6.5" or "06:30".
inline double to_hour_of_day(std::string_view word) {
  const std::size_t colon = word.find(':');
  const double hour = series::parse_number(word.substr(0, colon)).value_or(-1);
  const double minute =
      colon == std::string_view::npos ? 0 : series::parse_number(word.substr(colon + 1)).value_or(-1);
  if (hour < 0 || minute < 0 || minute >= 60 || hour + minute / 60 > 24) {
    throw InvalidArgument("it must be two times of day, such as 6-18 or 22:00-06:30");
  }
  return hour + minute / 60;
}

inline series::DayHours to_day_hours(std::string_view word) {
  const std::size_t dash = word.find('-');
  return {to_hour_of_day(word.substr(0, dash)),
          to_hour_of_day(dash == std::string_view::npos ? "" : word.substr(dash + 1))};
}

inline std::string to_power_unit(const std::string& word) {
  if (!series::watts_in(word)) throw InvalidArgument("it must be a unit of power: W, kW, MW or GW");
  return series::usual_unit(word);
}

inline series::RowFilter to_filter(const std::string& word) {
  const std::size_t sign = word.find('=');
  if (sign == std::string::npos || sign == 0)
    throw InvalidArgument("it must be a column, = and a value, such as site=North");
  return {word.substr(0, sign), word.substr(sign + 1)};
}

inline void set_max_gap(RecordOptions& options, const std::string& word) {
  series::RepairOptions& repair = options.read.repair;
  const std::optional<double> steps = series::parse_number(word);
  if (!steps) {
    repair.max_gap_hours = series::parse_duration(word);
  } else if (*steps < 0 || *steps > 1e8 || *steps != std::floor(*steps)) {
    throw InvalidArgument("it must be a whole number of steps up to 100000000, or a duration such as 30min");
  } else {
    repair.max_gap_hours.reset();
    repair.max_gap = static_cast<std::size_t>(*steps);
  }
}

// A key whose words stand for the enumerators of `field(options)`, in their order.
template <class Field>
ReadingKey enumerated(std::string_view name, const std::vector<std::string>& words, Field field) {
  const auto set = [words, field](RecordOptions& options, const std::string& word) {
    auto& target = field(options).emplace();
    target =
        static_cast<std::remove_cvref_t<decltype(target)>>(std::ranges::find(words, word) - words.begin());
  };
  return {.name = name, .set = set, .choices = words};
}

}  // namespace detail

HEADROOM_IO_INLINE const std::vector<ReadingKey>& reading_keys() {
  using namespace detail;
  using Options = RecordOptions&;
  using Word = const std::string&;
  using Values = ReadingKey::Values;
  static const std::vector<ReadingKey> keys{
      {"step", [](Options o, Word word) { o.read.repair.step_hours = to_hours(word); }},
      {"max_gap", set_max_gap},
      {"power_unit", [](Options o, Word word) { o.power_unit = to_power_unit(word); }},
      {"energy_per_step", [](Options o, Word word) { o.energy_per_step = word != "false"; }, Values::none},
      {"counter", [](Options o, Word word) { o.counter = word != "false"; }, Values::none},
      {"no_counter", [](Options o, Word word) { o.counter = word == "false"; }, Values::none},
      {"resample", [](Options o, Word word) { o.resample_hours = to_hours(word); }},
      {"from", [](Options o, Word word) { o.selection.from = series::parse_time(word); }},
      {"to", [](Options o, Word word) { o.selection.to = to_end_time(word); }},
      {"hours", [](Options o, Word word) { o.selection.hours = to_day_hours(word); }},
      {"start", [](Options o, Word word) { o.read.repair.start = series::parse_time(word); }},
      {"year", [](Options o, Word word) { o.read.table.year = to_whole(word, 1000, 9000); }},
      {"utc_offset", [](Options o, Word word) { o.read.repair.utc_offset = to_utc_offset(word); }},
      {"time_zone", [](Options o, Word word) { o.read.repair.time_zone = to_time_zone(word); }},
      {"sheet", [](Options o, Word word) { o.sheet = word; }},
      enumerated("stamps", {"start", "end"}, [](Options o) -> auto& { return o.read.table.stamps; }),
      {"hold", [](Options o, Word word) { o.read.repair.hold = word != "false"; }, Values::none},
      {"time_column", [](Options o, Word word) { o.read.table.time_column = word; }},
      enumerated("date_order", {"day-first", "month-first", "year-first"},
                 [](Options o) -> auto& { return o.read.table.date_order; }),
      enumerated("decimal", {"point", "comma"}, [](Options o) -> auto& { return o.read.table.decimal; }),
      {"separator", [](Options o, Word word) { o.read.table.separator = to_separator(word); }},
      {"header_line", [](Options o, Word word) { o.read.table.header_line = to_whole(word, 0); }},
      {"missing", [](Options o, Word word) { o.read.table.missing.push_back(to_number(word)); },
       Values::numbers},
      {"missing_as", [](Options o, Word word) { o.read.repair.missing_as = to_number(word); }},
      {"keep_sentinels", [](Options o, Word word) { o.read.table.keep_sentinels = word != "false"; },
       Values::none},
      {"where", [](Options o, Word word) { o.read.table.where.push_back(to_filter(word)); }, Values::texts},
      enumerated("repeats", {"mean", "first", "last", "sum"},
                 [](Options o) -> auto& { return o.read.repair.repeats; })};
  return keys;
}

HEADROOM_IO_INLINE const ReadingKey& reading_key(std::string_view name) {
  const auto found = std::ranges::find(reading_keys(), name, &ReadingKey::name);
  if (found == reading_keys().end())
    headroom::detail::reject("io::reading_key", "name", name, "a reading key");
  return *found;
}

HEADROOM_IO_INLINE void set_reading_key(RecordOptions& options, const ReadingKey& key,
                                        const std::vector<std::string>& words, const std::string& label) {
  if (key.name == "missing" && !words.empty()) options.read.table.missing.clear();
  for (const std::string& word : words) {
    try {
      if (!key.choices.empty() && std::ranges::count(key.choices, word) == 0)
        throw detail::BrokenRule("one of " + join(key.choices, ", "));
      key.set(options, word);
    } catch (const detail::BrokenRule& rule) {
      throw InvalidArgument(concat(words.size() > 1 ? "an entry of " : "", label, " is ",
                                   word.empty() ? "empty" : word, ", but must be ", rule.what()));
    } catch (const InvalidArgument& error) {
      throw InvalidArgument(concat(label, ' ', word, ": ", error.what()));
    }
  }
}

HEADROOM_IO_INLINE std::chrono::minutes to_utc_offset(const std::string& word) {
  constexpr double widest = 14;
  std::string_view text = word;
  if (text.starts_with("UTC") || text.starts_with("utc") || text.starts_with("GMT")) text.remove_prefix(3);
  const std::size_t colon = text.find(':');
  const std::optional<double> hours =
      text.empty() && !word.empty() ? 0 : series::parse_number(text.substr(0, colon));
  const double minutes =
      colon == std::string_view::npos ? 0 : series::parse_number(text.substr(colon + 1)).value_or(-1);
  if (!hours || minutes < 0 || minutes >= 60 || std::abs(*hours) + minutes / 60 > widest)
    throw InvalidArgument("it must be hours from -14 to 14, such as 8, -3.5 or +05:30");
  return std::chrono::minutes(std::lround(60 * *hours + std::copysign(minutes, *hours)));
}

HEADROOM_IO_INLINE series::Time to_end_time(const std::string& word) {
  const bool whole_day = word.size() <= 10 || word.find_first_of(":T") == std::string::npos;
  return series::add_hours(series::parse_time(word), whole_day ? 24 : 0);
}

}  // namespace headroom::io
