#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include "headroom/math/largest.hpp"
#include "headroom/sizing/detail/windows.hpp"

// The least battery that covers all but a few of a record's windows.
namespace headroom::sizing::detail {

// One of a window's two excursions. Ties go to the earlier window, so that the order is strict.
template <std::floating_point T>
struct Excursion {
  T size = 0;
  std::size_t window = 0;

  bool operator>(const Excursion& other) const {
    return size > other.size || (size == other.size && window < other.window);
  }
};

// The energy that a battery can give and take from its initial charge.
template <std::floating_point T>
struct EnergyMargins {
  T below = 0;
  T above = 0;
};

// The margins of least sum that leave at most `misses` windows with a deeper fall or a higher rise. Missing
// the i deepest falls fixes the lower margin. The remaining misses go to the j highest rises, and j never
// rises as i grows, so one pass finds the best pair.
template <std::floating_point T>
EnergyMargins<T> least_margins(const Windows<T>& windows, std::size_t misses) {
  math::Largest<Excursion<T>> deepest(misses + 1);
  math::Largest<Excursion<T>> highest(misses + 1);
  std::size_t index = 0;
  windows.for_each([&](const Window<T>& window) {
    deepest.offer({window.fall, index});
    highest.offer({window.rise, index});
    ++index;
  });
  const std::span<const Excursion<T>> falls = deepest.sorted();
  const std::span<const Excursion<T>> rises = highest.sorted();

  // Whether a window is missed for just one of its excursions.
  std::vector<bool> once(index);
  const auto toggle = [&](const Excursion<T>& excursion) -> bool {
    return once[excursion.window] = !once[excursion.window];
  };
  std::size_t j = misses;
  std::ranges::for_each(rises.first(j), toggle);
  EnergyMargins<T> best{falls[0].size, rises[j].size};
  std::size_t missed = misses;
  for (std::size_t i = 1; i <= misses; ++i) {
    if (toggle(falls[i - 1])) ++missed;
    while (missed > misses) {
      if (!toggle(rises[--j])) --missed;
    }
    if (falls[i].size + rises[j].size < best.below + best.above) best = {falls[i].size, rises[j].size};
  }
  return best;
}

// The least installed capacity that covers a window, for a battery that starts at a given fraction.
template <std::floating_point T>
class Need {
 public:
  Need(std::string_view function, T initial_fraction, const Storage<T>& storage)
      : one_sided_(storage.one_sided) {
    check_between(function, "initial_fraction", initial_fraction, storage.soc_min, storage.soc_max);
    const T below = initial_fraction - storage.soc_min;
    const T above = storage.soc_max - (one_sided_ ? storage.soc_min : initial_fraction);
    if (below < epsilon<T>() || above < epsilon<T>()) {
      reject(function, "initial_fraction", initial_fraction,
             concat("above ", storage.soc_min, one_sided_ ? "" : concat(" and below ", storage.soc_max)));
    }
    // The extra ulps keep a window covered despite rounding when the capacity is multiplied out again.
    per_fall_ = (1 + 4 * epsilon<T>()) / below;
    per_other_ = (1 + 4 * epsilon<T>()) / above;
  }

  // A battery that spills when full empties by a fall from its start or by a drawdown from its top.
  T operator()(const Window<T>& window) const {
    return std::max(window.fall * per_fall_, (one_sided_ ? window.drawdown : window.rise) * per_other_);
  }

 private:
  bool one_sided_;
  T per_fall_ = 0;
  T per_other_ = 0;
};

template <std::floating_point T>
std::vector<T> needs_of(const Windows<T>& windows, const Need<T>& need) {
  std::vector<T> needs;
  needs.reserve(windows.count());
  windows.for_each([&](const Window<T>& window) { needs.push_back(need(window)); });
  return needs;
}

// Whether a given battery misses a window. Touching a limit is no miss.
template <std::floating_point T>
class Misses {
 public:
  Misses(std::string_view function, const Battery<T>& battery, const Storage<T>& storage)
      : one_sided_(storage.one_sided) {
    usable_part(function, battery, storage);
    below_ = battery.capacity * (battery.initial_fraction - storage.soc_min);
    other_ = battery.capacity * (storage.soc_max - (one_sided_ ? storage.soc_min : battery.initial_fraction));
  }

  bool operator()(const Window<T>& window) const {
    return window.fall > below_ || (one_sided_ ? window.drawdown : window.rise) > other_;
  }

 private:
  bool one_sided_;
  T below_ = 0;
  T other_ = 0;
};

template <std::floating_point T>
std::size_t count_misses(const Windows<T>& windows, const Misses<T>& misses) {
  std::size_t count = 0;
  windows.for_each([&](const Window<T>& window) { count += misses(window); });
  return count;
}

}  // namespace headroom::sizing::detail
