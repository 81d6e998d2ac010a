#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "headroom/design/detail/search.hpp"
#include "headroom/math/coordinate_search.hpp"

// The search for sizes and the settings of the tuned controller together. Differential evolution first finds
// the sizes with a few settings that hold for all rows of the timetable. From there the rows' own settings
// and the sizes are improved in turn (block coordinate descent).
namespace headroom::design::detail {

// A gain below this share of the cost is chance. It moves no setting, and does not pay for a controller.
inline constexpr double least_gain = 1e-4;

inline Score clearly_better_than(const Score& score) {
  return {score.violation, score.cost - least_gain * std::abs(score.cost)};
}

// Opens the settings of the tuned controller that matter to some design of `space`.
template <std::floating_point T>
void open_settings(Space& space, const ProjectSimulator<T>& simulator, const Options& options) {
  const Sizes most = space.corner(true).sizes;
  space.settings.emplace(
      simulator.site(), options.steps, options.seasons,
      MayHave{most.energy_kwh > 0, most.has_gensets(), simulator.project().backup.has_value()});
}

// The subspaces of `sizes` under the tuned controller; with `all` false, only those in which it has a choice.
template <std::floating_point T>
std::vector<Space> tuned_subspaces(const ProjectSimulator<T>& simulator, const Space& sizes,
                                   const Options& options, bool all) {
  std::vector<Space> subspaces = subspaces_of(sizes, Policy::load_following, {});
  for (Space& space : subspaces) open_settings(space, simulator, options);
  if (!all) std::erase_if(subspaces, [](const Space& space) { return space.settings->variables().empty(); });
  return subspaces;
}

// What it costs to lower the unserved share by 1, by the size that does so most cheaply: the Lagrange
// multiplier of its limit. Empty if no size does.
template <std::floating_point T>
std::optional<double> price_of_unserved(Objective<T>& objective, const Space& sizes, const Design& design) {
  constexpr double step = 0.03;
  std::vector<math::Point> points(1 + sizes.axes.size(), sizes.point_of(design));
  for (std::size_t a = 0; a < sizes.axes.size(); ++a) {
    const math::Variable& values = sizes.axes[a].values;
    double& size = points[a + 1][a];
    size = values.nearest(size + std::max(step * size, values.spacing(size)));
  }
  const std::vector<Score> scores = objective.over(sizes)(points, {});
  std::optional<double> price;
  for (const Score& larger : scores) {
    const double served = scores.front().shares.unserved - larger.shares.unserved;
    const double dearer = larger.cost - scores.front().cost;
    if (served > 0 && dearer > 0) price = std::min(price.value_or(dearer / served), dearer / served);
  }
  return price;
}

// `design` with each row's settings improved. A `price` on the unserved share takes the place of its limit.
template <std::floating_point T>
Design with_rows_tuned(Objective<T>& objective, const Space& space, const Design& design,
                       std::optional<double> price = {}) {
  const Space rows{.base = design, .settings = space.settings->by_row(*design.tuned)};
  const auto priced = [&](std::span<const math::Point> points, std::span<const Score> to_beat) {
    if (!price) return objective.over(rows)(points, to_beat);
    std::vector<Score> scores = objective.over(rows)(points, {});
    for (Score& score : scores) {
      Shares served = score.shares;
      served.unserved = 0;
      score = {objective.limits().violation(served), score.cost + *price * score.shares.unserved};
    }
    return scores;
  };
  const math::Point from = rows.point_of(design);
  return rows.design_at(math::coordinate_search<Score>(priced, rows.variables(),
                                                       {from, priced(std::span(&from, 1), {}).front()},
                                                       {.most_sweeps = 6, .threshold = clearly_better_than})
                            .best.point);
}

// Improves the rows' settings and the sizes in turn.
template <std::floating_point T>
Candidate tune_by_turns(Objective<T>& objective, const Space& space, Candidate best,
                        const Progress& progress) {
  constexpr int most_turns = 6;
  constexpr double settled_gain = 3 * least_gain;
  Design design = best.design;
  for (int turn = 0; turn < most_turns; ++turn) {
    report(progress, static_cast<double>(turn) / most_turns);
    const Score before = best.score;
    const Space sizes = space.with_settings_of(with_rows_tuned(objective, space, design));
    const Score tuned = objective.score(std::span(&sizes.base, 1)).front();
    design =
        sizes.design_at(math::pattern_search<Score>(objective.over(sizes), sizes.variables(),
                                                    {sizes.point_of(design), tuned}, pattern_for(objective))
                            .best.point);
    const auto verified = objective.verify(std::span(&design, 1), false);
    if (verified.scores.front() < before) best = {design, verified.scores.front()};
    const bool gained =
        best.score < Score{before.violation, before.cost - settled_gain * std::abs(before.cost)};
    if (!gained && !verified.changed) break;
  }
  return best;
}

// The same for a design that was tuned in the first plausible years, with its limits in all.
template <std::floating_point T>
SearchOutcome retune_in_all_years(ProjectSimulator<T>& simulator, Space space, const Design& design,
                                  const Options& options, const Progress& progress) {
  Objective<T> objective(simulator, Years::all);
  open_settings(space, simulator, options);
  const Candidate start{design, objective.verify(std::span(&design, 1), true).scores.front()};
  SearchOutcome found{tune_by_turns(objective, space, start, progress)};
  found.evaluations = objective.evaluations();
  return found;
}

// Frees the settings of each row, from the best design of a subspace. A design on its limit of unserved load
// can gain by no setting alone. So the first turns put the limit's price on that load in its place, and
// leave it to the sizes to restore the limit.
template <std::floating_point T>
SearchOutcome tune_rows(ProjectSimulator<T>& simulator, const Space& space, Candidate start, Options options,
                        const Progress& progress) {
  constexpr int most_priced_turns = 3;
  constexpr double priced_gain = 0.003;  // Of the cost; a priced turn that gains less is the last.
  const Limits limits(simulator.project());
  Objective<T> objective(simulator, Years::first);
  objective.verify(std::span(&start.design, 1), true);
  without_idle_settings(*start.design.tuned, [&](const operation::Tuned& simpler) {
    const Design design{.sizes = start.design.sizes, .tuned = simpler};
    const Score score = objective.verify(std::span(&design, 1), false).scores.front();
    if (score <= start.score) start = {design, score};
    return start.design == design;
  });
  SearchOutcome found{start};

  for (int turn = 0; turn < most_priced_turns; ++turn) {
    const Candidate before = found.best;
    const Space sizes = space.with_settings_of(before.design);
    // With settings by row a much smaller genset may do, which no small step would show.
    Design halved = before.design;
    if (turn == 0) halved.sizes.diesel_kw /= 2;
    halved = sizes.design_at(sizes.point_of(halved));
    std::vector<Design> starts{before.design};
    if (halved.sizes.has_gensets() && halved != before.design) starts.push_back(halved);
    for (const Design& one : starts) {
      const std::optional<double> price =
          limits.unserved.most > 0 ? price_of_unserved(objective, sizes, one) : std::nullopt;
      if (!price && one == before.design) continue;
      options.starts = {with_rows_tuned(objective, space, one, price)};
      if (options.starts.front() == one) continue;
      const SearchOutcome restored = search(
          simulator, {space.with_settings_of(options.starts.front())}, options,
          stage(progress, 0.5 * turn / most_priced_turns, 0.5 * turn / most_priced_turns), Effort::plain);
      found.evaluations += restored.evaluations;
      if (restored.best.score < found.best.score) found.best = restored.best;
    }
    if (found.best.score >=
        Score{before.score.violation, before.score.cost - priced_gain * std::abs(before.score.cost)})
      break;
  }
  // The shaver's settings and the sizes act together, so no step along one of them finds their best.
  if (found.best.design.tuned->shaving) {
    options.starts = {with_rows_tuned(objective, space, found.best.design)};
    Space shaving = space.with_settings_of(options.starts.front());
    shaving.settings = space.settings->beside_rows(*shaving.base.tuned);
    const SearchOutcome own = search(simulator, {shaving}, options, stage(progress, 0.5, 0.5), Effort::plain);
    found.evaluations += own.evaluations;
    if (own.best.score < clearly_better_than(found.best.score)) found.best = own.best;
  }
  found.best = tune_by_turns(objective, space, found.best, stage(progress, 0.5, 1));
  found.evaluations += objective.evaluations();
  return found;
}

template <std::floating_point T>
SearchOutcome search_tuned(ProjectSimulator<T>& simulator, const std::vector<Space>& subspaces,
                           const Options& options, const Progress& progress) {
  constexpr double within_reach = 0.04;  // Of the cost: about the most that settings by row have gained.
  constexpr std::size_t most_refined = 3;
  SearchOutcome found = search(simulator, subspaces, options, stage(progress, 0, 0.6));
  const Score leader = found.best.score;
  // Of those with as many gensets, which restarts repeat, the best stands for all.
  std::vector<int> counts;
  std::erase_if(found.subspaces, [&](const auto& subspace) {
    const Sizes& sizes = subspace.second.design.sizes;
    counts.push_back(sizes.genset_count());
    return std::ranges::count(counts, counts.back()) > 1;
  });
  const auto count = std::min(found.subspaces.size(), most_refined);
  for (std::size_t i = 0; i < count; ++i) {
    const auto& [space, start] = found.subspaces[i];
    if (start.score > Score{leader.violation, leader.cost + within_reach * std::abs(leader.cost)}) break;
    const auto share = [&](std::size_t done) {
      return 0.6 + 0.4 * static_cast<double>(done) / static_cast<double>(count);
    };
    const SearchOutcome own =
        tune_rows(simulator, space, start, options, stage(progress, share(i), share(i + 1)));
    found.evaluations += own.evaluations;
    if (i == 0 || own.best.score < found.best.score) found.best = own.best;
  }
  return found;
}

}  // namespace headroom::design::detail
