#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "headroom/core/progress.hpp"
#include "headroom/math/search_space.hpp"

namespace headroom::math {

/// How coordinate_search polls.
template <std::totally_ordered Score = double>
struct CoordinateOptions {
  /// The steps that are tried each way, as shares of a variable's range. Its two ends are tried too.
  std::vector<double> steps{0.03, 0.1, 0.3};
  int most_sweeps = 30;  ///< It gives up after so many.
  /// The score that a move must beat, given the present one, so that slight gains move nothing. If empty, any
  /// gain counts.
  std::function<Score(const Score&)> threshold{};
  Progress progress{};  ///< May cancel the call.
};

/// A least of `objective` along every single variable, from `start`, whose score the caller gives. It suits
/// many variables that act almost apart. Each sweep polls all variables in one batch, then tries their best
/// moves together: the best one, the best two, and so on. Throws InvalidArgument if an argument is out of
/// range or the objective gives NaN, and Cancelled.
template <class Score, BatchObjective<Score> F>
SearchResult<Score> coordinate_search(F&& objective, std::span<const Variable> variables,
                                      const Scored<Score>& start,
                                      const CoordinateOptions<Score>& options = {}) {
  constexpr std::string_view function = "math::coordinate_search";
  detail::check_variables(function, variables);
  detail::check_size(function, "start.point", start.point.size(), variables.size());
  detail::check_finite(function, "start.point", start.point);
  detail::check_positive(function, "steps", options.steps);
  struct Move {
    std::size_t variable;
    double value;
    Score score{};
  };
  SearchResult<Score> result{.best = {nearest(variables, start.point), start.score}};
  for (int sweep = 0; sweep < options.most_sweeps; ++sweep) {
    detail::report(options.progress, static_cast<double>(sweep) / options.most_sweeps);
    const Point centre = result.best.point;
    const Score to_beat = options.threshold ? options.threshold(result.best.score) : result.best.score;
    const auto score = [&](const std::vector<Point>& points) {
      result.evaluations += points.size();
      return detail::scores_of<Score>(objective, points, std::vector(points.size(), to_beat));
    };
    std::vector<Move> moves;
    std::vector<Point> points;
    for (std::size_t i = 0; i < variables.size(); ++i) {
      const Variable& variable = variables[i];
      std::vector<double> values{centre[i]};
      const auto add = [&](double x) {
        if (const double value = variable.nearest(x); std::ranges::find(values, value) == values.end()) {
          values.push_back(value);
          moves.push_back({i, value});
          points.emplace_back(centre)[i] = value;
        }
      };
      add(variable.least);
      add(variable.most);
      for (const double step : options.steps) {
        add(centre[i] - step * (variable.most - variable.least));
        add(centre[i] + step * (variable.most - variable.least));
      }
    }
    const std::vector<Score> polled = score(points);
    for (std::size_t m = 0; m < moves.size(); ++m) moves[m].score = polled[m];
    std::erase_if(moves, [&](const Move& move) { return move.score >= to_beat; });
    if (moves.empty()) {
      result.status = Status::converged;
      break;
    }
    std::ranges::stable_sort(moves, {}, &Move::score);
    points.clear();
    for (Point together = centre; const Move& move : moves) {
      if (together[move.variable] != centre[move.variable]) continue;
      together[move.variable] = move.value;
      points.push_back(together);
    }
    const std::vector<Score> joined = score(points);
    const auto best = static_cast<std::size_t>(std::ranges::min_element(joined) - joined.begin());
    result.best = {points[best], joined[best]};
  }
  return result;
}

}  // namespace headroom::math
