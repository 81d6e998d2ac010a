#pragma once

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include "headroom/core/errors.hpp"
#include "headroom/core/text.hpp"
#include "headroom/io/text.hpp"
#include "headroom/series/decode.hpp"

// The text of a TOML file, before and beside its parsing.
namespace headroom::io::detail {

inline constexpr std::size_t max_toml_dots = 5000;
inline constexpr std::size_t max_text_bytes = std::size_t{16} << 20U;

// toml++ recurses once for each part of a dotted key, without a limit. The dots that are not decimal points
// bound that depth.
inline void check_depth(std::string_view text, const std::string& name) {
  std::size_t dots = 0;
  for (std::size_t at = text.find('.', 1); at != std::string_view::npos; at = text.find('.', at + 1)) {
    const std::size_t before = text.find_last_not_of("0123456789", at - 1);
    const bool decimal = before != at - 1 && (before == std::string_view::npos || text[before] != '.');
    if (!decimal && ++dots > max_toml_dots) {
      throw ReadError(
          concat(name, ": a TOML file may hold at most ", max_toml_dots, " dots outside numbers"));
    }
  }
}

// Undoes what editors and word processors do to a file: other line ends, and outside strings and comments
// wide spaces and curly quotes.
inline std::string as_typed(std::string_view text) {
  using Mend = std::pair<std::string_view, std::string_view>;
  constexpr std::array<Mend, 9> mends{{{"\u00A0", " "},
                                       {"\u202F", " "},
                                       {"\u2009", " "},
                                       {"\u3000", " "},
                                       {"\u200B", ""},
                                       {"\uFEFF", ""},
                                       {"\u2212", "-"},
                                       {"\u201C", "\""},
                                       {"\u201E", "\""}}};
  std::string typed;
  std::string_view closer;  // Of the string or comment that is open.
  const auto take = [&](std::string_view written, std::string_view meant) {
    if (written.empty() || !text.starts_with(written)) return false;
    text.remove_prefix(written.size());
    typed += meant;
    return true;
  };
  while (!text.empty()) {
    if (take("\r\n", "\r\n") || take("\r", "\n") || take("\n", "\n")) {
      if (closer != R"(""")" && closer != "'''") closer = {};
    } else if (closer.empty()) {
      const auto mend =
          std::ranges::find_if(mends, [&](const Mend& one) { return take(one.first, one.second); });
      if (mend != mends.end()) {
        if (mend->second == "\"") closer = mend->first == "\u201C" ? "\u201D" : "\u201C";
        continue;
      }
      for (const std::string_view opener : {R"(""")", "'''", "\"", "'", "#"}) {
        if (closer.empty() && take(opener, opener)) closer = opener == "#" ? "\n" : opener;
      }
      if (closer.empty()) take(text.substr(0, 1), text.substr(0, 1));
    } else if (take(closer, closer.starts_with("\xE2") ? "\"" : closer)) {
      closer = {};
    } else {
      const std::string_view part = text.substr(0, closer.starts_with('"') && text.starts_with("\\") ? 2 : 1);
      take(part, part);
    }
  }
  return typed;
}

// `format` is for the message on a file that is too long.
inline std::string bytes_of(std::FILE* stream, const std::string& name, std::string_view format = "TOML") {
  std::string bytes;
  std::string block(std::size_t{1} << 16U, '\0');
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), stream)) {
    bytes.append(block, 0, count);
    if (bytes.size() > max_text_bytes) {
      throw ReadError(concat(name, ": a ", format, " file may hold at most ", max_text_bytes >> 20U, " MiB"));
    }
  }
  if (std::ferror(stream) != 0) {
    throw ReadError(concat("cannot read ", name, ": ", std::generic_category().message(errno)));
  }
  return bytes;
}

inline std::string file_bytes(const std::string& path, std::string_view format = "TOML") {
  const auto close = [](std::FILE* open) { std::fclose(open); };
  const std::unique_ptr<std::FILE, decltype(close)> stream(std::fopen(path.c_str(), "rb"), close);
  if (!stream) throw ReadError(concat("cannot open ", path, ": ", std::generic_category().message(errno)));
  return bytes_of(stream.get(), path, format);
}

// The bytes of the file `name` as the UTF-8 that its writer meant to type.
inline std::string toml_text(std::string_view bytes, const std::string& name) {
  std::string text = as_typed(series::to_utf8(std::string(bytes)));
  check_depth(text, name);
  return text;
}

// Line `number`, from 1, on a line of its own for the end of a message. Empty for a blank line.
inline std::string quoted_line(std::string_view text, std::size_t number) {
  constexpr std::size_t longest = 80;
  for (; number > 1 && text.find('\n') != std::string_view::npos; --number)
    text.remove_prefix(text.find('\n') + 1);
  const std::string line = shorten(printable(text.substr(0, text.find_first_of("\r\n"))), longest);
  return line.empty() ? "" : "\n  " + line;
}

}  // namespace headroom::io::detail
