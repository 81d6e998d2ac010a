#pragma once

#include <concepts>
#include <string>
#include <string_view>
#include <vector>

namespace headroom::cli {

/// One field of a CSV file.
struct CsvField {
  /// Quoted where needed. Text that a spreadsheet would take for a formula gains a leading apostrophe.
  CsvField(std::string_view words);
  CsvField(const std::string& words) : CsvField(std::string_view(words)) {}
  CsvField(const char* words) : CsvField(std::string_view(words)) {}
  /// With the digits to read back the same number. NaN and infinity leave the field empty.
  CsvField(double number);
  template <std::integral Integer>
  CsvField(Integer count) : text(std::to_string(count)) {}

  std::string text;
};

/// One line of a CSV file, with its line end. Append these and hand the text to Context::write_file.
std::string csv_row(const std::vector<CsvField>& fields);

}  // namespace headroom::cli
