#include "cli/common/answer/text.hpp"

#include <boost/locale/utf.hpp>

#include <algorithm>

namespace headroom::cli {
namespace {

constexpr char32_t replacement = 0xFFFD;

struct Letter {
  char32_t code = replacement;
  std::size_t bytes = 1;
};

// The first code point of `text`, by RFC 3629.
Letter first_letter(std::string_view text) {
  auto end = text.begin();
  const char32_t code = boost::locale::utf::utf_traits<char>::decode(end, text.end());
  if (!boost::locale::utf::is_valid_codepoint(code)) return {};
  return {code, static_cast<std::size_t>(end - text.begin())};
}

bool is_harmless(char32_t code) {
  const bool control = code < 0x20 || (code >= 0x7F && code <= 0x9F);
  const bool steers = (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
  return !control && !steers && (code < replacement || code > 0xFFFF);
}

// Combining accents take no column; East Asian scripts and emoji take two.
std::size_t columns_of(char32_t code) {
  if (code >= 0x300 && code <= 0x36F) return 0;
  const bool wide =
      (code >= 0x2E80 && code <= 0xD7A3) || (code >= 0xFF01 && code <= 0xFF60) || code >= 0x1F300;
  return wide ? 2 : 1;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const Letter letter = first_letter(text);
    if (letter.code == '\t' || letter.code == '\n' || letter.code == '\r') {
      result += ' ';
    } else {
      result += is_harmless(letter.code) ? text.substr(0, letter.bytes) : "\uFFFD";
    }
    text.remove_prefix(letter.bytes);
  }
  return result;
}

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

std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) {
    const Letter letter = first_letter(text);
    width += columns_of(letter.code);
    text.remove_prefix(letter.bytes);
  }
  return width;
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

std::string shorten(std::string_view text, std::size_t width) {
  if (display_width(text) <= width) return std::string(text);
  std::size_t kept = 0;
  for (std::size_t used = 1;;) {
    const Letter letter = first_letter(text.substr(kept));
    used += columns_of(letter.code);
    if (used > width) break;
    kept += letter.bytes;
  }
  return std::string(text.substr(0, kept)) + "…";
}

}  // namespace headroom::cli
