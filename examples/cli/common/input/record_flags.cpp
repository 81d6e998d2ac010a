#include <algorithm>
#include <initializer_list>
#include <utility>

#include "cli/common/input/record_options.hpp"
#include "headroom/series/parse.hpp"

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
      repair.max_gap = static_cast<std::size_t>(*steps);
    }
  };
  arguments.custom("--max-gap STEPS", read_max_gap, "Longest gap to interpolate, in steps or with a unit")
      .default_is("3");
  arguments.add("--energy-per-step", options.energy_per_step,
                "Values are energy in each step; read them as power");
  arguments.duration("--resample DURATION", options.resample_hours,
                     "Average to this step, keeping the energy");
  arguments.custom(
      "--from DATE", [&options](const std::string& word) { options.from = series::parse_time(word); },
      "First day, or time, to use: 2023-06-01");
  const auto read_to = [&options](const std::string& word) {
    const bool whole_day =
        word.size() <= 10 || (word.find(':') == std::string::npos && word.find('T') == std::string::npos);
    options.to = series::add_hours(series::parse_time(word), whole_day ? 24 : 0);
  };
  arguments.custom("--to DATE", read_to, "Last day to use, or the time at which to stop");
  arguments.custom(
      "--hours FROM-TO", [&options](const std::string& word) { options.hours = to_day_hours(word); },
      "Part of each day to use: 6-18, or 22:00-06:30");
  arguments.custom(
      "--start DATE", [&repair](const std::string& word) { repair.start = series::parse_time(word); },
      "Time of the first row of a file without dates");
  arguments.add("--year YEAR", options.read.table.year, "Year for a typical year, or for stamps without one")
      .between(1000, 9000);
}

void add_layout_flags(Arguments& arguments, RecordOptions& options) {
  using series::DateOrder;
  using series::Repeats;
  series::TableOptions& table = options.read.table;
  arguments.section("Where the file leaves doubt");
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
  arguments.add("--keep-sentinels", table.keep_sentinels, "Take codes such as -9999 as values");
  const auto read_where = [&table](const std::string& word) {
    const std::size_t sign = word.find('=');
    if (sign == std::string::npos || sign == 0)
      throw InvalidArgument("it must be a column, = and a value, such as site=North");
    table.where.push_back({word.substr(0, sign), word.substr(sign + 1)});
  };
  arguments.custom("--where COL=VALUE", read_where, "Use only these rows, as of one site among several")
      .words = Argument::Words::several;
  add_named_choice<Repeats>(arguments, "--repeats RULE", options.read.repair.repeats,
                            {{"mean", Repeats::mean}, {"first", Repeats::first}, {"last", Repeats::last}},
                            "Value for a stamp that has several");
}

}  // namespace

void add_record_options(Arguments& arguments, RecordOptions& options) {
  add_series_flags(arguments, options);
  add_layout_flags(arguments, options);
}

void refuse_record_options(const Context& context, std::string_view when) {
  Arguments shared;
  RecordOptions unused;
  add_record_options(shared, unused);
  for (const Argument& argument : shared.all()) context.refuse({argument.name}, when);
}

}  // namespace headroom::cli
