#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "headroom/series/detail/layout/title.hpp"
#include "headroom/series/detail/rows/filters.hpp"
#include "headroom/series/detail/rows/series_rows.hpp"

// Time across the columns. Under a header of stamps each row is a series; under one of dates, rows that start
// with a time of day form a single series.
namespace headroom::series::detail {

struct AcrossHeader {
  char separator = ',';
  std::vector<Row> rows{};  // The title, and last the stamps.
};

// A row of stamps and no numbers, over one that has numbers in their columns.
inline std::optional<AcrossHeader> find_across_header(const Sample& sample, const TableOptions& options) {
  constexpr std::size_t most_title_lines = 30, least_stamps = 3;
  if (!options.time_column.empty()) return std::nullopt;
  for (const char separator : options.separator ? std::string(1, *options.separator) : std::string("\t;,|")) {
    AcrossHeader header{separator};
    for (const Line& line : std::span(sample.lines).first(std::min(sample.lines.size(), most_title_lines))) {
      const Row row = classify_line(line, separator);
      if (row.blank()) continue;
      const Row& above = header.rows.empty() ? row : header.rows.back();
      const std::size_t stamps = above.count(kind::date);
      const std::size_t first = above.kinds.find(kind::date);
      if (stamps >= least_stamps && above.count(kind::number) == 0 && row.count(kind::date) == 0 &&
          row.kinds.find(kind::number, first) != nowhere) {
        return header;
      }
      header.rows.push_back(row);
    }
  }
  return std::nullopt;
}

// Reads a table whose stamps are in its header: each row is a series, or a time of day under a row of dates.
class AcrossReader {
 public:
  AcrossReader(const AcrossHeader& header, const TableOptions& options, Messages& messages)
      : header_(header.rows.back()),
        separator_(header.separator),
        labels_(header_.kinds.find(kind::date)),
        unit_(file_wide_unit(header.rows, header_.line.number)),
        messages_(messages),
        rows_(messages) {
    for (std::size_t i = labels_; i < header_.kinds.size(); ++i) {
      if (header_.kinds[i] == kind::date) stamps_.emplace_back(i, *scan_stamp(header_.cells[i]));
    }
    const std::vector<std::string> names(header_.cells.begin(),
                                         header_.cells.begin() + static_cast<std::ptrdiff_t>(labels_));
    for (const std::string& name : names) {
      if (unit_.empty()) unit_ = power_spelling(unit_in(name));
    }
    add_filters(filters_, options.where, names, messages);
  }

  void take(const Line& line) {
    if (line.number <= header_.line.number || is_comment(line.text)) return;
    const Row row = classify_line(line, separator_);
    if (row.cells.size() > max_columns)
      messages_.fail("line ", line.number, " has more columns than the limit of ", max_columns, '.');
    if (row.kinds.find(kind::number, labels_) == nowhere && row.kind_at(0) != kind::clock) return;
    if (row.kinds.size() > header_.cells.size())
      messages_.fail("line ", line.number,
                     " has more cells than the header. A number that holds the separator must be in quotes.");
    bool start_again = false;
    bool passed = true;
    for (Filter& filter : filters_) passed = filter.passes(row.cells, start_again) && passed;
    if (start_again) lines_.clear();
    if (passed) lines_.emplace_back(line.text, line.number);
  }

  std::vector<Table> finish(const std::vector<std::string>& wanted, const TableOptions& options) && {
    for (const Filter& filter : filters_) filter.report(messages_);
    std::vector<Row> rows;
    rows.reserve(lines_.size());
    for (const auto& [text, number] : lines_) rows.push_back(classify_line({text, number}, separator_));
    if (!rows.empty() && labels_ > 0 && rows[0].kind_at(0) == kind::clock) {
      add_days(rows);
    } else {
      for (const Row& row : rows) add_series(row);
    }
    messages_.note("Time runs across the columns, from line ", header_.line.number, '.');
    return std::move(rows_).finish({.separator = separator_, .header_line = header_.line.number}, wanted,
                                   options);
  }

 private:
  void add_series(const Row& row) {
    std::string name, labels, unit;
    for (std::size_t i = 0; i < labels_; ++i) {
      const std::string cell(cell_at(row.cells, i));
      if (name.empty()) name = cell;
      if (!cell.empty()) labels += (labels.empty() ? "" : " ") + cell;
      const bool alone = is_unit(cell) && (cell.size() > 1 || names_units(header_.cells[i]));
      if (alone || unit.empty()) unit = alone ? usual_spelling(cell) : unit_in(cell);
    }
    if (name.empty()) name = labels = concat("line ", row.line.number);
    SeriesRows::Entry& entry = rows_.entry(name, labels, unit.empty() ? unit_ : unit);
    for (const auto& [column, stamp] : stamps_)
      rows_.add(entry, stamp, cell_at(row.cells, column), row.line.number);
  }

  void add_days(const std::vector<Row>& rows) {
    SeriesRows::Entry& entry = rows_.entry("value", "value", unit_);
    for (auto [column, stamp] : stamps_) {
      for (const Row& row : rows) {
        if (row.kind_at(0) != kind::clock) continue;  // Totals.
        stamp.clock = scan_stamp(row.cells[0])->clock;
        rows_.add(entry, stamp, cell_at(row.cells, column), row.line.number);
      }
    }
  }

  const Row& header_;
  char separator_;
  std::size_t labels_;  // The columns before the first stamp.
  std::string unit_;
  Messages& messages_;
  SeriesRows rows_;
  std::vector<std::pair<std::size_t, Stamp>> stamps_;
  std::vector<Filter> filters_;
  std::vector<std::pair<std::string, std::size_t>> lines_;  // Those that pass, with their numbers.
};

}  // namespace headroom::series::detail
