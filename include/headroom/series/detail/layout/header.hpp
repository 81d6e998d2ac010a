#pragma once

#include <cstddef>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/series/detail/layout/shape.hpp"

// Column names and units, from the rows of text above the data.
namespace headroom::series::detail {

struct Header {
  std::size_t line = 0;  // Of the names; 0 if there are none.
  std::vector<std::string> names{};
  std::vector<std::string> units{};
  std::vector<Row> rows{};  // Names, units and the like, so that they are known when they come again.
};

// Names with spaces in them, in a file that spaces separate: "Power (kW)", or "Wind speed  Load".
inline Row regroup_names(Row row, const Shape& shape) {
  const std::size_t width = shape.model.size();
  if (shape.separator != ' ' || row.cells.size() <= width) return row;
  for (const bool by_gap : {true, false}) {
    Cells names;
    for (const std::string_view word : row.cells) {
      const bool joins =
          !names.empty() && (by_gap ? word.data() - names.back().data() == std::ssize(names.back()) + 1 &&
                                          *(word.data() - 1) == ' '
                                    : word.starts_with('(') || word.starts_with('['));
      if (joins) {
        names.back() = spanning(names.back(), word);
      } else {
        names.push_back(word);
      }
    }
    if (names.size() == width || (names.size() + 1 == width && contains(shape.model, "dc"))) {
      row.kinds.assign(names.size(), kind::text);
      row.cells = std::move(names);
      break;
    }
  }
  return row;
}

// Whether a row that is not data is wide enough to name the columns.
inline bool could_name(const Row& row, const Shape& shape) {
  const std::size_t width = shape.model.size();
  const std::size_t filled = row.kinds.size() - row.count(kind::empty);
  if (row.blank() || shape.admits(row) || (is_totals_row(row) && row.count(kind::text) == 1)) return false;
  if (std::ranges::all_of(row.cells,
                          [](std::string_view cell) { return cell.find_first_not_of("-=:+") == nowhere; })) {
    return false;
  }
  if (width == 1) return row.count(kind::number) == 0;
  if (shape.separator == ' ') return filled == width || (filled + 1 == width && filled > 1);
  if (row.comment) return row.kinds.size() >= width && row.count(kind::number) + row.count(kind::date) == 0;
  return row.kinds.size() > 1 && (2 * filled >= width || row.cells.size() >= width);
}

inline bool is_units_row(const Row& row, const Shape& shape) {
  std::size_t filled = 0;
  std::size_t units = 0;
  for (std::size_t i = 0; i < row.kinds.size(); ++i) {
    if (row.kinds[i] != kind::text || (i < shape.model.size() && shape.model[i] != kind::number)) continue;
    ++filled;
    const std::string_view cell = row.cells[i];
    if (is_unit(cell) || unbracketed(cell) != cell || is_one_of(cell, "avg|smp|tot|std|max|rn")) ++units;
  }
  return units > 0 && 2 * units >= filled;
}

inline bool has_distinct_names(const Cells& cells, std::size_t width) {
  std::set<std::string_view> seen;
  for (std::size_t i = 1; i < width; ++i) {
    if (cell_at(cells, i).empty() || !seen.insert(cells[i]).second) return false;
  }
  return true;
}

// How well a row would serve as the names.
inline int naming_score(const Row& row, const Shape& shape) {
  const std::size_t width = shape.model.size();
  const std::size_t time = shape.stamp_column() == nowhere ? 0 : shape.stamp_column();
  const bool only_words = row.count(kind::number) + row.count(kind::date) == 0;
  const bool has_unit =
      std::ranges::any_of(row.cells, [](std::string_view cell) { return cell.size() > 1 && is_unit(cell); });
  return (only_words ? 10 : 0) + (width > 1 && names_time(cell_at(row.cells, time)) ? 8 : 0) +
         (row.kinds.size() >= width ? 6 : 0) + (is_units_row(row, shape) ? 0 : 5) + (row.comment ? 0 : 2) +
         (has_distinct_names(row.cells, width) ? 2 : 0) + (has_unit ? 0 : 1);
}

// On one line, and with doubled quotes single again.
inline std::string name_in(std::string_view cell) {
  std::string name;
  for (std::size_t i = 0; i < cell.size(); ++i) {
    if (cell.substr(i).starts_with("\"\"") || cell.substr(i).starts_with("\r\n")) ++i;
    name += is_blank(cell[i]) ? ' ' : cell[i];
  }
  return name;
}

// Where the names repeat or are absent, the other rows of the header complete them. A heading above holds for
// the empty cells to its right, as a merged cell does.
inline void join_names(Header& header, std::size_t names_row, const Shape& shape) {
  const std::vector<std::string> own = header.names;
  header.names.assign(own.size(), {});
  for (std::size_t r = 0; r < header.rows.size(); ++r) {
    const Row& row = header.rows[r];
    if (r != names_row && (is_units_row(row, shape) || row.cells.size() < shape.model.size())) continue;
    std::string heading;
    for (std::size_t i = 0; i < own.size(); ++i) {
      const bool is_value = i >= shape.model.size() || shape.model[i] == kind::number;
      if (r != names_row && !is_value) continue;
      const bool merged =
          r + 1 < header.rows.size() && !cell_at(header.rows[r + 1].cells, i).empty() && i > 1;
      if (!merged || !cell_at(row.cells, i).empty()) heading = name_in(cell_at(row.cells, i));
      if (!heading.empty()) header.names[i] += (header.names[i].empty() ? "" : " ") + heading;
    }
  }
}

// The header that `rows` form, given which of them holds the names.
inline Header make_header(std::vector<Row> rows, std::size_t names_row, const Shape& shape) {
  Header header{.line = rows[names_row].line.number, .rows = std::move(rows)};
  const Cells& cells = header.rows[names_row].cells;
  const std::size_t width = std::max(used_width(cells), std::min(cells.size(), shape.model.size()));
  for (std::size_t i = 0; i < width; ++i) header.names.push_back(name_in(cells[i]));
  const bool continues =
      width > 1 && cells[0].empty() && names_row > 0 && header.rows[names_row - 1].cells[0].empty();
  if (continues || !has_distinct_names(cells, width)) join_names(header, names_row, shape);
  header.units.resize(width);
  for (std::size_t i = 0; i < width; ++i) {
    header.units[i] = unit_in(header.names[i]);
    for (std::size_t r = names_row + 1; r < header.rows.size() && header.units[i].empty(); ++r) {
      const std::string_view cell = unbracketed(cell_at(header.rows[r].cells, i));
      header.units[i] = is_unit(cell) ? usual_spelling(cell) : unit_in(cell);
    }
  }
  return header;
}

// The header just above the row `first`. A few blank rows, rules or notes may lie between.
inline Header header_above(const Shape& shape, std::size_t first) {
  constexpr std::size_t most_rows = 12;
  std::vector<Row> rows;
  std::size_t notes = 0;
  for (std::size_t i = first; i-- > 0 && rows.size() < most_rows && notes <= 3;) {
    Row row = regroup_names(shape.rows[i], shape);
    if (shape.admits(row)) break;
    const bool convincing = row.kinds.size() >= shape.model.size() && row.count(kind::number) == 0;
    if (could_name(row, shape) && (notes == 0 || convincing)) {
      rows.insert(rows.begin(), std::move(row));
    } else if (!std::ranges::all_of(rows, [&](const Row& below) { return is_units_row(below, shape); })) {
      break;
    } else if (!row.blank() && !row.comment && row.count(kind::missing) < row.kinds.size()) {
      ++notes;
    }
  }
  if (rows.empty()) return {};
  std::size_t best = 0;
  for (std::size_t r = 1; r < rows.size(); ++r) {
    if (naming_score(rows[r], shape) >= naming_score(rows[best], shape)) best = r;
  }
  return make_header(std::move(rows), best, shape);
}

// Whether `row` is one of the header's rows again.
inline bool repeats_header(const Row& row, const Header& header, const Shape& shape) {
  const Row regrouped = regroup_names(row, shape);
  return std::ranges::any_of(header.rows, [&](const Row& known) {
    return known.kinds.size() == regrouped.kinds.size() &&
           std::equal(known.cells.begin(), known.cells.begin() + std::ssize(known.kinds),
                      regrouped.cells.begin(),
                      [](std::string_view a, std::string_view b) { return fold(a) == fold(b); });
  });
}

// Whether `row`, met among the data, names every column.
inline bool is_full_header(const Row& row, const Shape& shape) {
  const Row regrouped = regroup_names(row, shape);
  const std::size_t words = regrouped.count(kind::text);
  return !row.comment && could_name(regrouped, shape) && regrouped.count(kind::number) == 0 &&
         !Shape::has_stamp(regrouped) && words + 1 >= shape.model.size() && words > 0 &&
         (shape.separator != ' ' || names_time(regrouped.cells[0]) || shape.stamp_column() == nowhere);
}

}  // namespace headroom::series::detail
