#pragma once

#include <cstddef>
#include <string_view>

#include "headroom/series/detail/text/vocabulary.hpp"

namespace headroom::series::detail {

// The unread part of a time stamp. A `take` that fails leaves it as it was.
struct Cursor {
  std::string_view rest;

  char peek(std::size_t ahead = 0) const { return ahead < rest.size() ? rest[ahead] : '\0'; }

  bool take(char c) {
    if (peek() != c || rest.empty()) return false;
    rest.remove_prefix(1);
    return true;
  }

  bool take(std::string_view text) {
    if (!rest.starts_with(text)) return false;
    rest.remove_prefix(text.size());
    return true;
  }

  // The mark between the parts of a date. A space may follow a dot.
  bool take_date_mark(char mark) {
    if (!take(mark)) return false;
    if (mark == '.') take(' ');
    return true;
  }

  void skip(std::string_view any) {
    while (!rest.empty() && !is_digit(rest.front()) && any.find(rest.front()) != nowhere)
      rest.remove_prefix(1);
  }

  void skip_spaces() {
    while (take(' ') || take(no_break_space) || take("\xE2\x80\xAF")) continue;
  }

  // Takes up to `most` digits, and returns how many there were.
  int digits(int& value, int most = 8) {
    int count = 0;
    for (value = 0; count < most && is_digit(peek()); ++count) {
      value = 10 * value + (peek() - '0');
      rest.remove_prefix(1);
    }
    return count;
  }

  // Takes a word if `accepts` does.
  template <class Predicate>
  bool take_word(Predicate accepts) {
    std::size_t size = 0;
    while (is_letter(peek(size))) ++size;
    if (size == 0 || !accepts(rest.substr(0, size))) return false;
    rest.remove_prefix(size);
    return true;
  }

  bool take_one_of(std::string_view list) {
    return take_word([&](std::string_view word) { return is_one_of(word, list); });
  }

  bool take_month(int& month) {
    return take_word([&](std::string_view word) { return (month = month_named(word)) != 0; });
  }
};

}  // namespace headroom::series::detail
