#pragma once

#include <cstdint>
#include <istream>
#include <memory>
#include <optional>
#include <string>

namespace headroom::cli {

/// The most bytes in a packed file, and in each part of a workbook once it is unpacked. These are held in
/// memory.
inline constexpr std::int64_t max_packed_bytes = std::int64_t{512} << 20U;

/// The most bytes of text that an archive may unpack to. It is read as a stream.
inline constexpr std::int64_t max_unpacked_bytes = std::int64_t{4} << 30U;

/// The delimited text that a file holds.
struct Unpacked {
  std::unique_ptr<std::istream>
      text{};                       ///< Null if the file is to be read as it is. Reading may throw ReadError.
  std::string source{};             ///< The file's name in messages.
  std::string format{};             ///< Says which sheet of a workbook it is; empty for text.
  std::optional<char> separator{};  ///< Between the cells of a sheet.
  std::string warning{};            ///< That a sheet was chosen among several.
};

/// Opens a workbook (.xlsx), or a .zip or .gz of one file, which is told by its first bytes and not by its
/// name.
/// "-" is standard input. `sheet` is a name or a position from 1, and may be empty; only a workbook heeds it.
/// Throws ReadError if the file is damaged, holds several files, lacks the sheet, or passes a limit.
Unpacked unpack(const std::string& path, const std::string& sheet);

/// The same for the bytes of a file called `source`.
Unpacked unpack_bytes(std::string bytes, const std::string& source, const std::string& sheet);

}  // namespace headroom::cli
