#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "cli/common/input/unpack.hpp"

// Office Open XML workbooks (ECMA-376, part 1), as far as their values go.
namespace headroom::cli {

/// A file in an archive.
struct Member {
  std::string name{};      ///< With its folders.
  std::int64_t bytes = 0;  ///< Unpacked, as the archive claims; 0 if it does not say.
};

/// The parts of a workbook.
struct Package {
  std::string source{};           ///< The file's name in messages.
  std::vector<Member> members{};  ///< Every part.
  std::function<std::string(const std::string&)>
      read{};  ///< A part's bytes by its name; empty if there is none.
};

/// Whether an archive with these members is a workbook.
bool is_workbook(const std::vector<Member>& members);

/// A sheet as delimited text, with a line for each row and dates written out. Formulas give their stored
/// values. `sheet` is a name or a position from 1; if it is empty, the first visible sheet of at least half
/// the size of the largest is taken. Throws ReadError if there is no such sheet, a part is damaged, or the
/// text passes max_packed_bytes.
Unpacked read_workbook(const Package& package, const std::string& sheet);

}  // namespace headroom::cli
