#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

namespace headroom::design::detail {

inline constexpr std::size_t soc_intervals = 256;

// A function at evenly spaced states of charge from 0 to 1, and straight between them.
using SocTable = std::array<double, soc_intervals + 1>;

inline double look_up(const SocTable& table, double soc) {
  const double at = soc * soc_intervals;
  const int i = std::clamp(static_cast<int>(at), 0, static_cast<int>(soc_intervals) - 1);
  const auto below = static_cast<std::size_t>(i);
  return table[below] + (at - i) * (table[below + 1] - table[below]);
}

}  // namespace headroom::design::detail
