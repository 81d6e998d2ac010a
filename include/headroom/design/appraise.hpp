#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "headroom/core/compiled.hpp"
#include "headroom/design/detail/other_years.hpp"
#include "headroom/design/detail/space.hpp"
#include "headroom/design/result.hpp"

namespace headroom::design {

/// The two things about a design by which a search judges it.
struct Verdict {
  double net_present_cost = 0;  ///< As Costs::net_present_cost.
  bool meets_limits = false;    ///< As Appraisal::meets_limits.
};

/// The CO2 of the fuel and the imports in `totals`, in tonnes. Making the equipment does not count. Nothing
/// is checked.
inline double co2_tonnes(const Project& project, const operation::Totals<>& totals) {
  double kg = project.utility.co2_per_kwh * totals.import_kwh;
  for (std::size_t k = 0; k <= project.gensets.size() && k < totals.by_kind.size(); ++k)
    kg += project.kind(k).co2_per_litre * (project.gensets.empty() ? totals.fuel : totals.by_kind[k].fuel);
  return kg / 1000;
}

namespace detail {

inline void check_design(std::string_view function, const Design& design, const Project& project) {
  check_sizes(function, design.sizes, project.sources.size(), project.gensets.size());
  if (design.setpoint) check_between(function, "setpoint", *design.setpoint, 0, 1);
  if (design.tuned) check_tuned(function, *design.tuned);
}

inline void check_not_learned(std::string_view function, const Project& project, bool learned) {
  if (learned && project.backup)
    reject(function, "the policy", "learned",
           "tuned or a rule with probability.outage, since it keeps no reserve for backup");
}

template <std::floating_point T>
void check_study(std::string_view function, const operation::Site<T>& site, const Project& project,
                 const Options& options) {
  check_project(function, site, project);
  check_steps(function, options.steps, site.steps());
  check_between(function, "threads", options.threads, 0, max_threads);
  if (options.setpoint) check_between(function, "setpoint", *options.setpoint, 0, 1);
  if (options.tuned) check_tuned(function, *options.tuned, site.utility);
  check_not_learned(function, project, options.policy == Policy::learned);
  check_seasons(function, options.seasons);
  if (options.years)
    check_between(function, "years", *options.years, min_years, evidence::max_plausible_years);
  for (const Design& start : options.starts) check_design(function, start, project);
}

// An appraisal, with PlausibleRuns::harder.
struct Appraised {
  Appraisal appraisal{};
  std::optional<Period> harder{};
};

template <std::floating_point T>
Appraised appraisal_from(ProjectSimulator<T>& simulator, const Design& design, const ProjectRun& run,
                         const PlausibleRuns& plausible, double initial_soc) {
  const Project& project = simulator.project();
  Appraisal appraisal{.design = design,
                      .costs = simulator.accounts(design, run.periods, run).costs(),
                      .year = mean_year(run.periods),
                      .hardest = service_of(run.hardest),
                      .hardest_year = project.is_steady() ? 1 : run.hardest_year,
                      .other_years = other_years(simulator, design, run, plausible),
                      .initial_soc = initial_soc};
  appraisal.service = service_of(shares_of(appraisal.year));
  appraisal.co2_tonnes_per_year = co2_tonnes(project, appraisal.year);
  if (run.battery && design.sizes.energy_kwh > 0) {
    appraisal.fade = run.battery->fade;
    appraisal.least_capacity = simulator.least_capacity(run);
  }
  if (project.backup) appraisal.outage_probability = 1 - run.hardest.outages_lost;
  appraisal.hours_without_reserve = run.hardest.without_reserve * operation::hours_per_year;
  appraisal.meets_limits = Limits(project).violation(run.hardest, plausible.hardest) == 0;
  return {appraisal, plausible.harder};
}

template <std::floating_point T>
Appraised appraisal_of(ProjectSimulator<T>& simulator, const Design& design) {
  const ProjectRun run = simulator.on_record(std::span(&design, 1)).front();
  return appraisal_from(simulator, design, run, run_plausible_years(simulator, design, run),
                        simulator.initial_soc(design));
}

}  // namespace detail

/// What one design costs over the project and how it performs, on the record and in plausible years.
///
/// The design's sizes take the place of the site's, and need not lie in the project's ranges. With growth,
/// loss or ageing each year of the project is simulated, or four of them under the learned policy. Of
/// `options`, only the steps, the years, the seed and the threads are used. Throws InvalidArgument if an
/// argument is out of range.
template <std::floating_point T>
Appraisal appraise(const operation::Site<T>& site, const Project& project, const Design& design,
                   const Options& options = {}) {
  detail::check_study("design::appraise", site, project, options);
  detail::check_design("design::appraise", design, project);
  detail::check_not_learned("design::appraise", project, design.learned);
  detail::ProjectSimulator<T> simulator(site, project, options);
  return detail::appraisal_of(simulator, design).appraisal;
}
HEADROOM_COMPILED_CALL(Appraisal appraise(const operation::Site<>&, const Project&, const Design&,
                                          const Options&));

/// The verdict on each of many designs, far sooner than by appraise, for a map or a search of your own. In
/// plausible years it tries only the project's extremes of load, loss and fade, so appraise may rarely be
/// stricter. Throws InvalidArgument if an argument is out of range or only some of the designs are learned,
/// and Cancelled.
template <std::floating_point T>
std::vector<Verdict> survey(const operation::Site<T>& site, const Project& project,
                            std::span<const Design> designs, const Options& options = {}) {
  constexpr std::string_view function = "design::survey";
  constexpr std::size_t at_once = 2 * default_lanes;
  detail::check_study(function, site, project, options);
  for (const Design& design : designs) {
    detail::check_design(function, design, project);
    detail::check_not_learned(function, project, design.learned);
    if (design.learned != designs.front().learned)
      detail::reject(function, "learned", "mixed", "the same in all designs");
  }
  detail::ProjectSimulator<T> simulator(site, project, options);
  const detail::Limits limits(project);
  std::vector<Verdict> verdicts;
  for (std::size_t first = 0; first < designs.size(); first += at_once) {
    detail::report(options.progress, static_cast<double>(first) / static_cast<double>(designs.size()));
    const std::span<const Design> some = designs.subspan(first, std::min(at_once, designs.size() - first));
    const auto runs = simulator.on_record(some);
    std::vector<detail::Shares> shares;
    if (limits.any_probability())
      shares = simulator.in_years(some, runs, simulator.extremes(),
                                  simulator.years().judged(some.front().learned));
    const std::size_t years = shares.size() / some.size();
    for (std::size_t d = 0; d < some.size(); ++d) {
      const std::span<detail::Shares> own = std::span(shares).subspan(d * years, years);
      detail::centre(own, runs[d].hardest);
      verdicts.push_back({simulator.accounts(some[d], runs[d].periods, runs[d]).net_present_cost(),
                          limits.violation(runs[d].hardest, own) == 0});
    }
  }
  detail::report(options.progress, 1);
  return verdicts;
}
HEADROOM_COMPILED_CALL(std::vector<Verdict> survey(const operation::Site<>&, const Project&,
                                                   std::span<const Design>, const Options&));

}  // namespace headroom::design
