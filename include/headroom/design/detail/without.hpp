#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <string>
#include <utility>

#include "headroom/design/detail/difference.hpp"
#include "headroom/design/detail/find.hpp"

// Doing without: the cheapest design that has no new source or battery.
namespace headroom::design::detail {

inline Sizes without_new(const Project& project, Sizes sizes) {
  for (std::size_t s = 0; s < project.sources.size(); ++s) {
    if (!project.sources[s].existing) sizes.source_kw[s] = 0;
  }
  if (!project.battery.existing) sizes.energy_kwh = sizes.power_kw = 0;
  return sizes;
}

// With no limit on unserved load, buying nothing would be cheapest. So it must serve as much as the design.
inline Project without_new(Project project, const Appraisal& design) {
  constexpr double rounding = 1e-9;
  project.limits.unserved_share =
      project.unserved_limit().value_or(std::min(design.hardest.unserved_share + rounding, 1.0));
  for (SourceTerms& source : project.sources) {
    if (!source.existing) source = {};
  }
  if (!project.battery.existing) project.battery = {};
  return project;
}

// `own` is the design's project, and `closest` the best without.
inline std::string why_no_alternative(const Project& own, const Appraisal& closest) {
  const std::string start = "There is no saving to state: without a new source or battery, ";
  if (!own.unserved_limit() &&
      closest.hours_without_reserve <= own.hours_without_reserve.value_or(max_amount) &&
      closest.hardest.renewable_share >= own.limits.renewable_share.value_or(0)) {
    return concat(start, to_percent(closest.hardest.unserved_share),
                  " of the load goes unserved, which is more than with this design.");
  }
  if (Accounts::served_kwh(closest.year) == 0) return start + "nothing serves the load.";
  return concat(start, "nothing meets the limits. The closest design ", breaches_of(own, closest), '.');
}

// `simulator` is that of the design. One that `is_cheapest` and has nothing new is its own alternative.
template <std::floating_point T>
Comparison compare_without(ProjectSimulator<T>& simulator, const Appraisal& own, bool is_cheapest,
                           Options options, const Progress& progress) {
  if (!own.meets_limits)
    return {.message = "There is no saving to state, since the design breaks its limits."};
  if (is_cheapest && own.design.sizes == without_new(simulator.project(), own.design.sizes))
    return {own, savings_of(own, own, own.other_years.outcomes)};
  const operation::Site<T>& site = simulator.site();
  const Project project = without_new(simulator.project(), own);
  Space sizes = sizes_open_in(site, project);
  sizes.base.sizes = without_new(project, sizes.base.sizes);
  const Sizes most = sizes.corner(true).sizes;

  // Without a battery, a controller can only choose between gensets and the grid.
  const bool is_rule = options.policy == Policy::load_following || options.policy == Policy::cycle_charging;
  if (most.energy_kwh <= 0 && (is_rule || !most.has_gensets() || !site.plant.is_connected())) {
    options.policy = Policy::load_following;
  } else if (!is_rule) {
    options.policy.reset();
  }
  options.tuned.reset();
  options.starts = {own.design};
  options.progress = progress;
  options.years = own.other_years.outcomes.size();
  evidence::PlausibleYears years = simulator.years().plausible();
  years.years.resize(*options.years);
  ProjectSimulator<T> bare(site, project, options);
  bare.years().use(std::move(years));
  const Appraisal against = settle(bare, sizes, options).appraisal;
  if (!against.meets_limits) return {.message = why_no_alternative(simulator.project(), against)};
  return {against, savings_of(own, against, against.other_years.outcomes), {}, unlike_service(own, against)};
}

}  // namespace headroom::design::detail
