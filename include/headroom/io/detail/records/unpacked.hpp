#pragma once

#include <istream>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace headroom::io::detail {

// The delimited text that a file holds.
struct Unpacked {
  std::unique_ptr<std::istream>
      text{};                       // Null if the file is to be read as it is. Reading may throw ReadError.
  std::string source{};             // The file's name in messages.
  std::string format{};             // What the text was made from; empty if it was text.
  std::optional<char> separator{};  // Between the cells that were written.
  std::vector<std::string> warnings{};
  bool is_sheet = false;
  bool days_from_1904 = false;  // Whether a number of days that was written as it is counts from 1904.
  bool is_exact = false;        // Whether the layout and the numbers were written here, and leave no doubt.
};

}  // namespace headroom::io::detail
