#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "headroom/series/detail/layout/choose_column.hpp"
#include "headroom/series/detail/layout/day_slots.hpp"
#include "headroom/series/detail/layout/side_tables.hpp"
#include "headroom/series/detail/layout/stated_clock.hpp"
#include "headroom/series/detail/rows/filters.hpp"
#include "headroom/series/detail/rows/values.hpp"

// Decides what to read from each row, given the sample and the caller's wishes.
namespace headroom::series::detail {

// One column to read.
struct ColumnPlan {
  Column column{};                    // With the unit that the header or the title gives it.
  std::size_t unit_column = nowhere;  // Where each row states the unit.
  std::string file_wide_unit{};       // For a column that has no unit of its own in the end.
  std::optional<double> missing{};    // The code for a missing value that its format has.
};

// What is to be read from each row, for columns that share their stamps and their rows.
struct ReadPlan {
  TimeColumns time{};
  std::string series{};  // The name that marks the rows of one series in a long table; empty for all.
  std::vector<DaySlot> day_slots{};  // If any, a row is a day, and its cells become the one column.
  std::vector<ColumnPlan> columns{};
  std::vector<Filter> filters{};
  DecimalMarkHints marks{};
};

// Turns the columns that the caller asks for into plans, with their stamps, units and row filters.
class ReadPlanner {
 public:
  ReadPlanner(const SampledTable& sampled, const TimeChoice& time, bool whole_file,
              const TableOptions& options, Messages& messages)
      : sampled_(sampled),
        time_(time),
        whole_file_(whole_file),
        options_(options),
        messages_(messages),
        values_(value_columns(sampled, time)),
        slots_(find_day_slots(sampled, time.columns)),
        units_(unit_columns(sampled, values_)) {
    if (values_.empty()) {
      messages.fail("no column holds numbers: line ", sampled.data[0]->line.number, " is ",
                    in_quotes(sampled.data[0]->line.text), '.');
    }
    if (options.time_column.empty()) sides_ = side_tables(sampled, time, values_);
  }

  // A plan for each set of stamps and rows. With `one_table`, columns side by side share the first one's
  // stamps.
  std::vector<ReadPlan> plan(const std::vector<std::string>& wanted, bool one_table) && {
    if (wanted.empty() && !slots_.empty()) add(0, values_.front(), "", true, one_table);
    for (std::size_t k = 0; k < values_.size() && wanted.empty() && slots_.empty(); ++k)
      add(k, values_[k], "", false, one_table);
    for (std::size_t k = 0; k < wanted.size(); ++k) {
      const std::string& name = wanted[k];
      const std::size_t holder = name.empty() ? nowhere : series_holder(name);
      if (holder != nowhere || (name.empty() && !slots_.empty())) {
        add(k, holder == nowhere ? values_.front() : holder, name, !slots_.empty(), one_table);
      } else {
        add(k,
            name.empty() ? only_value_column(sampled_, values_, whole_file_, messages_)
                         : named_column(sampled_, values_, name, messages_),
            "", false, one_table);
      }
    }
    return std::move(plans_);
  }

 private:
  // If `name` is no column of numbers but may be a series of a long table, the column that holds its values.
  std::size_t series_holder(const std::string& name) const {
    const std::vector<std::size_t> found = match_columns(sampled_.header.names, name);
    const std::vector<std::size_t> labels = label_columns(sampled_);
    const auto is_label = [&](std::size_t i) { return std::ranges::count(labels, i) > 0; };
    if (labels.empty() || all_digits(name) || !std::ranges::all_of(found, is_label)) return nowhere;
    const bool in_sample = std::ranges::any_of(sampled_.data, [&](const Row* row) {
      return std::ranges::any_of(labels,
                                 [&](std::size_t i) { return fold(cell_at(row->cells, i)) == fold(name); });
    });
    if (!found.empty() && !in_sample) return nowhere;
    if (!slots_.empty()) return slots_.front().column;
    std::vector<std::size_t> holders = measured_columns(sampled_, values_, whole_file_);
    const auto is_other = [&](std::size_t i) {
      return !has_word(sampled_.header.names[i],
                       "value|values|state|volume|quantity|wert|valeur|valor|valore|waarde");
    };
    if (!std::ranges::all_of(holders, is_other)) std::erase_if(holders, is_other);
    if (holders.size() > 1 && in_sample) {
      messages_.fail(in_quotes(name),
                     " marks rows that have several columns of numbers. Choose the rows with "
                     "TableOptions::where, and one of ",
                     list_columns(sampled_.header.names, holders), '.');
    }
    return holders.size() == 1 ? holders.front() : nowhere;
  }

  ColumnPlan plan_column(std::size_t index, bool unfolded) {
    const std::string& name = sampled_.header.names[index];
    ColumnPlan plan{.column = {.name = unfolded ? "value" : name, .position = index + 1},
                    .unit_column = units_[index]};
    std::string& unit = plan.column.unit = sampled_.header.units[index];
    if (time_unit_ms(unit) > 0) unit.clear();  // "G(h)" is not in hours.
    plan.column.is_identifier = !unfolded && is_identifier(sampled_, index);
    plan.column.ends_at_stamp = !options_.stamps && ends_at_stamp(sampled_, name);
    if (is_epw(sampled_)) {
      const auto field = std::ranges::find(epw_fields, index + 1, &EpwField::position);
      if (field == epw_fields.end()) return plan;
      unit = field->unit;
      if (!options_.keep_sentinels) plan.missing = field->missing;
      return plan;
    }
    if (!unit.empty() || plan.column.is_identifier) {
      plan.unit_column = nowhere;
      return plan;
    }
    unit = unit_for_column(sampled_, index);
    if (names_other_quantity(name)) return plan;
    const auto after = std::ranges::upper_bound(sides_, index, {}, &SideTable::first);
    plan.file_wide_unit =
        file_wide_unit(title_of(sampled_), sampled_.header.line, sides_.empty() ? 0 : std::prev(after)->first,
                       after == sides_.end() ? nowhere : after->first);
    return plan;
  }

  ReadPlan new_plan(const TimeColumns& time, const std::string& series, bool unfolded) {
    const std::vector<std::string>& names = sampled_.header.names;
    ReadPlan plan{.time = time,
                  .series = series,
                  .marks = {sampled_.shape.separator, mark_in_sample(sampled_, values_)}};
    if (!series.empty()) {
      plan.filters.emplace_back(label_columns(sampled_), series,
                                concat("there is no column ", in_quotes(series), ". The columns are ",
                                       list_columns(names), ". Nor do the rows name it; they have "));
    }
    add_filters(plan.filters, options_.where, names, messages_);
    if (!unfolded) return plan;
    plan.day_slots = slots_;
    messages_.note("Each row was read as one day, from column ", in_quotes(names[slots_.front().column]),
                   " to column ", in_quotes(names[slots_.back().column]), '.');
    return plan;
  }

  void add(std::size_t request, std::size_t index, const std::string& series, bool unfolded, bool one_table) {
    if (unfolded) index = slots_.front().column;
    TimeColumns time = time_.columns;
    if (!sides_.empty()) {
      const std::string name = in_quotes(sampled_.header.names[index]);
      time = std::prev(std::ranges::upper_bound(sides_, index, {}, &SideTable::first))->time;
      const std::size_t own = time.used().front();
      if (one_table && !plans_.empty() && plans_[0].time.used() != time.used()) {
        time = plans_[0].time;
        messages_.warn("Column ", name, " was read with the stamps of column ", time.used().front() + 1,
                       ", but those of column ", own + 1, " stand nearer; read by itself, it takes those.");
      } else if (time.used() != sides_[0].time.used()) {
        messages_.warn("Tables stand side by side. Column ", name, " was read with the stamps of column ",
                       own + 1, ", which stand nearer than the first; TableOptions::time_column decides.");
      }
    }
    auto plan = std::ranges::find_if(plans_, [&](const ReadPlan& one) {
      return one.time.used() == time.used() && one.series == series && one.day_slots.empty() != unfolded;
    });
    if (plan == plans_.end()) plan = plans_.insert(plan, new_plan(time, series, unfolded));
    Column& column = plan->columns.emplace_back(plan_column(index, unfolded)).column;
    column.request = request;
    if (!series.empty()) column.name = series;
  }

  const SampledTable& sampled_;
  const TimeChoice& time_;
  bool whole_file_;
  const TableOptions& options_;
  Messages& messages_;
  std::vector<std::size_t> values_;
  std::vector<DaySlot> slots_;
  std::vector<std::size_t> units_;
  std::vector<SideTable> sides_;
  std::vector<ReadPlan> plans_;
};

inline Layout describe_layout(const SampledTable& sampled, const TimeChoice& time, const TimeColumns& own,
                              const TableOptions& options, Messages& messages) {
  Layout layout{.separator = sampled.shape.separator,
                .header_line = sampled.header.line,
                .names = sampled.header.names,
                .has_issue_times = time.has_issue_times && own.used() == time.columns.used()};
  for (const std::size_t index : own.used()) layout.time_columns.push_back(index + 1);
  describe_clock(sampled, own, layout);
  if (options.time_column.empty()) layout.unknown_stamps = stamps_not_understood(sampled, time);
  for (const Row& row : title_of(sampled)) {
    if (!row.blank() && row.line.number != sampled.header.line) ++layout.skipped_lines;
    if (!row.comment && !row.blank() && row.line.number > sampled.header.line && sampled.header.line != 0 &&
        row.count(kind::number) > 0) {
      ++layout.unread_rows;
      messages.warn("Line ", row.line.number,
                    ", between the header and the data, was not read: ", in_quotes(row.line.text, 60), '.');
    }
  }
  return layout;
}

}  // namespace headroom::series::detail
