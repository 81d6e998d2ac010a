#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/real.hpp"
#include "headroom/io/text.hpp"

namespace headroom::io {

/// One field of a CSV file.
struct CsvField {
  /// Quoted where needed. Text that a spreadsheet would take for a formula gains a leading apostrophe.
  CsvField(std::string_view words) {
    std::string safe = printable(words);
    const std::size_t first = safe.find_first_not_of(' ');
    if (first != std::string::npos && std::string_view("=+-@").find(safe[first]) != std::string_view::npos) {
      safe.insert(safe.begin(), '\'');
    }
    // Some spreadsheets split at semicolons, which would start a new cell.
    if (safe.find_first_of(",;\"") == std::string::npos) {
      text = safe;
      return;
    }
    text += '"';
    for (const char letter : safe) text.append(letter == '"' ? 2 : 1, letter);
    text += '"';
  }
  /// As for a string_view.
  CsvField(const std::string& words) : CsvField(std::string_view(words)) {}
  /// As for a string_view.
  CsvField(const char* words) : CsvField(std::string_view(words)) {}
  /// With the digits to read back the same number. NaN and infinity leave the field empty.
  CsvField(double number) {
    if (!is_finite(number)) return;
    std::array<char, 32> buffer{};
    text.assign(buffer.data(),
                std::to_chars(buffer.data(), buffer.data() + buffer.size(), number == 0 ? 0.0 : number).ptr);
  }
  /// In full.
  template <std::integral Integer>
  CsvField(Integer count) : text(std::to_string(count)) {}

  std::string text;  ///< As it is written.
};

/// One line of a CSV file, with its line end.
inline std::string csv_row(const std::vector<CsvField>& fields) {
  std::string line;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (i > 0) line += ',';
    line += fields[i].text;
  }
  return line + '\n';
}

}  // namespace headroom::io
