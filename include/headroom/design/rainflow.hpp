#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include "headroom/core/check.hpp"

namespace headroom::design {

/// A swing of a signal, out and back or one way only.
struct Cycle {
  double range = 0;  ///< Its highest value less its lowest.
  double mean = 0;   ///< Halfway between the two.
  double count = 0;  ///< 1 for a whole cycle and 0.5 for a half.
};

namespace detail {

// `values` must not be empty.
template <std::floating_point T, std::invocable<const Cycle&> Visit>
void for_each_cycle(std::span<const T> values, Visit visit) {
  std::vector<double> turns{static_cast<double>(values.front())};  // Those not yet paired.
  const auto count = [&](std::size_t from, double weight) {
    visit(Cycle{std::abs(turns[from + 1] - turns[from]), (turns[from + 1] + turns[from]) / 2, weight});
  };
  const auto turn_at = [&](double value) {
    turns.push_back(value);
    for (std::size_t n = turns.size(); n >= 3; n = turns.size()) {
      if (std::abs(value - turns[n - 2]) < std::abs(turns[n - 2] - turns[n - 3])) break;
      // A range that holds the starting point is only half closed.
      count(n - 3, n == 3 ? 0.5 : 1);
      turns.erase(turns.end() - 3, turns.end() - (n == 3 ? 2 : 1));
    }
  };
  double last = turns.front();
  double heading = 0;
  for (const T narrow : values) {
    const auto value = static_cast<double>(narrow);
    if (value == last) continue;
    if (heading * (value - last) < 0) turn_at(last);
    heading = value > last ? 1 : -1;
    last = value;
  }
  if (heading != 0) turn_at(last);
  for (std::size_t i = 0; i + 1 < turns.size(); ++i) count(i, 0.5);
}

}  // namespace detail

/// The cycles in a signal, by the rainflow counting of ASTM E1049, in the order in which they close. What is
/// left open at the end counts in halves. Throws InvalidArgument unless there are values, all finite.
template <RealRange R>
std::vector<Cycle> rainflow(const R& values) {
  detail::check_not_empty("design::rainflow", "values", values.size());
  detail::check_finite("design::rainflow", "values", values);
  std::vector<Cycle> cycles;
  detail::for_each_cycle(as_span(values), [&](const Cycle& cycle) { cycles.push_back(cycle); });
  return cycles;
}

}  // namespace headroom::design
