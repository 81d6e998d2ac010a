#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "headroom/series/detail/layout/day_slots.hpp"
#include "headroom/series/detail/rows/values.hpp"

// Decides what to read from each row, given the sample and the caller's wishes.
namespace headroom::series::detail {

// What is to be read from each row.
struct ReadPlan {
  TimeColumns time{};
  std::vector<DaySlot> slots{};  // If any, a row is a day, and its cells become the one column.
  std::vector<Column> columns{};
  std::vector<std::pair<std::size_t, std::string>> filters{};  // A column and its folded content.
  MarkClues marks{};
};

inline void check_options(std::string_view function, const TableOptions& options) {
  if (const char c = options.separator.value_or(',');
      is_letter(c) || is_digit(c) || contains("\"\r\n.-+", {&c, 1})) {
    reject(function, "options.separator", in_quotes(is_ascii(c) ? std::string(1, c) : "?"),
           "a character that numbers, words and quotes do not use");
  }
  if (options.year) check_between(function, "options.year", *options.year, 1000, 9000);
  check_finite(function, "options.missing", options.missing);
}

// The columns that hold numbers, or nothing at all so far, and are not part of the time.
inline std::vector<std::size_t> value_columns(const Survey& survey, const TimeChoice& time) {
  std::vector<std::size_t> taken = time.columns.used();
  taken.insert(taken.end(), time.other_stamps.begin(), time.other_stamps.end());
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < survey.width(); ++i) {
    const std::size_t others =
        survey.count(i, kind::text) + survey.count(i, kind::date) + survey.count(i, kind::clock);
    if (survey.count(i, kind::number) >= others && std::ranges::count(taken, i) == 0) found.push_back(i);
  }
  return found;
}

// The column meant when none is named. Row counters, further stamps and columns known to be empty do not
// count.
inline std::size_t only_value_column(const Survey& survey, std::vector<std::size_t> candidates,
                                     bool whole_file, const Messages& messages) {
  const auto is_idle = [&](std::size_t index) {
    const std::string& name = survey.header.names[index];
    const bool unnamed = name.starts_with("column ") || name.starts_with("Unnamed");
    const bool counts =
        has_word(name, "index|id|record|row|no|nr|step|n|t") || names_time(name) || (unnamed && index == 0);
    return (counts && is_counter(survey, index)) ||
           (names_time(name) && number_column(survey, index).monotone()) ||
           (survey.count(index, kind::number) == 0 && (unnamed || whole_file));
  };
  if (!std::ranges::all_of(candidates, is_idle)) std::erase_if(candidates, is_idle);
  if (candidates.size() > 1) {
    messages.fail("there are several columns of numbers; choose one of ",
                  list_columns(survey.header.names, candidates), '.');
  }
  return candidates.front();
}

// A part of a name that several columns share may still fit only one column of numbers.
inline std::size_t named_column(const Survey& survey, const std::vector<std::size_t>& candidates,
                                std::string_view wanted, Messages& messages) {
  const std::vector<std::string>& names = survey.header.names;
  std::vector<std::size_t> found = match_columns(names, wanted);
  const auto holds_values = [&](std::size_t index) { return std::ranges::count(candidates, index) > 0; };
  if (found.size() > 1) std::erase_if(found, [&](std::size_t index) { return !holds_values(index); });
  const std::size_t index = found.size() == 1 ? found.front() : find_column(messages.source, names, wanted);
  if (const std::size_t position = position_in(wanted); position != index + 1 && holds_values(position - 1)) {
    messages.warn(in_quotes(wanted), " was taken as the name of column ", index + 1, ", not as a position.");
  }
  if (!holds_values(index) && survey.count(index, kind::number) == 0) {
    messages.fail("column ", in_quotes(names[index]), " holds no numbers: line ", survey.data[0]->line.number,
                  " has ", in_quotes(cell_at(survey.data[0]->cells, index)), ". The columns of numbers are ",
                  list_columns(names, candidates), '.');
  }
  return index;
}

// The decimal mark of the sample's values, if they show one and only one.
inline std::optional<DecimalMark> mark_in_sample(const Survey& survey,
                                                 const std::vector<std::size_t>& columns) {
  bool point = false;
  bool comma = false;
  for (const Row* row : survey.data) {
    for (const std::size_t column : columns) {
      const Mark mark = scan_number(cell_at(row->cells, column)).value_or(Number{}).mark;
      point = point || mark == Mark::point;
      comma = comma || mark == Mark::comma;
    }
  }
  return point == comma ? std::nullopt : std::optional(point ? DecimalMark::point : DecimalMark::comma);
}

// Tables side by side, each with its own stamps: time, a, time, b.
inline void warn_of_nearer_stamps(const Survey& survey, const TimeChoice& time,
                                  const std::vector<std::size_t>& candidates, std::size_t column,
                                  Messages& messages) {
  const std::vector<std::size_t> used = time.columns.used();
  for (const std::size_t other : time.other_stamps) {
    if (used.empty() || other > column || other < used.back()) continue;
    const bool apart =
        std::ranges::any_of(candidates, [&](std::size_t i) { return i > used.back() && i < other; });
    const auto differs = [&](const Row* row) {
      return cell_at(row->cells, other) != cell_at(row->cells, used.front());
    };
    if (!apart || std::ranges::none_of(survey.data, differs)) continue;
    messages.warn("Column ", in_quotes(survey.header.names[column]), " was read with the stamps of column ",
                  used.front() + 1, ", but those of column ", other + 1,
                  " stand nearer and differ; TableOptions::time_column decides.");
    return;
  }
}

inline ReadPlan plan_reading(const Survey& survey, const TimeChoice& time,
                             const std::vector<std::string>& wanted, bool whole_file,
                             const TableOptions& options, Messages& messages) {
  const Header& header = survey.header;
  const std::vector<std::size_t> candidates = value_columns(survey, time);
  if (candidates.empty()) {
    messages.fail("no column holds numbers: line ", survey.data[0]->line.number, " is ",
                  in_quotes(survey.data[0]->line.text), '.');
  }
  ReadPlan plan{.time = time.columns, .marks = {survey.shape.separator, mark_in_sample(survey, candidates)}};
  for (const RowFilter& filter : options.where) {
    plan.filters.emplace_back(find_column(messages.source, header.names, filter.column), fold(filter.value));
  }
  if (std::ranges::all_of(wanted, &std::string::empty)) plan.slots = find_day_slots(survey, time.columns);
  if (!plan.slots.empty()) {
    messages.warn("Each row was read as one day, from column ",
                  in_quotes(header.names[plan.slots.front().column]), " to column ",
                  in_quotes(header.names[plan.slots.back().column]), '.');
    plan.columns.assign(std::max<std::size_t>(wanted.size(), 1),
                        {.name = "value", .position = plan.slots.front().column + 1});
    return plan;
  }
  std::vector<std::size_t> indices = wanted.empty() ? candidates : std::vector<std::size_t>{};
  for (const std::string& name : wanted) {
    indices.push_back(name.empty() ? only_value_column(survey, candidates, whole_file, messages)
                                   : named_column(survey, candidates, name, messages));
  }
  for (const std::size_t i : indices) {
    const bool is_duration = milliseconds_in(header.units[i]) > 0;  // "G(h)" is not in hours.
    plan.columns.push_back(
        {.name = header.names[i], .unit = is_duration ? "" : header.units[i], .position = i + 1});
    if (options.time_column.empty()) warn_of_nearer_stamps(survey, time, candidates, i, messages);
  }
  return plan;
}

inline Layout describe_layout(const Survey& survey, const TimeChoice& time, Messages& messages) {
  Layout layout{.separator = survey.shape.separator,
                .header_line = survey.header.line,
                .names = survey.header.names,
                .has_issue_times = time.has_issue_times};
  for (const std::size_t index : time.columns.used()) layout.time_columns.push_back(index + 1);
  if (names_utc(survey, time.columns) || time.columns.format == "Unix time")
    layout.utc_offset = std::chrono::minutes(0);
  for (const Row& row : std::span(survey.shape.rows).first(survey.first)) {
    if (!row.blank() && row.line.number != survey.header.line) ++layout.skipped_lines;
    if (!row.comment && !row.blank() && row.line.number > survey.header.line && survey.header.line != 0 &&
        row.count(kind::number) > 0) {
      ++layout.unread_rows;
      messages.warn("Line ", row.line.number,
                    ", between the header and the data, was not read: ", in_quotes(row.line.text, 60), '.');
    }
  }
  return layout;
}

}  // namespace headroom::series::detail
