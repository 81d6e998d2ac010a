#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

namespace headroom::ramp::detail {

// The k-th largest of a stream of values above a floor, in linear time and memory for a few times k.
template <std::floating_point T>
class KthLargest {
 public:
  KthLargest(std::size_t k, T floor) : k_(k), floor_(floor) {
    kept_.reserve(std::min<std::size_t>(capacity(), 1U << 22U));
  }

  // Takes the absolute value.
  void add_size(T value) {
    if (std::abs(value) <= floor_) return;
    kept_.push_back(std::abs(value));
    if (kept_.size() == capacity()) prune();
  }

  void add_sizes(std::span<const T> values) {
    const auto end = values.end();
    const auto next = [&](auto from) {
      return std::find_if(from, end, [floor = floor_](T x) { return std::abs(x) > floor; });
    };
    for (auto value = next(values.begin()); value != end; value = next(value + 1)) add_size(*value);
  }

  // Empty if fewer than k values were above the first floor.
  std::optional<T> result() {
    if (kept_.size() < k_) return std::nullopt;
    prune();
    return floor_;
  }

 private:
  std::size_t capacity() const { return 3 * k_ + 64; }

  void prune() {
    const auto kth = kept_.begin() + static_cast<std::ptrdiff_t>(k_ - 1);
    std::nth_element(kept_.begin(), kth, kept_.end(), std::greater<>());
    floor_ = *kth;
    kept_.resize(k_);
  }

  std::size_t k_;
  T floor_;
  std::vector<T> kept_;
};

}  // namespace headroom::ramp::detail
