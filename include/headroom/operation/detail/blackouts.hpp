#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "headroom/evidence/year.hpp"
#include "headroom/math/random.hpp"
#include "headroom/operation/utility.hpp"

// Blackouts from their frequency and length: a Markov chain with the two states up and down.
namespace headroom::operation::detail {

// The chances that the grid is down in a step, if it was up in the step before and if it was down.
struct DownChances {
  double if_up = 0;
  double if_down = 0;
};

// Those that take the share of time down from `before` to `now`. A blackout ends with the chance `ending`,
// unless the shares forbid that:  now = (1 - before) * if_up + before * if_down.
inline DownChances down_chances(double before, double now, double ending) {
  const double staying = std::clamp(before * (1 - ending), std::min(now - (1 - before), now), now);
  return {before < 1 ? (now - staying) / (1 - before) : now, before > 0 ? staying / before : now};
}

// Whether the grid is up in each of consecutive steps, which start in these `hours` of the day.
inline std::vector<bool> draw_availability(const Blackouts& law, double step_hours,
                                           std::span<const std::uint8_t> hours, std::uint64_t stream) {
  constexpr std::uint64_t own_seed = 0xb1acU;  // Keeps the draws apart from those of the weather.
  math::RandomStream random(law.seed ^ own_seed, stream);
  const auto down = [&](std::size_t step) {
    return 1 - law.availability[hours[step] % law.availability.size()];
  };
  std::vector<bool> up(hours.size());
  up[0] = random.uniform() >= down(0);
  for (std::size_t step = 1; step < up.size(); ++step) {
    const DownChances chances = down_chances(down(step - 1), down(step), step_hours / law.mean_hours);
    up[step] = random.uniform() >= (up[step - 1] ? chances.if_up : chances.if_down);
  }
  return up;
}

// The record's own blackouts stand for the mean year. So they are that one of several draws whose time down
// and number of blackouts come nearest to the means of all.
inline std::vector<bool> typical_availability(const Blackouts& law, double step_hours,
                                              std::span<const std::uint8_t> hours) {
  constexpr std::size_t draws = 32;
  std::array<double, draws> down{};
  std::array<double, draws> count{};
  double expected_down = 0;
  double mean_count = 0;
  for (const std::uint8_t hour : hours) expected_down += 1 - law.availability[hour % law.availability.size()];
  for (std::size_t d = 0; d < draws; ++d) {
    bool before = true;
    for (const bool up : draw_availability(law, step_hours, hours, d)) {
      down[d] += up ? 0 : 1;
      count[d] += before && !up ? 1 : 0;
      before = up;
    }
    mean_count += count[d] / draws;
  }
  const auto distance = [&](std::size_t d) {
    return 2 * std::abs(down[d] - expected_down) * mean_count +
           std::abs(count[d] - mean_count) * expected_down;
  };
  std::size_t best = 0;
  for (std::size_t d = 1; d < draws; ++d) best = distance(d) < distance(best) ? d : best;
  return draw_availability(law, step_hours, hours, best);
}

// A stream that belongs to one plausible year, wherever that stands among the others (Fowler, Noll and Vo).
inline std::uint64_t stream_of(const evidence::Year& year) {
  constexpr std::uint64_t prime = 0x100'0000'01b3;
  std::uint64_t hash = 0xcbf2'9ce4'8422'2325;
  for (const evidence::Stretch& stretch : year.stretches) hash = (hash ^ stretch.first) * prime;
  return hash;
}

}  // namespace headroom::operation::detail
