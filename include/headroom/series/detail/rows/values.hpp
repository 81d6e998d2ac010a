#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/series/detail/text/messages.hpp"
#include "headroom/series/detail/text/number.hpp"
#include "headroom/series/options.hpp"
#include "headroom/series/table.hpp"

namespace headroom::series::detail {

// Counts the cases of something, and keeps the first to show.
struct Tally {
  std::size_t count = 0;
  std::size_t line = 0;
  std::string text{};

  void add(std::string_view cell, std::size_t at) {
    if (count++ == 0) keep(cell, at);
  }
  void keep(std::string_view cell, std::size_t at) {
    line = at;
    text = in_quotes(cell, 60);
  }

  std::string first() const { return concat(text, " on line ", line); }
};

// What the rest of the file suggests for "1.234" and "1,234".
struct DecimalMarkHints {
  char separator = ',';
  std::optional<DecimalMark> other_columns{};
};

// Collects one column. Numbers such as 1.234 are read as decimals, and scaled at the end if that was
// wrong.
class ValueReader {
 public:
  explicit ValueReader(Column column) : column_(std::move(column)) {}

  std::size_t index() const { return column_.position - 1; }
  void reserve(std::size_t rows) { column_.values.reserve(rows); }

  void add_missing() {
    column_.values.push_back(std::numeric_limits<double>::quiet_NaN());
    ++column_.missing;
  }

  // Gives the unit of the next value, where each row states one.
  void state_unit(std::string_view cell, std::size_t line) {
    if (cell.empty() || (!row_units_.empty() && cell == row_units_.back().text)) return;
    row_units_.push_back({column_.values.size(), line, std::string(cell)});
  }

  void add(std::string_view cell, std::size_t line) {
    std::optional<Number> number = scan_number(cell);
    if (!number) number = read_text(cell, line);
    if (!number) return add_missing();
    seen(number->mark).add(cell, line);
    if (number->mark == Mark::none) largest_whole_ = std::max(largest_whole_, std::abs(number->value));
    // Once a mark has been seen as a decimal mark, its ambiguous cases stay decimals.
    if (number->mark == Mark::ambiguous_point && seen(Mark::point).count == 0) note(ambiguous_points_);
    if (number->mark == Mark::ambiguous_comma && seen(Mark::comma).count == 0) note(ambiguous_commas_);
    column_.values.push_back(number->value);
  }

  Column finish(std::optional<DecimalMark> given, const DecimalMarkHints& hints, Messages& messages) && {
    const std::string name = in_quotes(column_.name);
    if (other_unit_.count > 0) {
      messages.fail("column ", name, " is in ", cell_unit_, ", but has ", other_unit_.first(), '.');
    }
    resolve_row_units(messages);
    if (!cell_unit_.empty()) column_.unit = usual_spelling(cell_unit_);
    if (unreadable_.count > 0) {
      messages.warn("Column ", name, " has ", counted(unreadable_.count, "cell"),
                    " with text in place of a number, ", "counted as missing; the first is ",
                    unreadable_.first(), '.');
    }
    if (given) {
      const Tally& wrong = seen(*given == DecimalMark::point ? Mark::comma : Mark::point);
      if (wrong.count > 0) messages.fail(wrong.first(), " contradicts TableOptions::decimal.");
    }
    if (const std::optional<DecimalMark> mark = given ? given : choose_decimal_mark(hints, messages)) {
      const std::vector<bool>& thousands =
          *mark == DecimalMark::point ? ambiguous_commas_ : ambiguous_points_;
      for (std::size_t row = 0; row < thousands.size(); ++row) {
        if (thousands[row]) column_.values[row] = std::round(1000 * column_.values[row]);
      }
    }
    return std::move(column_);
  }

 private:
  // The unit of the rows from `row` on.
  struct RowUnit {
    std::size_t row = 0;
    std::size_t line = 0;
    std::string text{};
  };

  // A cell that is no bare number. Empty if it stands for a missing value.
  std::optional<Number> read_text(std::string_view cell, std::size_t line) {
    if (cell == last_missing_word_) return std::nullopt;
    if (is_missing_word(cell)) {
      last_missing_word_ = cell;
      return std::nullopt;
    }
    std::string_view unit;
    const std::optional<Number> number = scan_formatted_number(cell, unit);
    if (!number) unreadable_.add(cell, line);
    if (cell_unit_.empty()) cell_unit_ = unit;
    if (!unit.empty() && unit != cell_unit_) other_unit_.add(cell, line);
    return number;
  }

  // The column takes the first row's unit. Other prefixes get a factor; other quantities leave it without a
  // unit.
  void resolve_row_units(Messages& messages) {
    std::erase_if(row_units_, [](const RowUnit& one) { return !is_unit(unbracketed(one.text)); });
    if (row_units_.empty()) return;
    const std::string first = column_.unit = usual_spelling(unbracketed(row_units_[0].text));
    const std::optional<PowerUnit> meaning = meaning_of(first);
    for (std::size_t k = 1; k < row_units_.size(); ++k) {
      const std::string unit = usual_spelling(unbracketed(row_units_[k].text));
      if (unit == first) continue;
      const std::optional<PowerUnit> other = meaning_of(unit);
      if (!meaning || !other || meaning->hours != other->hours || meaning->by_area != other->by_area) {
        messages.warn("Column ", in_quotes(column_.name), " is in ", first, ", but in ", unit, " on line ",
                      row_units_[k].line,
                      ", so it was given no unit. TableOptions::where chooses the rows of one.");
        column_.unit.clear();
        column_.unit_factors.clear();
        return;
      }
      column_.unit_factors.resize(column_.values.size(), 1);
      const std::size_t end = k + 1 < row_units_.size() ? row_units_[k + 1].row : column_.values.size();
      for (std::size_t row = row_units_[k].row; row < end; ++row)
        column_.unit_factors[row] = other->watts / meaning->watts;
    }
  }

  Tally& seen(Mark mark) { return seen_[static_cast<std::size_t>(mark)]; }

  void note(std::vector<bool>& rows) const {
    if (rows.size() <= column_.values.size()) rows.resize(column_.values.size() + 4096);
    rows[column_.values.size()] = true;
  }

  // The column's decimal mark. Empty if it uses both.
  std::optional<DecimalMark> choose_decimal_mark(const DecimalMarkHints& hints, Messages& messages) {
    const Tally& points = seen(Mark::point);
    const Tally& commas = seen(Mark::comma);
    if (points.count > 0 && commas.count > 0) {
      messages.warn("Column ", in_quotes(column_.name), " has both decimal marks: ", points.first(), " and ",
                    commas.first(), ". Each number was read as it is written.");
      return std::nullopt;
    }
    const bool by_point = seen(Mark::ambiguous_point).count >= seen(Mark::ambiguous_comma).count;
    const DecimalMark as_decimal = by_point ? DecimalMark::point : DecimalMark::comma;
    const DecimalMark as_thousands = by_point ? DecimalMark::comma : DecimalMark::point;
    const Tally& open = seen(by_point ? Mark::ambiguous_point : Mark::ambiguous_comma);
    DecimalMark mark = points.count > 0 ? DecimalMark::point : DecimalMark::comma;
    bool certain = true;
    if (const std::size_t proofs = points.count + commas.count; proofs > 0) {
      certain = mark == as_decimal || 10 * proofs >= open.count;
    } else if (by_point && hints.separator == ',' && hints.other_columns != DecimalMark::comma) {
      mark = DecimalMark::point;
      certain = seen(Mark::ambiguous_comma).count == 0;
    } else if (hints.other_columns) {
      mark = *hints.other_columns;
      certain = mark == as_decimal || (largest_whole_ > 0 && largest_whole_ < 1000);
    } else {
      // Whole numbers in the hundreds and never a shorter fraction: 987 beside 1.234.
      const bool enough = !by_point || hints.separator == ';' || open.count >= 10;
      const bool grouped = enough && largest_whole_ >= 100 && largest_whole_ < 1000;
      mark = grouped || (!by_point && hints.separator == ',') ? as_thousands : as_decimal;
      certain = mark == as_decimal ? by_point != (hints.separator == ';') && hints.separator != '\t'
                                   : !by_point && grouped && hints.separator == ',';
    }
    if (!certain && open.count > 0) {
      messages.warn("In column ", in_quotes(column_.name), ", numbers such as ", open.first(),
                    " are ambiguous. The ", by_point ? "point" : "comma", " was read as a ",
                    mark == as_decimal ? "decimal" : "thousands", " mark; TableOptions::decimal decides.");
    }
    return mark;
  }

  Column column_;
  std::array<Tally, 5> seen_{};
  std::vector<bool> ambiguous_points_;
  std::vector<bool> ambiguous_commas_;
  double largest_whole_ = 0;
  Tally unreadable_;
  Tally other_unit_;
  std::string cell_unit_;
  std::string last_missing_word_;
  std::vector<RowUnit> row_units_;
};

}  // namespace headroom::series::detail
