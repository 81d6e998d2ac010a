#include "cli/common/answer/csv.hpp"

#include <array>
#include <charconv>

#include "cli/common/answer/text.hpp"
#include "headroom/core/real.hpp"

namespace headroom::cli {

CsvField::CsvField(std::string_view words) {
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

CsvField::CsvField(double number) {
  if (!is_finite(number)) return;
  std::array<char, 32> buffer{};
  text.assign(buffer.data(),
              std::to_chars(buffer.data(), buffer.data() + buffer.size(), number == 0 ? 0.0 : number).ptr);
}

std::string csv_row(const std::vector<CsvField>& fields) {
  std::string line;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (i > 0) line += ',';
    line += fields[i].text;
  }
  return line + '\n';
}

}  // namespace headroom::cli
