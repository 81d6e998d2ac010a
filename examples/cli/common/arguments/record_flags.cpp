#include "cli/common/arguments/record_flags.hpp"

#include <algorithm>

namespace headroom::cli {

void add_record_options(Arguments& arguments, io::RecordOptions& options) {
  options.as_flags = true;
  // --date-order is the library's reading key date_order.
  const auto add = [&](std::string_view usage, std::string_view help) -> Argument& {
    using Values = io::ReadingKey::Values;
    Argument& flag = arguments.custom(usage, {}, help);
    std::string name = flag.name.substr(2);
    std::ranges::replace(name, '-', '_');
    const io::ReadingKey& key = io::reading_key(name);
    if (key.values == Values::none) flag.words = Argument::Words::none;
    if (key.values == Values::numbers) flag.words = Argument::Words::comma_list;
    if (key.values == Values::texts) flag.words = Argument::Words::several;
    flag.store = [&options, &key](const Argument& self, const std::string& word) {
      if (&word == self.given.data()) io::set_reading_key(options, key, self.given, self.name);
    };
    return flag.one_of(key.choices);
  };
  arguments.section("The record");
  add("--step DURATION", "Time between rows; gives or overrides the stamps' step");
  add("--max-gap STEPS", "Longest gap to interpolate, in steps or with a unit").default_is("3");
  add("--power-unit UNIT", "The unit of power where none is stated: W, kW, MW or GW");
  add("--energy-per-step",
      "Values without a unit, or with a scale, are energy in each step; read them as power");
  add("--counter", "Values are a meter's running total; take their differences").excludes("--no-counter");
  add("--no-counter", "Values are no running total, however they look");
  add("--resample DURATION", "Average to this step, keeping the energy");
  add("--from DATE", "First day, or time, to use: 2023-06-01");
  add("--to DATE", "Last day to use, or the time at which to stop");
  add("--hours FROM-TO", "Part of each day to use: 6-18, or 22:00-06:30");
  add("--start DATE", "Time of the first row of a file without dates");
  add("--year YEAR", "Year for a typical year, or for stamps without one");
  add("--utc-offset H", "Hours by which the file's clock is ahead of UTC, in standard time");
  add("--time-zone NAME", "The site's zone, such as Europe/London, for stamps on the local clock");
  arguments.section("Where the file leaves doubt");
  add("--sheet NAME", "The sheet of a workbook, by name or position");
  add("--stamps WHICH", "Which end of its step a stamp marks");
  add("--hold", "Each row holds until the next, as in a log of changes");
  add("--time-column COL", "Column of the time stamps, or none");
  add("--date-order ORDER", "How to read 01/02/03");
  add("--decimal MARK", "The decimal mark");
  add("--separator CHAR", "The character between cells, or tab, or space");
  add("--header-line N", "Line of the column names; 0 if there is none");
  add("--missing X,..", "Further numbers that stand for a missing value");
  add("--missing-as X", "The value of missing cells and absent rows, such as 0 at night");
  add("--keep-sentinels", "Take codes such as -9999 as values");
  add("--where COL=VALUE", "Use only these rows, as of one site among several");
  add("--repeats RULE", "Value for a stamp that has several");
}

Argument& add_utc_offset(Arguments& arguments, std::string_view usage,
                         std::optional<std::chrono::minutes>& offset, std::string_view help) {
  return arguments.custom(
      usage, [&offset](const std::string& word) { offset = io::to_utc_offset(word); }, help);
}

void refuse_record_options(const Context& context, std::string_view when, std::string_view except) {
  Arguments shared;
  io::RecordOptions unused;
  add_record_options(shared, unused);
  for (const Argument& argument : shared.all()) {
    if (argument.name != except && argument.name != "--power-unit") context.refuse({argument.name}, when);
  }
}

io::RecordOptions with_progress(io::RecordOptions options, const Context& context) {
  options.read.table.progress = context.progress("Reading");
  return options;
}

series::AlignedRecords load_records(const io::RecordOptions& options, const Context& context,
                                    const std::vector<io::ColumnSource>& sources) {
  series::AlignedRecords loaded = io::load_records(sources, with_progress(options, context));
  context.note(loaded.notes);
  return loaded;
}

}  // namespace headroom::cli
