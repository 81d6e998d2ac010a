#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/core/compiled.hpp"
#include "headroom/math/coordinate_search.hpp"
#include "headroom/math/differential_evolution.hpp"
#include "headroom/operation/batch.hpp"
#include "headroom/operation/setting_space.hpp"
#include "headroom/operation/tuned.hpp"

namespace headroom::operation {

/// How settings are tuned.
struct TuneOptions {
  Steps steps{};  ///< The part of the record to tune on; all of it by default.
  /// How many seasons have settings of their own: 1, 2 or 4. A record of under 300 days has one.
  int seasons = 4;
  /// Whether to serve all the load that can be served, even where Plant::lost_load_per_kwh is cheaper.
  bool serve_all = false;
  std::uint64_t seed = default_seed;  ///< Of the search.
  int threads = 0;                    ///< 0 for one a core. The result is the same on any number.
  Progress progress{};                ///< May cancel the call.
};

/// The cheapest settings that a search finds for a site on its record. They have been fitted to that record,
/// so another year costs a little more than it shows. It takes some thousands of runs in vector lanes. Throws
/// InvalidArgument if an argument is out of range, and Cancelled.
template <std::floating_point T>
Tuned tune(const Site<T>& site, const TuneOptions& options = {}) {
  constexpr std::string_view function = "operation::tune";
  constexpr int setpoints = 20;
  constexpr double least_gain = 1e-4;  // Of the cost. Less is chance, and would only clutter the table.
  detail::check_run(function, site, {.steps = options.steps});
  detail::check_seasons(function, options.seasons);
  const Sizes sizes = sizes_of(site);
  detail::SettingSpace space(site, options.steps, options.seasons,
                             {sizes.energy_kwh > 0, sizes.has_gensets()});
  if (space.variables().empty()) return space.like_rule({});

  using Score = std::pair<double, double>;  // What goes unserved, if all must be served, and the cost.
  const BatchSite<T> batch(site, options.steps);
  // A record that holds some seasons twice is weighed as a year. Any other is taken as `operate` runs it.
  const bool as_year =
      evidence::season_weights(site.load_kw, options.steps.first, options.steps.end).size() > 1;
  const auto objective = [&](std::span<const math::Point> points, std::span<const Score> = {}) {
    std::vector<Variant> variants;
    for (const math::Point& point : points) variants.push_back({.sizes = sizes, .tuned = space.at(point)});
    std::vector<Score> scores;
    for (const BatchRun<T>& run : batch.operate(variants, {.threads = options.threads, .as_year = as_year}))
      scores.emplace_back(options.serve_all ? static_cast<float>(run.totals.unserved_kwh) : 0,
                          run.totals.cost);
    return scores;
  };
  // The two rules are tried first, so that the result stays as simple if nothing is cheaper.
  std::vector<math::Scored<Score>> starts{{space.point_of(space.like_rule({}))}};
  for (int i = 0; i <= setpoints; ++i)
    starts.push_back({space.point_of(space.like_rule(static_cast<double>(i) / setpoints))});
  if (site.plant.is_connected()) starts.push_back({space.point_of(space.standby())});
  const math::EvolutionOptions shared{.members = default_lanes,
                                      .exploring_generations = 6,
                                      .idle_generations = 6,
                                      .most_generations = 40,
                                      .seed = options.seed,
                                      .progress = stage(options.progress, 0, 0.3)};
  starts.push_back(math::differential_evolution<Score>(objective, space.variables(), shared).best);
  math::rank_population(starts, objective, space.variables());

  const Tuned best = space.at(starts.front().point);
  space = space.by_row(best);
  const auto score_of = [&](const Tuned& settings) {
    return objective(std::vector<math::Point>(1, space.point_of(settings))).front();
  };
  const Tuned start = detail::without_idle_settings(
      best, [&](const Tuned& simpler) { return score_of(simpler) <= starts.front().score; });
  space = space.by_row(start);
  const auto threshold = [&](const Score& now) {
    return Score(now.first, now.second - least_gain * std::abs(now.second));
  };
  const auto found =
      math::coordinate_search<Score>(objective, space.variables(), {space.point_of(start), score_of(start)},
                                     {.threshold = threshold, .progress = stage(options.progress, 0.3, 1)});
  detail::report(options.progress, 1);
  return space.at(found.best.point);
}
HEADROOM_COMPILED_CALL(Tuned tune(const Site<>&, const TuneOptions&));

}  // namespace headroom::operation
