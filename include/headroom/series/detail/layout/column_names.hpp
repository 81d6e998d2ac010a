#pragma once

#include <charconv>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/errors.hpp"
#include "headroom/series/detail/text/words.hpp"

namespace headroom::series::detail {

// The columns at `indices`, or all, for a message: 2 "wind", 3 "load".
inline std::string list_columns(const std::vector<std::string>& names,
                                const std::vector<std::size_t>& indices = {}) {
  constexpr std::size_t most = 60;
  const std::size_t count = indices.empty() ? names.size() : indices.size();
  std::string list;
  for (std::size_t k = 0; k < std::min(count, most); ++k) {
    const std::size_t index = indices.empty() ? k : indices[k];
    list += concat(k == 0 ? "" : ", ", index + 1, ' ', in_quotes(names[index]));
  }
  return count > most ? concat(list, " and ", count - most, " more") : list;
}

// The position, from 1, that `wanted` spells. 0 if it spells none.
inline std::size_t position_in(std::string_view wanted) {
  std::size_t position = 0;
  if (all_digits(wanted)) std::from_chars(wanted.data(), wanted.data() + wanted.size(), position);
  return position;
}

// The columns that `wanted` may mean, by the first rule that finds any: the whole name, the position, the
// name up to its unit, a part of the name, the same letters and digits ("Pv Kw" for pv_kw).
inline std::vector<std::size_t> match_columns(const std::vector<std::string>& names,
                                              std::string_view wanted) {
  const std::string key = fold(wanted);
  const auto matching = [&](auto matches) {
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < names.size() && !key.empty(); ++i) {
      if (matches(fold(names[i]))) found.push_back(i);
    }
    return found;
  };
  std::vector<std::size_t> found = matching([&](std::string_view name) { return name == key; });
  if (!found.empty()) return found;
  if (const std::size_t position = position_in(key); position >= 1 && position <= names.size()) {
    return {position - 1};
  }
  // A short number is a position out of range, not a part of "T2m".
  if (all_digits(key) && key.size() < 3) return {};
  found =
      matching([&](std::string_view name) { return trim(name.substr(0, name.find_first_of("[("))) == key; });
  if (found.empty()) found = matching([&](std::string_view name) { return contains(name, key); });
  const auto letters_of = [](std::string name) {
    std::erase_if(name, [](char c) { return !is_letter(c) && !is_digit(c); });
    return name;
  };
  const std::string letters = letters_of(key);
  if (!found.empty() || letters.empty() || all_digits(letters)) return found;
  return matching([&](const std::string& name) { return letters_of(name) == letters; });
}

// The index of the one column that `wanted` means.
inline std::size_t find_column(std::string_view source, const std::vector<std::string>& names,
                               std::string_view wanted) {
  const std::vector<std::size_t> found = match_columns(names, wanted);
  if (found.empty()) {
    throw ReadError(concat(source, ": there is no column ", in_quotes(wanted), ". The columns are ",
                           list_columns(names), '.'));
  }
  if (found.size() > 1) {
    throw ReadError(concat(source, ": ", in_quotes(wanted), " fits several columns: ",
                           list_columns(names, found), ". Give more of the name, or the position."));
  }
  return found.front();
}

}  // namespace headroom::series::detail
