#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/series/detail/layout/roles.hpp"

// Finds the column of numbers that the caller means.
namespace headroom::series::detail {

// The candidates without row counters, identifiers, further stamps and columns known to be empty, unless that
// leaves none.
inline std::vector<std::size_t> measured_columns(const SampledTable& sampled,
                                                 std::vector<std::size_t> candidates, bool whole_file) {
  const auto is_no_measurement = [&](std::size_t index) {
    const std::string& name = sampled.header.names[index];
    const bool unnamed = name.starts_with("column ") || name.starts_with("Unnamed");
    const bool counts =
        has_word(name, "index|id|record|row|no|nr|step|n|t") || names_time(name) || (unnamed && index == 0);
    return (counts && numbers_the_rows(sampled, index)) || is_identifier(sampled, index) ||
           (names_time(name) && number_column(sampled, index).monotone()) ||
           (sampled.count(index, kind::number) == 0 && (unnamed || whole_file));
  };
  if (!std::ranges::all_of(candidates, is_no_measurement)) std::erase_if(candidates, is_no_measurement);
  return candidates;
}

// The column meant when none is named.
inline std::size_t only_value_column(const SampledTable& sampled, const std::vector<std::size_t>& values,
                                     bool whole_file, const Messages& messages) {
  const std::vector<std::size_t> candidates = measured_columns(sampled, values, whole_file);
  if (candidates.size() > 1) {
    messages.fail("there are several columns of numbers; choose one of ",
                  list_columns(sampled.header.names, candidates), '.');
  }
  return candidates.front();
}

// A part of a name that several columns share may still fit only one column of numbers.
inline std::size_t named_column(const SampledTable& sampled, const std::vector<std::size_t>& candidates,
                                std::string_view wanted, Messages& messages) {
  const std::vector<std::string>& names = sampled.header.names;
  std::vector<std::size_t> found = match_columns(names, wanted);
  const auto holds_values = [&](std::size_t index) { return std::ranges::count(candidates, index) > 0; };
  if (found.size() > 1) std::erase_if(found, [&](std::size_t index) { return !holds_values(index); });
  const std::size_t index = found.size() == 1 ? found.front() : find_column(messages.source, names, wanted);
  if (const std::size_t position = position_in(wanted); position != index + 1 && holds_values(position - 1)) {
    messages.warn(in_quotes(wanted), " was taken as the name of column ", index + 1, ", not as a position.");
  }
  if (!holds_values(index) && sampled.count(index, kind::number) == 0) {
    messages.fail("column ", in_quotes(names[index]), " holds no numbers: line ",
                  sampled.data[0]->line.number, " has ", in_quotes(cell_at(sampled.data[0]->cells, index)),
                  ". The columns of numbers are ", list_columns(names, candidates), '.');
  }
  return index;
}

// The decimal mark of the sample's values, if they show one and only one.
inline std::optional<DecimalMark> mark_in_sample(const SampledTable& sampled,
                                                 const std::vector<std::size_t>& columns) {
  bool point = false;
  bool comma = false;
  for (const Row* row : sampled.data) {
    for (const std::size_t column : columns) {
      const Mark mark = scan_number(cell_at(row->cells, column)).value_or(Number{}).mark;
      point = point || mark == Mark::point;
      comma = comma || mark == Mark::comma;
    }
  }
  return point == comma ? std::nullopt : std::optional(point ? DecimalMark::point : DecimalMark::comma);
}

}  // namespace headroom::series::detail
