#pragma once

#include <string_view>

#include "headroom/core/check.hpp"

namespace headroom::math::detail {

template <Real T>
[[noreturn]] void reject_far_level(std::string_view law, const T& level) {
  reject(law, "level", level, "nearer to 1/2, for a quantile that is not beyond the largest number");
}

// A law's `quantile` at `level`, unless it lies beyond the range that is_finite accepts.
template <Real T>
T representable(std::string_view law, const T& level, const Like<T>& quantile) {
  if (!is_finite(quantile)) reject_far_level(law, level);
  return quantile;
}

}  // namespace headroom::math::detail
