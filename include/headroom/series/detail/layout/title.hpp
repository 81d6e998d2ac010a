#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/series/detail/layout/roles.hpp"

// The units and the codes that the lines around a table state for its columns.
namespace headroom::series::detail {

inline std::span<const Row> title_of(const SampledTable& sampled) {
  return std::span(sampled.shape.rows).first(sampled.first);
}

// EnergyPlus weather files name no columns, but give each a fixed place.
inline bool is_epw(const SampledTable& sampled) {
  constexpr std::size_t location_cells = 9;
  const std::span<const Row> title = title_of(sampled);
  return !title.empty() && title[0].cells.size() >= location_cells &&
         is_one_of(title[0].cells[0], "location") && std::ranges::any_of(title, [](const Row& row) {
           return is_one_of(cell_at(row.cells, 0), "data periods");
         });
}

// A column of an EPW file, from the data dictionary in EnergyPlus's "Auxiliary Programs".
struct EpwField {
  std::size_t position = 0;
  double missing = 0;
  std::string_view unit{};
};

inline constexpr std::array<EpwField, 27> epw_fields{{{7, 99.9, "°C"},
                                                      {8, 99.9, "°C"},
                                                      {9, 999, "%"},
                                                      {10, 999'999, "Pa"},
                                                      {11, 9999, "Wh/m2"},
                                                      {12, 9999, "Wh/m2"},
                                                      {13, 9999, "Wh/m2"},
                                                      {14, 9999, "Wh/m2"},
                                                      {15, 9999, "Wh/m2"},
                                                      {16, 9999, "Wh/m2"},
                                                      {17, 999'999},
                                                      {18, 999'999},
                                                      {19, 999'999},
                                                      {20, 9999},
                                                      {21, 999, "°"},
                                                      {22, 999, "m/s"},
                                                      {23, 99},
                                                      {24, 99},
                                                      {25, 9999},
                                                      {26, 99'999},
                                                      {29, 999},
                                                      {30, 0.999},
                                                      {31, 999},
                                                      {32, 99},
                                                      {33, 999},
                                                      {34, 999},
                                                      {35, 99}}};

// The unit that a line of a legend gives the column `name`: "P: PV system power (W)" or "electricity in kW".
inline std::string unit_in_legend(std::string_view line, std::string_view name) {
  for (std::size_t at = line.find(name); at != nowhere && !name.empty(); at = line.find(name, at + 1)) {
    const std::string_view before = trim(line.substr(0, at));
    const std::string_view rest = line.substr(at + name.size());
    const std::size_t start = std::min(rest.find_first_not_of("\" \t:=,;-"), rest.size());
    const std::string_view text = rest.substr(start);
    if (start == 0 || text.empty() || is_digit(text.front())) continue;
    const bool leads = before.find_first_not_of("#/\"") == nowhere;
    const bool listed = leads || before.ends_with(',') || before.ends_with(':') || before.ends_with(';');
    std::string unit;
    if (listed && text.starts_with("in ")) {
      unit = unit_in(text.substr(0, text.find_first_of(",;")));
    } else if (leads && (rest.substr(0, start) != " " || text.front() == '(' || text.front() == '[')) {
      unit = unit_in(text.substr(0, text.find_last_not_of("\",;\t ") + 1));
    }
    if (!unit.empty()) return unit;
  }
  return {};
}

// The unit that the title gives this very column: over it, in a legend, or under "GHI Units" as in the NSRDB.
inline std::string unit_for_column(const SampledTable& sampled, std::size_t index) {
  const std::span<const Row> title = title_of(sampled);
  const std::string& name = sampled.header.names[index];
  const std::string heading = fold(name) + " units";
  for (std::size_t r = title.size(); r-- > 0;) {
    const Row& row = title[r];
    if (row.line.number == sampled.header.line) continue;
    const std::string_view over = unbracketed(cell_at(row.cells, index));
    if (row.kinds.size() > index && row.count(kind::number) == 0 && !power_spelling(over).empty() &&
        (row.cells.size() >= sampled.width() || sampled.width() == 1)) {
      return power_spelling(over);
    }
    if (row.count(kind::number) == 0) {
      if (std::string unit = unit_in_legend(row.line.text, name); !unit.empty()) return unit;
    }
    if (r + 1 == title.size() || !contains(row.line.text, "Units")) continue;
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      const std::string_view below = cell_at(title[r + 1].cells, i);
      if (is_unit(below) && fold(row.cells[i]) == heading) return usual_spelling(below);
    }
  }
  return {};
}

// The unit that title lines state for all values of the file, as in "Unit: kWh" or "All values in MW". Empty
// if they state none or several. Ratings and totals, which come with a number, do not count.
inline std::string file_wide_unit(std::span<const Row> title, std::size_t names_line, std::size_t first = 0,
                                  std::size_t last = nowhere) {
  std::set<std::string> stated;
  for (const Row& row : title) {
    const std::string_view line = row.line.text;
    if (row.line.number == names_line) continue;
    if (!names_units(line) &&
        (row.count(kind::number) > 0 ||
         has_word(line,
                  "rated|rating|capacity|nominal|peak|size|max|maximum|installed|contracted|nennleistung"))) {
      continue;
    }
    for (std::size_t i = first; i < std::min(last, row.kinds.size()); ++i) {
      const std::string_view cell = row.cells[i];
      const std::size_t colon = cell.find(':');
      const std::string_view after = colon == nowhere ? "" : trim(cell.substr(colon + 1));
      if (row.kinds[i] != kind::text || scan_number(after) || (i > 0 && row.kinds[i - 1] == kind::number))
        continue;
      for (const std::string& unit :
           {power_spelling(cell), power_spelling(after), unit_among_words(cell, false),
            std::string(contains(cell, "(W)") || contains(cell, "[W]") ? "W" : "")}) {
        if (!unit.empty()) stated.insert(unit);
      }
    }
  }
  return stated.size() == 1 ? *stated.begin() : "";
}

}  // namespace headroom::series::detail
