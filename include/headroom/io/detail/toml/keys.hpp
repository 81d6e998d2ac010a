#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/io/detail/toml/table.hpp"

namespace headroom::io::detail {

// The numbers that a key may hold.
struct KeyRange {
  bool (*holds)(double) = nullptr;
  std::string_view wording{};
};

inline constexpr KeyRange above_zero{[](double x) { return x > 0; }, "positive"};
inline constexpr KeyRange zero_or_more{[](double x) { return x >= 0; }, "zero or positive"};
inline constexpr KeyRange zero_to_one{[](double x) { return x >= 0 && x <= 1; }, "a share from 0 to 1"};
inline constexpr KeyRange an_efficiency{[](double x) { return x > 0 && x <= 1; }, "above 0 and at most 1"};
inline constexpr KeyRange a_temperature{[](double x) { return x > -273.15; }, "above -273.15 Celsius"};

// A row of a table of keys: the key's name, and how its value is checked and stored.
struct Key {
  using Store = std::function<void(const TomlTable&, const std::string& key)>;

  // Keys that are read with what they name, as a column is with its file.
  Key(const char* name) : names{name} {}
  Key(std::vector<std::string> several) : names(std::move(several)) {}

  Key(std::string_view name, Store how) : names{std::string(name)}, store(std::move(how)) {}

  // A flag, a text or an array, of any value.
  template <class T>
  Key(std::string_view name, T& target)
      : Key(name,
            Store([&target](const TomlTable& table, const std::string& key) { table.read(key, target); })) {}

  // A finite number, or for a std::vector an array of them.
  template <class T>
  Key(std::string_view name, T& target, KeyRange range) : names{std::string(name)}, is_number(true) {
    store = [&target, range](const TomlTable& table, const std::string& key) {
      if constexpr (std::same_as<T, std::vector<double>>) {
        target = table.get<T>(key);
        if (!std::ranges::all_of(target, range.holds))
          table.reject(key, concat("numbers, each ", range.wording));
      } else {
        const auto value = table.get<double>(key);
        if (!range.holds(value)) table.reject(key, range.wording);
        target = static_cast<T>(value);
      }
    };
  }

  std::vector<std::string> names;
  Store store{};
  bool is_number = false;
  bool is_required = false;  // Then `store` is called without the key too, and must refuse that.
};

inline Key required(Key key) {
  key.is_required = true;
  return key;
}

// A number, or inf for none.
inline Key limit(std::string_view name, std::optional<double>& target, KeyRange range = zero_or_more) {
  Key row(name, [&target, range](const TomlTable& table, const std::string& key) {
    const double value = table.limit(key);
    if (!range.holds(value)) table.reject(key, range.wording);
    target = is_finite(value) ? std::optional(value) : std::nullopt;
  });
  row.is_number = true;
  return row;
}

template <std::integral T>
Key whole(std::string_view name, T& target, int least, int most) {
  return {name, [&target, least, most](const TomlTable& table, const std::string& key) {
            const int value = table.get<int>(key);
            if (value < least || value > most) table.reject(key, concat("between ", least, " and ", most));
            target = static_cast<T>(value);
          }};
}

// One of some words, each of which stands for a value.
template <class T, class Target>
Key choice(std::string_view name, Target& target, std::vector<std::pair<std::string, T>> choices) {
  return {name, [&target, choices = std::move(choices)](const TomlTable& table, const std::string& key) {
            std::vector<std::string> words;
            for (const auto& [word, value] : choices) {
              if (word == table.get<std::string>(key)) return void(target = value);
              words.push_back(word);
            }
            table.reject(key, concat('"', join(words, "\" or \""), '"'));
          }};
}

// Stores those of `keys` that `table` has, and refuses any other. Numbers come first, so that the other rows
// may use them.
inline void read_keys(const TomlTable& table, const std::vector<Key>& keys) {
  std::vector<std::string> known;
  for (const Key& key : keys) known.insert(known.end(), key.names.begin(), key.names.end());
  known.erase(std::unique(known.begin(), known.end()), known.end());  // A key may set two fields.
  table.allow_only(known);
  for (const bool numbers : {true, false}) {
    for (const Key& key : keys) {
      if (key.store && key.is_number == numbers && (key.is_required || table.has(key.names.front())))
        key.store(table, key.names.front());
    }
  }
}

inline void refuse_both(const TomlTable& table, std::string_view kept, std::string_view other) {
  if (table.has(kept) && table.has(other)) table.reject(other, concat("left out when ", kept, " is given"));
}

// Call it before the other keys are checked, since a newer format may have keys of its own.
inline void check_format(const TomlTable& top, int newest, std::string_view kind) {
  if (const int format = top.find<int>("format").value_or(newest); format != newest)
    top.reject("format",
               concat(newest, format > newest ? concat("; this ", kind, " needs a newer Headroom") : ""));
}

// A step typed as 0.1667 is a sixth of an hour.
inline double meant_step(double hours) {
  const double per_hour = std::round(1 / hours);
  return std::abs(per_hour * hours - 1) < 1e-3 ? 1 / per_hour : hours;
}

}  // namespace headroom::io::detail
