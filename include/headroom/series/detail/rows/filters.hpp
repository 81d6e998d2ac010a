#pragma once

#include <cstddef>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/series/detail/layout/column_names.hpp"
#include "headroom/series/detail/text/cells.hpp"
#include "headroom/series/detail/text/messages.hpp"
#include "headroom/series/options.hpp"

namespace headroom::series::detail {

// Passes the rows that have a value in one of some columns. A part of a cell will do until a cell equals the
// value, which is known only once the whole file has been seen.
class Filter {
 public:
  // `absence` starts the message for a value that no row has.
  Filter(std::vector<std::size_t> columns, std::string_view value, std::string absence)
      : columns_(std::move(columns)),
        value_(value),
        folded_(fold(value)),
        absence_(std::move(absence)),
        exact_(folded_.empty()) {}

  // Sets `start_again` at the first equal cell, if earlier rows have passed on a part.
  bool passes(const Cells& cells, bool& start_again) {
    bool passed = false;
    for (const std::size_t column : columns_) {
      const std::string_view cell = cell_at(cells, column);
      if (exact_ && cell == value_) return true;
      if (exact_ && surely_differs(cell)) continue;
      const std::string folded = fold(cell);
      if (!exact_) keep(seen_, cell);
      if (folded == folded_) {
        start_again = start_again || !parts_.empty();
        parts_.clear();
        return exact_ = true;
      }
      if (exact_ || !contains(folded, folded_)) continue;
      keep(parts_, cell);
      passed = true;
    }
    return passed;
  }

  // The cell that passed, or the first of them.
  const std::string& found() const { return parts_.empty() ? value_ : *parts_.begin(); }

  // Throws if no cell fitted, and says which did where several did.
  void report(Messages& messages) const {
    if (exact_) return;
    if (parts_.empty()) messages.fail(absence_, listed(seen_), '.');
    if (parts_.size() > 1)
      messages.warn("No cell equals ", in_quotes(value_), ", so the rows of ", listed(parts_),
                    " were read as one series.");
  }

 private:
  using Values = std::set<std::string, std::less<>>;
  static constexpr std::size_t most_listed = 20;

  // Spares most rows the folding, which changes only the case of plain characters.
  bool surely_differs(std::string_view cell) const {
    const auto is_plain = [](char c) { return static_cast<signed char>(c) > ' '; };
    const auto differs = [&](char c, char folded) { return is_plain(c) && to_lower(c) != folded; };
    return !cell.empty() && !folded_.empty() &&
           (differs(cell.front(), folded_.front()) || differs(cell.back(), folded_.back()));
  }

  static void keep(Values& values, std::string_view cell) {
    if (values.size() <= most_listed && !values.contains(cell)) values.emplace(cell);
  }

  static std::string listed(const Values& values) {
    std::string list;
    for (const std::string& value : values) list += (list.empty() ? "" : ", ") + in_quotes(value, 60);
    return values.size() > most_listed ? list + " and perhaps more" : list;
  }

  std::vector<std::size_t> columns_;
  std::string value_, folded_, absence_;
  bool exact_ = false;
  Values seen_, parts_;
};

// Adds a filter for each of `where` that applies to a file with these column names.
inline void add_filters(std::vector<Filter>& filters, const std::vector<RowFilter>& where,
                        const std::vector<std::string>& names, const Messages& messages) {
  for (const RowFilter& filter : where) {
    if (filter.if_present && match_columns(names, filter.column).empty()) continue;
    const std::size_t column = find_column(messages.source, names, filter.column);
    filters.emplace_back(std::vector{column}, filter.value,
                         concat("no row passes TableOptions::where: column ", in_quotes(names[column]),
                                " has no ", in_quotes(filter.value), ", but "));
  }
}

}  // namespace headroom::series::detail
