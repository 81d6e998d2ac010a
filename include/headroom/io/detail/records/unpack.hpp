#pragma once

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/io/detail/records/espi.hpp"
#include "headroom/io/detail/records/workbook.hpp"

namespace headroom::io::detail {

inline bool is_packed(std::string_view head) { return is_zip(head) || is_gzip(head); }

inline Unpacked open_archive(std::string packed_bytes, const std::string& source, const std::string& sheet,
                             bool may_nest) {
  const Bytes bytes = std::make_shared<const std::string>(std::move(packed_bytes));
  if (is_gzip(*bytes)) check_gzip(*bytes, source);
  const Package package{bytes, source, members_of(bytes, source)};
  const std::vector<Member>& members = package.members;
  if (const std::string book = is_zip(*bytes) ? workbook_part(package) : ""; !book.empty())
    return Workbook(package, book).read(sheet);
  if (members.size() != 1) {
    constexpr std::size_t most_named = 8;
    std::vector<std::string> names;
    for (std::size_t i = 0; i < std::min(members.size(), most_named); ++i) names.push_back(members[i].name);
    throw ReadError(concat(source, ": the archive must hold one file, but holds ", members.size(),
                           names.empty() ? "" : ": ", join(names, ", "),
                           ". Unpack it; if it is a spreadsheet, save it as .xlsx or CSV."));
  }
  auto packed = std::make_unique<Archive>(bytes, source, max_unpacked_bytes);
  packed->next();
  if (may_nest && is_packed(packed->head())) return open_archive(packed->content(), source, sheet, false);
  if (is_espi(packed->head())) return EspiFeed(packed->content(), source).text();
  return {std::make_unique<MemberStream>(std::move(packed)), source};
}

inline std::string all_of(std::istream& input, const std::string& source) {
  std::string bytes;
  std::vector<char> block(block_bytes);
  while (input.read(block.data(), block_bytes) || input.gcount() > 0) {
    bytes.append(block.data(), static_cast<std::size_t>(input.gcount()));
    if (std::ssize(bytes) > max_packed_bytes && (is_packed(bytes) || bytes.starts_with('<')))
      throw ReadError(
          concat(source, ": a packed file may have at most ", max_packed_bytes >> 20U, " MiB. Unpack it."));
  }
  if (input.bad()) throw ReadError(concat(source, ": reading failed."));
  return bytes;
}

inline Unpacked unpack_bytes(std::string bytes, const std::string& source, const std::string& sheet) {
  if (is_packed(bytes)) return open_archive(std::move(bytes), source, sheet, true);
  if (is_espi(std::string_view(bytes).substr(0, block_bytes)))
    return EspiFeed(std::move(bytes), source).text();
  return {std::make_unique<std::istringstream>(std::move(bytes)), source};
}

// Opens a workbook, Green Button XML, or an archive of one file. Each is told by its first bytes and not by
// its name.
inline Unpacked unpack(const std::string& path, const std::string& sheet) {
  const std::string source = path == "-" ? "standard input" : path;
  std::error_code ignored;
  auto file = std::make_unique<std::ifstream>();
  if (path != "-") {
    if (!std::filesystem::is_directory(path, ignored)) file->open(path, std::ios::binary);
    if (!file->is_open()) return {};  // The reader says why.
  }
  std::istream& input = path == "-" ? std::cin : *file;
  if (path != "-" && std::filesystem::is_regular_file(path, ignored)) {
    std::string head(block_bytes, '\0');
    head.resize(static_cast<std::size_t>(input.read(head.data(), block_bytes).gcount()));
    input.clear();
    if (is_packed(head) || is_espi(head)) return unpack_bytes(all_of(input.seekg(0), source), source, sheet);
    return {};
  }
  // A pipe shows only one byte ahead, and can be opened only once.
  if (input.peek() == 'P' || input.peek() == '\x1F' || input.peek() == '<')
    return unpack_bytes(all_of(input, source), source, sheet);
  return path == "-" ? Unpacked{} : Unpacked{std::move(file), source};
}

}  // namespace headroom::io::detail
