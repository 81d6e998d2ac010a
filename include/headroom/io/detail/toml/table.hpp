#pragma once

// toml++ 3.3 asserts, or with NDEBUG assumes, that a key or a value starts well before it checks that.
// Without either, a slip such as [.a] reaches its error message.
#include <cassert>
#pragma push_macro("NDEBUG")
#pragma push_macro("TOML_ASSERT")
#undef NDEBUG
#undef TOML_ASSERT
#define TOML_ASSERT(condition) static_cast<void>(0)
#include <toml++/toml.h>
#pragma pop_macro("TOML_ASSERT")
#pragma pop_macro("NDEBUG")

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <limits>
#include <memory>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/io/detail/toml/text.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::io::detail {

inline std::string value_text(const toml::node& value) {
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

// NaN for what is not a number, in quotes or out of them.
inline double number_in(const toml::node& value) {
  if (const auto* text = value.as_string()) {
    if (text->get() == "inf") return std::numeric_limits<double>::infinity();
    return series::parse_number(text->get()).value_or(std::numeric_limits<double>::quiet_NaN());
  }
  if (const auto* whole = value.as_integer()) return static_cast<double>(whole->get());
  if (const auto* number = value.as_floating_point()) return number->get();
  return std::numeric_limits<double>::quiet_NaN();
}

// A table of a TOML file. Errors are ReadErrors that name the file, the line and the dotted key.
//
// A value is read as bool, int, a finite double, std::string, TomlTable, or a std::vector of any of these.
class TomlTable {
 public:
  // The top table of a file, or of standard input for "-".
  static TomlTable read_file(const std::string& path) {
    if (path == "-") return parse(bytes_of(stdin, "standard input"), "standard input");
    return parse(file_bytes(path), path);
  }

  // The top table of `bytes`, which errors call `name`.
  static TomlTable parse(std::string_view bytes, const std::string& name) {
    const std::string text = toml_text(bytes, name);
    try {
      const auto document = std::make_shared<const Document>(Document{name, text, toml::parse(text)});
      return {document, &document->top, ""};
    } catch (const toml::parse_error& error) {
      throw ReadError(concat(name, ':', error.source().begin.line, ':', error.source().begin.column,
                             ": not valid TOML: ", error.description(),
                             quoted_line(text, error.source().begin.line)));
    }
  }

  // Throws for a key that is not among `known`, suggesting the nearest. Call it before the getters.
  void allow_only(const std::vector<std::string>& known) const {
    for (const std::string& key : keys()) {
      if (std::ranges::find(known, key) != known.end()) continue;
      const std::string guess = nearest(key, known);
      throw ReadError(concat(
          where(key), " is not a known key; ",
          guess.empty() ? "the keys here are " + join(known, ", ") : concat("did you mean ", guess, '?')));
    }
  }

  bool has(std::string_view key) const { return node_->as_table()->contains(key); }
  bool is_array(std::string_view key) const { return has(key) && member(key).node_->is_array(); }
  bool is_text(std::string_view key) const { return has(key) && member(key).node_->is_string(); }
  bool is_table(std::string_view key) const { return has(key) && member(key).node_->is_table(); }

  std::vector<std::string> keys() const {
    std::vector<std::string> names;
    for (const auto& [key, value] : *node_->as_table()) names.emplace_back(key.str());
    return names;
  }

  void require(std::string_view key) const {
    if (!has(key)) throw ReadError(where(key) + " is missing");
  }

  // The value of a key that must be there.
  template <class T>
  T get(std::string_view key) const {
    return member(key).as<T>();
  }

  template <class T>
  std::optional<T> find(std::string_view key) const {
    return has(key) ? std::optional<T>(get<T>(key)) : std::nullopt;
  }

  // Overwrites `target` if the key is there, and otherwise leaves its default.
  template <class T>
  void read(std::string_view key, T& target) const {
    if (has(key)) target = get<T>(key);
  }

  // The value as words of a command line: one for a number, text or date, one for each item of an array, and
  // "key=value" for each member of a table.
  std::vector<std::string> words(std::string_view key) const {
    const TomlTable value = member(key);
    std::vector<std::string> found;
    if (const auto* items = value.node_->as_array()) {
      for (const toml::node& item : *items) found.push_back(TomlTable(document_, &item, value.name_).word());
    } else if (value.node_->is_table()) {
      for (const std::string& name : value.keys())
        found.push_back(concat(name, '=', value.member(name).word()));
    } else {
      found.push_back(value.word());
    }
    return found;
  }

  // A number that may also be `inf`.
  double limit(std::string_view key) const {
    const double number = number_in(*member(key).node_);
    if (is_nan(number)) reject(key, "a number or inf");
    return number;
  }

  // A column's name, or its position as a word.
  std::string column(std::string_view key) const {
    return is_text(key) ? get<std::string>(key) : concat(get<int>(key));
  }

  // A file's name, taken from the folder of the TOML file unless it is absolute.
  std::string path(std::string_view key) const {
    const auto name = get<std::string>(key);
    if (name.empty()) reject(key, "a file's name");
    return path_of(name);
  }

  // The names of one file or of a list of them, as they are written.
  std::vector<std::string> file_names(std::string_view key) const {
    auto names = is_array(key) ? get<std::vector<std::string>>(key) : std::vector{get<std::string>(key)};
    if (names.empty() || std::ranges::count(names, "") > 0) reject(key, "a file's name");
    return names;
  }

  // Such a name, taken from the folder of the TOML file unless it is absolute.
  std::string path_of(const std::string& name) const {
    return (std::filesystem::path(document_->name).parent_path() / name).string();
  }

  // "battery.cells"
  std::string dotted(std::string_view key) const { return concat(name_, name_.empty() ? "" : ".", key); }

  // "case.toml:12: battery.cells", to start a message with. An absent key gives the table's line.
  std::string where(std::string_view key) const {
    return concat(has(key) ? member(key).line() : line(), ": ", dotted(key));
  }

  // Throws "case.toml:12: battery.cells is -3, but must be RULE".
  [[noreturn]] void reject(std::string_view key, std::string_view rule) const {
    if (!has(key)) throw ReadError(concat(where(key), " is missing, but must be ", rule));
    member(key).reject_value(rule);
  }

  // The text of the whole file.
  const std::string& text() const { return document_->text; }

  // The bytes [first, second) of text() in which a key that must be there has its value or its heading.
  std::pair<std::size_t, std::size_t> place(std::string_view key) const {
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
    const toml::source_region& region = member(key).node_->source();
    return {offset(region.begin), offset(region.end)};
  }

 private:
  struct Document {
    std::string name, text;
    toml::table top;
  };

  // Within this class, a TomlTable may stand for a value of any type.
  TomlTable(std::shared_ptr<const Document> document, const toml::node* node, std::string name)
      : document_(std::move(document)), node_(node), name_(std::move(name)) {}

  TomlTable member(std::string_view key) const {
    require(key);
    return {document_, node_->as_table()->get(key), dotted(key)};
  }

  std::string line() const {
    const auto number = node_->source().begin.line;
    return number == 0 || name_.empty() ? document_->name : concat(document_->name, ':', number);
  }

  [[noreturn]] void reject_value(std::string_view rule) const {
    throw ReadError(concat(line(), ": ", name_, " is ", value_text(*node_), ", but must be ", rule));
  }

  template <class T>
  T as() const {
    if constexpr (std::same_as<T, bool>) {
      if (!node_->is_boolean()) reject_value("true or false");
      return node_->as_boolean()->get();
    } else if constexpr (std::same_as<T, int>) {
      constexpr int most = std::numeric_limits<int>::max();
      const double number = number_in(*node_);
      if (!is_finite(number) || number != std::floor(number)) reject_value("a whole number");
      if (std::abs(number) > most) reject_value(concat("at most ", most, " in size"));
      return static_cast<int>(number);
    } else if constexpr (std::same_as<T, double>) {
      if (!is_finite(number_in(*node_))) reject_value("a finite number");
      return number_in(*node_);
    } else if constexpr (std::same_as<T, std::string>) {
      if (!node_->is_string()) reject_value("text in quotes");
      return node_->as_string()->get();
    } else if constexpr (std::same_as<T, TomlTable>) {
      if (!node_->is_table()) reject_value("a table");
      return *this;
    } else {
      constexpr bool of_tables = std::same_as<typename T::value_type, TomlTable>;
      if (!node_->is_array()) {
        reject_value(of_tables ? concat("a list of tables, each headed [[", name_, "]]") : "an array");
      }
      T items;
      for (const toml::node& item : *node_->as_array()) {
        const TomlTable value(document_, &item, concat(name_, '[', items.size(), ']'));
        items.push_back(value.as<typename T::value_type>());
      }
      return items;
    }
  }

  std::string word() const {
    if (const auto* text = node_->as_string()) return text->get();
    if (const auto* number = node_->as_floating_point()) return to_text(number->get(), 17);
    if (node_->is_array() || node_->is_table()) reject_value("a number or a text");
    std::ostringstream written;
    node_->visit([&](const auto& value) { written << value; });
    return written.str();
  }

  std::shared_ptr<const Document> document_;
  const toml::node* node_;
  std::string name_;  // Dotted, from the top table.
};

}  // namespace headroom::io::detail
