#pragma once

#include <boost/algorithm/string/split.hpp>

#include <algorithm>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/io/detail/toml/table.hpp"

namespace headroom::io::detail {

inline std::string toml_string(std::string_view words) {
  std::string text = "\"";
  for (const char letter : words) {
    if (letter == '"' || letter == '\\') text += '\\';
    text += letter;
  }
  return text + '"';
}

inline std::vector<std::string> key_parts(std::string_view key) {
  std::vector<std::string> parts;
  return boost::split(parts, key, [](char letter) { return letter == '.'; });
}

inline std::string dotted_key(std::span<const std::string> parts) {
  constexpr std::string_view bare = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";
  std::vector<std::string> written;
  for (const std::string& part : parts)
    written.push_back(!part.empty() && part.find_first_not_of(bare) == std::string::npos ? part
                                                                                         : toml_string(part));
  return join(written, ".");
}

// The tables on the way to the last of `parts`, from the top one, as far as they exist.
inline std::vector<TomlTable> tables_along(const TomlTable& top, const std::vector<std::string>& parts) {
  std::vector<TomlTable> tables{top};
  while (tables.size() < parts.size() && tables.back().has(parts[tables.size() - 1]))
    tables.push_back(tables.back().get<TomlTable>(parts[tables.size() - 1]));
  return tables;
}

// The texts that might add a key. A table may be headed, inline, dotted or implied, and each takes another.
inline std::vector<std::string> with_new_key(const std::vector<TomlTable>& tables,
                                             std::span<const std::string> parts, const std::string& value) {
  const std::string& text = tables.front().text();
  const std::string line_end = text.find("\r\n") == std::string::npos ? "\n" : "\r\n";
  const auto entry = [&](std::size_t depth) {
    return concat(dotted_key(parts.subspan(depth)), " = ", value);
  };
  const std::size_t last = parts.size() - 1;
  std::vector<std::string> texts;
  if (tables.size() < parts.size()) {
    texts.push_back(
        concat(text, line_end, '[', dotted_key(parts.first(last)), ']', line_end, entry(last), line_end));
  }
  for (std::size_t depth = tables.size() - 1; depth > 0; --depth) {
    const std::size_t begin = tables[depth - 1].place(parts[depth - 1]).first;
    if (text[begin] == '{') {
      texts.push_back(
          std::string(text).insert(begin + 1, entry(depth) + (tables[depth].keys().empty() ? "" : ", ")));
    } else {
      const std::size_t end = std::min(text.find_first_of("\r\n", begin), text.size());
      texts.push_back(std::string(text).insert(end, line_end + entry(depth)));
    }
  }
  texts.push_back(entry(0) + line_end + text);
  return texts;
}

inline bool holds_key(const TomlTable& top, std::string_view key) {
  const std::vector<std::string> parts = key_parts(key);
  const std::vector<TomlTable> tables = tables_along(top, parts);
  return tables.size() == parts.size() && tables.back().has(parts.back());
}

// The file of `top`, called `name`, with the TOML text `value` at a dotted key. A key that is not there yet
// is added, and all else stays as it was typed. Throws ReadError if the result is not valid TOML.
inline TomlTable edited(const TomlTable& top, const std::string& name, std::string_view key,
                        const std::string& value) {
  const std::vector<std::string> parts = key_parts(key);
  const std::vector<TomlTable> tables = tables_along(top, parts);
  std::vector<std::string> texts;
  if (holds_key(top, key)) {
    const auto [begin, end] = tables.back().place(parts.back());
    texts.push_back(std::string(top.text()).replace(begin, end - begin, value));
  } else {
    texts = with_new_key(tables, parts, value);
  }
  for (const std::string& text : texts) {
    try {
      if (TomlTable result = TomlTable::parse(text, name); holds_key(result, key)) return result;
    } catch (const ReadError&) {
      continue;
    }
  }
  throw ReadError(concat(name, ": ", key, " cannot be set to ", value));
}

}  // namespace headroom::io::detail
