#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <numeric>
#include <span>
#include <vector>

#include "headroom/core/detail.hpp"

namespace headroom::math {

/// The `count` largest of a stream of sizes above a floor, or of items with such a `size`, in memory
/// for twice as many. Of equal items the earlier counts as the larger.
template <class Item>
class Largest {
  static auto size_of(const Item& item) {
    if constexpr (std::floating_point<Item>) {
      return item;
    } else {
      return item.size;
    }
  }
  using Size = decltype(size_of(Item{}));

 public:
  /// Keeps the `count` largest items, at least 1, of those whose size is above `floor`.
  explicit Largest(std::size_t count, Size floor = -1) : count_(count), memory_(2 * count), floor_(floor) {}

  /// Takes the next item of the stream, in constant time on average. Its size must not be NaN.
  void offer(const Item& item) {
    if (size_of(item) <= floor_) return;
    memory_[held_++] = item;
    if (held_ == 2 * count_) thin();
  }

  /// Whether `count` items were above the floor, as `least` and `sorted` need.
  bool is_full() const { return held_ >= count_; }

  /// The least of the `count` largest items so far. More may be offered afterwards.
  Item least() {
    trim();
    return items().back();
  }

  /// The `count` largest items from the largest down, in this object's memory; call it last.
  std::span<const Item> sorted() {
    trim();
    // Dealing into narrow bins first leaves little to compare.
    const std::size_t bins = count_ / 4 + 1;
    const Size top = size_of(std::ranges::max(items(), {}, size_of));
    const Size range = top - floor_;
    const auto bin_of = [&](const Item& item) {
      const auto depth = static_cast<double>(range > 0 ? (top - size_of(item)) / range : 0);
      return static_cast<std::size_t>(depth * static_cast<double>(bins - 1));
    };
    std::vector<std::size_t> next(bins + 2);
    for (const Item& item : items()) ++next[bin_of(item) + 2];
    std::partial_sum(next.begin(), next.end(), next.begin());
    Item* const dealt = memory_.data() + count_;
    for (const Item& item : items()) dealt[next[bin_of(item) + 1]++] = item;
    for (std::size_t bin = 0; bin < bins; ++bin)
      std::sort(dealt + next[bin], dealt + next[bin + 1], std::greater<>());
    return {dealt, count_};
  }

 private:
  std::span<Item> items() { return std::span(memory_).first(held_); }

  void trim() {
    std::nth_element(memory_.data(), memory_.data() + count_ - 1, memory_.data() + held_, std::greater<>());
    held_ = count_;
    floor_ = size_of(items().back());
  }

  // Makes room without a full selection: a sample suggests a floor that a little over half of the items pass.
  // Inlined, it would crowd the loop that adds.
  [[gnu::noinline]] void thin() {
    constexpr std::size_t samples = 512;
    if (count_ >= 4 * samples) {
      std::vector<Size> sample(samples);
      for (std::size_t i = 0; i < samples; ++i) sample[i] = size_of(memory_[i * (held_ / samples)]);
      std::sort(sample.begin(), sample.end());
      const Size floor = sample[samples * 7 / 16];
      const auto beaten = [floor](const Item& item) { return size_of(item) <= floor; };
      const auto kept = held_ - static_cast<std::size_t>(std::ranges::count_if(items(), beaten));
      if (kept >= count_ && kept <= count_ * 3 / 2) {
        held_ = 0;
        for (const Item item : memory_) {
          memory_[held_] = item;
          held_ += !beaten(item);
        }
        floor_ = floor;
        return;
      }
    }
    trim();
  }

  std::size_t count_;
  std::vector<Item> memory_;
  Size floor_;
  std::size_t held_ = 0;
};

}  // namespace headroom::math
