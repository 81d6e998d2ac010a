#pragma once

#include <concepts>
#include <functional>
#include <utility>

#include "headroom/core/real.hpp"

// The ways to describe how a plant's power changes in one step. A rise is positive.
namespace headroom::ramp {

/// A law in the style of math::Normal.
template <class Law>
concept Distribution = requires(const Law& law) {
  law.check();
  { law.mean() } -> Real;
  { law.cdf(law.mean()) } -> Real;
  { law.tail(law.mean()) } -> Real;
  { law.quantile(law.mean()) } -> Real;
};

/// The real type of a Distribution.
template <Distribution Law>
using RealOf = decltype(std::declval<const Law&>().mean());

/// Changes given by a function that is finite, not negative and integrates to 1. It may have kinks and jumps.
template <std::floating_point T = double>
struct Density {
  std::function<Like<T>(Like<T>)> pdf{};  ///< The density at a change, in power a step. Not empty.
};

/// Changes given by P(Y <= y). It may have atoms, but a law of nothing else is better given as a
/// math::Empirical.
template <std::floating_point T = double>
struct Cumulative {
  std::function<Like<T>(Like<T>)> cdf{};  ///< Rises from 0 to 1 over the changes, in power a step.
};

}  // namespace headroom::ramp
