#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "headroom/design/detail/evolution.hpp"

namespace headroom::design::detail {

// What a search found.
struct Found {
  Candidate best{};
  bool converged = true;
  std::size_t evaluations = 0;
};

// The valleys beside a design's: those with one unit more or fewer of something that comes in large units.
// The other sizes must all change to suit such a step, so a population that has settled cannot take it.
inline std::vector<Space> valleys_beside(const Space& space, const Design& design) {
  constexpr double large_unit = 0.1;  // Of the size.
  std::vector<Space> valleys;
  for (const Axis& axis : space.axes) {
    const double size = axis.get(design);
    if (axis.field == Axis::Field::setpoint || axis.range.unit <= 0 || axis.range.unit < large_unit * size)
      continue;
    for (const double step : {-axis.range.unit, axis.range.unit}) {
      const double other = axis.snapped(size + step);
      if (other != size) valleys.push_back(space.narrowed(axis.field, other, other, axis.source));
    }
  }
  return valleys;
}

// Searches the valleys side by side, so that the shallow ones can be given up early. Of equals the first
// wins.
template <std::floating_point T>
Found search(Appraiser<T>& appraiser, const std::vector<Space>& valleys, const Options& options,
             const Progress& progress) {
  constexpr int most_rounds = 200;
  constexpr double usual_rounds = 6;  // Only for the progress, since nobody knows how many there will be.
  constexpr std::uint64_t first_stream = std::uint64_t{1} << 32U;  // The plausible years have those below.
  std::vector<Evolution<T>> searches;
  const auto leader = [&]() -> const Evolution<T>& {
    return *std::min_element(
        searches.begin(), searches.end(),
        [](const Evolution<T>& a, const Evolution<T>& b) { return a.best().score < b.best().score; });
  };
  const auto all_done = [&] {
    return std::all_of(searches.begin(), searches.end(), [](const Evolution<T>& one) { return one.done(); });
  };
  int round = 0;
  const auto explore = [&](const std::vector<Space>& spaces, const Options& how) {
    for (const Space& space : spaces)
      searches.emplace_back(appraiser, space, how, first_stream + searches.size());
    for (; round < most_rounds && !all_done(); ++round) {
      for (Evolution<T>& one : searches) {
        report(progress, -std::expm1(-round / usual_rounds));
        if (one.done()) continue;
        one.run_round();
        if (&one != &leader()) one.yield_to(leader().best().score);
      }
    }
  };
  explore(valleys, options);
  if (!leader().is_certain() && all_done()) {
    Options from_leader = options;
    from_leader.starts = {leader().best().design};
    explore(valleys_beside(leader().space(), leader().best().design), from_leader);
  }
  Found found{leader().best(), leader().done()};
  for (const Evolution<T>& one : searches) found.evaluations += one.evaluations();
  return found;
}

}  // namespace headroom::design::detail
