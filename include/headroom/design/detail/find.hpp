#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "headroom/design/appraise.hpp"
#include "headroom/design/detail/learned_search.hpp"
#include "headroom/design/detail/refine.hpp"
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

// A search keeps its limits in the first plausible years. This moves the sizes until they hold in all: those
// of the answer, and then those of other subspaces that might overtake it. Designs with as many gensets
// suffer in the same years, and so keep their order better than others.
//
// Returns false if no sizes make up for the years that the search did not see.
template <std::floating_point T>
bool hold_in_all_years(ProjectSimulator<T>& simulator, const Space& sizes, const Options& options,
                       SearchOutcome& found, const Progress& progress) {
  constexpr int most_rivals = 2;
  constexpr double unlike_reach = 0.03;  // Of the cost.
  if (!simulator.years().is_rough()) return true;
  const auto held = [&](const Design& design) {
    const SearchOutcome own = refine(simulator, sizes, design, options.seed, progress);
    found.evaluations += own.evaluations;
    found.converged = found.converged && own.converged;
    return own.best;
  };
  const Candidate first = found.best;
  found.best = held(first.design);
  // Between two whole units, the settings can make up for less money.
  const auto is_in_units = [](const Axis& axis) {
    return axis.values.unit > 0 && axis.field != Axis::Field::diesel_count;
  };
  if (first.design.tuned && !options.tuned && std::ranges::any_of(sizes.axes, is_in_units)) {
    const SearchOutcome own = retune_in_all_years(simulator, sizes, first.design, options, progress);
    if (own.best.score < found.best.score) found.best = own.best;
    found.evaluations += own.evaluations;
  }
  if (first.score.meets_limits() && !found.best.score.meets_limits()) return false;
  const double moved = std::abs(found.best.score.cost - first.score.cost);
  std::vector<Design> tried{first.design};
  for (const auto& [space, rival] : found.subspaces) {
    const bool is_alike = rival.design.sizes.genset_count() == first.design.sizes.genset_count();
    const double reach = is_alike ? moved / 2 : moved + unlike_reach * std::abs(first.score.cost);
    if (rival.score > Score{first.score.violation, first.score.cost + reach} ||
        std::ssize(tried) > most_rivals || std::ranges::count(tried, rival.design) > 0)
      continue;
    tried.push_back(rival.design);
    if (const Candidate other = held(rival.design); other.score < found.best.score) found.best = other;
  }
  return true;
}

// A search keeps its backup on a sample of outages. This moves the sizes and the reserve until it holds on
// all.
template <std::floating_point T>
void hold_in_all_outages(ProjectSimulator<T>& simulator, const Space& sizes, const Options& options,
                         SearchOutcome& found) {
  Objective<T> objective(simulator, Years::all);
  objective.follow_all_outages();
  const Design& design = found.best.design;
  Space space = sizes.with_settings_of(design);
  if (design.tuned && !options.tuned && design.sizes.energy_kwh > 0)
    space.axes.push_back({Axis::Field::reserve_soc, 0, "controller.reserve_soc", {0, 1, 0.01}});
  found.best =
      polish(objective, space, design, {.first_step = 0.064, .last_step = 0.002, .pair_ratios = {-1, 0.5, 2}})
          .best;
  found.evaluations += objective.evaluations();
}

struct ByControllers {
  SearchOutcome outcome{};
  std::optional<Design> by_rules{};  // The best under a rule, if the controller was left open.
};

// The rules come first, and their answer starts the search under the tuned controller. The subspaces are
// those of the rules, unless the tuned controller is asked for.
template <std::floating_point T>
ByControllers search_controllers(ProjectSimulator<T>& simulator, const Space& sizes, Options options,
                                 const Progress& progress) {
  const bool has_backup = simulator.project().backup.has_value();
  const std::optional<Policy> policy = has_backup ? options.policy.value_or(Policy::tuned) : options.policy;
  if (policy == Policy::load_following || policy == Policy::cycle_charging)
    return {search(simulator, subspaces_of(sizes, policy, options.setpoint), options, progress)};
  if (options.tuned && policy != Policy::learned) {
    Space as_set = sizes;
    as_set.base.tuned = options.tuned;
    return {search(simulator, subspaces_of(as_set, Policy::load_following, {}), options, progress)};
  }

  const std::vector<Space> tuned = tuned_subspaces(simulator, sizes, options, policy == Policy::tuned);
  const double rules_share = tuned.empty() ? 1 : 1.0 / 3;  // Of the progress.
  SearchOutcome found =
      search(simulator, subspaces_of(sizes, {}, options.setpoint), options, stage(progress, 0, rules_share),
             tuned.empty() ? Effort::confirmed : Effort::beside);
  const Design by_rules = found.best.design;
  if (tuned.empty()) return {found, by_rules};
  options.starts.push_back(by_rules);
  if (has_backup || simulator.site().utility.charges_peaks())
    options.starts.push_back({.sizes = sizes.corner(true).sizes, .tuned = tuned.back().settings->standby()});
  SearchOutcome own = search_tuned(simulator, tuned, options, stage(progress, rules_share, 1));
  own.evaluations = found.evaluations += own.evaluations;
  if (policy == Policy::tuned) return {own, by_rules};
  if (own.best.score >= clearly_better_than(found.best.score)) return {found, by_rules};
  own.subspaces = std::move(found.subspaces);
  return {own, by_rules};
}

// The answers of the rules and of the tuned controller both start the search under the learned policy.
template <std::floating_point T>
Found find_design(ProjectSimulator<T>& simulator, const Space& sizes, Options options,
                  const Progress& progress) {
  const double share = options.policy == Policy::learned ? 0.3 : 1;  // Of the progress.
  if (sizes.axes.empty()) simulator.years().search_all();
  ByControllers searched = search_controllers(simulator, sizes, options, stage(progress, 0, share));
  SearchOutcome& found = searched.outcome;
  if (!hold_in_all_years(simulator, sizes, options, found, stage(progress, share, share))) {
    simulator.years().search_all();
    const std::size_t spent = found.evaluations;
    if (searched.by_rules) options.starts.push_back(*searched.by_rules);
    searched = search_controllers(simulator, sizes, options, stage(progress, share, share));
    found.evaluations += spent;
  }
  if (simulator.project().backup) hold_in_all_outages(simulator, sizes, options, found);
  if (options.policy != Policy::learned) return {found};
  const Candidate by_default = found.best;
  std::vector<Design> answers{searched.by_rules.value_or(by_default.design)};
  if (by_default.design.sizes != answers.front().sizes) answers.push_back(by_default.design);
  if (has_choices(simulator.site(), sizes.corner(true).sizes)) {
    const std::size_t spent = found.evaluations;
    found = search_learned(simulator, sizes, answers, stage(progress, share, 1));
    found.evaluations += spent;
  }
  found.best.design.learned = true;
  return {found, by_default};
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
