#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <utility>

#include "cli/common/input/record_options.hpp"
#include "headroom/series/parse.hpp"
#include "headroom/series/units.hpp"

namespace headroom::cli {
namespace {

// An option whose words stand for values.
template <class T>
void add_named_choice(Arguments& arguments, std::string_view usage, std::optional<T>& target,
                      const std::vector<std::pair<std::string, T>>& choices, std::string_view help) {
  std::vector<std::string> words;
  words.reserve(choices.size());
  for (const auto& choice : choices) words.push_back(choice.first);
  const auto read = [&target, choices](const std::string& word) {
    for (const auto& [name, value] : choices) {
      if (name == word) target = value;
    }
  };
  arguments.custom(usage, read, help).one_of(std::move(words));
}

char to_separator(const std::string& word) {
  if (word == "tab" || word == "\\t") return '\t';
  if (word == "space") return ' ';
  if (word == "comma") return ',';
  if (word == "semicolon") return ';';
  if (word.size() != 1) throw InvalidArgument("it must be one character, tab or space");
  return word.front();
}

// "6", "6.5" or "06:30".
double to_hour_of_day(std::string_view word) {
  const std::size_t colon = word.find(':');
  const double hour = series::parse_number(word.substr(0, colon)).value_or(-1);
  const double minute =
      colon == std::string_view::npos ? 0 : series::parse_number(word.substr(colon + 1)).value_or(-1);
  if (hour < 0 || minute < 0 || minute >= 60 || hour + minute / 60 > 24) {
    throw InvalidArgument("it must be two times of day, such as 6-18 or 22:00-06:30");
  }
  return hour + minute / 60;
}

DayHours to_day_hours(std::string_view word) {
  const std::size_t dash = word.find('-');
  return {to_hour_of_day(word.substr(0, dash)),
          to_hour_of_day(dash == std::string_view::npos ? "" : word.substr(dash + 1))};
}

void add_unit_flags(Arguments& arguments, RecordOptions& options) {
  const auto read_unit = [&options](const std::string& word) {
    if (!series::watts_in(word)) throw InvalidArgument("it must be a unit of power: W, kW, MW or GW");
    options.power_unit = series::usual_unit(word);
  };
  arguments.custom("--power-unit UNIT", read_unit, "The unit of power where none is stated: W, kW, MW or GW");
  arguments.add("--energy-per-step", options.energy_per_step,
                "Values without a unit, or with a scale, are energy in each step; read them as power");
  const auto add_counter = [&](std::string_view flag, bool is_total, std::string_view help) -> Argument& {
    Argument& argument = arguments.custom(
        flag,
        [&options, is_total](const std::string& word) { options.counter = is_total == (word != "false"); },
        help);
    argument.words = Argument::Words::none;
    return argument;
  };
  add_counter("--counter", true, "Values are a meter's running total; take their differences")
      .excludes("--no-counter");
  add_counter("--no-counter", false, "Values are no running total, however they look");
}

void add_series_flags(Arguments& arguments, RecordOptions& options) {
  series::RepairOptions& repair = options.read.repair;
  arguments.section("The record");
  arguments.duration("--step DURATION", repair.step_hours,
                     "Time between rows; gives or overrides the stamps' step");
  const auto read_max_gap = [&repair](const std::string& word) {
    const std::optional<double> steps = series::parse_number(word);
    if (!steps) {
      repair.max_gap_hours = series::parse_duration(word);
    } else if (*steps < 0 || *steps > 1e8 || *steps != std::floor(*steps)) {
      throw InvalidArgument(
          "it must be a whole number of steps up to 100000000, or a duration such as 30min");
    } else {
      repair.max_gap_hours.reset();
      repair.max_gap = static_cast<std::size_t>(*steps);
    }
  };
  arguments.custom("--max-gap STEPS", read_max_gap, "Longest gap to interpolate, in steps or with a unit")
      .default_is("3");
  add_unit_flags(arguments, options);
  arguments.duration("--resample DURATION", options.resample_hours,
                     "Average to this step, keeping the energy");
  arguments.custom(
      "--from DATE", [&options](const std::string& word) { options.from = series::parse_time(word); },
      "First day, or time, to use: 2023-06-01");
  arguments.custom(
      "--to DATE", [&options](const std::string& word) { options.to = to_end_time(word); },
      "Last day to use, or the time at which to stop");
  arguments.custom(
      "--hours FROM-TO", [&options](const std::string& word) { options.hours = to_day_hours(word); },
      "Part of each day to use: 6-18, or 22:00-06:30");
  arguments.custom(
      "--start DATE", [&repair](const std::string& word) { repair.start = series::parse_time(word); },
      "Time of the first row of a file without dates");
  arguments.add("--year YEAR", options.read.table.year, "Year for a typical year, or for stamps without one")
      .between(1000, 9000);
  add_utc_offset(arguments, "--utc-offset H", repair.utc_offset,
                 "Hours by which the file's clock is ahead of UTC, in standard time");
}

void add_layout_flags(Arguments& arguments, RecordOptions& options) {
  using series::DateOrder;
  using series::Repeats;
  series::TableOptions& table = options.read.table;
  arguments.section("Where the file leaves doubt");
  arguments.add("--sheet NAME", options.sheet, "The sheet of a workbook, by name or position");
  add_named_choice<series::StampPosition>(
      arguments, "--stamps WHICH", table.stamps,
      {{"start", series::StampPosition::start}, {"end", series::StampPosition::end}},
      "Which end of its step a stamp marks");
  arguments.add("--hold", options.read.repair.hold, "Each row holds until the next, as in a log of changes");
  arguments.add("--time-column COL", table.time_column, "Column of the time stamps, or none");
  add_named_choice<DateOrder>(arguments, "--date-order ORDER", table.date_order,
                              {{"day-first", DateOrder::day_first},
                               {"month-first", DateOrder::month_first},
                               {"year-first", DateOrder::year_first}},
                              "How to read 01/02/03");
  add_named_choice<series::DecimalMark>(
      arguments, "--decimal MARK", table.decimal,
      {{"point", series::DecimalMark::point}, {"comma", series::DecimalMark::comma}}, "The decimal mark");
  arguments.custom(
      "--separator CHAR", [&table](const std::string& word) { table.separator = to_separator(word); },
      "The character between cells, or tab, or space");
  arguments.add("--header-line N", table.header_line, "Line of the column names; 0 if there is none");
  arguments.add("--missing X,..", table.missing, "Further numbers that stand for a missing value");
  arguments.add("--missing-as X", options.read.repair.missing_as,
                "The value of missing cells and absent rows, such as 0 at night");
  arguments.add("--keep-sentinels", table.keep_sentinels, "Take codes such as -9999 as values");
  const auto read_where = [&table](const std::string& word) {
    const std::size_t sign = word.find('=');
    if (sign == std::string::npos || sign == 0)
      throw InvalidArgument("it must be a column, = and a value, such as site=North");
    table.where.push_back({word.substr(0, sign), word.substr(sign + 1)});
  };
  arguments.custom("--where COL=VALUE", read_where, "Use only these rows, as of one site among several")
      .words = Argument::Words::several;
  add_named_choice<Repeats>(
      arguments, "--repeats RULE", options.read.repair.repeats,
      {{"mean", Repeats::mean}, {"first", Repeats::first}, {"last", Repeats::last}, {"sum", Repeats::sum}},
      "Value for a stamp that has several");
}

}  // namespace

std::chrono::minutes to_utc_offset(const std::string& word) {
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

series::Time to_end_time(const std::string& word) {
  const bool whole_day = word.size() <= 10 || word.find_first_of(":T") == std::string::npos;
  return series::add_hours(series::parse_time(word), whole_day ? 24 : 0);
}

Argument& add_utc_offset(Arguments& arguments, std::string_view usage,
                         std::optional<std::chrono::minutes>& offset, std::string_view help) {
  return arguments.custom(usage, [&offset](const std::string& word) { offset = to_utc_offset(word); }, help);
}

void add_record_options(Arguments& arguments, RecordOptions& options) {
  add_series_flags(arguments, options);
  add_layout_flags(arguments, options);
}

void refuse_record_options(const Context& context, std::string_view when, std::string_view except) {
  Arguments shared;
  RecordOptions unused;
  add_record_options(shared, unused);
  for (const Argument& argument : shared.all()) {
    if (argument.name != except && argument.name != "--power-unit") context.refuse({argument.name}, when);
  }
}

}  // namespace headroom::cli
