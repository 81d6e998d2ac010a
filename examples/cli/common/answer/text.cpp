#include "cli/common/answer/text.hpp"

#include <algorithm>

namespace headroom::cli {

std::string escape_markup(std::string_view text) {
  std::string result;
  for (const char letter : printable(text)) {
    if (std::string_view("<>&\"'").find(letter) == std::string_view::npos) {
      result += letter;
    } else {
      result += letter == '<'   ? "&lt;"
                : letter == '>' ? "&gt;"
                : letter == '&' ? "&amp;"
                                : "&#" + std::to_string(letter) + ';';
    }
  }
  return result;
}

std::vector<std::string> wrap(std::string_view text, std::size_t width) {
  std::vector<std::string> lines(1);
  std::size_t used = 0;
  while (!text.empty()) {
    // Each word but the first comes with the space before it.
    const std::string_view word = text.substr(0, text.find(' ', 1));
    text.remove_prefix(word.size());
    if (used > 0 && used + display_width(word) > width) {
      lines.emplace_back(word.substr(1));
      used = display_width(lines.back());
    } else {
      lines.back() += word;
      used += display_width(word);
    }
  }
  return lines;
}

std::string hanging(std::string_view lead, std::string_view text, std::size_t width) {
  const std::size_t indent = display_width(lead);
  std::string result;
  for (const std::string& line : wrap(text, std::max(width, indent + 20) - indent)) {
    result += result.empty() ? std::string(lead) : std::string(indent, ' ');
    result += line + '\n';
  }
  return result;
}

}  // namespace headroom::cli
