#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/core/progress.hpp"
#include "headroom/math/search_space.hpp"

namespace headroom::math {

/// How pattern_search polls. A step is a share of a variable's present size.
struct PatternOptions {
  double first_step = 0.128;  ///< Positive.
  double last_step = 0.0005;  ///< It has converged when no step down to this one gains; positive.
  /// Along a constraint, one variable must rise as another falls. These are the ratios of their steps to try.
  std::vector<double> pair_ratios{-1, 0.25, 0.5, 1, 2, 4};
  int most_moves = 50;  ///< It gives up after so many.
  Progress progress{};  ///< May cancel the call.
};

namespace detail {

// The points a step away along one variable, and at first with each at its least; or, `in_pairs`, along two.
inline std::vector<Point> poll_points(std::span<const Variable> variables, const Point& centre, double step,
                                      const PatternOptions& options, bool in_pairs) {
  constexpr double least_scale = 0.01;  // Of its range, so that a variable can leave zero.
  const auto moved = [&](Point point, std::size_t i, double steps) {
    const Variable& variable = variables[i];
    const double scale = std::max(std::abs(centre[i]), least_scale * (variable.most - variable.least));
    const double length = std::max(std::abs(steps) * step * scale, variable.spacing(centre[i]));
    point[i] = variable.nearest(point[i] + std::copysign(length, steps));
    return point;
  };
  std::vector<Point> points;
  const auto add = [&](Point point) {
    if (point != centre && std::ranges::find(points, point) == points.end())
      points.push_back(std::move(point));
  };
  for (std::size_t i = 0; i < centre.size(); ++i) {
    if (!in_pairs) {
      add(moved(centre, i, -1));
      add(moved(centre, i, 1));
      Point least = centre;
      least[i] = variables[i].lowest();
      if (step == options.first_step) add(std::move(least));
    }
    for (std::size_t j = 0; in_pairs && j < centre.size(); ++j) {
      for (std::size_t r = 0; j != i && r < options.pair_ratios.size(); ++r)
        add(moved(moved(centre, i, -1), j, options.pair_ratios[r]));
    }
  }
  return points;
}

}  // namespace detail

/// A local least of `objective` near `start`, whose score the caller gives. It polls the neighbours along
/// each variable, then along each pair, moves to the best if that gains, and otherwise halves the step.
/// Throws InvalidArgument if an argument is out of range or the objective gives NaN, and Cancelled.
template <class Score, BatchObjective<Score> F>
SearchResult<Score> pattern_search(F&& objective, std::span<const Variable> variables,
                                   const Scored<Score>& start, const PatternOptions& options = {}) {
  constexpr std::string_view function = "math::pattern_search";
  detail::check_variables(function, variables);
  detail::check_size(function, "start.point", start.point.size(), variables.size());
  detail::check_finite(function, "start.point", start.point);
  detail::check_positive(function, "first_step", options.first_step);
  detail::check_positive(function, "last_step", options.last_step);
  detail::check_finite(function, "pair_ratios", options.pair_ratios);
  SearchResult<Score> result{.best = {nearest(variables, start.point), start.score}};
  const auto gains = [&](double step, bool in_pairs) {
    const std::vector<Point> points =
        detail::poll_points(variables, result.best.point, step, options, in_pairs);
    const std::vector<Score> scores =
        detail::scores_of<Score>(objective, points, std::vector(points.size(), result.best.score));
    result.evaluations += points.size();
    const auto least = std::ranges::min_element(scores);
    if (least == scores.end() || *least >= result.best.score) return false;
    result.best = {points[static_cast<std::size_t>(least - scores.begin())], *least};
    return true;
  };
  int moves = 0;
  for (double step = options.first_step; step >= options.last_step;) {
    detail::report(options.progress, std::log(options.first_step / step) /
                                         std::log(2 * options.first_step / options.last_step));
    if (!gains(step, false) && !gains(step, true)) {
      step /= 2;
    } else if (++moves >= options.most_moves) {
      return result;
    }
  }
  result.status = Status::converged;
  return result;
}

}  // namespace headroom::math
