#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "headroom/series/power.hpp"
#include "headroom/series/read_table.hpp"
#include "headroom/series/repair.hpp"

namespace headroom::series {

namespace detail {

template <class = void>
std::vector<Record> columns_of_file(const std::filesystem::path& path,
                                    const std::vector<std::string>& columns, const ReadOptions& options) {
  check_options("series::read_columns", options.repair);
  std::vector<Record> records;
  for (Table& table : read_tables(path, columns, options.table)) {
    std::vector<std::size_t> requests(table.columns.size());
    std::ranges::transform(table.columns, requests.begin(), &Column::request);
    std::vector<Record> repaired = repair(std::move(table), options.repair);
    records.resize(std::max(records.size(), requests.back() + 1));
    for (std::size_t i = 0; i < requests.size(); ++i) records[requests[i]] = std::move(repaired[i]);
  }
  return records;
}

template <class = void>
Record power_of_file(const std::filesystem::path& path, const std::string& column, const PowerOptions& power,
                     const ReadOptions& options) {
  check_options("series::read_power", options.repair);
  check_options("series::read_power", power);
  std::vector<Record> records =
      repair_as_power(read_table(path, {column}, options.table), options.repair, power);
  to_one_unit(records, {.unit = power.unit});
  return std::move(records.front());
}

HEADROOM_COMPILED_CALL(std::vector<Record> columns_of_file(const std::filesystem::path&,
                                                           const std::vector<std::string>&,
                                                           const ReadOptions&));
HEADROOM_COMPILED_CALL(Record power_of_file(const std::filesystem::path&, const std::string&,
                                            const PowerOptions&, const ReadOptions&));

}  // namespace detail

/// The `columns` of a file in that order, each as a series of the file's own values with its own gaps. This
/// is read_tables, then repair, and throws as they do. An empty list reads every column of numbers.
inline std::vector<Record> read_columns(const std::filesystem::path& path,
                                        const std::vector<std::string>& columns,
                                        const ReadOptions& options = {}) {
  return detail::columns_of_file(path, columns, options);
}

/// One column of a file as a series. `column` is a name, a unique part of one or a position from 1, and may
/// be empty if the file has one column of numbers. Throws ReadError for a bad file, InvalidArgument for bad
/// options.
inline Record read_series(const std::filesystem::path& path, const std::string& column = {},
                          const ReadOptions& options = {}) {
  return std::move(read_columns(path, {column}, options).front());
}

/// One column of a file as mean power in `power.unit`, whether the file holds power, energy for each step or
/// a meter's running total. A column that states no unit is taken to be in `power.assumed_unit`, or else in
/// the unit wanted. This is read_table, repair_as_power and to_one_unit, and throws as they do.
inline Record read_power(const std::filesystem::path& path, const std::string& column = {},
                         const PowerOptions& power = {}, const ReadOptions& options = {}) {
  return detail::power_of_file(path, column, power, options);
}

}  // namespace headroom::series
