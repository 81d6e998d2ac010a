#pragma once

#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "headroom/series/read_table.hpp"
#include "headroom/series/repair.hpp"

namespace headroom::series {

/// The `columns` of a file in that order, each as a series of the file's own values with its own gaps. This
/// is read_table, then repair, and throws as they do. An empty list reads every column of numbers.
inline std::vector<Record> read_columns(const std::filesystem::path& path,
                                        const std::vector<std::string>& columns,
                                        const ReadOptions& options = {}) {
  detail::check_options("series::read_columns", options.repair);
  return repair(read_table(path, columns, options.table), options.repair);
}

/// One column of a file as a series. `column` is a name, a unique part of one or a position from 1, and may
/// be empty if the file has one column of numbers. Throws ReadError for a bad file, InvalidArgument for bad
/// options.
inline Record read_series(const std::filesystem::path& path, const std::string& column = {},
                          const ReadOptions& options = {}) {
  return std::move(read_columns(path, {column}, options).front());
}

}  // namespace headroom::series
