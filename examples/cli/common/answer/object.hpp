#pragma once

#include <initializer_list>
#include <string_view>
#include <utility>

#include "cli/common/answer/value.hpp"

namespace headroom::cli {

/// Members of a JSON object, each a dotted key and its value.
using Members = std::initializer_list<std::pair<std::string_view, Value>>;

/// Sets these members of `json`, and keeps its others.
inline void set(Value& json, Members members) {
  for (const auto& [key, value] : members) json[key] = value;
}

/// The object of these members, in their order.
inline Value object(Members members) {
  Value json;
  set(json, members);
  return json;
}

}  // namespace headroom::cli
