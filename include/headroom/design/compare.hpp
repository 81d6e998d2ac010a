#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/design/detail/without.hpp"

namespace headroom::design {

namespace detail {

inline void check_appraisal(std::string_view function, const std::string& name, const Appraisal& appraisal,
                            const Project& project) {
  check_design(function, appraisal.design, project);
  check_size(function, name + ".costs.cash_flow", appraisal.costs.cash_flow.size(), project.costs.years + 1);
  check_size(function, name + ".costs.present_values", appraisal.costs.present_values.size(),
             project.costs.years + 1);
  check_size_between(function, name + ".other_years.outcomes", appraisal.other_years.outcomes.size(),
                     min_years, evidence::max_plausible_years);
}

// The simulator must have made the appraisal's plausible years.
template <std::floating_point T>
void check_same_years(std::string_view function, ProjectSimulator<T>& simulator, const Appraisal& appraisal) {
  const std::size_t built = simulator.years().judged(appraisal.design.learned).size();
  if (appraisal.other_years.outcomes.size() != built) {
    reject(function, "the number of the appraisal's plausible years", appraisal.other_years.outcomes.size(),
           concat(built, ", as with these options"));
  }
}

}  // namespace detail

/// Compares an appraised design with doing without: the cheapest design of the same project that meets its
/// limits with no source or battery but those that exist. That is gensets or the grid alone, with the same
/// fixed costs and grant. Where unserved load has no limit, it must serve as much as the design does.
///
/// `options` must be those of the appraisal, so that both meet the same plausible years. If the design
/// breaks its limits or there is no alternative, the result has only its message. Throws InvalidArgument if
/// an argument is out of range, and Cancelled.
template <std::floating_point T>
Comparison compare(const operation::Site<T>& site, const Project& project, const Appraisal& appraisal,
                   const Options& options = {}) {
  constexpr std::string_view function = "design::compare";
  detail::check_study(function, site, project, options);
  detail::check_appraisal(function, "appraisal", appraisal, project);
  detail::ProjectSimulator<T> simulator(site, project, options);
  detail::check_same_years(function, simulator, appraisal);
  Comparison found =
      detail::compare_without(simulator, appraisal, /*is_cheapest=*/false, options, options.progress);
  detail::report(options.progress, 1);
  return found;
}
HEADROOM_COMPILED_CALL(Comparison compare(const operation::Site<>&, const Project&, const Appraisal&,
                                          const Options&));

/// Throws InvalidArgument unless two projects have the same length and discount rate, without which their
/// costs cannot be compared.
inline void check_comparable(const Project& project, const Project& other) {
  const auto check = [](std::string_view key, double own, double others) {
    if (others != own) detail::reject("design::compare", key, others, concat(own, ", as for the design"));
  };
  check("costs.years", project.costs.years, other.costs.years);
  check("costs.discount_rate", project.costs.discount_rate, other.costs.discount_rate);
}

/// Compares an appraised design with `other`, an appraisal on another site or project, whatever their limits.
///
/// `options` must be those of the first appraisal. For the P50 and P90, the other design is run through the
/// same plausible years, as many as the lesser appraisal has. That takes records with the same times, and
/// that each source it uses has the record of one of `site`; otherwise a warning says that there are none.
/// Throws InvalidArgument if an argument is out of range, and as check_comparable does.
template <std::floating_point T>
Comparison compare(const operation::Site<T>& site, const Project& project, const Appraisal& appraisal,
                   const operation::Site<T>& other_site, const Project& other_project, const Appraisal& other,
                   const Options& options = {}) {
  constexpr std::string_view function = "design::compare";
  detail::check_study(function, site, project, options);
  detail::check_project(function, other_site, other_project);
  check_comparable(project, other_project);
  detail::check_appraisal(function, "appraisal", appraisal, project);
  detail::check_appraisal(function, "other", other, other_project);
  detail::ProjectSimulator<T> simulator(site, project, options);
  detail::check_same_years(function, simulator, appraisal);

  Comparison found{.against = other, .warnings = detail::unlike_service(appraisal, other)};
  Options shared = options;
  shared.years = std::min(appraisal.other_years.outcomes.size(), other.other_years.outcomes.size());
  std::vector<Outcome> paired;
  if (auto years = detail::years_for(other_site, other.design.sizes, site, simulator.years().plausible(),
                                     *shared.years)) {
    detail::ProjectSimulator<T> beside(other_site, other_project, shared);
    beside.years().use(std::move(*years));
    paired = detail::appraisal_of(beside, other.design).appraisal.other_years.outcomes;
  } else {
    found.warnings.emplace_back(
        "The saving has no P50 or P90: the alternative has other times or other sources in its record, so "
        "the "
        "two cannot be run through the same plausible years.");
  }
  found.savings = detail::savings_of(appraisal, other, paired);
  return found;
}
HEADROOM_COMPILED_CALL(Comparison compare(const operation::Site<>&, const Project&, const Appraisal&,
                                          const operation::Site<>&, const Project&, const Appraisal&,
                                          const Options&));

}  // namespace headroom::design
