#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "headroom/design/detail/subspace_search.hpp"

namespace headroom::design::detail {

// What a search found.
struct SearchOutcome {
  Candidate best{};
  bool converged = true;
  std::size_t evaluations = 0;
};

// The subspaces beside a design's: those with one unit more or fewer of something that comes in large units.
// The other sizes must all change to suit such a step, so a population that has settled cannot take it.
inline std::vector<Space> subspaces_beside(const Space& space, const Design& design) {
  constexpr double large_unit = 0.1;  // Of the size.
  std::vector<Space> subspaces;
  for (const Axis& axis : space.axes) {
    const double size = axis.get(design);
    if (!axis.is_size() || axis.values.unit <= 0 || axis.values.unit < large_unit * size) continue;
    for (const double step : {-axis.values.unit, axis.values.unit}) {
      const double other = axis.values.nearest(size + step);
      if (other != size) subspaces.push_back(space.narrowed(axis.field, other, other, axis.source));
    }
  }
  return subspaces;
}

// Searches the subspaces side by side, so that the dear ones can be given up early. Of equals the first
// wins.
template <std::floating_point T>
SearchOutcome search(ProjectSimulator<T>& simulator, const std::vector<Space>& subspaces,
                     const Options& options, const Progress& progress) {
  constexpr int most_rounds = 200;
  constexpr double usual_rounds = 6;  // Only for the progress, since nobody knows how many there will be.
  constexpr std::uint64_t first_stream = std::uint64_t{1} << 32U;  // The plausible years have those below.
  std::vector<SubspaceSearch<T>> searches;
  const auto leader = [&]() -> const SubspaceSearch<T>& {
    return *std::min_element(searches.begin(), searches.end(),
                             [](const SubspaceSearch<T>& a, const SubspaceSearch<T>& b) {
                               return a.best().score < b.best().score;
                             });
  };
  const auto all_done = [&] {
    return std::all_of(searches.begin(), searches.end(),
                       [](const SubspaceSearch<T>& one) { return one.done(); });
  };
  int round = 0;
  const auto explore = [&](const std::vector<Space>& spaces, const Options& how) {
    for (const Space& space : spaces)
      searches.emplace_back(simulator, space, how, first_stream + searches.size());
    for (; round < most_rounds && !all_done(); ++round) {
      for (SubspaceSearch<T>& one : searches) {
        report(progress, -std::expm1(-round / usual_rounds));
        if (one.done()) continue;
        one.run_round();
        if (&one != &leader()) one.stop_if_beaten(leader().best().score);
      }
    }
  };
  explore(subspaces, options);
  if (!leader().is_certain() && all_done()) {
    Options from_leader = options;
    from_leader.starts = {leader().best().design};
    explore(subspaces_beside(leader().space(), leader().best().design), from_leader);
  }
  SearchOutcome found{leader().best(), leader().done()};
  for (const SubspaceSearch<T>& one : searches) found.evaluations += one.evaluations();
  return found;
}

}  // namespace headroom::design::detail
