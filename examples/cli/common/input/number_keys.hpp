#pragma once

#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/common/input/toml_table.hpp"

namespace headroom::cli {

/// The numbers that a key may hold.
struct KeyRange {
  bool (*holds)(double) = nullptr;
  std::string_view wording{};
};

inline constexpr KeyRange above_zero{[](double x) { return x > 0; }, "positive"};
inline constexpr KeyRange zero_or_more{[](double x) { return x >= 0; }, "zero or positive"};
inline constexpr KeyRange zero_to_one{[](double x) { return x >= 0 && x <= 1; }, "a share from 0 to 1"};
inline constexpr KeyRange an_efficiency{[](double x) { return x > 0 && x <= 1; }, "above 0 and at most 1"};
inline constexpr KeyRange a_temperature{[](double x) { return x > -273.15; }, "above -273.15 Celsius"};

/// A key that holds one number, and where it goes. A `limit` may also be inf, which is none.
struct NumberKey {
  NumberKey(std::string_view key, double& target, KeyRange rule) : name(key), number(&target), range(rule) {}
  NumberKey(std::string_view key, std::optional<double>& target, KeyRange rule = zero_or_more)
      : name(key), limit(&target), range(rule) {}

  std::string_view name;
  double* number = nullptr;
  std::optional<double>* limit = nullptr;
  KeyRange range;
};

/// Reads those of `keys` that `table` has, and refuses any key that is neither there nor in `others`.
inline void read_numbers(const TomlTable& table, const std::vector<NumberKey>& keys,
                         std::vector<std::string> others = {}) {
  for (const NumberKey& key : keys) others.emplace_back(key.name);
  table.allow_only(others);
  for (const NumberKey& key : keys) {
    if (!table.has(key.name)) continue;
    const double value = key.limit != nullptr ? table.limit(key.name) : table.get<double>(key.name);
    if (!key.range.holds(value)) table.reject(key.name, key.range.wording);
    if (key.limit == nullptr) {
      *key.number = value;
    } else {
      *key.limit = value <= std::numeric_limits<double>::max() ? std::optional(value) : std::nullopt;
    }
  }
}

}  // namespace headroom::cli
