#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/core/progress.hpp"
#include "headroom/core/seed.hpp"
#include "headroom/math/random.hpp"
#include "headroom/math/search_space.hpp"

// Differential evolution (Storn and Price, 1997), which needs no slope and follows a constraint that runs
// askew. Each member x of a population meets the trial point
//
//   x + pull * (guide - x) + weight * (a - b)
//
// with a, b and the guide other members, and gives way to it unless it is worse. Boost's version scores one
// point at a time; here a whole generation is one batch.
namespace headroom::math {

/// How trial points are made.
struct Mutation {
  double crossover = 0.9;     ///< The chance that a variable takes the trial's value, from 0 to 1.
  double least_weight = 0.4;  ///< The weight is drawn for each trial, from this positive number
  double most_weight = 1;     ///< up to this one.
  /// The guide is one of this best share of the members, above 0 and at most 1. At 1 the trial starts from
  /// the guide (rand/1), which explores; below, it is pulled by the weight (current-to-best/1), which
  /// settles.
  double elite_share = 0.25;
};

/// The least and the most that a member may hold. Members need not be allowed points: half a unit beyond each
/// bound gives the end values as much room as the others.
inline std::pair<double, double> member_bounds(const Variable& variable) {
  return {variable.lowest() - variable.unit / 2, variable.highest() + variable.unit / 2};
}

/// Scores every member at its nearest allowed point, and sorts them with the best first.
template <class Score, BatchObjective<Score> F>
void rank_population(std::vector<Scored<Score>>& members, F&& objective,
                     std::span<const Variable> variables) {
  std::vector<Point> points;
  points.reserve(members.size());
  for (const Scored<Score>& member : members) points.push_back(nearest(variables, member.point));
  const std::vector<Score> scores = detail::scores_of<Score>(objective, points, {});
  for (std::size_t i = 0; i < members.size(); ++i) members[i].score = scores[i];
  std::ranges::stable_sort(members, {}, &Scored<Score>::score);
}

/// Takes ranked members through one generation, and leaves them ranked. Throws InvalidArgument for fewer than
/// four members, or a parameter out of range.
template <class Score, BatchObjective<Score> F>
void evolve(std::vector<Scored<Score>>& members, F&& objective, std::span<const Variable> variables,
            const Mutation& mutation, RandomStream& random) {
  constexpr std::string_view function = "math::evolve";
  const std::size_t size = members.size();
  if (size < 4) detail::reject(function, "the number of members", size, "at least 4");
  detail::check_between(function, "crossover", mutation.crossover, 0, 1);
  detail::check_positive(function, "least_weight", mutation.least_weight);
  detail::check_non_negative(function, "most_weight - least_weight",
                             mutation.most_weight - mutation.least_weight);
  detail::check_efficiency(function, "elite_share", mutation.elite_share);
  const auto elite =
      std::max<std::size_t>(static_cast<std::size_t>(mutation.elite_share * static_cast<double>(size)), 1);
  std::vector<std::pair<double, double>> bounds(variables.size());
  std::ranges::transform(variables, bounds.begin(), member_bounds);
  std::vector<Point> trials;
  std::vector<Point> allowed;
  std::vector<Score> to_beat;
  for (const auto& [parent, score] : members) {
    detail::check_size(function, "a member's point", parent.size(), variables.size());
    to_beat.push_back(score);
  }
  for (const auto& [parent, score] : members) {
    const Point& guide = members[random.below(elite)].point;
    const std::size_t a = random.below(size);
    const std::size_t b = (a + 1 + random.below(size - 1)) % size;
    const double weight =
        mutation.least_weight + (mutation.most_weight - mutation.least_weight) * random.uniform();
    const double pull = elite < size ? weight : 1;
    const std::size_t always = random.below(parent.size());
    Point& trial = trials.emplace_back(parent);
    for (std::size_t i = 0; i < trial.size(); ++i) {
      if (i != always && random.uniform() > mutation.crossover) continue;
      const double x =
          parent[i] + pull * (guide[i] - parent[i]) + weight * (members[a].point[i] - members[b].point[i]);
      // Half of those that cross a bound land on it, since the optimum often does.
      trial[i] = std::clamp(x, bounds[i].first, bounds[i].second);
      if (trial[i] != x && random.below(2) == 0) trial[i] = (trial[i] + parent[i]) / 2;
    }
    allowed.push_back(nearest(variables, trial));
  }
  const std::vector<Score> scores = detail::scores_of<Score>(objective, allowed, to_beat);
  for (std::size_t i = 0; i < size; ++i) {
    if (scores[i] <= to_beat[i]) members[i] = {std::move(trials[i]), scores[i]};
  }
  std::ranges::stable_sort(members, {}, &Scored<Score>::score);
}

/// How differential_evolution runs.
struct EvolutionOptions {
  std::size_t members = 64;           ///< The size of the population and of each batch; at least 4.
  int exploring_generations = 24;     ///< In these first ones any member may be the guide.
  int idle_generations = 32;          ///< It has converged after so many in which the best did not improve.
  int most_generations = 2000;        ///< Positive.
  Mutation mutation{};                ///< Of the later generations.
  std::uint64_t seed = default_seed;  ///< The same seed gives the same result.
  Progress progress{};                ///< May cancel the call.
};

/// The least of `objective` over the variables, from members spread evenly at random. For a start or an end
/// of your own, call rank_population and evolve. Throws InvalidArgument if an argument is out of range or the
/// objective gives NaN, and Cancelled.
template <class Score = double, BatchObjective<Score> F>
SearchResult<Score> differential_evolution(F&& objective, std::span<const Variable> variables,
                                           const EvolutionOptions& options = {}) {
  constexpr std::string_view function = "math::differential_evolution";
  detail::check_not_empty(function, "variables", variables.size());
  detail::check_variables(function, variables);
  detail::check_between(function, "members", options.members, 4, 1'000'000);
  detail::check_positive(function, "most_generations", options.most_generations);
  RandomStream random(options.seed);
  std::vector<Scored<Score>> members(options.members);
  for (Scored<Score>& member : members) {
    for (const Variable& variable : variables)
      member.point.push_back(variable.least + (variable.most - variable.least) * random.uniform());
  }
  rank_population(members, objective, variables);
  SearchResult<Score> result{.evaluations = members.size()};
  for (int generation = 0, idle = 0;
       generation < options.most_generations && result.status != Status::converged; ++generation) {
    detail::report(options.progress, static_cast<double>(generation) / options.most_generations);
    Mutation mutation = options.mutation;
    if (generation < options.exploring_generations) mutation.elite_share = 1;
    const Score before = members.front().score;
    evolve(members, objective, variables, mutation, random);
    result.evaluations += members.size();
    idle = members.front().score < before || generation < options.exploring_generations ? 0 : idle + 1;
    if (idle >= options.idle_generations) result.status = Status::converged;
  }
  result.best = {nearest(variables, members.front().point), members.front().score};
  return result;
}

}  // namespace headroom::math
