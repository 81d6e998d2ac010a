#pragma once

#include <cstddef>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <string>
#include <system_error>
#include <vector>

#include "headroom/series/detail/rows/body.hpp"
#include "headroom/series/limits.hpp"
#include "headroom/series/options.hpp"
#include "headroom/series/table.hpp"

namespace headroom::series {

namespace detail {

// `size` is the number of bytes to come, or 0 if that is not known.
inline Table read_stream(std::istream& input, const std::string& source, std::size_t size,
                         const std::vector<std::string>& columns, const TableOptions& options) {
  check_options("series::read_table", options);
  check_size_between("series::read_table", "columns", columns.size(), 0, max_columns);
  Messages messages{.source = source};
  LineReader lines(input, source);
  const Sample sample = take_sample(lines, options.header_line.value_or(0));
  const Survey survey = survey_sample(sample, options, messages);
  const TimeChoice time = find_time(survey, options.time_column, messages);
  const ReadPlan plan = plan_reading(survey, time, columns, sample.whole_file, options, messages);

  BodyReader body(survey, plan, {.source = source, .layout = describe_layout(survey, time, messages)},
                  messages);
  // Room that is never written to costs no memory, while growing a column would for a moment double it.
  body.reserve(size / lines.unit_bytes() / (sample.bytes / sample.lines.size()) * 3 / 2 + 1);
  for (const Row& row : std::span(survey.shape.rows).subspan(survey.first)) body.take(row.line);
  for (std::size_t count = 0; const std::optional<Line> line = lines.next(); ++count) {
    body.take(*line);
    if (count % 65'536 != 0) continue;
    report(
        options.progress,
        size == 0 ? 0 : std::min(1.0, static_cast<double>(lines.bytes_read()) / static_cast<double>(size)));
  }
  Table table = std::move(body).finish(options);
  table.layout.encoding = lines.encoding();
  table.warnings = std::move(messages.warnings);
  return table;
}

}  // namespace detail

/// The data rows of delimited text as they stand. Each of `columns` is a name, a unique part of one, a
/// position from 1, or "" for the only column of numbers; an empty list reads every column of numbers.
/// `source` names the text in messages. Throws ReadError if the text cannot be understood or passes a limit,
/// InvalidArgument for bad options.
inline Table read_table(std::istream& input, const std::string& source,
                        const std::vector<std::string>& columns = {}, const TableOptions& options = {}) {
  return detail::read_stream(input, source, 0, columns, options);
}

/// The same from a file, or from standard input if `path` is "-".
inline Table read_table(const std::filesystem::path& path, const std::vector<std::string>& columns = {},
                        const TableOptions& options = {}) {
  if (path == "-") return read_table(std::cin, "standard input", columns, options);
  std::error_code error;
  if (std::filesystem::is_directory(path, error))
    throw ReadError(path.string() + ": this is a directory, not a file.");
  std::ifstream file(path, std::ios::binary);
  if (!file)
    throw ReadError(
        concat(path.string(), ": cannot open the file", error ? ": " + error.message() : "", '.'));
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  return detail::read_stream(file, path.string(), error ? 0 : static_cast<std::size_t>(size), columns,
                             options);
}

/// The rows of a file of numbers, such as a correlation matrix. It may have a header row and a column of
/// labels. Throws ReadError if a cell is missing or a row does not fit.
inline std::vector<std::vector<double>> read_matrix(const std::filesystem::path& path) {
  const Table table = read_table(path, {}, {.time_column = "none", .keep_sentinels = true});
  require_complete(table);
  if (table.layout.unread_rows > 0) throw ReadError(concat(table.source, ": a row does not fit the matrix."));
  // A data frame writes its row numbers under an empty name.
  const bool numbered =
      table.layout.header_line != 0 && table.columns.size() > 1 && table.columns[0].name == "column 1";
  std::vector<std::vector<double>> rows(table.rows);
  for (const Column& column : std::span(table.columns).subspan(numbered ? 1 : 0)) {
    for (std::size_t row = 0; row < table.rows; ++row) rows[row].push_back(column.values[row]);
  }
  return rows;
}

}  // namespace headroom::series
