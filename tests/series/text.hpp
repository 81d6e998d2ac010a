#pragma once

#include <sstream>
#include <string>
#include <vector>

#include "headroom/series.hpp"
#include "support/catch.hpp"

// Reading from text in memory.
namespace headroom::test {

using Values = std::vector<double>;

inline series::Table table_of(const std::string& text, const std::string& column = "",
                              const series::TableOptions& options = {}) {
  std::istringstream input(text);
  return series::read_table(input, "sample", {column}, options);
}

inline series::Record record_of(const std::string& text, const std::string& column = "",
                                const series::ReadOptions& options = {}) {
  return series::repair(table_of(text, column, options.table), options.repair).front();
}

inline std::string joined(const std::vector<std::string>& warnings) {
  std::string all;
  for (const std::string& warning : warnings) all += warning + '\n';
  return all;
}

/// The message of the ReadError that reading gives; empty if there is none.
inline std::string refusal_of(const std::string& text, const std::string& column = "",
                              const series::ReadOptions& options = {}) {
  try {
    static_cast<void>(record_of(text, column, options));
  } catch (const ReadError& error) {
    return error.what();
  }
  return {};
}

inline std::string start_of(const series::Series<double>& record) {
  return series::format_time(record.segments.front().start);
}

/// A file of the given cells under the header "time;power", a row every `step_hours` from `start`.
inline std::string file_of(const std::vector<std::string>& cells, const std::string& start = "2021-06-01",
                           double step_hours = 1) {
  std::string text = "time;power\n";
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const series::Time time =
        series::add_hours(series::parse_time(start), static_cast<double>(i) * step_hours);
    text += concat(series::format_time(time), ';', cells[i], '\n');
  }
  return text;
}

/// A file with the values 1, 2, 3 and so on at the given stamps.
inline std::string counting_file(const std::vector<std::string>& stamps,
                                 const std::string& header = "time;power") {
  std::string text = header + '\n';
  for (std::size_t i = 0; i < stamps.size(); ++i) text += concat(stamps[i], ';', i + 1, '\n');
  return text;
}

inline Values counting(std::size_t size) {
  Values values(size);
  for (std::size_t i = 0; i < size; ++i) values[i] = static_cast<double>(i + 1);
  return values;
}

}  // namespace headroom::test
