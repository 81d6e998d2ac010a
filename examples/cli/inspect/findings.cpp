#include "cli/inspect/findings.hpp"

#include <algorithm>
#include <limits>
#include <tuple>

#include "headroom/series/parse.hpp"
#include "headroom/series/suspects.hpp"
#include "headroom/series/transform.hpp"

namespace headroom::cli {
namespace {

std::string separator_name(char separator) {
  if (separator == '\t') return "tab";
  if (separator == ' ') return "spaces";
  if (separator == ',') return "comma";
  return separator == ';' ? "semicolon" : std::string(1, separator);
}

std::string time_text(const series::Series<double>& record, series::Time time) {
  return record.has_calendar ? series::format_time(time)
                             : series::format_duration(series::hours_between({}, time));
}

// A column without values has a sum, but no mean or extremes.
void put_summary(const series::Column& column, const series::Summary& summary, Value& json) {
  const auto if_any = [&](double value) { return summary.count > 0 ? std::optional(value) : std::nullopt; };
  json["position"] = column.position;
  json["unit"] = column.unit;
  json["missing"] = column.missing;
  json["sum"] = summary.sum;
  json["mean"] = if_any(summary.mean);
  json["min"] = if_any(summary.min);
  json["max"] = if_any(summary.max);
}

void describe_repairs(const series::Repairs& repairs, Answer& answer) {
  Table table{.title = "Repairs"};
  answer.json["repairs.reversed"] = repairs.reversed;
  if (repairs.reversed) table.rows.push_back({"Newest row first", "reversed"});
  for (const auto& [key, label, count] : std::vector<std::tuple<std::string, std::string, std::size_t>>{
           {"out_of_order", "Rows out of order", repairs.out_of_order},
           {"repeated", "Repeated stamps", repairs.repeated},
           {"conflicting", "Of these, with another value", repairs.conflicting},
           {"moved", "Stamps moved to the nearest step", repairs.moved},
           {"averaged", "Rows averaged into a longer step", repairs.averaged},
           {"skipped_hours", "Hours skipped by daylight saving", repairs.skipped_hours},
           {"doubled_hours", "Hours doubled by daylight saving", repairs.doubled_hours},
           {"short_gaps", "Short gaps filled", repairs.short_gaps},
           {"filled", "Values interpolated", repairs.filled},
           {"long_gaps", "Long gaps", repairs.long_gaps},
           {"leap_days", "Of these, absent leap days", repairs.leap_days},
           {"trimmed", "Empty steps at the ends", repairs.trimmed},
           {"held", "Rows held until the next", repairs.held},
           {"replaced", "Missing steps given a value", repairs.replaced}}) {
    answer.json["repairs." + key] = count;
    if (count > 0) table.rows.push_back({label, count});
  }
  if (table.rows.empty()) answer.notes.emplace_back("The rows needed no repair.");
  if (!table.rows.empty()) answer.tables.push_back(std::move(table));
}

void describe_gaps(const series::Series<double>& record, Answer& answer) {
  constexpr std::size_t most_in_json = 1000;
  constexpr std::size_t most_in_table = 10;
  std::vector<series::Period> gaps = series::gaps(record);
  std::ranges::stable_sort(gaps, {}, [](const series::Period& gap) { return gap.from - gap.to; });
  Table table{.title = gaps.size() > most_in_table ? "Longest gaps" : "Gaps",
              .header = {"From", "To", "Length"}};
  answer.json["gaps"] = std::vector<double>();
  for (const series::Period& gap : std::span(gaps).first(std::min(gaps.size(), most_in_json))) {
    const double hours = series::hours_between(gap.from, gap.to);
    Value entry;
    entry["from"] = time_text(record, gap.from);
    entry["hours"] = hours;
    answer.json["gaps"].push_back(entry);
    if (table.rows.size() == most_in_table) continue;
    table.rows.push_back(
        {time_text(record, gap.from), time_text(record, gap.to), series::format_duration(hours)});
  }
  if (!gaps.empty()) answer.tables.push_back(std::move(table));
}

}  // namespace

void describe_file(const series::Table& table, Answer& answer) {
  const series::Layout& layout = table.layout;
  std::vector<std::string> time_names;
  time_names.reserve(layout.time_columns.size());
  for (const std::size_t position : layout.time_columns) time_names.push_back(layout.names[position - 1]);
  std::string time =
      time_names.empty() ? "no stamps" : concat(join(time_names, ", "), ": ", layout.time_format);
  if (const auto offset = layout.utc_offset) {
    const double hours = static_cast<double>(offset->count()) / 60;
    time += hours == 0 ? ", UTC" : concat(", UTC", hours > 0 ? "+" : "", hours);
    answer.json["file.utc_offset_hours"] = hours;
  }
  if (layout.stamps_are_ends) time += ", at the ends of steps";
  const std::string separator = layout.names.size() == 1 ? "none" : separator_name(layout.separator);
  answer.tables.push_back(
      {.title = "File",
       .rows = {{"Encoding", layout.encoding},
                {"Separator", separator},
                {"Header", layout.header_line == 0 ? "none" : concat("line ", layout.header_line)},
                {"Data", concat("lines ", table.line_of(0), " to ", table.line_of(table.rows - 1))},
                {"Time", time}}});
  answer.json["columns"] = layout.names;
  answer.json["rows"] = table.rows;
  answer.json["file.encoding"] = layout.encoding;
  answer.json["file.separator"] = separator;
  answer.json["file.header_line"] = layout.header_line;
  answer.json["file.skipped_lines"] = layout.skipped_lines;
  answer.json["file.time_columns"] = time_names;
  answer.json["file.time_format"] = layout.time_format;
}

void describe_columns(const std::vector<series::Table>& tables, Answer& answer) {
  const std::vector<std::string>& names = tables.front().layout.names;
  Table shown{.title = "Columns", .header = {"No.", "Name", "Read as", "Missing", "Min", "Mean", "Max"}};
  for (std::size_t position = 1; position <= names.size(); ++position) {
    std::vector<Cell>& row =
        shown.rows.emplace_back(std::vector<Cell>{position, names[position - 1], "not read", {}, {}, {}, {}});
    const series::Column* column = nullptr;
    for (const series::Table& table : tables) {
      if (std::ranges::count(table.layout.time_columns, position) > 0) row[2] = "time";
      const auto found = std::ranges::find(table.columns, position, &series::Column::position);
      if (found != table.columns.end()) column = &*found;
    }
    if (column == nullptr) continue;
    const series::Summary summary = series::summarize(column->values);
    row[2] = column->is_identifier ? "identifier" : with_unit("numbers", column->unit);
    row[3] = column->missing;
    if (summary.count > 0)
      std::tie(row[4], row[5], row[6]) = std::tuple(summary.min, summary.mean, summary.max);
    Value entry;
    entry["name"] = column->name;
    put_summary(*column, summary, entry);
    answer.json["value_columns"].push_back(entry);
  }
  answer.tables.push_back(std::move(shown));
}

void describe_rows(const series::Table& table, const series::Column& column, Answer& answer) {
  answer.json["column"] = column.name;
  answer.json["rows"] = table.rows;
  put_summary(column, series::summarize(column.values), answer.json);
}

void describe_series(const series::Series<double>& record, const series::Repairs& repairs, Answer& answer) {
  const std::string from = time_text(record, record.segments.front().start);
  const std::string to = time_text(record, series::end_time(record));
  const series::Summary summary = series::summarize(record.values);
  answer.tables.push_back({.title = concat("Series of ", record.name),
                           .rows = {{"Span", concat(from, " to ", to)},
                                    {"Step", series::format_duration(record.step_hours)},
                                    {"Values", concat(record.values.size(), ", with a mean of ",
                                                      figure(summary.mean, record.unit))}}});
  answer.json["step_hours"] = record.step_hours;
  answer.json["series.column"] = record.name;
  answer.json["series.unit"] = record.unit;
  if (record.utc_offset)
    answer.json["series.utc_offset_hours"] = static_cast<double>(record.utc_offset->count()) / 60;
  answer.json["series.from"] = from;
  answer.json["series.to"] = to;
  answer.json["series.values"] = record.values.size();
  answer.json["series.segments"] = record.segments.size();
  answer.json["series.mean"] = summary.mean;
  describe_repairs(repairs, answer);
  describe_gaps(record, answer);
}

Plot plot_record(const series::Series<double>& record) {
  Plot plot{.title = record.name,
            .caption = "The series as the other commands see it. The line breaks at long gaps.",
            .x = record.has_calendar ? Axis{"Time", "", Scale::calendar} : Axis{"Time", "h"},
            .y = {"Value", record.unit == "%" ? "per cent" : record.unit}};
  std::vector<double> xs;
  std::vector<double> ys;
  for (const series::Segment& segment : record.segments) {
    for (std::size_t i = 0; i <= segment.size; ++i) {
      xs.push_back(calendar_hours(record.time_at(segment, i)));
      ys.push_back(i < segment.size ? record.values[segment.offset + i]
                                    : std::numeric_limits<double>::quiet_NaN());
    }
  }
  plot.line("Series", xs, ys);
  const auto mark = [&](const std::string& name, const std::vector<series::Suspect>& suspects,
                        Colour colour) {
    xs.clear();
    ys.clear();
    for (const series::Suspect& suspect : suspects) {
      xs.push_back(calendar_hours(suspect.start));
      ys.push_back(record.values[suspect.offset]);
    }
    if (!suspects.empty()) plot.points(name, xs, ys).colour(colour);
  };
  mark("Wild value", series::wild_values(record), Colour::red);
  mark("Start of a stuck run", series::stuck_runs(record), Colour::orange);
  return plot;
}

}  // namespace headroom::cli
