#pragma once

#include <boost/container/static_vector.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numeric>

#include "headroom/core/elementwise.hpp"
#include "headroom/core/steps.hpp"
#include "headroom/operation/plant.hpp"

namespace headroom::operation::detail {

// The power that the running gensets can give together, in kW.
template <Elementwise V>
struct OperatingRange {
  V min_kw;
  V max_kw;
};

// A site's gensets. A commitment says which of them run; they are equal, so it is their number. The rest of
// the model asks here what a commitment can give and what it burns.
template <Elementwise V>
struct Fleet {
  V count;
  V min_kw;  // This and the next three are of one genset.
  V max_kw;
  V per_max_kw;
  V idle_fuel_per_kw_hour;
  V fuel_per_kwh;

  HEADROOM_IN_LANES OperatingRange<V> range(const V& running) const {
    return {running * min_kw, running * max_kw};
  }

  HEADROOM_IN_LANES V fuel_per_hour(const V& running, const V& power_kw) const {
    return equipment::fuel_per_hour<V>(range(running).max_kw, power_kw, idle_fuel_per_kw_hour, fuel_per_kwh);
  }

  HEADROOM_IN_LANES static V starts(const V& before, const V& running) {
    return positive_part<V>(running - before);
  }
};

// The steps for which a started genset must run on after its first.
template <std::floating_point T>
std::size_t held_steps(const Gensets<T>& diesel, double step_hours) {
  const double steps = std::ceil(steps_in(static_cast<double>(diesel.min_run_hours), step_hours));
  return static_cast<std::size_t>(std::max(steps - 1, 0.0));
}

// The least running time: a timer for each genset, which a start sets and each step counts down. A genset may
// stop once its timer is at zero.
template <Elementwise V>
class RunTimers {
 public:
  RunTimers() = default;
  RunTimers(int gensets, std::size_t held_steps)
      : held_steps_(filled<V>(static_cast<double>(held_steps))),
        left_(held_steps > 0 ? static_cast<std::size_t>(gensets) : 0) {}

  // How many gensets may not stop in the coming step.
  HEADROOM_IN_LANES const V& must_run() const { return must_run_; }

  HEADROOM_IN_LANES V steps_left_in_all() const { return std::accumulate(left_.begin(), left_.end(), V()); }

  // Ends a step in which `starts` gensets were started.
  HEADROOM_IN_LANES void count_down(V starts) {
    if (left_.empty()) return;
    const V one = filled<V>(1.0);
    V held{};
    for (V& left : left_) {
      const V remaining = positive_part<V>(left - one);
      const V set = where_above<V>(lesser<V>(starts, one), one, remaining);
      starts = starts - set;
      left = remaining + set * held_steps_;
      held = held + lesser<V>(left, one);
    }
    must_run_ = held;
  }

  // The rest is for one plant, not for lanes.

  V most_steps_left() const { return left_.empty() ? 0 : *std::ranges::max_element(left_); }

  // Holds `gensets` for the next `steps`, and frees the others.
  void hold(int gensets, V steps) {
    left_.assign(std::max(left_.size(), static_cast<std::size_t>(gensets)), V(0));
    std::fill_n(left_.begin(), gensets, steps);
    must_run_ = steps > 0 ? static_cast<V>(gensets) : 0;
  }

  // Frees those that have run longest, until at most `gensets` are held.
  void release_to(V gensets) {
    if (must_run_ <= gensets) return;
    std::ranges::sort(left_);
    std::fill(left_.begin(), left_.end() - static_cast<int>(gensets), V(0));
    must_run_ = gensets;
  }

  bool operator==(const RunTimers& other) const { return std::ranges::is_permutation(left_, other.left_); }

 private:
  V held_steps_{};
  V must_run_{};
  boost::container::static_vector<V, equipment::max_gensets> left_;  // Empty without a least running time.
};

}  // namespace headroom::operation::detail
