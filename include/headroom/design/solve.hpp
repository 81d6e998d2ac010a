#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "headroom/design/appraise.hpp"
#include "headroom/design/detail/caveats.hpp"
#include "headroom/design/detail/learned_search.hpp"
#include "headroom/design/detail/messages.hpp"
#include "headroom/design/detail/tuning.hpp"

namespace headroom::design {

namespace detail {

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
  const std::optional<Policy> policy = options.policy;
  const bool is_rule = policy == Policy::load_following || policy == Policy::cycle_charging;
  if (is_rule) return {search(simulator, subspaces_of(sizes, policy, options.setpoint), options, progress)};
  if (options.tuned && policy != Policy::learned) {
    Space as_set = sizes;
    as_set.base.tuned = options.tuned;
    return {search(simulator, subspaces_of(as_set, Policy::load_following, {}), options, progress)};
  }

  const double share = policy == Policy::learned ? 0.3 : 1;  // Of the progress.
  const std::vector<Space> tuned = tuned_subspaces(simulator.site(), sizes, options, policy == Policy::tuned);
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

}  // namespace detail

/// Finds the design with the least net present cost that keeps the project's limits. With no open size it
/// costs the site as it stands.
///
/// The cost is neither smooth nor convex, so the search is by differential evolution, once for each
/// controller and number of gensets; under a rule, up to some thousands of designs in whole units are all
/// tried. `converged` means that it found nothing cheaper, and is no proof. Sizes without a unit come to four
/// digits. Under Policy::learned, the sizes of the default answer are refined in steps down to 2%.
///
/// Throws InvalidArgument, naming the key, if an argument is out of range, a range is upside down or an open
/// size has no price. Throws Cancelled if `options.progress` asks.
template <std::floating_point T>
Result solve(const operation::Site<T>& site, const Project& project, const Options& options = {}) {
  detail::check_study("design::solve", site, project, options);
  detail::ProjectSimulator<T> simulator(site, project, options);
  const detail::Space sizes = detail::sizes_open_in(site, project);
  Result result;
  detail::Found found;
  // If the answer fails in a year of the project that the search did not watch, it searches again.
  Options pass = options;
  for (double done = 0;;) {
    const double next = done + 0.9 * (1 - done);
    found =
        detail::find_design(simulator, sizes, pass, stage(options.progress, std::exchange(done, next), next));
    detail::report(options.progress, done);
    Design& best = found.outcome.best.design;
    if (best.setpoint)
      best.setpoint = std::max(*best.setpoint, static_cast<double>(site.plant.battery.soc_min));
    const auto [appraisal, harder] = detail::appraisal_of(simulator, best);
    static_cast<Appraisal&>(result) = appraisal;
    result.evaluations += found.outcome.evaluations;
    if (result.meets_limits || !found.outcome.best.score.meets_limits() || !harder ||
        !simulator.watch(*harder))
      break;
    pass.starts.push_back(result.design);
  }

  const Design& design = result.design;
  result.bounds = detail::bounds_reached(sizes, design);
  if (!result.meets_limits) {
    result.status = Status::infeasible;
    result.message = detail::why_infeasible(project, result);
  } else if (found.outcome.converged) {
    result.status = Status::converged;
  } else {
    result.message = concat("The search had not settled after ", result.evaluations,
                            " designs. This one meets the limits, but there may be a cheaper one. Narrow the "
                            "ranges or leave fewer sizes open.");
  }
  if (!options.policy && options.try_learned && detail::has_choices(site, design.sizes)) {
    result.learned = detail::learned_saving(simulator, design, result.costs.net_present_cost);
  }
  result.warnings = detail::warnings_on(site, project, options, result);
  if (found.by_default && found.by_default->score.meets_limits()) {
    const Design& other = found.by_default->design;
    const detail::ProjectRun run = simulator.on_record(std::span(&other, 1)).front();
    detail::warn_if_dearer(other, simulator.accounts(other, run.periods, run).net_present_cost(), result);
  }
  detail::review_first_night(site, project, sizes, options, result);
  if (options.try_longer_record && result.meets_limits)
    result.longer_record = detail::longer_record(simulator, sizes, design, options.steps);
  detail::report(options.progress, 1);
  return result;
}
HEADROOM_COMPILED_CALL(Result solve(const operation::Site<>&, const Project&, const Options&));

/// The cheapest design at each of several limits on the unserved share, in their order: what reliability
/// costs. Each search starts from the answer to the next tighter limit. Result::learned and
/// Result::longer_record are left out. Throws as solve does, before any search.
template <std::floating_point T>
std::vector<Result> cost_curve(const operation::Site<T>& site, Project project,
                               const std::vector<double>& unserved_shares, Options options = {}) {
  detail::check_between("design::cost_curve", "unserved_shares", unserved_shares, 0, 1);
  std::vector<std::size_t> order(unserved_shares.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return unserved_shares[a] < unserved_shares[b]; });
  const Progress whole = options.progress;
  const auto count = static_cast<double>(order.size());
  options.try_learned = options.try_longer_record = false;
  std::vector<Result> results(order.size());
  for (std::size_t i = 0; i < order.size(); ++i) {
    project.limits.unserved_share = unserved_shares[order[i]];
    options.progress = stage(whole, static_cast<double>(i) / count, static_cast<double>(i + 1) / count);
    results[order[i]] = solve(site, project, options);
    options.starts.resize(options.starts.size() + (i == 0 ? 1 : 0));
    options.starts.back() = results[order[i]].design;
  }
  return results;
}

}  // namespace headroom::design
