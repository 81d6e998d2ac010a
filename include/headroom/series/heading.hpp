#pragma once

#include <filesystem>
#include <fstream>
#include <istream>
#include <string>
#include <vector>

#include "headroom/series/read_table.hpp"

namespace headroom::series {

/// What stands above a file's data.
struct Heading {
  std::vector<std::string> names{};  ///< As Layout::names.
  /// The cells of each line before the first row of data, but for blank lines and the line of the names.
  std::vector<std::vector<std::string>> title{};
};

/// The heading of delimited text, from its first lines alone, so that columns can be chosen before they are
/// read. `source` names the text in messages. Throws as read_table does.
inline Heading read_heading(std::istream& input, const std::string& source,
                            const TableOptions& options = {}) {
  detail::check_options("series::read_heading", options);
  detail::Messages messages{.source = source};
  detail::LineReader reader(input, source);
  const detail::Sample sample = detail::take_sample(reader, options.header_line.value_or(0));
  const detail::SampledTable sampled = detail::find_table(sample, options, messages);
  Heading heading{sampled.header.names};
  for (const detail::Row& row : detail::title_of(sampled)) {
    if (!row.blank() && row.line.number != sampled.header.line)
      heading.title.emplace_back(row.cells.begin(), row.cells.end());
  }
  return heading;
}

/// The same from a file.
inline Heading read_heading(const std::filesystem::path& path, const TableOptions& options = {}) {
  std::ifstream file = detail::open_file(path);
  return read_heading(file, path.string(), options);
}

}  // namespace headroom::series
