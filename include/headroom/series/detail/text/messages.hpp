#pragma once

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "headroom/core/errors.hpp"
#include "headroom/series/detail/text/words.hpp"

namespace headroom::series::detail {

// Where a stage of reading sends what it has to say about a file.
struct Messages {
  std::string source{};
  std::vector<std::string> warnings{};
  std::vector<std::string> notes{};  // Of what loses nothing and leaves no doubt.

  template <Printable... Parts>
  void warn(const Parts&... parts) {
    warnings.push_back(concat(source, ": ", parts...));
  }

  template <Printable... Parts>
  void note(const Parts&... parts) {
    std::string sentence = concat(source, ": ", parts...);
    if (std::ranges::count(notes, sentence) == 0) notes.push_back(std::move(sentence));
  }

  // To a Table or a Record.
  template <class Result>
  void move_into(Result& result) {
    result.warnings = std::exchange(warnings, {});
    result.notes = std::exchange(notes, {});
  }

  template <Printable... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    throw ReadError(concat(source, ": ", parts...));
  }
};

}  // namespace headroom::series::detail
