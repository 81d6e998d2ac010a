#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/detail.hpp"
#include "headroom/core/text.hpp"

// Text in UTF-8, handled without the process locale.
namespace headroom::series::detail {

inline constexpr std::size_t nowhere = std::string_view::npos;
inline constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
inline constexpr std::string_view no_break_space = "\xC2\xA0";

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r'; }
inline bool is_upper(char c) { return c >= 'A' && c <= 'Z'; }
inline bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }
inline bool is_letter(char c) { return is_upper(c) || (c >= 'a' && c <= 'z') || !is_ascii(c); }
inline char to_lower(char c) { return is_upper(c) ? static_cast<char>(c + ('a' - 'A')) : c; }

inline bool contains(std::string_view text, std::string_view part) { return text.find(part) != nowhere; }
inline bool all_digits(std::string_view text) { return !text.empty() && std::ranges::all_of(text, is_digit); }

inline std::string_view trim(std::string_view text) {
  while (!text.empty()) {
    if (is_blank(text.front())) {
      text.remove_prefix(1);
    } else if (is_blank(text.back())) {
      text.remove_suffix(1);
    } else if (text.starts_with(no_break_space)) {
      text.remove_prefix(no_break_space.size());
    } else if (text.ends_with(no_break_space)) {
      text.remove_suffix(no_break_space.size());
    } else {
      break;
    }
  }
  return text;
}

inline std::string_view unbracketed(std::string_view cell) {
  const bool bracketed = cell.size() >= 2 && (cell.front() == '[' || cell.front() == '(');
  return bracketed ? trim(cell.substr(1, cell.size() - 2)) : cell;
}

// The form in which names are compared: lower case (ASCII and Latin-1), with single spaces.
inline std::string fold(std::string_view text) {
  text = trim(text);
  std::string folded;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool wide_space = text.substr(i).starts_with(no_break_space);
    const auto byte = static_cast<unsigned char>(text[i]);
    if (wide_space || is_blank(text[i])) {
      if (!folded.ends_with(' ')) folded += ' ';
      if (wide_space) ++i;
    } else if (i > 0 && text[i - 1] == '\xC3' && byte >= 0x80 && byte <= 0x9E && byte != 0x97) {
      folded += static_cast<char>(byte + 0x20);
    } else {
      folded += to_lower(text[i]);
    }
  }
  return folded;
}

// Whether `word` is an entry of `list`, which is in lower case with '|' between entries.
inline bool is_one_of(std::string_view word, std::string_view list) {
  for (std::size_t from = 0; from < list.size();) {
    const std::size_t to = std::min(list.find('|', from), list.size());
    if (std::ranges::equal(word, list.substr(from, to - from), {}, to_lower)) return true;
    from = to + 1;
  }
  return false;
}

// The runs of letters in a name, folded: "HourUTC_2" has "hour" and "utc".
inline std::vector<std::string> words_of(std::string_view name) {
  std::vector<std::string> words;
  for (std::size_t from = 0; from < name.size();) {
    std::size_t to = from;
    while (to < name.size() && is_letter(name[to]) &&
           (to == from || !is_upper(name[to]) || is_upper(name[to - 1]))) {
      ++to;
    }
    if (to > from) words.push_back(fold(name.substr(from, to - from)));
    from = std::max(to, from + 1);
  }
  return words;
}

inline bool has_word(std::string_view name, std::string_view list) {
  return std::ranges::any_of(words_of(name), [&](const std::string& word) { return is_one_of(word, list); });
}

// A file's text for a message: in quotes, short, and with nothing that a terminal would obey.
inline std::string in_quotes(std::string_view text, std::size_t longest = 100) {
  std::size_t size = std::min(text.size(), longest);
  while (size > 0 && size < text.size() && (static_cast<unsigned char>(text[size]) & 0xC0U) == 0x80) --size;
  std::string shown(text.substr(0, size));
  std::ranges::replace_if(shown, [](char c) { return static_cast<unsigned char>(c) < 0x20; }, ' ');
  return concat('"', shown, size < text.size() ? "...\"" : "\"");
}

// "1 row", "2 rows".
inline std::string counted(std::size_t count, std::string_view noun) {
  return concat(count, ' ', noun, count == 1 ? "" : "s");
}

}  // namespace headroom::series::detail
