#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "headroom/series/detail/rows/series_rows.hpp"

// Series that take turns down a file, in blocks that each have a header and cover the same times. Southern
// California Edison writes a Delivered and a Received block for each day.
namespace headroom::series::detail {

inline bool is_block_header(const Row& row) {
  return row.kinds.size() > 1 && row.count(kind::text) == row.kinds.size() && names_time(row.cells[0]);
}

// A row of a block starts with its only stamp, which has a date and a time of day.
inline std::optional<Stamp> stamp_of_block_row(const Row& row) {
  if (row.kind_at(0) != kind::date || row.count(kind::date) + row.count(kind::clock) > 1) return std::nullopt;
  const std::optional<Stamp> stamp = scan_stamp(row.cells[0]);
  return stamp && stamp->clock ? stamp : std::nullopt;
}

// The separator, if two blocks with other names start on the same two stamps. Edison's header is enough by
// itself, for the Received blocks may start long after the sample.
inline std::optional<char> block_separator(const Sample& sample, const TableOptions& options) {
  if (!options.time_column.empty() || options.header_line || !options.where.empty()) return std::nullopt;
  const std::vector<Line>& lines = sample.lines;
  for (const char separator : options.separator ? std::string(1, *options.separator) : std::string(",;\t|")) {
    std::vector<std::pair<std::string, std::string>> blocks;  // The first name, and the first two stamps.
    for (std::size_t i = 0; i + 2 < lines.size(); ++i) {
      constexpr std::ptrdiff_t digits_in_a_stamp = 8;  // Spares the rows of data a closer look.
      if (lines[i].text.find(separator) == nowhere ||
          std::ranges::count_if(lines[i].text, is_digit) >= digits_in_a_stamp)
        continue;
      const Row header = classify_line(lines[i], separator);
      if (!is_block_header(header)) continue;
      const Row first = classify_line(lines[i + 1], separator);
      if (!stamp_of_block_row(first)) continue;
      const std::string name = fold(header.cells[1]);
      if (contains(fold(header.cells[0]), "delivered time period")) return separator;
      const std::string stamps =
          concat(first.cells[0], cell_at(classify_line(lines[i + 2], separator).cells, 0));
      const auto is_twin = [&](const auto& block) { return block.first != name && block.second == stamps; };
      if (std::ranges::any_of(blocks, is_twin)) return separator;
      blocks.emplace_back(name, stamps);
    }
  }
  return std::nullopt;
}

// Gives each number to the series that the last header above it names.
class BlockReader {
 public:
  BlockReader(char separator, Messages& messages)
      : separator_(separator), messages_(messages), rows_(messages) {}

  void take(const Line& line) {
    const Row row = classify_line(line, separator_);
    if (is_block_header(row)) {
      if (names_.empty()) header_line_ = line.number;
      names_.assign(row.cells.begin(), row.cells.begin() + std::ssize(row.kinds));
      return;
    }
    if (names_.empty() || row.comment || row.count(kind::number) == 0) return;
    const std::optional<Stamp> stamp = stamp_of_block_row(row);
    if (!stamp) return strays_.add(line.text, line.number);
    if (row.kinds.size() > names_.size())
      messages_.fail("line ", line.number,
                     " has more cells than the header. A number that holds the separator must be in quotes.");
    for (std::size_t i = 1; i < row.kinds.size(); ++i) {
      if (row.kinds[i] == kind::number) rows_.add(entry_of(names_[i]), *stamp, row.cells[i], line.number);
    }
  }

  std::vector<Table> finish(const std::vector<std::string>& wanted, const TableOptions& options) && {
    if (strays_.count > 0)
      messages_.warn("Left out ", counted(strays_.count, "line"),
                     " with numbers but no readable time stamp, such as ", strays_.first(), '.');
    messages_.note("The rows come in blocks, and each belongs to the header above it.");
    return std::move(rows_).finish({.separator = separator_, .header_line = header_line_}, wanted, options);
  }

 private:
  SeriesRows::Entry& entry_of(const std::string& name) {
    SeriesRows::Entry* const known = rows_.find(name);
    return known != nullptr ? *known : rows_.entry(name, name, unit_in(name));
  }

  char separator_;
  Messages& messages_;
  SeriesRows rows_;
  std::vector<std::string> names_;  // Of the open block.
  std::size_t header_line_ = 0;     // Of the first block.
  Tally strays_;
};

}  // namespace headroom::series::detail
