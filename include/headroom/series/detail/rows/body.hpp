#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "headroom/series/detail/layout/plan.hpp"
#include "headroom/series/detail/rows/sentinels.hpp"
#include "headroom/series/detail/rows/values.hpp"
#include "headroom/series/detail/stamps/calendar.hpp"
#include "headroom/series/detail/stamps/stamp_reader.hpp"

namespace headroom::series::detail {

// Reads the lines from the first data row on into a Table. Every line that is not data is counted as what it
// is: a comment, a repeated header, a row of totals or a row that cannot be read.
class BodyReader {
 public:
  BodyReader(const SampledTable& sampled, ReadPlan plan, Layout layout, Messages messages)
      : sampled_(sampled),
        plan_(std::move(plan)),
        messages_(std::move(messages)),
        table_{.source = messages_.source, .layout = std::move(layout)},
        time_cells_(plan_.time.used().size()),
        timed_(time_cells_ > 0),
        stamps_(plan_.time) {
    forget_rows();
  }

  void reserve(std::size_t rows) {
    rows = std::min(rows, max_values / readers_.size());
    if (timed_) times_.times.reserve(rows);
    for (ValueReader& reader : readers_) reader.reserve(rows);
  }

  void take(const Line& line, const Cells& cells) {
    if (is_comment(line.text)) {
      ++table_.layout.skipped_lines;
      return keep_as_legend(line);
    }
    if (cells.size() > max_columns) {
      messages_.fail("line ", line.number, " has more columns than the limit of ", max_columns, '.');
    }
    const std::size_t width = used_width(cells);
    Stamp* const stamp = timed_ && width > 0 ? stamps_.read(cells) : nullptr;
    if (timed_ ? stamp == nullptr : !is_untimed_row(line, cells)) return take_other(line);
    if (second_header_.count > 0) {
      ++rows_of_second_table_;
      return;
    }
    bool start_again = false;
    bool passed = true;
    for (Filter& filter : plan_.filters) passed = filter.passes(cells, start_again) && passed;
    if (start_again) forget_rows();
    if (!passed) return;
    if (!timed_ && (table_.rows == 1 || !pending_.empty())) add_valueless_rows();
    const bool complete = width <= sampled_.width() && cells.size() >= sampled_.shape.model.size();
    add_rows(line, cells, stamp, complete || is_aligned(line, cells, width));
  }

  Table finish(const TableOptions& options) && {
    if (table_.rows > 0 || unstamped_.count == 0) {
      for (const Filter& filter : plan_.filters) filter.report(messages_);
    }
    if (table_.rows == 0) {
      messages_.fail(plan_.filters.empty() ? "no rows of data were found."
                                           : "no row passes all of TableOptions::where at once.");
    }
    report_lines();
    if (timed_) resolve_times(std::move(times_), plan_.time, options, table_, messages_);
    for (std::size_t i = 0; i < readers_.size(); ++i) {
      Column& column =
          table_.columns.emplace_back(std::move(readers_[i]).finish(options.decimal, plan_.marks, messages_));
      mark_sentinels(column, options, messages_, plan_.columns[i].missing);
      if (plan_.columns[i].unit_column != nowhere) continue;
      for (const std::string& line : legend_) {
        if (column.unit.empty()) column.unit = unit_in_legend(line, column.name);
      }
      if (column.unit.empty() && !plan_.series.empty()) column.unit = unit_in(plan_.filters.front().found());
      if (column.unit.empty()) column.unit = plan_.columns[i].file_wide_unit;
    }
    messages_.move_into(table_);
    return std::move(table_);
  }

 private:
  void forget_rows() {
    readers_.clear();
    for (const ColumnPlan& column : plan_.columns) readers_.emplace_back(column.column);
    times_ = {};
    for (const std::size_t column : plan_.time.used())
      times_.hints.name += sampled_.header.names[column] + ' ';
    table_.rows = 0;
    table_.lines.clear();
    wide_ = short_ = {};
  }

  void keep_as_legend(const Line& line) {
    constexpr std::size_t most_lines = 100, longest = 1000;
    if (legend_.size() < most_lines) legend_.emplace_back(line.text.substr(0, longest));
  }

  bool is_untimed_row(const Line& line, const Cells& cells) const {
    const Shape& shape = sampled_.shape;
    if (shape.model[0] == kind::number && scan_number(cells[0])) {
      return cells.size() >= shape.model.size() || shape.admits(classify_line(line, shape.separator));
    }
    return shape.admits(classify_line(line, shape.separator));
  }

  // Whether each cell is certain to stand under its own column.
  bool is_aligned(const Line& line, const Cells& cells, std::size_t width) {
    const std::size_t expected = sampled_.shape.model.size();
    bool aligned = true;
    for (std::size_t i = sampled_.width(); i < width; ++i)
      aligned = aligned && std::ranges::none_of(cells[i], is_digit);
    if (!aligned) wide_.add(line.text, line.number);
    if (cells.size() >= expected || !scan_number(cells.back()) || time_cells_ >= width) return aligned;
    short_.add(line.text, line.number);
    return sampled_.shape.separator != ' ';
  }

  void start_row(std::size_t line) {
    if ((table_.rows + 1) * readers_.size() > max_values) {
      messages_.fail("line ", line, " takes the columns read past the limit of ", max_values, " values.");
    }
    if (line != last_line_ + 1 || table_.rows == 0) table_.lines.push_back({table_.rows, line});
    last_line_ = line;
    ++table_.rows;
  }

  void add_rows(const Line& line, const Cells& cells, Stamp* stamp, bool aligned) {
    for (std::size_t k = 0; k < std::max<std::size_t>(plan_.day_slots.size(), 1); ++k) {
      start_row(line.number);
      if (!plan_.day_slots.empty()) stamp->clock = plan_.day_slots[k].clock;
      if (stamp != nullptr) times_.add(*stamp, line.number);
      for (std::size_t i = 0; i < readers_.size(); ++i) {
        ValueReader& reader = readers_[i];
        if (const std::size_t unit = plan_.columns[i].unit_column; unit != nowhere && aligned)
          reader.state_unit(cell_at(cells, unit), line.number);
        const std::size_t column = plan_.day_slots.empty() ? reader.index() : plan_.day_slots[k].column;
        reader.add(aligned ? cell_at(cells, column) : std::string_view{}, line.number);
      }
    }
  }

  // Without stamps only its place gives a row its time, so a line between data rows that has no value still
  // takes its step. A blank one does so only if it has every separator, and not if one follows every row.
  void add_valueless_rows() {
    if (table_.rows == 1) spacing_ = sampled_.width() == 1 && sampled_.data.size() > 2 && is_double_spaced();
    for (const auto& [number, blank] : std::exchange(pending_, {})) {
      if (blank && spacing_) continue;
      start_row(number);
      for (ValueReader& reader : readers_) reader.add_missing();
      valueless_.add({}, number);
      table_.layout.skipped_lines -= blank ? 0U : 1U;
    }
  }

  bool is_double_spaced() const {
    const auto adjacent = [](const Row* a, const Row* b) { return b->line.number == a->line.number + 1; };
    return std::ranges::adjacent_find(sampled_.data, adjacent) == sampled_.data.end();
  }

  void take_other(const Line& line) {
    const Shape& shape = sampled_.shape;
    const Row row = classify_line(line, shape.separator);
    const bool may_be_a_step = !timed_ && pending_.size() < max_pending;
    if (row.blank()) {
      if (may_be_a_step && row.cells.size() == sampled_.width()) pending_.emplace_back(line.number, true);
      return;
    }
    ++table_.layout.skipped_lines;
    const auto has_number = [&](const ColumnPlan& plan) {
      return row.kind_at(plan.column.position - 1) == kind::number;
    };
    const bool has_values =
        timed_ ? std::ranges::any_of(plan_.columns, has_number) : row.count(kind::number) > 0;
    if (line.number == sampled_.header.line) return;
    if (row.count(kind::number) == 0) keep_as_legend(line);
    if (repeats_header(row, sampled_.header, shape)) {
      headers_.add({}, line.number);
      pending_.clear();
      if (rows_of_second_table_ == 0) second_header_ = {};
    } else if (is_totals_row(row)) {
      totals_.add(line.text, line.number);
    } else if (has_values && second_header_.count == 0 && (timed_ || shape.model.size() > 1)) {
      unstamped_.add(line.text, line.number);
      if (may_be_a_step) pending_.emplace_back(line.number, false);
    } else if (shape.model.size() > 1 && sampled_.header.line != 0 && is_other_header(row)) {
      second_header_.add(line.text, line.number);
    } else if (may_be_a_step && (sampled_.width() == 1 || row.count(kind::text) == 0 ||
                                 row.kinds.size() == sampled_.width())) {
      pending_.emplace_back(line.number, false);
    }
  }

  // As opposed to a note that happens to hold a separator.
  bool is_other_header(const Row& row) const {
    const auto is_known = [&](std::string_view cell) {
      return std::ranges::count(sampled_.header.names, cell) > 0;
    };
    return is_full_header(row, sampled_.shape) &&
           (std::ranges::any_of(row.cells, is_known) || std::ranges::any_of(row.cells, names_time));
  }

  void report_lines() {
    const std::size_t rows = table_.rows;
    table_.layout.unread_rows += unstamped_.count + totals_.count + rows_of_second_table_;
    if (rows_of_second_table_ > 0) {
      const std::string what =
          concat("A second table, with other columns, starts at ", second_header_.first());
      if (10 * rows_of_second_table_ > rows) messages_.fail(what, ". Save each table as a file of its own.");
      messages_.warn(what, ", and was not read.");
    }
    if (100 * wide_.count > rows) {
      messages_.fail(wide_.first(), " has more cells than the ", counted(sampled_.width(), "column"),
                     ". A number that holds the separator must be in quotes.");
    }
    if (unstamped_.count > 12 && 10 * unstamped_.count > rows) {
      messages_.fail(counted(unstamped_.count, "row"),
                     " with numbers have no time stamp that can be read; the first is ", unstamped_.first(),
                     ". TableOptions::time_column chooses another column, or none.");
    }
    const auto report = [&](const Tally& tally, std::string_view noun, std::string_view what) {
      if (tally.count > 0)
        messages_.warn("Found ", counted(tally.count, noun), what, " (first: line ", tally.line, ").");
    };
    report(wide_, "row", " with more cells than there are columns, and counted their values as missing");
    report(short_, "row",
           sampled_.shape.separator == ' ' ? " with too few cells, and counted their values as missing"
                                           : " with too few cells, and took the last ones to be absent");
    report(unstamped_, "line",
           timed_ ? " with numbers but no readable time stamp, which the table leaves out"
                  : " with numbers that do not fit the columns, which were not read");
    report(valueless_, "line", " without a value between the rows, and counted each as a missing step");
    if (headers_.count > 0)
      messages_.note("Found ", counted(headers_.count, "line"),
                     " repeating the header, which the table leaves out.");
    report(totals_, "row", " of totals, which the table leaves out");
  }

  static constexpr std::size_t max_pending = 1'000'000;

  const SampledTable& sampled_;
  ReadPlan plan_;
  Messages messages_;
  Table table_;
  std::size_t time_cells_;
  bool timed_ = false;
  bool spacing_ = false;
  StampReader stamps_;
  std::vector<ValueReader> readers_;
  WrittenTimes times_;
  std::vector<std::string> legend_;  // Lines of text among and under the rows.
  std::vector<std::pair<std::size_t, bool>>
      pending_;  // Lines without a value since the last row, and whether each is blank.
  std::size_t last_line_ = 0;
  std::size_t rows_of_second_table_ = 0;
  Tally second_header_, headers_, totals_, unstamped_, valueless_, wide_, short_;
};

}  // namespace headroom::series::detail
