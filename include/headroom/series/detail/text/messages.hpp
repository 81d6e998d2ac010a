#pragma once

#include <string>
#include <vector>

#include "headroom/core/errors.hpp"
#include "headroom/series/detail/text/words.hpp"

namespace headroom::series::detail {

// Where a stage of reading sends what it has to say about a file.
struct Messages {
  std::string source{};
  std::vector<std::string> warnings{};

  template <Printable... Parts>
  void warn(const Parts&... parts) {
    warnings.push_back(concat(source, ": ", parts...));
  }

  template <Printable... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    throw ReadError(concat(source, ": ", parts...));
  }
};

}  // namespace headroom::series::detail
