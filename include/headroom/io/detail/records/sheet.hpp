#pragma once

#include <algorithm>
#include <chrono>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/io/detail/records/cells.hpp"
#include "headroom/io/detail/records/package.hpp"
#include "headroom/series/limits.hpp"

namespace headroom::io::detail {

inline constexpr std::size_t max_sheet_rows = std::size_t{1} << 20U;

// What the sheets of a workbook share.
struct SharedParts {
  std::vector<std::string> strings{};
  std::vector<Shown> styles{};
  bool days_from_1904 = false;  // And not from the end of 1899.
  bool uncalculated = false;    // Whether its writer leaves the formulas to whatever opens it.
};

// A sheet as tab-separated text, with a line for each row and its times written out.
class SheetText {
 public:
  SheetText(const Package& package, const SharedParts& shared, Node data)
      : package_(package), shared_(shared) {
    for_each_child(data, "row", [&](Node row) {
      for_each_cell(row, [&](Node cell, std::size_t column) { survey(cell, column); });
    });
    std::size_t rows = 0;
    for_each_child(data, "row", [&](Node row) {
      const std::size_t number = std::max<std::size_t>(row.attribute("r").as_uint(), rows + 1);
      if (number > max_sheet_rows)
        throw ReadError(concat(package_.source, ": a sheet may have at most ", max_sheet_rows, " rows."));
      text.append(number - std::exchange(rows, number) - 1, '\n');
      write_row(row);
    });
  }

  std::string text{};
  std::size_t uncalculated = 0;  // Formulas without a value, which are written as missing.

 private:
  using Elapsed = std::chrono::milliseconds;
  static constexpr std::chrono::days day{1};

  struct Column {
    bool has_results = false;  // Whether a formula in it has a value other than 0.
    bool runs_on = false;  // Whether its times of day pass 25:00, as when a step is added to the cell above.
    Elapsed before{}, midnight{};  // Its last time, and the one at which that row's date began.
    std::string date{};            // What stood for that date.
  };

  template <class Visit>
  static void for_each_cell(Node row, Visit visit) {
    std::size_t column = 0;
    for_each_child(row, "c", [&](Node cell) {
      std::size_t named = 0;
      for (const char letter : std::string_view(cell.attribute("r").value())) {
        if (letter >= 'A' && letter <= 'Z' && named <= series::max_columns)
          named = 26 * named + static_cast<std::size_t>(letter - 'A' + 1);
      }
      visit(cell, column = std::max(named, column + 1));
    });
  }

  static std::optional<double> number_in(Node cell) {
    const std::string_view type = cell.attribute("t").value();
    return type.empty() || type == "n" ? series::parse_number(child(cell, "v").child_value()) : std::nullopt;
  }

  // What a number shows, if that is a time. One from 1970 on is a date, whatever its format leaves out.
  Shown shown_in(Node cell) const {
    constexpr double first_date = 24'107, last_date = 2'958'465;  // 1970 by the count from 1904, and 9999.
    const std::size_t style = cell.attribute("s").as_uint();
    const Shown shown = style < shared_.styles.size() ? shared_.styles[style] : Shown{};
    const double days = shown.date || shown.clock ? number_in(cell).value_or(-1) : -1;
    return days < 0 || days > last_date ? Shown{} : Shown{shown.date || days >= first_date, shown.clock};
  }

  series::Time time_in(Node cell) const {
    using namespace std::chrono;
    return sys_days(shared_.days_from_1904 ? year(1904) / 1 / 1 : year(1899) / 12 / 30) +
           elapsed_in(*number_in(cell));
  }

  void survey(Node cell, std::size_t column) {
    if (child(cell, "f") && *child(cell, "v").child_value() != '\0' && number_in(cell) != 0)
      columns_[column].has_results = true;
    if (const Shown shown = shown_in(cell);
        shown.clock && !shown.date && elapsed_in(*number_in(cell)) > day + std::chrono::hours(1))
      columns_[column].runs_on = true;
  }

  // A time without a date. Its date is in the row's `date` cell, or else may be in the text to its `left`.
  // Where that changes and the time does not start anew, the whole days before are the date's.
  static std::string clock_in(Elapsed elapsed, Column& column, const std::optional<series::Time>& date,
                              const std::string& left) {
    const std::string day_text = date ? series::format_time(*date) : left;
    if (day_text.empty() && column.date.empty() && column.runs_on) return yearless_text(elapsed);
    if (!day_text.empty() && day_text != column.date) {
      const bool anew = elapsed <= day && (column.date.empty() || elapsed <= column.before);
      column.midnight = anew ? Elapsed{} : Elapsed(std::chrono::floor<std::chrono::days>(elapsed));
      column.date = day_text;
    }
    column.before = elapsed;
    if (elapsed >= column.midnight) elapsed -= column.midnight;
    if (column.runs_on && date && series::hour_of_day(*date) == 0)
      return series::format_time(*date + elapsed);
    return clock_text(column.runs_on && elapsed > day ? elapsed % day : elapsed);
  }

  std::string value_text(Node cell, std::size_t column) {
    const std::string_view type = cell.attribute("t").value();
    std::string value = child(cell, "v").child_value();
    if (type == "inlineStr") return text_of(child(cell, "is"));
    if (type == "e") return "#N/A";
    // Writers that calculate nothing store no value, or 0 for each.
    if (child(cell, "f") && (value.empty() ? type != "str" || !child(cell, "v")
                                           : shared_.uncalculated && !columns_[column].has_results)) {
      ++uncalculated;
      return "#N/A";
    }
    if (type == "s" && !value.empty()) {
      const std::size_t index = child(cell, "v").text().as_uint();
      if (index >= shared_.strings.size()) package_.refuse("a cell's text is missing");
      return shared_.strings[index];
    }
    if (!number_in(cell)) return unescaped(value);
    const Shown shown = shown_in(cell);
    if (shown.date) return series::format_time(time_in(cell));
    if (shown.clock) return clock_in(elapsed_in(*number_in(cell)), columns_[column], date_, left_);
    // With a fourth decimal, the point of 1.234 cannot be taken for a thousands mark.
    const std::size_t point = value.find('.');
    const bool open = point != std::string::npos && value.size() == point + 4 &&
                      value.find_first_of("eE") == std::string::npos;
    return open ? value + '0' : value;
  }

  void check_size(std::size_t columns) const {
    if (columns <= series::max_columns && std::ssize(text) <= max_packed_bytes) return;
    throw ReadError(concat(package_.source, ": the sheet passes the limit of ", series::max_columns,
                           " columns or ", max_packed_bytes >> 20U, " MiB of text."));
  }

  // Pads the row to the width of those above, as a CSV file does.
  void write_row(Node row) {
    const Node date = row.find_child([&](Node cell) { return shown_in(cell).date; });
    date_ = date ? std::optional(time_in(date)) : std::nullopt;
    left_.clear();
    std::size_t written = 1;
    for_each_cell(row, [&](Node cell, std::size_t column) {
      std::string value = value_text(cell, column);
      if (value.empty()) return;
      check_size(column);
      std::ranges::replace_if(
          value, [](char letter) { return letter == '\t' || letter == '\n' || letter == '\r'; }, ' ');
      text.append(column - std::exchange(written, column), '\t').append(value);
      left_ = std::move(value);
    });
    width_ = std::max(width_, written);
    text.append(child(row, "c") ? width_ - written : 0, '\t') += '\n';
    check_size(width_);
  }

  const Package& package_;
  const SharedParts& shared_;
  std::map<std::size_t, Column> columns_{};
  std::size_t width_ = 1;
  std::optional<series::Time> date_{};  // The first in the current row.
  std::string left_{};                  // The last cell written in it.
};

}  // namespace headroom::io::detail
