#pragma once

#include <boost/locale/utf.hpp>

#include <array>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <string>
#include <string_view>

#include "headroom/series/detail/text/words.hpp"

namespace headroom::series::detail {

namespace utf = boost::locale::utf;

struct Encoding {
  std::size_t width = 1;  // Bytes in a code unit.
  bool big_endian = false;
  std::size_t mark = 0;  // Bytes in the byte-order mark.
};

inline Encoding detect_encoding(std::string_view head) {
  using namespace std::string_view_literals;
  if (head.starts_with("\xFF\xFE\0\0"sv)) return {4, false, 4};
  if (head.starts_with("\0\0\xFE\xFF"sv)) return {4, true, 4};
  if (head.starts_with("\xFF\xFE")) return {2, false, 2};
  if (head.starts_with("\xFE\xFF")) return {2, true, 2};
  if (head.starts_with(utf8_mark)) return {1, false, 3};
  // In unmarked UTF-16 every other byte of the digits and separators is zero.
  head = head.substr(0, 4096);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == '\0' ? 1U : 0U;
  for (const std::size_t side : {0U, 1U}) {
    if (4 * zeros[side] > head.size() && 8 * zeros[1 - side] < zeros[side]) return {2, side == 0, 0};
  }
  return {};
}

// What a file is, if it is not delimited text. `head` is its start, decoded if it was UTF-16.
inline std::string_view foreign_format(std::string_view head) {
  using namespace std::string_view_literals;
  if (head.starts_with("PK\3\4") || head.starts_with("PK\5\6")) return "a spreadsheet or a ZIP archive";
  if (head.starts_with("\xD0\xCF\x11\xE0")) return "a spreadsheet";
  for (const std::string_view magic :
       {"\x1F\x8B"sv, "BZh9"sv, "\xFD\x37zXZ"sv, "7z\xBC\xAF"sv, "\x28\xB5\x2F\xFD"sv, "Rar!"sv}) {
    if (head.starts_with(magic)) return "a compressed archive";
  }
  if (head.size() > 262 && head.substr(257, 5) == "ustar") return "an archive";
  if (head.starts_with("%PDF")) return "a PDF document";
  const std::string start = fold(head.substr(0, 64));
  for (const std::string_view tag : {"<?xml", "<!doctype", "<html", "<table"}) {
    if (start.starts_with(tag)) return "a web page or an XML document";
  }
  for (const std::string_view opening : {"{\"", "{ \"", "[{", "[ {", "[[", "[ ["}) {
    if (start.starts_with(opening)) return "JSON";
  }
  // A logger that loses power leaves zeros at the end of a line, so those alone prove nothing.
  head = head.substr(0, 4096);
  const auto controls = std::ranges::count_if(head, [](char c) { return c > 0 && c < 0x1A && !is_blank(c); });
  const bool binary =
      50 * static_cast<std::size_t>(controls) > head.size() + 50 || head.substr(0, 16).find('\0') != nowhere;
  return binary ? "binary data" : "";
}

inline void append_utf8(std::string& text, std::uint32_t code) {
  constexpr std::uint32_t replacement = 0xFFFD;
  utf::utf_traits<char>::encode(utf::is_valid_codepoint(code) ? code : replacement, std::back_inserter(text));
}

// Moves the whole characters of `bytes`, in UTF-16 or UTF-32, to the end of `text`.
inline void decode_wide(std::string& bytes, const Encoding& encoding, std::string& text) {
  const auto unit_at = [&](std::size_t at) {
    std::uint32_t unit = 0;
    for (std::size_t i = 0; i < encoding.width; ++i) {
      unit = unit << 8U |
             static_cast<unsigned char>(bytes[at + (encoding.big_endian ? i : encoding.width - 1 - i)]);
    }
    return unit;
  };
  std::size_t at = 0;
  for (; at + encoding.width <= bytes.size(); at += encoding.width) {
    std::uint32_t code = unit_at(at);
    if (encoding.width == 2 && code >> 10U == 0x36) {
      if (at + 4 > bytes.size()) break;
      if (const std::uint32_t low = unit_at(at + 2); low >> 10U == 0x37) {
        code = 0x10000 + ((code & 0x3FFU) << 10U) + (low & 0x3FFU);
        at += 2;
      }
    }
    append_utf8(text, code);
  }
  bytes.erase(0, at);
}

inline bool is_utf8(std::string_view text) {
  for (auto at = text.begin(); at != text.end();) {
    if (!utf::is_valid_codepoint(utf::utf_traits<char>::decode(at, text.end()))) return false;
  }
  return true;
}

inline std::string from_windows_1252(std::string_view bytes) {
  // The bytes 0x80 to 0x9F; the others are their own code points.
  static constexpr std::array<std::uint16_t, 32> upper = {
      0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
      0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
      0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
  std::string text;
  for (const char c : bytes) {
    const std::uint32_t byte = static_cast<unsigned char>(c);
    append_utf8(text, byte >> 5U == 4 ? upper[byte - 0x80] : byte);
  }
  return text;
}

}  // namespace headroom::series::detail
