#pragma once

#include <cstddef>
#include <vector>

#include "headroom/core/elementwise.hpp"

namespace headroom::ramp::detail {

// SlidingExtremes for a window of one step.
template <class Value>
struct LatestValue {
  void restart(const Value& value) { push(value); }
  void push(const Value& value) { highest = lowest = value; }

  Value highest{};
  Value lowest{};
};

// The maximum and minimum over a sliding window, by van Herk's method: a window is a suffix of one block and
// a prefix of the next. It takes constant time a step and does not branch on the values, so it runs in lanes.
template <class Value>
class SlidingExtremes {
 public:
  explicit SlidingExtremes(std::size_t steps) : highest_from_(steps), lowest_from_(steps) {}

  void restart(const Value& value) {
    filled_ = 0;
    has_block_ = false;
    push(value);
  }

  void push(const Value& value) {
    highest = block_highest_ = filled_ == 0 ? value : greater(block_highest_, value);
    lowest = block_lowest_ = filled_ == 0 ? value : lesser(block_lowest_, value);
    highest_from_[filled_] = lowest_from_[filled_] = value;
    if (++filled_ == highest_from_.size()) {
      for (; --filled_ > 0;) {
        highest_from_[filled_ - 1] = greater(highest_from_[filled_ - 1], highest_from_[filled_]);
        lowest_from_[filled_ - 1] = lesser(lowest_from_[filled_ - 1], lowest_from_[filled_]);
      }
      has_block_ = true;
    } else if (has_block_) {
      highest = greater(highest, highest_from_[filled_]);
      lowest = lesser(lowest, lowest_from_[filled_]);
    }
  }

  Value highest{};
  Value lowest{};

 private:
  // Before `filled_`, the values of this block; from it on, the extremes of the last block's ends.
  std::vector<Value> highest_from_;
  std::vector<Value> lowest_from_;
  Value block_highest_{};
  Value block_lowest_{};
  std::size_t filled_ = 0;
  bool has_block_ = false;
};

// Calls body with whichever of the two suits the window.
template <class Value, class Body>
auto with_sliding_extremes(std::size_t steps, Body body) {
  return steps == 1 ? body(LatestValue<Value>{}) : body(SlidingExtremes<Value>(steps));
}

}  // namespace headroom::ramp::detail
