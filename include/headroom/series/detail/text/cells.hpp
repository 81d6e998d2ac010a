#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/series/detail/stamps/stamp.hpp"
#include "headroom/series/detail/text/lines.hpp"
#include "headroom/series/detail/text/number.hpp"

// A line cut into cells, and what each cell holds.
namespace headroom::series::detail {

using Cells = std::vector<std::string_view>;

inline std::string_view cell_at(const Cells& cells, std::size_t index) {
  return index < cells.size() ? cells[index] : std::string_view{};
}

// From the start of one cell to the end of a later one on the same line.
inline std::string_view spanning(std::string_view first, std::string_view last) {
  return {std::to_address(first.begin()), std::to_address(last.end())};
}

// The number of cells up to the last one that is not empty.
inline std::size_t used_width(const Cells& cells) {
  std::size_t width = cells.size();
  while (width > 0 && cells[width - 1].empty()) --width;
  return width;
}

// Without padding and quotes, or the '5 and ="5" that keep a spreadsheet from converting text.
inline std::string_view unpadded(std::string_view cell) {
  cell = trim(cell);
  if (cell.starts_with("=\"")) cell.remove_prefix(1);
  if (cell.size() >= 2 && (cell.front() == '"' || cell.front() == '\'') && cell.back() == cell.front()) {
    return trim(cell.substr(1, cell.size() - 2));
  }
  return cell.starts_with('\'') ? cell.substr(1) : cell;
}

// The same, and quick for a cell that has nothing around it.
inline std::string_view bare(std::string_view cell) {
  const auto is_content = [](char c) { return static_cast<signed char>(c) > '\'' && c != '='; };
  return cell.empty() || (is_content(cell.front()) && is_content(cell.back())) ? cell : unpadded(cell);
}

// Stops one cell past max_columns.
inline void split(std::string_view line, char separator, Cells& cells) {
  cells.clear();
  const bool spaces = separator == ' ';
  if (spaces) line = trim(line);
  for (std::size_t from = 0; from <= line.size() && cells.size() <= max_columns;) {
    std::size_t to = from;
    while (to < line.size() && is_blank(line[to]) && (spaces || line[to] != separator)) ++to;
    if (to < line.size() && line[to] == '"') {
      std::size_t close = line.find('"', to + 1);
      while (close != nowhere && line.substr(close).starts_with("\"\"")) close = line.find('"', close + 2);
      if (close != nowhere) to = close;
    }
    while (to < line.size() && line[to] != separator && !(spaces && line[to] == '\t')) ++to;
    const std::string_view cell = bare(line.substr(from, to - from));
    if (spaces && cell.size() == 2 && !cells.empty() && contains(cells.back(), ":") &&
        is_one_of(cell, "am|pm")) {
      cells.back() = spanning(cells.back(), cell);
    } else {
      cells.push_back(cell);
    }
    from = to + 1;
  }
}

// "#N/A" is a value, not a comment.
inline bool is_comment(std::string_view line) {
  if (line.empty() || is_digit(line.front())) return false;
  line = trim(line);
  return line.starts_with("//") ||
         (line.starts_with('#') && !is_missing_word(line.substr(0, line.find_first_of(",;\t| "))));
}

// What a cell holds. Stored as characters, so that a row's kinds form a string.
namespace kind {
inline constexpr char empty = ' ';
inline constexpr char missing = '-';
inline constexpr char number = 'n';
inline constexpr char date = 'd';  // With or without a time of day.
inline constexpr char clock = 'c';
inline constexpr char text = 't';
}  // namespace kind

inline char kind_of(std::string_view cell) {
  if (cell.empty()) return kind::empty;
  if (scan_number(cell)) return kind::number;
  if (is_missing_word(cell)) return kind::missing;
  if (const auto stamp = scan_stamp(cell))
    return stamp->date.form == DateForm::none ? kind::clock : kind::date;
  std::string_view unit;
  return scan_formatted_number(cell, unit) ? kind::number : kind::text;
}

// A line cut into cells, with the kind of each: number, date, text and so on.
struct Row {
  Line line{};
  Cells cells{};
  std::string kinds{};  // Up to the last cell that is not empty.
  bool comment = false;

  char kind_at(std::size_t index) const { return index < kinds.size() ? kinds[index] : kind::empty; }
  std::size_t count(char wanted) const { return static_cast<std::size_t>(std::ranges::count(kinds, wanted)); }
  bool blank() const { return kinds.empty(); }
};

inline Row classify_line(const Line& line, char separator) {
  Row row{.line = line, .comment = is_comment(line.text)};
  std::string_view text = line.text;
  // A comment may hold the column names, and a lone "#" may be the first of them.
  if (row.comment) text = text.substr(std::min(text.find_first_not_of("#/ "), text.size()));
  split(text, separator, row.cells);
  for (std::size_t i = 0, width = used_width(row.cells); i < width; ++i) row.kinds += kind_of(row.cells[i]);
  return row;
}

inline bool is_totals_row(const Row& row) {
  const std::size_t label = row.kinds.find_first_not_of(kind::empty);
  return row.kind_at(label) == kind::text && is_totals_label(row.cells[label]) && row.count(kind::number) > 0;
}

}  // namespace headroom::series::detail
