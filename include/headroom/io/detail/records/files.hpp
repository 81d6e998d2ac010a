#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

#include "headroom/io/detail/records/load.hpp"

// A record that lies in several files.
namespace headroom::io {
namespace detail {

inline bool has_wildcard(std::string_view text) { return text.find_first_of("*?") != std::string_view::npos; }

inline bool fits_pattern(std::string_view name, std::string_view pattern) {
  std::size_t at = 0, next = 0;
  std::size_t star = std::string_view::npos, taken = 0;  // The last * so far, and the end of what it takes.
  while (at < name.size()) {
    if (next < pattern.size() && pattern[next] == '*') {
      star = next++;
      taken = at;
    } else if (next < pattern.size() && (pattern[next] == '?' || pattern[next] == name[at])) {
      ++at;
      ++next;
    } else if (star != std::string_view::npos) {
      next = star + 1;
      at = ++taken;
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of('*', next) == std::string_view::npos;
}

// Hidden files and the locks of spreadsheets are passed over.
inline void add_entries(const std::filesystem::path& folder, const std::string& pattern,
                        std::vector<std::filesystem::path>& found) {
  std::error_code error;
  if (!has_wildcard(pattern) || std::filesystem::exists(folder / pattern, error))
    return found.push_back(folder / pattern);
  for (const auto& entry : std::filesystem::directory_iterator(folder.empty() ? "." : folder, error)) {
    const std::string name = entry.path().filename().string();
    if (!name.starts_with('.') && !name.starts_with("~$") && fits_pattern(name, pattern))
      found.push_back(folder / name);
  }
}

inline std::vector<std::filesystem::path> files_of_pattern(const std::filesystem::path& pattern) {
  std::vector<std::filesystem::path> found{pattern.root_path()};
  for (const std::filesystem::path& part : pattern.relative_path()) {
    for (const std::filesystem::path& folder : std::exchange(found, {}))
      add_entries(folder, part.string(), found);
  }
  std::error_code error;
  std::erase_if(found, [&](const auto& path) { return !std::filesystem::is_regular_file(path, error); });
  if (found.empty()) throw ReadError(pattern.string() + ": no file fits this pattern.");
  std::ranges::sort(found);
  return found;
}

inline series::Heading heading_of(const std::string& path, const RecordOptions& options) {
  return rewording(options.as_flags, {}, [&] {
    const Unpacked file = unpack(path, options.sheet);
    series::TableOptions table = options.read.table;
    if (file.separator) table.separator = file.separator;
    return file.text ? series::read_heading(*file.text, file.source, table)
                     : series::read_heading(path, table);
  });
}

// As make_record, but regular stamps are believed, even if a step is given that differs from theirs.
inline series::Record record_on_own_stamps(series::Table table, const ColumnSource& source,
                                           RecordOptions options) {
  if (options.read.repair.step_hours && table.layout.has_calendar) {
    if (series::Record record = make_record(table, source, options); record.series.has_calendar)
      return record;
    options.read.repair.step_hours.reset();
  }
  return make_record(std::move(table), source, options);
}

// The tables of one column, in the order in which they were asked for.
inline std::vector<series::Table> single_columns(std::vector<series::Table> tables, std::size_t count) {
  std::vector<series::Table> columns(count);
  for (series::Table& table : tables) {
    for (series::Table& one : series::split_columns(std::move(table))) {
      const std::size_t place = one.columns.front().request;
      columns.at(place) = std::move(one);
    }
  }
  return columns;
}

}  // namespace detail

HEADROOM_IO_INLINE std::vector<std::string> matching_files(const std::vector<std::string>& patterns) {
  headroom::detail::check_not_empty("io::matching_files", "patterns", patterns.size());
  std::vector<std::string> files;
  for (const std::string& pattern : patterns) {
    if (!detail::has_wildcard(pattern)) {
      detail::add_once(files, pattern);
      continue;
    }
    for (const std::filesystem::path& path : detail::files_of_pattern(pattern))
      detail::add_once(files, path.string());
  }
  return files;
}

HEADROOM_IO_INLINE std::vector<series::Table> load_columns(const std::vector<std::string>& files,
                                                           const std::vector<ColumnSource>& sources,
                                                           const RecordOptions& options) {
  headroom::detail::check_not_empty("io::load_columns", "files", files.size());
  headroom::detail::check_not_empty("io::load_columns", "sources", sources.size());
  std::vector<std::vector<series::Table>> parts(sources.size());
  for (const std::string& file : files) {
    std::vector<series::Table> own =
        detail::single_columns(load_tables(file, sources, options), sources.size());
    if (files.size() == 1) return own;
    for (std::size_t c = 0; c < own.size(); ++c) parts[c].push_back(std::move(own[c]));
  }
  const std::string name = concat(files.front(), " and ", files.size() - 1, " more");
  std::vector<std::string> names(files.size());
  std::ranges::transform(files, names.begin(),
                         [&](const std::string& file) { return detail::short_name(file, files); });
  std::vector<series::Table> joined;
  joined.reserve(parts.size());
  for (std::vector<series::Table>& tables : parts) {
    series::Table& table = joined.emplace_back(detail::rewording(
        options.as_flags, {}, [&] { return series::append_tables(std::move(tables), name); }));
    table.warnings = merge_messages(std::move(table.warnings), files, options.as_flags);
    table.notes = merge_messages(std::move(table.notes), files, options.as_flags);
    if (table.times.empty())
      table.warnings.push_back(
          concat("Files without dates were joined in this order: ", join(names, ", "), '.'));
  }
  return joined;
}

}  // namespace headroom::io
