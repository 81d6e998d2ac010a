#include "cli/site/toml_edit.hpp"

#include <algorithm>
#include <span>
#include <vector>

#include "cli/common/answer/format.hpp"
#include "headroom/core/errors.hpp"
#include "headroom/core/text.hpp"

namespace headroom::cli {
namespace {

std::vector<std::string> key_parts(std::string_view key) {
  std::vector<std::string> parts(1);
  for (const char letter : key) {
    if (letter == '.') {
      parts.emplace_back();
    } else {
      parts.back() += letter;
    }
  }
  return parts;
}

std::string dotted_key(std::span<const std::string> parts) {
  constexpr std::string_view bare = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";
  std::vector<std::string> written;
  for (const std::string& part : parts)
    written.push_back(!part.empty() && part.find_first_not_of(bare) == std::string::npos ? part
                                                                                         : toml_string(part));
  return join(written, ".");
}

// The tables on the way to the last of `parts`, from the top one, as far as they exist.
std::vector<TomlTable> tables_along(const TomlTable& top, const std::vector<std::string>& parts) {
  std::vector<TomlTable> tables{top};
  while (tables.size() < parts.size() && tables.back().has(parts[tables.size() - 1]))
    tables.push_back(tables.back().get<TomlTable>(parts[tables.size() - 1]));
  return tables;
}

// The texts that might add a key. A table may be headed, inline, dotted or implied, and each takes another.
std::vector<std::string> with_new_key(const std::vector<TomlTable>& tables,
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
    const std::size_t begin = tables[depth - 1].place(parts[depth - 1]).begin;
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

}  // namespace

std::string toml_string(std::string_view words) {
  std::string text = "\"";
  for (const char letter : words) {
    if (letter == '"' || letter == '\\') text += '\\';
    text += letter;
  }
  return text + '"';
}

TomlTable edited(const TomlTable& top, const std::string& name, std::string_view key,
                 const std::string& value) {
  const std::vector<std::string> parts = key_parts(key);
  const auto holds_key = [&](const std::vector<TomlTable>& tables) {
    return tables.size() == parts.size() && tables.back().has(parts.back());
  };
  const std::vector<TomlTable> tables = tables_along(top, parts);
  std::vector<std::string> texts;
  if (holds_key(tables)) {
    const TomlTable::Place place = tables.back().place(parts.back());
    texts.push_back(std::string(top.text()).replace(place.begin, place.end - place.begin, value));
  } else {
    texts = with_new_key(tables, parts, value);
  }
  for (const std::string& text : texts) {
    try {
      if (TomlTable result = TomlTable::parse(text, name); holds_key(tables_along(result, parts)))
        return result;
    } catch (const ReadError&) {
      continue;
    }
  }
  throw ReadError(concat(name, ": ", key, " cannot be set to ", value));
}

}  // namespace headroom::cli
