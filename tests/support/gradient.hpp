#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>

#include "headroom/core/real.hpp"
#include "support/catch.hpp"

namespace headroom::test {

/// Checks `gradient` against central differences of `function` at `point` (a std or Eigen vector).
/// `tolerance` is relative to the gradient's largest entry.
template <RealRange Point, std::invocable<const Point&> Function, RealRange Gradient>
void check_gradient(Function function, Point point, const Gradient& gradient, double step, double tolerance) {
  const auto expected = as_span(gradient);
  REQUIRE(expected.size() == as_span(point).size());
  double scale = 0;
  for (const double entry : expected) scale = std::max(scale, std::abs(entry));
  for (std::size_t i = 0; i < expected.size(); ++i) {
    auto& coordinate = point.data()[i];
    const auto centre = coordinate;
    coordinate = centre + step;
    const double above = function(point);
    coordinate = centre - step;
    const double below = function(point);
    coordinate = centre;
    CAPTURE(i);
    CHECK_THAT(expected[i], WithinAbs((above - below) / (2 * step), tolerance * scale));
  }
}

}  // namespace headroom::test
