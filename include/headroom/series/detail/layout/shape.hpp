#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "headroom/series/detail/text/cells.hpp"

// Finds the separator and the typical data row in the first lines of a file.
namespace headroom::series::detail {

// The sample cut by one separator. The separator with the highest score explains most of it.
struct Shape {
  char separator = ',';
  std::vector<Row> rows{};  // Every line of the sample.
  std::string model{};      // The kinds of the typical data row; empty if there is none.
  double score = 0;  // The cells of data rows that are numbers, stamps or missing, weighted by weight_of.

  std::size_t stamp_column() const { return std::min(model.find(kind::date), model.find(kind::clock)); }

  // Whether the row could be a data row, perhaps a poor one.
  bool admits(const Row& row) const {
    if (row.comment || row.blank()) return false;
    if (const std::size_t at = stamp_column(); at != nowhere) return row.kind_at(at) == model[at];
    if (model.size() == 1) return row.kinds.size() == 1 && row.kinds[0] != kind::text && !has_stamp(row);
    std::size_t numbers = 0;
    std::size_t words = 0;
    for (std::size_t i = 0; i < model.size(); ++i) {
      if (model[i] != kind::number) continue;
      numbers += row.kind_at(i) == kind::number ? 1U : 0U;
      words += row.kind_at(i) == kind::text ? 1U : 0U;
    }
    const bool labelled = row.kinds[0] == kind::text && model[0] == kind::number;
    return numbers > 0 && numbers >= words && !labelled && !is_totals_row(row);
  }

  // Whether the row has the very form of the typical one.
  bool matches(const Row& row) const { return admits(row) && form_of(row) == model; }

  static bool has_stamp(const Row& row) { return row.count(kind::date) + row.count(kind::clock) > 0; }

  static std::string form_of(const Row& row) {
    std::string form = row.kinds;
    std::ranges::replace_if(
        form, [](char c) { return c == kind::empty || c == kind::missing; }, kind::number);
    return form;
  }
};

// How much a row counts towards its form being the data's. Rows such as "Latitude,52.1" abound in titles.
inline double weight_of(const Row& row) {
  if (row.comment || row.blank()) return 0;
  const bool labelled = row.kinds[0] == kind::text;
  const bool has_values = row.count(kind::number) > 0;
  if (Shape::has_stamp(row)) return has_values ? (labelled ? 2 : 4) : (labelled ? 0.1 : 1);
  return has_values ? (labelled ? 0.1 : 1) : 0;
}

inline Shape shape_under(std::span<const Line> lines, char separator) {
  Shape shape{.separator = separator};
  std::map<std::string, double> weights;
  double best = 0;
  for (const Line& line : lines) {
    const Row& row = shape.rows.emplace_back(classify_line(line, separator));
    const double weight = weight_of(row);
    if (weight <= 0) continue;
    const std::string form = Shape::form_of(row);
    if (const double total = weights[form] += weight; total >= best) {
      best = total;
      shape.model = form;
    }
  }
  // Sparse columns scatter the data over many forms, so that every row that could be data counts.
  for (const Row& row : shape.rows) {
    if (shape.model.empty() || !shape.admits(row)) continue;
    const std::size_t understood = row.kinds.size() - row.count(kind::text) - row.count(kind::empty);
    shape.score += weight_of(row) * static_cast<double>(understood);
  }
  return shape;
}

inline Shape find_shape(std::span<const Line> lines, std::optional<char> separator) {
  if (separator) return shape_under(lines, *separator);
  const auto occurs = [&](char c) {
    return std::ranges::any_of(lines, [&](const Line& line) { return line.text.find(c) != nowhere; });
  };
  // On a tie the earlier one wins, for commas also stand within numbers.
  Shape best = shape_under(lines, '\t');
  for (const char candidate : {';', '|', ','}) {
    if (!occurs(candidate)) continue;
    if (Shape shape = shape_under(lines, candidate); shape.score > best.score) best = std::move(shape);
  }
  // Spaces also stand within stamps, names and numbers: they separate only where nothing else explains the
  // rows.
  const bool explained =
      best.model.size() > 1 && (best.stamp_column() != nowhere || !contains(best.model, "t"));
  const auto data_rows = [](const Shape& shape) {
    return std::ranges::count_if(shape.rows,
                                 [&](const Row& row) { return !shape.model.empty() && shape.admits(row); });
  };
  if (!occurs(' ') || (explained && 2 * data_rows(best) > std::ssize(lines))) return best;
  Shape spaced = shape_under(lines, ' ');
  const auto typical = std::ranges::find_if(
      spaced.rows, [&](const Row& row) { return !spaced.model.empty() && spaced.matches(row); });
  if (typical == spaced.rows.end() || spaced.score <= best.score) return best;
  if (explained && data_rows(spaced) <= 2 * data_rows(best)) return best;
  for (std::size_t i = 0; i < typical->kinds.size(); ++i) {
    if (typical->kinds[i] == kind::text && typical->cells[i].find_first_of(",;|") != nowhere) return best;
  }
  const bool tabbed = best.separator == '\t' && best.model.size() > 1;
  const bool grouped = best.model == "n" && data_rows(best) >= data_rows(spaced);  // 1 234
  return grouped || (tabbed && data_rows(best) >= data_rows(spaced)) ? best : spaced;
}

}  // namespace headroom::series::detail
