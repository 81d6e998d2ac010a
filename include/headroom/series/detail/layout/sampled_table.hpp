#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/series/detail/layout/header.hpp"
#include "headroom/series/detail/layout/sample.hpp"
#include "headroom/series/detail/text/messages.hpp"
#include "headroom/series/options.hpp"

// What the first lines of a file say about its table: where it starts, how wide it is, what its columns are
// called.
namespace headroom::series::detail {

// The header and the data rows of the sample, from which every later choice of columns is made.
struct SampledTable {
  Shape shape{};
  Header header{};
  std::size_t first = 0;           // The first data row, among shape.rows.
  std::vector<const Row*> data{};  // The data rows of the sample.

  std::size_t width() const { return header.names.size(); }

  std::size_t count(std::size_t column, char wanted) const {
    return static_cast<std::size_t>(
        std::ranges::count_if(data, [&](const Row* row) { return row->kind_at(column) == wanted; }));
  }
};

// Whether the column counts the rows.
inline bool numbers_the_rows(const SampledTable& sampled, std::size_t column) {
  double previous = 0;
  for (std::size_t r = 0; r < sampled.data.size(); ++r) {
    const std::string_view cell = cell_at(sampled.data[r]->cells, column);
    const std::optional<Number> number = all_digits(cell) ? scan_number(cell) : std::nullopt;
    if (!number || (r > 0 && number->value != previous + 1)) return false;
    previous = number->value;
  }
  return sampled.data.size() > 1;
}

// The first data row from `from` on: the first typical one, or the poor ones that lead up to it.
inline std::size_t first_data_row(const Shape& shape, std::size_t from) {
  std::size_t first = from;
  while (first < shape.rows.size() && !shape.matches(shape.rows[first])) ++first;
  for (std::size_t i = first; i-- > from && first < shape.rows.size();) {
    const Row& row = shape.rows[i];
    const bool dateless = contains(shape.model, "c") && Shape::has_stamp(row) && row.count(kind::number) > 0;
    // Without stamps, a row with a spoilt cell just under the names is still the first step.
    const bool spoilt = shape.stamp_column() == nowhere && i > from && row.count(kind::number) > 0 &&
                        row.kinds.size() == shape.model.size() && !is_totals_row(row) &&
                        shape.rows[i - 1].kinds == std::string(shape.model.size(), kind::text) &&
                        2 * row.count(kind::text) <= row.kinds.size() &&
                        !std::ranges::any_of(row.cells, names_time);
    const bool title =
        shape.stamp_column() == nowhere && row.cells.size() < shape.model.size() && row.count(kind::text) > 0;
    if ((shape.admits(row) && !title) ||
        (!row.comment && (spoilt || (dateless && row.kinds[0] != kind::text)))) {
      first = i;
    } else if (!row.blank() && !row.comment) {
      break;
    }
  }
  return first;
}

// ",0,1,2": the names that a data frame gives to columns that have none.
inline bool numbers_the_columns(const Row& row) {
  for (std::size_t i = 1; i < row.cells.size(); ++i) {
    if (row.cells[i] != std::to_string(i - 1)) return false;
  }
  return row.cells.size() > 1 && row.cells[0].empty();
}

// Finds the header and the first data row. A header among the first rows is either late or starts the real
// table.
inline void locate_table(SampledTable& sampled, Messages& messages) {
  const Shape& shape = sampled.shape;
  const auto admitted = [&](const Row& row) { return shape.admits(row); };
  sampled.first = first_data_row(shape, 0);
  if (sampled.first + 1 < shape.rows.size() && numbers_the_columns(shape.rows[sampled.first])) {
    sampled.header = make_header({shape.rows[sampled.first++]}, 0, shape);
    return;
  }
  sampled.header = header_above(shape, sampled.first);
  const auto total = std::ranges::count_if(shape.rows, admitted);
  std::ptrdiff_t before = 0;
  for (std::size_t i = sampled.first; i < shape.rows.size(); ++i) {
    const Row& row = shape.rows[i];
    if (shape.admits(row)) ++before;
    if (shape.admits(row) || !is_full_header(row, shape) || repeats_header(row, sampled.header, shape))
      continue;
    const std::size_t next = first_data_row(shape, i);
    // Sorting a file in a spreadsheet takes its header to the end.
    if (next == shape.rows.size() &&
        (sampled.header.line != 0 || !std::ranges::any_of(row.cells, names_time)))
      return;
    if (sampled.header.line == 0 && (shape.model.size() > 1 || before <= 10)) {
      sampled.header = header_above(shape, next == shape.rows.size() ? i + 1 : next);
      if (sampled.header.line == 0) return;
      messages.warn("The header on line ", sampled.header.line, " comes after ",
                    counted(static_cast<std::size_t>(before), "row"),
                    " of data. If these belong to the title, set TableOptions::header_line.");
    } else if (shape.model.size() > 1 && before <= 40 && total > 3 * before) {
      messages.warn("The small table before line ", row.line.number, " was taken as part of the title.");
      sampled.first = next;
      sampled.header = header_above(shape, next);
      continue;
    }
    return;
  }
}

inline SampledTable table_of_shape(Shape shape, const TableOptions& options, Messages& messages) {
  SampledTable sampled{.shape = std::move(shape)};
  const std::vector<Row>& rows = sampled.shape.rows;
  if (sampled.shape.model.empty()) {
    messages.fail(std::ranges::all_of(rows, &Row::blank) ? "the file is empty."
                                                         : "no rows of numbers were found.");
  }
  if (options.header_line.value_or(0) > 0) {
    sampled.first = first_data_row(sampled.shape, 1);
    std::vector<Row> header{regroup_names(rows.front(), sampled.shape)};
    if (sampled.first > 1 && is_units_row(rows[1], sampled.shape)) header.push_back(rows[1]);
    sampled.header = make_header(std::move(header), 0, sampled.shape);
  } else if (options.header_line) {
    sampled.first = first_data_row(sampled.shape, 0);
  } else {
    locate_table(sampled, messages);
  }
  for (std::size_t i = sampled.first; i < rows.size(); ++i) {
    if (i == sampled.first || sampled.shape.admits(rows[i])) sampled.data.push_back(&rows[i]);
  }
  if (sampled.data.empty()) messages.fail("no rows of numbers were found.");
  return sampled;
}

// Whether rows such as "12,5" are one number each. Warns if nothing tells.
inline bool has_commas_within_numbers(const SampledTable& sampled, Messages& messages) {
  const auto is_number = [](const Row* row) { return kind_of(trim(row->line.text)) != kind::text; };
  if (sampled.shape.separator != ',' || sampled.header.line != 0 ||
      !std::ranges::all_of(sampled.data, is_number) ||
      (numbers_the_rows(sampled, 0) && scan_number(sampled.data[0]->cells[0])->value <= 1 &&
       sampled.data.size() > 3)) {
    return false;
  }
  const bool one_name = sampled.first > 0 && sampled.shape.rows[sampled.first - 1].kinds == "t";
  const auto tells = [](const Row* row) {
    const std::string_view second = cell_at(row->cells, 1);
    return second.empty() || (second.size() > 1 && second[0] == '0' && is_digit(second[1]));
  };
  if (one_name || std::ranges::any_of(sampled.data, tells)) return true;
  messages.warn("Rows such as ", in_quotes(sampled.data[0]->line.text),
                " were read as two columns. If each is one number, set TableOptions::separator to ';'.");
  return false;
}

// Gives every column a name, and makes sure that each name stands over its own column.
inline void complete_names(SampledTable& sampled, Messages& messages) {
  Header& header = sampled.header;
  const std::string& model = sampled.shape.model;
  const auto insert_at = [&](std::size_t column) {
    header.names.emplace(header.names.begin() + static_cast<std::ptrdiff_t>(column));
    header.units.emplace(header.units.begin() + static_cast<std::ptrdiff_t>(column));
  };
  if (const std::size_t named = header.names.size(); named > 0 && named < model.size()) {
    const bool row_names = (model[0] != kind::number || numbers_the_rows(sampled, 0)) &&
                           (!names_time(header.names[0]) || sampled.shape.stamp_column() == 1);
    if (named + 1 == model.size() && sampled.shape.separator == ' ' && contains(model, "dc")) {
      insert_at(model.find("dc") + 1);
    } else if (named + 1 == model.size() && row_names && model.back() == kind::number) {
      insert_at(0);
    } else if (sampled.shape.separator == ',' &&
               all_digits(cell_at(sampled.data[0]->cells, model.size() - 1))) {
      messages.fail(
          "line ", header.line, " names ", counted(named, "column"), ", but line ",
          sampled.data[0]->line.number, " has ", model.size(),
          " cells. Numbers that hold a comma must be in quotes; otherwise set TableOptions::header_line.");
    } else {
      messages.warn("Line ", header.line, " names only ", named, " of ", model.size(),
                    " columns; the names were given to the first ones.");
    }
  }
  std::size_t width = std::max(header.names.size(), model.size());
  // A column that is mostly empty has its separators all the same.
  const std::size_t room = (header.rows.empty() ? *sampled.data[0] : header.rows.back()).cells.size();
  for (const Row* row : sampled.data) {
    if (row->kinds.size() <= room) width = std::max(width, row->kinds.size());
  }
  if (width > max_columns) messages.fail("there are more columns than the limit of ", max_columns, '.');
  header.names.resize(width);
  header.units.resize(width);
  for (std::size_t i = 0; i < width; ++i) {
    if (header.names[i].empty()) header.names[i] = concat("column ", i + 1);
  }
}

inline SampledTable find_table(const Sample& sample, const TableOptions& options, Messages& messages) {
  const std::optional<char> declared = declared_separator(sample.lines);
  const std::optional<char> separator = options.separator ? options.separator : declared;
  const auto lines = std::span(sample.lines).subspan(declared ? 1 : 0);
  Shape shape = find_shape(lines, separator);
  if (shape.model.empty() && !sample.whole_file) {
    messages.fail("no rows of numbers were found up to line ", sample.lines.back().number,
                  ". If they come later, set TableOptions::header_line.");
  }
  SampledTable sampled = table_of_shape(std::move(shape), options, messages);
  if (!separator && has_commas_within_numbers(sampled, messages)) {
    sampled = table_of_shape(shape_under(lines, '\t'), options, messages);
  }
  complete_names(sampled, messages);
  return sampled;
}

}  // namespace headroom::series::detail
