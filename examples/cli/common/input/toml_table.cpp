#include "cli/common/input/toml_table.hpp"

// toml++ 3.3 asserts, or with NDEBUG assumes, that a key or a value starts well before it checks that.
// Without either, a slip such as [.a] reaches its error message.
#undef NDEBUG
#define TOML_ASSERT(condition) static_cast<void>(0)
#include <toml++/toml.h>
#include <sstream>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <limits>
#include <system_error>

#include "cli/common/answer/format.hpp"
#include "cli/common/answer/text.hpp"
#include "cli/common/input/toml_text.hpp"
#include "headroom/core/errors.hpp"
#include "headroom/core/text.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {

struct TomlTable::Node {
  std::shared_ptr<const toml::table> document{};
  const toml::node* value = nullptr;
  std::string file{};
  std::string key{};  // Dotted, from the top table.
  std::shared_ptr<const std::string> text{};
};

namespace {

using TomlNode = TomlTable::Node;

constexpr std::size_t max_toml_bytes = std::size_t{16} << 20U;

TomlNode member_of(const TomlNode& table, std::string_view key) {
  return {table.document, table.value->as_table()->get(key), table.file,
          concat(table.key, table.key.empty() ? "" : ".", key), table.text};
}

std::string line_of(const TomlNode& node) {
  const auto line = node.value->source().begin.line;
  return line == 0 || node.key.empty() ? node.file : concat(node.file, ':', line);
}

std::string value_text(const toml::node& value) {
  if (const auto* text = value.as_string()) return concat('"', shorten(printable(text->get()), 60), '"');
  if (const auto* whole = value.as_integer()) return concat(whole->get());
  if (const auto* number = value.as_floating_point()) return to_text(number->get(), 15);
  if (const auto* flag = value.as_boolean()) return flag->get() ? "true" : "false";
  if (const auto* items = value.as_array()) {
    if (items->size() > 6) return concat("an array of ", items->size());
    std::vector<std::string> texts;
    for (const toml::node& item : *items) texts.push_back(value_text(item));
    return concat('[', join(texts, ", "), ']');
  }
  return value.is_table() ? "a table" : "a date or time";
}

[[noreturn]] void reject_node(const TomlNode& node, std::string_view rule) {
  throw ReadError(
      concat(line_of(node), ": ", node.key, " is ", value_text(*node.value), ", but must be ", rule));
}

TomlNode required_member(const TomlNode& table, std::string_view key) {
  TomlNode member = member_of(table, key);
  if (member.value == nullptr) throw ReadError(concat(line_of(table), ": ", member.key, " is missing"));
  return member;
}

// NaN for what is not a number, in quotes or out of them.
double number_in(const toml::node& value) {
  if (const auto* text = value.as_string()) {
    if (text->get() == "inf") return std::numeric_limits<double>::infinity();
    return series::parse_number(text->get()).value_or(std::numeric_limits<double>::quiet_NaN());
  }
  if (const auto* whole = value.as_integer()) return static_cast<double>(whole->get());
  if (const auto* number = value.as_floating_point()) return number->get();
  return std::numeric_limits<double>::quiet_NaN();
}

template <class T>
T converted(const TomlNode& node) {
  if constexpr (std::same_as<T, bool>) {
    if (!node.value->is_boolean()) reject_node(node, "true or false");
    return node.value->as_boolean()->get();
  } else if constexpr (std::same_as<T, int>) {
    constexpr int most = std::numeric_limits<int>::max();
    const double number = number_in(*node.value);
    if (!is_finite(number) || number != std::floor(number)) reject_node(node, "a whole number");
    if (std::abs(number) > most) reject_node(node, concat("at most ", most, " in size"));
    return static_cast<int>(number);
  } else if constexpr (std::same_as<T, double>) {
    if (!is_finite(number_in(*node.value))) reject_node(node, "a finite number");
    return number_in(*node.value);
  } else if constexpr (std::same_as<T, std::string>) {
    if (!node.value->is_string()) reject_node(node, "text in quotes");
    return node.value->as_string()->get();
  } else if constexpr (std::same_as<T, TomlTable>) {
    if (!node.value->is_table()) reject_node(node, "a table");
    return TomlTable(std::make_shared<const TomlNode>(node));
  } else {
    constexpr bool of_tables = std::same_as<typename T::value_type, TomlTable>;
    if (!node.value->is_array()) {
      reject_node(node, of_tables ? concat("a list of tables, each headed [[", node.key, "]]") : "an array");
    }
    T items;
    for (const toml::node& item : *node.value->as_array()) {
      items.push_back(converted<typename T::value_type>(
          {node.document, &item, node.file, concat(node.key, '[', items.size(), ']'), node.text}));
    }
    return items;
  }
}

std::string word_of(const TomlNode& node) {
  if (const auto* text = node.value->as_string()) return text->get();
  if (const auto* number = node.value->as_floating_point()) return to_text(number->get(), 17);
  if (node.value->is_array() || node.value->is_table()) reject_node(node, "a number or a text");
  std::ostringstream word;
  node.value->visit([&](const auto& value) { word << value; });
  return word.str();
}

std::string bytes_of(std::FILE* stream, const std::string& name) {
  std::string bytes;
  std::string block(std::size_t{1} << 16U, '\0');
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), stream)) {
    bytes.append(block, 0, count);
    if (bytes.size() > max_toml_bytes) {
      throw ReadError(concat(name, ": a TOML file may hold at most ", max_toml_bytes >> 20U, " MiB"));
    }
  }
  if (std::ferror(stream) != 0) {
    throw ReadError(concat("cannot read ", name, ": ", std::generic_category().message(errno)));
  }
  return bytes;
}

}  // namespace

TomlTable TomlTable::read_file(const std::string& path) {
  if (path == "-") return parse(bytes_of(stdin, "standard input"), "standard input");
  const auto close = [](std::FILE* open) { std::fclose(open); };
  const std::unique_ptr<std::FILE, decltype(close)> stream(std::fopen(path.c_str(), "rb"), close);
  if (!stream) throw ReadError(concat("cannot open ", path, ": ", std::generic_category().message(errno)));
  return parse(bytes_of(stream.get(), path), path);
}

TomlTable TomlTable::parse(std::string_view bytes, const std::string& name) {
  const std::string text = toml_text(bytes, name);
  try {
    const auto document = std::make_shared<const toml::table>(toml::parse(text));
    return TomlTable(std::make_shared<const Node>(
        Node{document, document.get(), name, "", std::make_shared<const std::string>(text)}));
  } catch (const toml::parse_error& error) {
    throw ReadError(concat(name, ':', error.source().begin.line, ':', error.source().begin.column,
                           ": not valid TOML: ", error.description(),
                           quoted_line(text, error.source().begin.line)));
  }
}

void TomlTable::allow_only(const std::vector<std::string>& known) const {
  for (const std::string& key : keys()) {
    if (std::ranges::find(known, key) != known.end()) continue;
    const std::string guess = nearest(key, known);
    throw ReadError(concat(
        where(key), " is not a known key; ",
        guess.empty() ? "the keys here are " + join(known, ", ") : concat("did you mean ", guess, '?')));
  }
}

bool TomlTable::has(std::string_view key) const { return node_->value->as_table()->contains(key); }

bool TomlTable::is_array(std::string_view key) const {
  return has(key) && member_of(*node_, key).value->is_array();
}

bool TomlTable::is_text(std::string_view key) const {
  return has(key) && member_of(*node_, key).value->is_string();
}

std::vector<std::string> TomlTable::keys() const {
  std::vector<std::string> names;
  for (const auto& [key, value] : *node_->value->as_table()) names.emplace_back(key.str());
  return names;
}

template <class T>
T TomlTable::get(std::string_view key) const {
  return converted<T>(required_member(*node_, key));
}

template bool TomlTable::get(std::string_view) const;
template int TomlTable::get(std::string_view) const;
template double TomlTable::get(std::string_view) const;
template std::string TomlTable::get(std::string_view) const;
template TomlTable TomlTable::get(std::string_view) const;
template std::vector<int> TomlTable::get(std::string_view) const;
template std::vector<double> TomlTable::get(std::string_view) const;
template std::vector<std::string> TomlTable::get(std::string_view) const;
template std::vector<TomlTable> TomlTable::get(std::string_view) const;
template std::vector<std::vector<double>> TomlTable::get(std::string_view) const;

std::vector<std::string> TomlTable::words(std::string_view key) const {
  Node node = required_member(*node_, key);
  std::vector<std::string> words;
  if (const auto* items = node.value->as_array()) {
    for (const toml::node& item : *items) {
      node.value = &item;
      words.push_back(word_of(node));
    }
  } else if (const auto* members = node.value->as_table()) {
    for (const auto& member : *members)
      words.push_back(concat(member.first.str(), '=', word_of(member_of(node, member.first.str()))));
  } else {
    words.push_back(word_of(node));
  }
  return words;
}

double TomlTable::limit(std::string_view key) const {
  const double number = number_in(*required_member(*node_, key).value);
  if (is_nan(number)) reject(key, "a number or inf");
  return number;
}

std::string TomlTable::path(std::string_view key) const {
  const auto name = get<std::string>(key);
  if (name.empty()) reject(key, "a file's name");
  return (std::filesystem::path(node_->file).parent_path() / name).string();
}

std::string TomlTable::where(std::string_view key) const {
  const Node member = member_of(*node_, key);
  return concat(line_of(member.value != nullptr ? member : *node_), ": ", member.key);
}

const std::string& TomlTable::text() const { return *node_->text; }

TomlTable::Place TomlTable::place(std::string_view key) const {
  const std::string& bytes = text();
  // toml++ counts lines, and characters within them, from 1.
  const auto offset = [&](toml::source_position position) {
    std::size_t at = 0;
    for (toml::source_index line = 1; line < position.line; ++line) at = bytes.find('\n', at) + 1;
    for (toml::source_index column = 1; column < position.column && at < bytes.size(); ++column) {
      ++at;
      while (at < bytes.size() && (static_cast<unsigned char>(bytes[at]) & 0xC0U) == 0x80U) ++at;
    }
    return at;
  };
  const toml::source_region& region = required_member(*node_, key).value->source();
  return {offset(region.begin), offset(region.end)};
}

void TomlTable::reject(std::string_view key, std::string_view rule) const {
  if (!has(key)) throw ReadError(concat(where(key), " is missing, but must be ", rule));
  reject_node(member_of(*node_, key), rule);
}

}  // namespace headroom::cli
