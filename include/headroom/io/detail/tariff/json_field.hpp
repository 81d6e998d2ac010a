#pragma once

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/core/errors.hpp"
#include "headroom/core/text.hpp"
#include "headroom/io/text.hpp"

namespace headroom::io::detail {

inline std::string lowered(std::string text) {
  std::ranges::transform(text, text.begin(), lower_case);
  return text;
}

// A key that comes twice, in any case, is refused, since either might be meant.
inline nlohmann::json parse_json(const std::string& text, const std::string& source) {
  using nlohmann::json;
  constexpr int deepest = 32;  // Copying and printing a value recurse.
  std::vector<std::set<std::string>> open_objects;
  const auto check = [&](int depth, json::parse_event_t event, json& value) {
    if (depth > deepest) throw ReadError(concat(source, ": the JSON is nested over ", deepest, " deep."));
    if (event == json::parse_event_t::object_start) open_objects.emplace_back();
    if (event == json::parse_event_t::object_end) open_objects.pop_back();
    if (event == json::parse_event_t::key &&
        !open_objects.back().insert(lowered(value.get<std::string>())).second)
      throw ReadError(
          concat(source, ": the field ", shorten(printable(value.dump()), 60), " is given twice."));
    return true;
  };
  try {
    return json::parse(text, check, /*allow_exceptions=*/true, /*ignore_comments=*/true);
  } catch (const json::exception& error) {
    const std::string_view what = error.what();  // After the library's own code, in brackets.
    throw ReadError(concat(
        source, ": this is not valid JSON: ", shorten(printable(what.substr(what.find(']') + 2)), 300)));
  }
}

// A JSON value with its place, so that every refusal names the file and the field. Null counts as absent.
class JsonField {
 public:
  JsonField(const nlohmann::json* value, const std::string& source, std::string path = {})
      : value_(value != nullptr && !value->is_null() ? value : nullptr),
        source_(&source),
        path_(std::move(path)) {}

  bool present() const { return value_ != nullptr; }
  bool is_list() const { return present() && value_->is_array(); }
  bool is_object() const { return present() && value_->is_object(); }
  const std::string& path() const { return path_; }

  // The member of this name, given in lower case, however the file writes it.
  JsonField operator[](std::string_view key) const {
    const std::string path = concat(path_, path_.empty() ? "" : ".", key);
    for (const std::string& name : keys()) {
      if (lowered(name) == key) return {&value_->at(name), *source_, path};
    }
    return {nullptr, *source_, path};
  }

  std::vector<std::string> keys() const {
    if (!is_object()) reject("an object");
    std::vector<std::string> names;
    for (const auto& member : value_->items()) names.push_back(member.key());
    return names;
  }

  // The elements of a list, which must have `size` of them if that is given.
  std::vector<JsonField> list(std::optional<std::size_t> size = {}) const {
    if (!is_list() || (size && value_->size() != size)) reject(size ? concat("a list of ", *size) : "a list");
    std::vector<JsonField> elements;
    for (const nlohmann::json& element : *value_)
      elements.emplace_back(&element, *source_, concat(path_, '[', elements.size(), ']'));
    return elements;
  }

  // A number may stand in quotes.
  double number(double least, double most) const {
    const nlohmann::json plain = !present()            ? nlohmann::json()
                                 : value_->is_string() ? nlohmann::json::parse(text(), nullptr, false)
                                                       : *value_;
    if (!plain.is_number()) reject("a number");
    const auto value = plain.get<double>();
    if (value < least || value > most) reject(concat("between ", least, " and ", most));
    return value;
  }

  double number_or(double otherwise, double least, double most) const {
    return present() ? number(least, most) : otherwise;
  }

  int whole(int least, int most) const {
    const double value = number(least, most);
    if (value != std::floor(value)) reject("a whole number");
    return static_cast<int>(value);
  }

  bool flag() const { return present() && (value_->is_boolean() ? value_->get<bool>() : whole(0, 1) == 1); }

  // Empty if absent.
  std::string text() const {
    if (present() && !value_->is_string()) reject("text");
    return present() ? value_->get<std::string>() : "";
  }

  // Whether there is a number other than 0 anywhere within.
  bool has_amount() const { return present() && has_amount(*value_); }

  [[noreturn]] void reject(std::string_view rule) const {
    const std::string found = !present()  ? "missing"
                              : is_list() ? concat("a list of ", value_->size())
                                          : shorten(printable(value_->dump()), 60);
    fail(concat("is ", found, ", but must be ", rule));
  }

  [[noreturn]] void fail(std::string_view cause) const { throw ReadError(sentence(cause)); }

  std::string sentence(std::string_view rest) const {
    return concat(*source_, ": ", path_.empty() ? "the record" : path_, ' ', rest, '.');
  }

 private:
  static bool has_amount(const nlohmann::json& value) {
    if (value.is_string()) return value.get<std::string>().find_first_of("123456789") != std::string::npos;
    if (!value.is_structured()) return value.is_number() && value != 0;
    return std::any_of(value.begin(), value.end(),
                       [](const nlohmann::json& part) { return has_amount(part); });
  }

  const nlohmann::json* value_;
  const std::string* source_;
  std::string path_;
};

}  // namespace headroom::io::detail
