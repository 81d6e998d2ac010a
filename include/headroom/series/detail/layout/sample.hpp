#pragma once

#include <cstddef>
#include <deque>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/series/detail/text/cells.hpp"

namespace headroom::series::detail {

// The first lines of a file. Rows point into it.
struct Sample {
  std::deque<std::string> texts{};
  std::vector<Line> lines{};
  std::size_t bytes = 0;
  bool whole_file = false;
};

// A spreadsheet that expected another separator saves each whole row as one cell in quotes.
inline bool is_wrapped_row(std::string_view line) {
  if (!is_one_quoted_cell(line)) return false;
  const std::string_view inside = line.substr(1, line.size() - 2);
  return inside.find_first_of(",;\t") != nowhere && kind_of(trim(inside)) != kind::number;
}

// A thousand lines that start like data, so that a long title does not fill the sample.
inline Sample take_sample(LineReader& reader, std::size_t after_line) {
  Sample sample;
  for (std::size_t likely = 0;
       likely < 1000 && sample.lines.size() < 5000 && sample.bytes < 4 * max_line_bytes;) {
    const std::optional<Line> line = reader.next();
    sample.whole_file = !line;
    if (!line) break;
    if (line->number < after_line) continue;
    sample.lines.push_back({sample.texts.emplace_back(line->text), line->number});
    sample.bytes += line->text.size() + 1;
    if (!is_comment(line->text) && std::ranges::any_of(line->text, is_digit)) ++likely;
  }
  const auto wrapped =
      std::ranges::count_if(sample.lines, [](const Line& line) { return is_wrapped_row(line.text); });
  if (10 * wrapped >= 8 * std::ssize(sample.lines)) {
    reader.unwrap_rows();
    for (std::size_t i = 0; i < sample.lines.size(); ++i) sample.lines[i].text = unwrap(sample.texts[i]);
  }
  return sample;
}

// The separator of a first line "sep=;".
inline std::optional<char> declared_separator(std::span<const Line> lines) {
  if (lines.empty()) return std::nullopt;
  std::string_view text = lines.front().text;
  if (text.starts_with('"')) text.remove_prefix(1);
  return text.size() > 4 && fold(text.substr(0, 4)) == "sep=" ? std::optional(text[4]) : std::nullopt;
}

}  // namespace headroom::series::detail
