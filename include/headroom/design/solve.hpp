#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "headroom/design/appraise.hpp"
#include "headroom/design/detail/messages.hpp"
#include "headroom/design/detail/search.hpp"

namespace headroom::design {

namespace detail {

// Without a genset or a connection there is nothing for a policy to decide.
template <std::floating_point T>
bool has_choices(const operation::Site<T>& site, const Sizes& sizes) {
  return sizes.has_gensets() || site.plant.is_connected();
}

// A run under the learned policy takes as long as thousands under a rule, so it only looks around their
// answer.
template <std::floating_point T>
void refine_learned(ProjectSimulator<T>& simulator, const Space& sizes, SearchOutcome& found,
                    const Progress& progress) {
  Space space = sizes;
  space.base.setpoint = found.best.design.setpoint;
  space.base.learned = found.best.design.learned = true;
  if (space.axes.empty() || !has_choices(simulator.site(), space.corner(true).sizes)) return;

  Objective<T> objective(simulator, learned_periods);
  const auto verify = [&](const Design& design) { return objective.verify(std::span(&design, 1), false); };
  found.best.score = verify(found.best.design).scores.front();
  math::PatternOptions pattern{
      .first_step = 0.16, .last_step = 0.02, .pair_ratios = {1}, .most_moves = 60, .progress = progress};
  for (Candidate trial = found.best;;) {
    const auto polled = math::pattern_search<Score>(objective.over(space), space.variables(),
                                                    {space.point_of(trial.design), trial.score}, pattern);
    trial.design = space.design_at(polled.best.point);
    const auto verified = verify(trial.design);
    trial.score = verified.scores.front();
    if (trial.score < found.best.score) found.best = trial;
    if (!verified.changed) {
      found.converged = found.converged && polled.status == Status::converged;
      break;
    }
    pattern.first_step = std::max(pattern.first_step / 4, pattern.last_step);
    pattern.progress = {};
  }
  found.evaluations += objective.evaluations();
}

template <std::floating_point T>
SearchOutcome find_design(ProjectSimulator<T>& simulator, const Space& sizes, const Options& options,
                          const Progress& progress) {
  const bool learned = options.policy == Policy::learned;
  const double searched = learned ? 0.2 : 1;  // Of the progress.
  SearchOutcome found = search(simulator, subspaces_of(sizes, options.policy, options.setpoint), options,
                               stage(progress, 0, searched));
  if (learned) refine_learned(simulator, sizes, found, stage(progress, searched, 1));
  return found;
}

template <std::floating_point T>
LearnedSaving learned_saving(const ProjectSimulator<T>& simulator, Design design, double under_rule) {
  const std::vector<Period> periods = periods_of(simulator.project(), learned_periods);
  const auto simulate = [&] { return simulator.run_coarsely(std::span(&design, 1), periods); };
  const auto cost = [&](const ProjectRun& run) {
    return simulator.accounts(design, run.periods, run).net_present_cost();
  };
  // The rule is run again in the same few periods, so that their error cancels.
  const double alike = cost(simulate().front());
  design.learned = true;
  std::vector<ProjectRun> coarse = simulate();
  simulator.try_every_year(std::span(&design, 1), coarse);
  const ProjectRun& learned = coarse.front();
  const double saving = alike - cost(learned);
  return {under_rule - saving, saving, mean_year(learned.periods), service_of(learned.hardest)};
}

}  // namespace detail

/// Finds the design with the least net present cost that keeps the project's limits. With no open size it
/// costs the site as it stands.
///
/// The cost is neither smooth nor convex, so the search is by differential evolution, once for each rule and
/// number of gensets; up to some thousands of designs in whole units are all tried. `converged` means that it
/// found nothing cheaper, and is no proof. Sizes without a unit come to four digits. Under Policy::learned,
/// the sizes of the better rule are refined in steps down to 2%.
///
/// Throws InvalidArgument, naming the key, if an argument is out of range, a range is upside down or an open
/// size has no price. Throws Cancelled if `options.progress` asks.
template <std::floating_point T>
Result solve(const operation::Site<T>& site, const Project& project, const Options& options = {}) {
  detail::check_study("design::solve", site, project, options);
  detail::ProjectSimulator<T> simulator(site, project, options);
  const detail::Space sizes = detail::sizes_open_in(site, project);
  Result result;
  detail::SearchOutcome found;
  // If the answer fails in a year of the project that the search did not watch, it searches again.
  Options pass = options;
  for (double done = 0;;) {
    const double next = done + 0.9 * (1 - done);
    found =
        detail::find_design(simulator, sizes, pass, stage(options.progress, std::exchange(done, next), next));
    detail::report(options.progress, done);
    const auto [appraisal, harder] = detail::appraisal_of(simulator, found.best.design);
    static_cast<Appraisal&>(result) = appraisal;
    result.evaluations += found.evaluations;
    if (result.meets_limits || !found.best.score.meets_limits() || !harder || !simulator.watch(*harder))
      break;
    pass.starts.push_back(result.design);
  }

  const Design& design = result.design;
  result.bounds = detail::bounds_reached(sizes, design);
  if (!result.meets_limits) {
    result.status = Status::infeasible;
    result.message = detail::why_infeasible(project, result);
  } else if (found.converged) {
    result.status = Status::converged;
  } else {
    result.message = concat("The search was still finding cheaper designs after ", result.evaluations,
                            "; this one meets the limits. Narrow the ranges or leave fewer sizes open.");
  }
  if (!options.policy && options.try_learned && detail::has_choices(site, design.sizes)) {
    result.learned = detail::learned_saving(simulator, design, result.costs.net_present_cost);
  }
  result.warnings = detail::warnings_on(site, project, options, result);
  detail::report(options.progress, 1);
  return result;
}
HEADROOM_COMPILED_CALL(Result solve(const operation::Site<>&, const Project&, const Options&));

/// The cheapest design at each of several limits on the unserved share, in their order: what reliability
/// costs. Each search starts from the answer to the next tighter limit. Result::learned is left out. Throws
/// as solve does, before any search.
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
  options.try_learned = false;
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
