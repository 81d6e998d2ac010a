#include "cli/common/answer/value.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <stdexcept>

#include "headroom/core/text.hpp"

namespace headroom::cli {
namespace {

// The array or object in `value`, made if it is null.
template <class Kind>
Kind& container_in(Value& value) {
  if (std::holds_alternative<std::monostate>(value.data())) value.data().emplace<Kind>();
  Kind* const container = std::get_if<Kind>(&value.data());
  if (container == nullptr) throw std::logic_error("a JSON key is used for values of two kinds");
  return *container;
}

void collect_non_finite(Value& value, const std::string& key, std::vector<std::string>& keys) {
  if (const auto* number = std::get_if<double>(&value.data())) {
    if (is_finite(*number)) return;
    value = Value();
    if (std::ranges::find(keys, key) == keys.end()) keys.push_back(key);
  } else if (auto* items = std::get_if<Value::Array>(&value.data())) {
    for (Value& item : *items) collect_non_finite(item, key, keys);
  } else if (auto* object = std::get_if<Value::Object>(&value.data())) {
    for (std::size_t i = 0; i < object->keys.size(); ++i) {
      collect_non_finite(object->values[i], concat(key, key.empty() ? "" : ".", object->keys[i]), keys);
    }
  }
}

struct JsonBuilder {
  using Json = nlohmann::ordered_json;

  Json operator()(std::monostate) const { return nullptr; }
  Json operator()(bool flag) const { return flag; }
  Json operator()(long long count) const { return count; }
  Json operator()(double number) const { return number == 0 ? 0.0 : number; }
  Json operator()(const std::string& text) const { return text; }
  Json operator()(const Value::Array& items) const {
    Json json = Json::array();
    for (const Value& item : items) json.push_back(std::visit(*this, item.data()));
    return json;
  }
  Json operator()(const Value::Object& object) const {
    Json json = Json::object();
    for (std::size_t i = 0; i < object.keys.size(); ++i) {
      json[object.keys[i]] = std::visit(*this, object.values[i].data());
    }
    return json;
  }
};

}  // namespace

Value& Value::operator[](std::string_view dotted_key) {
  const std::size_t dot = dotted_key.find('.');
  const std::string_view key = dotted_key.substr(0, dot);
  auto& object = container_in<Object>(*this);
  const auto index = static_cast<std::size_t>(std::ranges::find(object.keys, key) - object.keys.begin());
  if (index == object.keys.size()) {
    object.keys.emplace_back(key);
    object.values.emplace_back();
  }
  Value& member = object.values[index];
  return dot == std::string_view::npos ? member : member[dotted_key.substr(dot + 1)];
}

void Value::push_back(Value item) { container_in<Array>(*this).push_back(std::move(item)); }

Value finite_or_null(double number) { return is_finite(number) ? Value(number) : Value(); }

std::vector<std::string> remove_non_finite(Value& value) {
  std::vector<std::string> keys;
  collect_non_finite(value, "", keys);
  return keys;
}

std::string to_json(const Value& value) {
  // Escaping all but ASCII keeps the 8-bit control characters from a terminal too.
  constexpr bool ascii_only = true;
  return std::visit(JsonBuilder(), value.data())
             .dump(2, ' ', ascii_only, nlohmann::ordered_json::error_handler_t::replace) +
         '\n';
}

}  // namespace headroom::cli
