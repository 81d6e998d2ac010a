#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "headroom/dispatch/detail/commitment/dynamic_program.hpp"
#include "headroom/dispatch/detail/planning/closest_plan.hpp"

namespace headroom::dispatch::detail {

// Unit commitment by heuristic search: a fixed plan for a diesel that switches on and off.
// 1. The continuous relaxation gives the cooling, and Plan::relaxed_cost.
// 2. CommitmentDp proposes patterns under narrow, usual and wide margins. So does rounding the relaxation.
// 3. The most promising are solved at low accuracy under the joint constraints, and each new incumbent
//    proposes its neighbours. Those whose cost under narrow margins cannot beat the incumbent are pruned.
// 4. The best is solved at full accuracy.
template <std::floating_point T>
class UnitCommitment {
 public:
  UnitCommitment(const Day<T>& day, const Options<T>& options, bool hedge)
      : day_(day),
        options_(options),
        relaxation_(solve_or_closest(relaxed(day), part_of(options, 0, relaxation_done),
                                     ProblemSpec<T>{.hedge = hedge})),
        spread_(day, relaxation_.hedged),
        narrow_(day, {day, relaxation_, spread_, 1}),
        usual_(day, {day, relaxation_, spread_, usual_limits}) {
    const std::size_t steps = day.forecast.steps();
    budget_ =
        options.patterns > 0 ? options.patterns : std::clamp(work / square(steps), least_budget, most_budget);
  }

  Candidate<T> run() {
    for (const Pattern& pattern : usual_.cheapest(budget_)) propose(pattern);
    if (relaxation_.hedged) {
      for (const Pattern& pattern : narrow_.cheapest(budget_)) propose(pattern);
    }
    for (std::size_t solved = 0; solved < budget_ && !open_.empty();) {
      const Pattern pattern = open_.extract(open_.begin()).mapped();
      if (can_beat_best(pattern))
        solve_pattern(pattern, static_cast<double>(solved++) / static_cast<double>(budget_));
    }
    // The dynamic programs ignore heat and simplify the ramp, so also try conservative patterns.
    for (const Pattern& pattern : safe_patterns()) {
      if (tried_.empty() || (relaxation_.meets_request() && !tried_.front().meets_request()) ||
          can_beat_best(pattern))
        solve_pattern(pattern, 1);
    }
    return finish();
  }

 private:
  // An event's limits are strongly correlated, and worth about this many independent ones.
  static constexpr T usual_limits = 3;
  // A solve's time grows as the square of the steps, so the budget of solves falls likewise.
  static constexpr std::size_t work = 16 * 24 * 24, least_budget = 4, most_budget = 64;
  static constexpr std::size_t most_finalists = 3;
  static constexpr T worthwhile_share = T(0.002);  // Of the cost. A rough search resolves no less.
  static constexpr double relaxation_done = 0.15, patterns_done = 0.85;  // Shares of the progress.

  void propose(const Pattern& pattern) {
    if (seen_.insert(pattern).second) open_.emplace(usual_.cost_of(pattern), pattern);
  }

  // With one step switched, or a start or a stop moved past the other.
  void propose_neighbours(const Pattern& pattern) {
    for (std::size_t k = 0; k < pattern.size(); ++k) {
      Pattern next = pattern;
      next[k] = !pattern[k];
      propose(next);
      if (k + 1 == pattern.size() || pattern[k] == pattern[k + 1]) continue;
      next[k + 1] = pattern[k];
      propose(next);
    }
  }

  // On wherever wide margins need it, wherever the relaxation runs the diesel, and always.
  std::vector<Pattern> safe_patterns() const {
    std::vector<Pattern> patterns =
        CommitmentDp<T>(day_, {day_, relaxation_, spread_, static_cast<T>(2 * day_.forecast.steps())})
            .cheapest(1);
    Pattern& rounded = patterns.emplace_back();
    for (const T kw : relaxation_.schedule.diesel_kw) rounded.push_back(kw > 0);
    patterns.emplace_back(day_.forecast.steps(), true);
    return patterns;
  }

  bool can_beat_best(const Pattern& pattern) const {
    if (tried_.empty()) return true;
    // Costs cannot prune while the incumbent is infeasible and the relaxation is not.
    if (relaxation_.meets_request() && !tried_.front().meets_request()) return true;
    return narrow_.cost_of(pattern) - narrow_.resolution() / 2 < (1 - worthwhile_share) * tried_.front().cost;
  }

  void solve_pattern(const Pattern& pattern, double done) {
    if (std::ranges::any_of(tried_, [&](const Candidate<T>& each) { return each.spec.running == pattern; }))
      return;
    done = relaxation_done + done * (patterns_done - relaxation_done);
    Options<T> options = low_accuracy(part_of(options_, done, done));
    options.start = relaxation_.schedule;
    ProblemSpec<T> spec = relaxation_.spec;
    spec.running = pattern;
    Candidate<T> found = Planner<T>(day_, options, spec).run();
    iterations_ += found.iterations;
    const auto place = std::ranges::upper_bound(tried_, found.rank, {}, &Candidate<T>::rank);
    if (place == tried_.begin()) propose_neighbours(pattern);
    tried_.insert(place, std::move(found));
  }

  // A pattern that a rough search passed may fail a precise one.
  Candidate<T> finish() {
    std::optional<Candidate<T>> best;
    Options<T> options = part_of(options_, patterns_done, 1);
    for (std::size_t i = 0; i < std::min(most_finalists, tried_.size()); ++i) {
      if (best && (best->usable() || !tried_[i].meets_request())) break;
      options.start = tried_[i].schedule;
      Candidate<T> found = solve_or_closest(day_, options, tried_[i].spec);
      iterations_ += found.iterations;
      if (!best || found.usable() || found.rank < best->rank) best = std::move(found);
      options = part_of(options_, 1, 1);
    }
    best->iterations = iterations_ + relaxation_.iterations;
    if (relaxation_.meets_request()) best->relaxed_cost = relaxation_.cost;
    return *best;
  }

  const Day<T>& day_;
  const Options<T>& options_;
  Candidate<T> relaxation_;
  ErrorSpread<T> spread_;
  CommitmentDp<T> narrow_, usual_;
  std::size_t budget_ = 0;
  std::set<Pattern> seen_;
  std::multimap<T, Pattern> open_;   // By cost under the usual margins.
  std::vector<Candidate<T>> tried_;  // Best first.
  int iterations_ = 0;
};

}  // namespace headroom::dispatch::detail
