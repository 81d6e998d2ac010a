#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <string_view>
#include <vector>

#include "headroom/core/check.hpp"

namespace headroom::equipment {

/// What a source gives for what the weather offers, such as a turbine's share of its rating at each wind
/// speed. It is straight between its points and zero outside them.
template <std::floating_point T = double>
struct PowerCurve {
  std::vector<T> from{};  ///< At least two inputs, each above the one before.
  std::vector<T> to{};    ///< The output at each of them.
};

/// The output of `curve` at each of `inputs`. Throws InvalidArgument if a number is not finite, or the curve
/// is not as PowerCurve says.
template <RealRange R>
std::vector<ValueOf<R>> output_of(const PowerCurve<ValueOf<R>>& curve, const R& inputs) {
  using T = ValueOf<R>;
  constexpr std::string_view function = "equipment::output_of";
  const std::vector<T>& from = curve.from;
  if (from.size() < 2)
    headroom::detail::reject(function, "the size of curve.from", from.size(), "at least 2");
  headroom::detail::check_size(function, "curve.to", curve.to.size(), from.size());
  headroom::detail::check_finite(function, "curve.from", from);
  headroom::detail::check_finite(function, "curve.to", curve.to);
  headroom::detail::check_finite(function, "inputs", inputs);
  for (std::size_t i = 1; i < from.size(); ++i) {
    if (from[i] > from[i - 1]) continue;
    headroom::detail::reject(function, concat("curve.from[", i, ']'), from[i], "above the one before");
  }
  std::vector<T> outputs;
  outputs.reserve(as_span(inputs).size());
  for (const T input : as_span(inputs)) {
    if (input < from.front() || input > from.back()) {
      outputs.push_back(0);
      continue;
    }
    const auto i =
        static_cast<std::size_t>(std::upper_bound(from.begin(), from.end() - 1, input) - from.begin());
    outputs.push_back(
        std::lerp(curve.to[i - 1], curve.to[i], (input - from[i - 1]) / (from[i] - from[i - 1])));
  }
  return outputs;
}

}  // namespace headroom::equipment
