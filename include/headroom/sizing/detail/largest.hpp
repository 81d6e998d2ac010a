#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <numeric>
#include <span>
#include <vector>

#include "headroom/core/detail.hpp"

namespace headroom::sizing::detail {

// The `count` largest of a stream of sizes that are not negative, or of items with such a `size`, in memory
// for twice as many. Of equal items the earlier counts as the larger.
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
  explicit Largest(std::size_t count) : count_(count) { items_.reserve(2 * count); }

  // Most of a stream fails this test, and need not be added.
  bool admits(Size size) const { return size > floor_; }

  void add(const Item& item) {
    items_.push_back(item);
    if (items_.size() == items_.capacity()) thin();
  }

  // The least of the largest. Like `sorted`, it needs `count` items to have been offered.
  Item least() {
    trim();
    return items_.back();
  }

  // From the largest down, in this object's memory; call it last. Dealing into narrow bins first leaves
  // little to compare.
  std::span<const Item> sorted() {
    trim();
    const std::size_t bins = count_ / 4 + 1;
    const Size top = size_of(std::ranges::max(items_, {}, size_of));
    const Size range = top - floor_;
    const auto bin_of = [&](const Item& item) {
      const auto depth = static_cast<double>(range > 0 ? (top - size_of(item)) / range : 0);
      return static_cast<std::size_t>(depth * static_cast<double>(bins - 1));
    };
    std::vector<std::size_t> next(bins + 2);
    for (const Item& item : items_) ++next[bin_of(item) + 2];
    std::partial_sum(next.begin(), next.end(), next.begin());
    items_.resize(2 * count_);
    Item* const dealt = items_.data() + count_;
    for (const Item& item : std::span(items_).first(count_)) dealt[next[bin_of(item) + 1]++] = item;
    for (std::size_t bin = 0; bin < bins; ++bin)
      std::sort(dealt + next[bin], dealt + next[bin + 1], std::greater<>());
    return {dealt, count_};
  }

 private:
  void trim() {
    std::nth_element(items_.data(), items_.data() + count_ - 1, items_.data() + items_.size(),
                     std::greater<>());
    items_.resize(count_);
    floor_ = size_of(items_.back());
  }

  // Makes room without a full selection: a sample suggests a floor that a little over half of the items pass.
  void thin() {
    constexpr std::size_t samples = 512;
    if (count_ >= 4 * samples) {
      std::vector<Size> sample(samples);
      for (std::size_t i = 0; i < samples; ++i) sample[i] = size_of(items_[i * (items_.size() / samples)]);
      std::sort(sample.begin(), sample.end());
      const Size floor = sample[samples * 7 / 16];
      const auto beaten = [floor](const Item& item) { return size_of(item) <= floor; };
      const auto kept = items_.size() - static_cast<std::size_t>(std::ranges::count_if(items_, beaten));
      if (kept >= count_ && kept <= count_ * 3 / 2) {
        std::erase_if(items_, beaten);
        floor_ = floor;
        return;
      }
    }
    trim();
  }

  std::size_t count_;
  std::vector<Item> items_;
  Size floor_ = -1;
};

}  // namespace headroom::sizing::detail
