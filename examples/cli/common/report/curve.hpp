#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <string>

#include "cli/common/report/plot.hpp"

namespace headroom::cli {

/// Draws `share_above`, a probability as a function of a size, from near zero to `largest`.
inline Layer& draw_tail(Plot& plot, const std::string& name, double largest,
                        const std::function<double(double)>& share_above) {
  constexpr std::size_t points = 200;
  const auto sizes = evenly_spaced(largest / points, largest / points, points);
  auto shares = sizes;
  for (double& share : shares) share = std::min(1.0, share_above(share));
  return plot.line(name, sizes, shares);
}

}  // namespace headroom::cli
