#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "headroom/dispatch/detail/closest.hpp"
#include "headroom/dispatch/detail/ladder.hpp"

namespace headroom::dispatch::detail {

// A fixed plan for a diesel that switches.
//
// 1. The plan for the relaxed diesel gives the cooling, and a cost that no pattern beats.
// 2. Ladders with narrow, usual and wide margins for the errors propose patterns, and so does rounding.
// 3. The most promising are solved roughly under the joint constraints, and each that is the best so far
//    proposes its neighbours. The ladder with narrow margins rules out those that cannot be cheaper.
// 4. The best is solved in full.
template <std::floating_point T>
class Commitment {
 public:
  Commitment(const Day<T>& day, const Options<T>& options, bool hedge)
      : day_(day),
        options_(options),
        guide_(search(relaxed(day), part_of(options, 0, guide_done), Brief<T>{.hedge = hedge})),
        spread_(day, guide_.hedged),
        narrow_(day, {day, guide_, spread_, 1}),
        usual_(day, {day, guide_, spread_, usual_limits}) {
    const std::size_t steps = day.forecast.steps();
    budget_ =
        options.patterns > 0 ? options.patterns : std::clamp(work / square(steps), least_budget, most_budget);
  }

  Attempt<T> run() {
    for (const Pattern& pattern : usual_.cheapest(budget_)) propose(pattern);
    if (guide_.hedged) {
      for (const Pattern& pattern : narrow_.cheapest(budget_)) propose(pattern);
    }
    for (std::size_t solved = 0; solved < budget_ && !open_.empty();) {
      const Pattern pattern = open_.extract(open_.begin()).mapped();
      if (can_beat_best(pattern))
        attempt(pattern, static_cast<double>(solved++) / static_cast<double>(budget_));
    }
    // The ladders know nothing of heat and little of the ramp, so they can mislead.
    for (const Pattern& pattern : safe_patterns()) {
      if (tried_.empty() || (guide_.meets_request() && !tried_.front().meets_request()) ||
          can_beat_best(pattern))
        attempt(pattern, 1);
    }
    return finish();
  }

 private:
  // An event's limits are so alike that about this many of them count.
  static constexpr T usual_limits = 3;
  // A search takes time as the square of the steps, so the number of them falls as that.
  static constexpr std::size_t work = 16 * 24 * 24, least_budget = 4, most_budget = 64;
  static constexpr std::size_t most_finalists = 3;
  static constexpr T worthwhile_share = T(0.002);  // Of the cost. A rough search resolves no less.
  static constexpr double guide_done = 0.15, patterns_done = 0.85;  // Shares of the progress.

  void propose(const Pattern& pattern) {
    if (seen_.insert(pattern).second) open_.emplace(usual_.price(pattern), pattern);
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

  // On wherever the guide runs the diesel, wherever wide margins do, and always.
  std::vector<Pattern> safe_patterns() const {
    std::vector<Pattern> patterns =
        Ladder<T>(day_, {day_, guide_, spread_, static_cast<T>(2 * day_.forecast.steps())}).cheapest(1);
    Pattern& rounded = patterns.emplace_back();
    for (const T kw : guide_.schedule.diesel_kw) rounded.push_back(kw > 0);
    patterns.emplace_back(day_.forecast.steps(), true);
    return patterns;
  }

  bool can_beat_best(const Pattern& pattern) const {
    if (tried_.empty()) return true;
    // The narrow margins of a closest plan ask no more than the guide has.
    if (guide_.meets_request() && !tried_.front().meets_request()) return true;
    return narrow_.price(pattern) - narrow_.resolution() / 2 < (1 - worthwhile_share) * tried_.front().cost;
  }

  void attempt(const Pattern& pattern, double done) {
    if (std::ranges::any_of(tried_, [&](const Attempt<T>& each) { return each.brief.running == pattern; }))
      return;
    done = guide_done + done * (patterns_done - guide_done);
    Options<T> options = roughly(part_of(options_, done, done));
    options.start = guide_.schedule;
    Brief<T> brief = guide_.brief;
    brief.running = pattern;
    Attempt<T> found = Planner<T>(day_, options, brief).run();
    iterations_ += found.iterations;
    const auto place = std::ranges::upper_bound(tried_, found.rank, {}, &Attempt<T>::rank);
    if (place == tried_.begin()) propose_neighbours(pattern);
    tried_.insert(place, std::move(found));
  }

  // A pattern that a rough search passed may fail a precise one.
  Attempt<T> finish() {
    std::optional<Attempt<T>> best;
    Options<T> options = part_of(options_, patterns_done, 1);
    for (std::size_t i = 0; i < std::min(most_finalists, tried_.size()); ++i) {
      if (best && (best->usable() || !tried_[i].meets_request())) break;
      options.start = tried_[i].schedule;
      Attempt<T> found = search(day_, options, tried_[i].brief);
      iterations_ += found.iterations;
      if (!best || found.usable() || found.rank < best->rank) best = std::move(found);
      options = part_of(options_, 1, 1);
    }
    best->iterations = iterations_ + guide_.iterations;
    if (guide_.meets_request()) best->relaxed_cost = guide_.cost;
    return *best;
  }

  const Day<T>& day_;
  const Options<T>& options_;
  Attempt<T> guide_;
  Spread<T> spread_;
  Ladder<T> narrow_, usual_;
  std::size_t budget_ = 0;
  std::set<Pattern> seen_;
  std::multimap<T, Pattern> open_;  // By the usual ladder's price.
  std::vector<Attempt<T>> tried_;   // Best first.
  int iterations_ = 0;
};

}  // namespace headroom::dispatch::detail
