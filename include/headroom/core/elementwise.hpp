#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>

#include "headroom/core/detail.hpp"
#include "headroom/core/lanes.hpp"

/// Marks a small function of a loop over lanes. GCC's flatten stops at a function that is always inlined, and
/// would leave Eigen's loops within it as calls.
#if defined(__GNUC__) && !defined(__clang__)
#define HEADROOM_IN_LANES inline
#else
#define HEADROOM_IN_LANES EIGEN_ALWAYS_INLINE
#endif

namespace headroom {

/// One real, or Lanes of them. A formula written without branches on such a type serves one case and many.
template <class V>
concept Elementwise =
    std::floating_point<V> || std::same_as<V, Lanes<typename V::Scalar, V::RowsAtCompileTime>>;

// The operations that reals and lanes spell differently. Name V in the call, so that expressions convert.
namespace detail {

template <Elementwise V, std::floating_point T>
HEADROOM_IN_LANES V filled(T x) {
  if constexpr (std::floating_point<V>) {
    return static_cast<V>(x);
  } else {
    return V::Constant(static_cast<typename V::Scalar>(x));
  }
}

template <Elementwise V>
HEADROOM_IN_LANES V lesser(const V& a, const V& b) {
  if constexpr (std::floating_point<V>) {
    return std::min(a, b);
  } else {
    return a.min(b);
  }
}

template <Elementwise V>
HEADROOM_IN_LANES V greater(const V& a, const V& b) {
  if constexpr (std::floating_point<V>) {
    return std::max(a, b);
  } else {
    return a.max(b);
  }
}

template <Elementwise V>
HEADROOM_IN_LANES V clamped(const V& x, const V& low, const V& high) {
  return lesser<V>(greater<V>(x, low), high);
}

template <Elementwise V>
HEADROOM_IN_LANES V positive_part(const V& x) {
  return greater<V>(x, filled<V>(0.0));
}

// 1 where x is positive and 0 elsewhere.
template <Elementwise V>
HEADROOM_IN_LANES V where_positive(const V& x) {
  if constexpr (std::floating_point<V>) {
    return x > 0 ? 1 : 0;
  } else {
    // As unit_step, which is always inlined.
    const auto rise = std::sqrt(std::numeric_limits<typename V::Scalar>::min());
    return lesser<V>(positive_part<V>(x), filled<V>(rise)) * (1 / rise);
  }
}

template <Elementwise V>
HEADROOM_IN_LANES V rounded_up(const V& x) {
  if constexpr (std::floating_point<V>) {
    return std::ceil(x);
  } else {
    return x.ceil();
  }
}

}  // namespace detail
}  // namespace headroom
