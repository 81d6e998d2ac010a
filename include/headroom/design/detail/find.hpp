#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "headroom/design/appraise.hpp"
#include "headroom/design/detail/learned_search.hpp"
#include "headroom/design/detail/tuning.hpp"

// The search under each controller, up to an appraised design.
namespace headroom::design::detail {

// Without a genset or a connection there is nothing for a policy to decide.
template <std::floating_point T>
bool has_choices(const operation::Site<T>& site, const Sizes& sizes) {
  return sizes.has_gensets() || site.plant.is_connected();
}

// What a search found, and under Policy::learned what it would have found by default.
struct Found {
  SearchOutcome outcome{};
  std::optional<Candidate> by_default{};
};

// The rules come first. Their answer starts the search under the tuned controller, and both start that under
// the learned policy.
template <std::floating_point T>
Found find_design(ProjectSimulator<T>& simulator, const Space& sizes, Options options,
                  const Progress& progress) {
  const bool has_backup = simulator.project().backup.has_value();
  const std::optional<Policy> policy = has_backup ? options.policy.value_or(Policy::tuned) : options.policy;
  const bool is_rule = policy == Policy::load_following || policy == Policy::cycle_charging;
  if (is_rule) return {search(simulator, subspaces_of(sizes, policy, options.setpoint), options, progress)};
  if (options.tuned && policy != Policy::learned) {
    Space as_set = sizes;
    as_set.base.tuned = options.tuned;
    return {search(simulator, subspaces_of(as_set, Policy::load_following, {}), options, progress)};
  }

  const double share = policy == Policy::learned ? 0.3 : 1;  // Of the progress.
  const std::vector<Space> tuned =
      tuned_subspaces(simulator.site(), sizes, options, has_backup, policy == Policy::tuned);
  const double rules_share = tuned.empty() ? share : share / 3;
  SearchOutcome found =
      search(simulator, subspaces_of(sizes, {}, options.setpoint), options, stage(progress, 0, rules_share),
             tuned.empty() ? Effort::confirmed : Effort::beside);
  std::vector<Design> answers{found.best.design};
  const auto take_over = [&](SearchOutcome other, bool is_better) {
    other.evaluations = found.evaluations += other.evaluations;
    if (is_better) found = std::move(other);
  };
  if (!tuned.empty()) {
    options.starts.push_back(found.best.design);
    if (has_backup || simulator.site().utility.charges_peaks())
      options.starts.push_back(
          {.sizes = sizes.corner(true).sizes, .tuned = tuned.back().settings->standby()});
    const SearchOutcome own = search_tuned(simulator, tuned, options, stage(progress, rules_share, share));
    take_over(own, policy == Policy::tuned || own.best.score < clearly_better_than(found.best.score));
    if (found.best.design.sizes != answers.front().sizes) answers.push_back(found.best.design);
  }
  if (policy != Policy::learned) return {found};
  const Candidate by_default = found.best;
  if (has_choices(simulator.site(), sizes.corner(true).sizes))
    take_over(search_learned(simulator, sizes, answers, stage(progress, share, 1)), true);
  found.best.design.learned = true;
  return {found, by_default};
}

// A search keeps its backup on a sample of outages. This moves the sizes and the reserve until it holds on
// all.
template <std::floating_point T>
void settle_backup(ProjectSimulator<T>& simulator, const Space& sizes, const Options& options,
                   SearchOutcome& found) {
  Objective<T> objective(simulator, search_periods);
  objective.follow_all_outages();
  Candidate& best = found.best;
  Space space = sizes.with_settings_of(best.design);
  if (best.design.tuned && !options.tuned && best.design.sizes.energy_kwh > 0)
    space.axes.push_back({Axis::Field::reserve_soc, 0, "controller.reserve_soc", {0, 1, 0.01}});
  for (bool changed = true; changed;) {
    best.score = objective.verify(std::span(&best.design, 1), false).scores.front();
    best.design = space.design_at(
        math::pattern_search<Score>(objective.over(space), space.variables(),
                                    {space.point_of(best.design), best.score},
                                    {.first_step = 0.064, .last_step = 0.002, .pair_ratios = {-1, 0.5, 2}})
            .best.point);
    const auto verified = objective.verify(std::span(&best.design, 1), false);
    best.score = verified.scores.front();
    changed = verified.changed && !best.score.meets_limits();
  }
  found.evaluations += objective.evaluations();
}

// A search's answer with its appraisal. `evaluations` are those of all passes.
struct Settled {
  Found found{};
  Appraisal appraisal{};
  std::size_t evaluations = 0;
  double done = 0;  // The share of the progress that has been reported.
};

// If the answer fails in a year of the project that the search did not watch, it searches again.
template <std::floating_point T>
Settled settle(ProjectSimulator<T>& simulator, const Space& sizes, Options options) {
  for (Settled own;;) {
    const double next = own.done + 0.9 * (1 - own.done);
    own.found = find_design(simulator, sizes, options, stage(options.progress, own.done, next));
    if (simulator.project().backup) settle_backup(simulator, sizes, options, own.found.outcome);
    report(options.progress, own.done = next);
    Design& best = own.found.outcome.best.design;
    if (best.setpoint)
      best.setpoint = std::max(*best.setpoint, static_cast<double>(simulator.site().plant.battery.soc_min));
    Appraised appraised = appraisal_of(simulator, best);
    own.appraisal = std::move(appraised.appraisal);
    own.evaluations += own.found.outcome.evaluations;
    if (own.appraisal.meets_limits || !own.found.outcome.best.score.meets_limits() || !appraised.harder ||
        !simulator.watch(*appraised.harder))
      return own;
    options.starts.push_back(best);
  }
}

}  // namespace headroom::design::detail
