#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/design/detail/judge.hpp"
#include "headroom/design/detail/space.hpp"

// A pattern search, which looks around one design at ever finer steps.
namespace headroom::design::detail {

struct Candidate {
  Design design{};
  Score score{};
};

struct Pattern {
  double first_step = 0;  // As a share of each size.
  double last_step = 0;
  // Along a limit, one size must rise as another falls. These are the ratios of their steps that are tried.
  std::vector<double> trades{};
};

// The designs a step away along one axis, with each axis at its least; or, `in_pairs`, along two.
inline std::vector<Design> neighbours(const Space& space, const Design& centre, double step,
                                      const Pattern& pattern, bool in_pairs) {
  constexpr double least_scale = 0.01;  // Of its range, so that a size can leave zero.
  const Point from = space.point_of(centre);
  const auto moved = [&](Point point, std::size_t a, double steps) {
    const Axis& axis = space.axes[a];
    const double length =
        std::abs(steps) * step * std::max(from[a], least_scale * (axis.range.most - axis.range.least));
    point[a] += std::copysign(std::max(length, axis.grain(from[a])), steps);
    return point;
  };
  std::vector<Design> designs;
  const auto add = [&](const Point& point) {
    Design design = space.design_at(point);
    if (design == centre || std::find(designs.begin(), designs.end(), design) != designs.end()) return;
    designs.push_back(std::move(design));
  };
  for (std::size_t a = 0; a < from.size(); ++a) {
    if (!in_pairs) {
      add(moved(from, a, -1));
      add(moved(from, a, 1));
      if (step == pattern.first_step) add(moved(from, a, -max_amount));
    }
    for (std::size_t b = 0; in_pairs && b < from.size(); ++b) {
      for (std::size_t t = 0; b != a && t < pattern.trades.size(); ++t) {
        add(moved(moved(from, a, -1), b, pattern.trades[t]));
      }
    }
  }
  return designs;
}

// Moves `best` for as long as a neighbour scores better. Returns false if it was still moving after
// `most_moves`.
template <std::floating_point T>
bool polish(Judge<T>& judge, const Space& space, const Pattern& pattern, int most_moves, Candidate& best,
            const Progress& progress = {}) {
  const auto improves = [&](double step, bool in_pairs) {
    const std::vector<Design> designs = neighbours(space, best.design, step, pattern, in_pairs);
    const std::vector<Score> scores = judge.score(designs, std::vector(designs.size(), best.score));
    const auto least = std::min_element(scores.begin(), scores.end());
    if (least == scores.end() || *least >= best.score) return false;
    best = {designs[static_cast<std::size_t>(least - scores.begin())], *least};
    return true;
  };
  int moves = 0;
  for (double step = pattern.first_step; step >= pattern.last_step;) {
    report(progress,
           std::log(pattern.first_step / step) / std::log(2 * pattern.first_step / pattern.last_step));
    if (!improves(step, false) && !improves(step, true)) {
      step /= 2;
    } else if (++moves >= most_moves) {
      return false;
    }
  }
  return true;
}

}  // namespace headroom::design::detail
