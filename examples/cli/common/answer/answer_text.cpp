#include "cli/common/answer/answer_text.hpp"

#include <algorithm>

#include "cli/common/answer/text.hpp"

namespace headroom::cli {
namespace {

bool starts_as_number(std::string_view text) {
  const std::size_t first = text.find_first_not_of("+-<> ");
  return first != std::string_view::npos && text[first] >= '0' && text[first] <= '9';
}

std::string table_text(const Table& table, std::size_t width) {
  constexpr std::size_t widest_cell = 120;
  const std::vector<bool> numeric = numeric_columns(table);
  std::vector<std::vector<Cell>> rows = table.rows;
  if (!table.header.empty()) rows.emplace(rows.begin(), table.header.begin(), table.header.end());

  std::vector<std::size_t> widths(numeric.size());
  for (std::vector<Cell>& row : rows) {
    for (std::size_t j = 0; j < row.size(); ++j) {
      row[j].text = printable(row[j].text);
      if (j + 1 < widths.size()) row[j].text = shorten(row[j].text, widest_cell);
      widths[j] = std::max(widths[j], display_width(row[j].text));
    }
  }

  std::string text = table.title.empty() ? "" : printable(table.title) + '\n';
  for (const std::vector<Cell>& row : rows) {
    std::string line;
    for (std::size_t j = 0; j < row.size(); ++j) {
      const std::string padding(widths[j] - display_width(row[j].text), ' ');
      line += "  ";
      if (j + 1 == widths.size() && !numeric[j]) {
        line = hanging(line, row[j].text, width);  // A last column of text may hold sentences.
      } else {
        line += numeric[j] ? padding + row[j].text : row[j].text + padding;
      }
    }
    line.erase(line.find_last_not_of(" \n") + 1);
    text += line + '\n';
  }
  return text;
}

}  // namespace

std::vector<bool> numeric_columns(const Table& table) {
  std::size_t count = table.header.size();
  for (const std::vector<Cell>& row : table.rows) count = std::max(count, row.size());
  std::vector<bool> numeric(count);
  // The first column names the rows, and a list of names and values mixes units.
  for (std::size_t j = 1; j < count && !table.header.empty(); ++j) {
    int majority = 0;
    for (const std::vector<Cell>& row : table.rows) {
      if (j < row.size() && !row[j].text.empty()) majority += starts_as_number(row[j].text) ? 1 : -1;
    }
    numeric[j] = majority >= 0;
  }
  return numeric;
}

std::string answer_text(const Answer& answer, std::size_t width) {
  if (!answer.document.empty()) return answer.document;
  std::vector<std::string> blocks;
  if (!answer.headline.empty()) blocks.push_back(hanging("", printable(answer.headline), width));
  for (const Table& table : answer.tables) {
    if (!table.report_only && !table.rows.empty()) blocks.push_back(table_text(table, width));
  }
  if (!answer.notes.empty()) blocks.emplace_back();
  for (const std::string& note : answer.notes) blocks.back() += hanging("", printable(note), width);
  if (!answer.warnings.empty()) blocks.emplace_back();
  for (const std::string& warning : answer.warnings) {
    blocks.back() += hanging("Warning: ", printable(warning), width);
  }
  return join(blocks, "\n");
}

}  // namespace headroom::cli
