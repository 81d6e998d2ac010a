#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/series/detail/layout/find_time.hpp"

// What each column is for: values, an identifier, a unit, a label, or stamps that were not understood.
namespace headroom::series::detail {

// The columns that hold numbers, or nothing at all so far, and are not part of the time.
inline std::vector<std::size_t> value_columns(const SampledTable& sampled, const TimeChoice& time) {
  std::vector<std::size_t> taken = time.columns.used();
  taken.insert(taken.end(), time.other_stamps.begin(), time.other_stamps.end());
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < sampled.width(); ++i) {
    const std::size_t others =
        sampled.count(i, kind::text) + sampled.count(i, kind::date) + sampled.count(i, kind::clock);
    if (sampled.count(i, kind::number) >= others && std::ranges::count(taken, i) == 0) found.push_back(i);
  }
  return found;
}

// Whether a column numbers a meter, a customer or a place: a few whole numbers under such a name, or one long
// number under any name.
inline bool is_identifier(const SampledTable& sampled, std::size_t index) {
  constexpr std::size_t rows_for_each = 10;
  constexpr double least_serial_number = 1e6;
  const std::string& name = sampled.header.names[index];
  if (!sampled.header.units[index].empty() || !all_digits(cell_at(sampled.data[0]->cells, index)))
    return false;
  const std::string folded = fold(name);
  const bool named =
      has_word(name,
               "id|no|nr|num|number|numéro|numero|número|serial|sn|meter|meterid|ean|nmi|mpan|mprn|"
               "cups|pod|prm|pdl|esiid|customer|account|postcode|zip|station|site|channel|code") ||
      contains(folded, "nummer") || contains(folded, "punkt");
  const NumberColumn column = number_column(sampled, index);
  if (!column.whole || column.values.empty()) return false;
  if (column.least == column.most)
    return named || (column.least >= least_serial_number && column.values.size() >= rows_for_each);
  return named && rows_for_each * distinct_rows(sampled, {index}) <= column.values.size();
}

// The columns of text, in which a long table names its series.
inline std::vector<std::size_t> label_columns(const SampledTable& sampled) {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < sampled.width(); ++i) {
    if (holds_mostly(sampled, i, kind::text)) found.push_back(i);
  }
  return found;
}

inline bool names_units(std::string_view name) {
  return has_word(name,
                  "unit|units|uom|einheit|maßeinheit|unité|unite|unidad|unidade|unità|eenheid|enhet|enhed");
}

inline bool holds_units(const SampledTable& sampled, std::size_t index) {
  const bool named = names_units(sampled.header.names[index]);
  const auto states = [&](const Row* row) {
    const std::string_view cell = unbracketed(cell_at(row->cells, index));
    return row->kind_at(index) == kind::text && (named ? is_unit(cell) : !power_spelling(cell).empty());
  };
  if (named) return std::ranges::any_of(sampled.data, states);
  // A column of wind directions has a W now and then.
  return states(sampled.data[0]) &&
         2 * std::ranges::count_if(sampled.data, states) > std::ssize(sampled.data);
}

// Whether a unit that the file states for all its values cannot be meant for this column.
inline bool names_other_quantity(std::string_view name) {
  return names_a_rate(name) ||
         has_word(name,
                  "temp|temperature|temperatur|voltage|spannung|current|frequency|speed|direction|humidity|"
                  "pressure|soc|status|quality|flag|factor");
}

// For each column, the one that states its unit row by row, or `nowhere`. A column of units serves the
// nearest column of values that has none yet, the left one first. If it is the only one, it serves all.
inline std::vector<std::size_t> unit_columns(const SampledTable& sampled, std::vector<std::size_t> values) {
  std::vector<std::size_t> served(sampled.width(), nowhere);
  std::vector<std::size_t> units;
  for (std::size_t i = 0; i < sampled.width(); ++i) {
    if (holds_units(sampled, i)) units.push_back(i);
  }
  if (units.empty()) return served;
  std::erase_if(values, [&](std::size_t i) {
    return is_identifier(sampled, i) || names_other_quantity(sampled.header.names[i]);
  });
  for (const std::size_t unit : units) {
    const auto nearest = std::ranges::min_element(
        values, {}, [&](std::size_t i) { return std::max(i, unit) - std::min(i, unit); });
    if (nearest == values.end()) break;
    served[*nearest] = unit;
    values.erase(nearest);
  }
  for (const std::size_t i : values) served[i] = units.size() == 1 ? units.front() : nowhere;
  return served;
}

// Says which column seems to hold time although it was not read as such. Empty if none does.
inline std::string stamps_not_understood(const SampledTable& sampled, const TimeChoice& time) {
  const std::vector<std::size_t> used = time.columns.used();
  for (std::size_t i = 0; i < sampled.width(); ++i) {
    const Row& row = *sampled.data[0];
    const std::string_view cell = cell_at(row.cells, i);
    std::size_t groups = 0;  // Of digits.
    for (std::size_t k = 0; k < cell.size(); ++k)
      groups += is_digit(cell[k]) && (k == 0 || !is_digit(cell[k - 1])) ? 1U : 0U;
    if (groups == 0 || std::ranges::count(used, i) > 0) continue;
    const bool named = names_time(sampled.header.names[i]);
    const bool as_text = row.kind_at(i) == kind::text && (named || groups >= 3 || contains(cell, ":"));
    // Numbers that run evenly from 0 or 1 only count the steps.
    const bool as_numbers = used.empty() && sampled.width() > 1 && row.kind_at(i) == kind::number && named &&
                            !names_power(sampled.header.names[i]) && number_column(sampled, i).least > 1;
    if (as_numbers || (as_text && distinct_rows(sampled, {i}) > 1)) {
      return concat("column ", in_quotes(sampled.header.names[i]), " seems to hold time, but ",
                    in_quotes(cell), " on line ", row.line.number, " is in no form that is known");
    }
  }
  return {};
}

}  // namespace headroom::series::detail
