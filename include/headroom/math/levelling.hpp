#pragma once

#include "headroom/core/elementwise.hpp"

// The flow along a line that levels two stores. Taken line by line, it levels a network.
namespace headroom::math {

/// The flow that closes a difference of 1 between two levels. Each unit that is sent lowers the sender's by
/// `per_from` and raises the receiver's by `per_to`; their sum must be positive.
template <Elementwise V>
HEADROOM_IN_LANES V levelling_gain(const V& per_from, const V& per_to) {
  return detail::filled<V>(1.0) / (per_from + per_to);
}

/// The flow from `least` to `most` that comes nearest to closing `difference`, which is the sender's level
/// less the receiver's once `sent` has flowed. `gain` is from levelling_gain. Nothing is checked.
template <Elementwise V>
HEADROOM_IN_LANES V levelling_flow(const V& sent, const V& difference, const V& gain, const V& least,
                                   const V& most) {
  return detail::clamped<V>(sent + gain * difference, least, most);
}

}  // namespace headroom::math
