#pragma once

#include <boost/locale/utf.hpp>

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

// A user's words, as they are quoted in messages and files.
namespace headroom::io {
namespace detail {

inline constexpr char32_t replacement = 0xFFFD;

struct Letter {
  char32_t code = replacement;
  std::size_t bytes = 1;
};

// The first code point of `text`, by RFC 3629.
inline Letter first_letter(std::string_view text) {
  auto end = text.begin();
  const char32_t code = boost::locale::utf::utf_traits<char>::decode(end, text.end());
  if (!boost::locale::utf::is_valid_codepoint(code)) return {};
  return {code, static_cast<std::size_t>(end - text.begin())};
}

inline bool is_harmless(char32_t code) {
  const bool control = code < 0x20 || (code >= 0x7F && code <= 0x9F);
  const bool steers = (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
  return !control && !steers && (code < replacement || code > 0xFFFF);
}

// Combining accents take no column; East Asian scripts and emoji take two.
inline std::size_t columns_of(char32_t code) {
  if (code >= 0x300 && code <= 0x36F) return 0;
  const bool wide =
      (code >= 0x2E80 && code <= 0xD7A3) || (code >= 0xFF01 && code <= 0xFF60) || code >= 0x1F300;
  return wide ? 2 : 1;
}

inline char lower_case(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

// Insertions, deletions, changes and swaps of neighbours that turn `from` into `to`, whatever the case.
inline std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::vector<std::size_t>> cost(from.size() + 1, std::vector<std::size_t>(to.size() + 1));
  const auto same = [&](std::size_t i, std::size_t j) {
    return lower_case(from[i - 1]) == lower_case(to[j - 1]);
  };
  for (std::size_t i = 0; i <= from.size(); ++i) {
    for (std::size_t j = 0; j <= to.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      cost[i][j] =
          std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + (same(i, j) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j)) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost.back().back();
}

}  // namespace detail

/// `text` as valid UTF-8 that cannot steer a terminal. Tabs and line ends become spaces; other control
/// characters, those that override the direction of writing, and stray bytes become U+FFFD.
inline std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const detail::Letter letter = detail::first_letter(text);
    if (letter.code == '\t' || letter.code == '\n' || letter.code == '\r') {
      result += ' ';
    } else {
      result += detail::is_harmless(letter.code) ? text.substr(0, letter.bytes) : "\uFFFD";
    }
    text.remove_prefix(letter.bytes);
  }
  return result;
}

/// The columns that valid UTF-8 takes on a terminal.
inline std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) {
    const detail::Letter letter = detail::first_letter(text);
    width += detail::columns_of(letter.code);
    text.remove_prefix(letter.bytes);
  }
  return width;
}

/// `text` cut to `width` columns, with an ellipsis where it was longer.
inline std::string shorten(std::string_view text, std::size_t width) {
  if (display_width(text) <= width) return std::string(text);
  std::size_t kept = 0;
  for (std::size_t used = 1;;) {
    const detail::Letter letter = detail::first_letter(text.substr(kept));
    used += detail::columns_of(letter.code);
    if (used > width) break;
    kept += letter.bytes;
  }
  return std::string(text.substr(0, kept)) + "…";
}

/// The parts with `separator` between them.
inline std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string text;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (i > 0) text += separator;
    text += parts[i];
  }
  return text;
}

/// The candidate that `word` is most likely a slip for, or an empty string when none is near.
inline std::string nearest(std::string_view word, const std::vector<std::string>& candidates) {
  const auto without_dashes = [](std::string_view name) {
    return name.substr(std::min(name.find_first_not_of('-'), name.size()));
  };
  constexpr std::size_t longest_name = 100;
  const std::string_view slip = without_dashes(word).substr(0, longest_name);
  std::string best;
  std::size_t least = longest_name;
  for (const std::string& candidate : candidates) {
    const std::string_view name = without_dashes(candidate).substr(0, longest_name);
    const std::size_t distance = detail::edit_distance(slip, name);
    // A name without its unit, such as "capacity" for "capacity_ah", is a slip too.
    const bool part = std::min(slip.size(), name.size()) >= 3 &&
                      (name.find(slip) != std::string_view::npos || slip.starts_with(name));
    if (distance < least && (part || 3 * distance <= std::max(slip.size(), name.size()))) {
      least = distance;
      best = candidate;
    }
  }
  return best;
}

}  // namespace headroom::io
