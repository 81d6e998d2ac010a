#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "headroom/core/compiled.hpp"
#include "headroom/design/detail/judge.hpp"
#include "headroom/design/detail/space.hpp"
#include "headroom/design/result.hpp"

namespace headroom::design {

/// The two things about a design by which a search judges it.
struct Verdict {
  double net_present_cost = 0;  ///< As Costs::net_present_cost.
  bool meets_limits = false;    ///< As Appraisal::meets_limits.
};

namespace detail {

inline void check_design(std::string_view function, const Design& design, std::size_t sources) {
  check_sizes(function, design.sizes, sources);
  if (design.setpoint) check_between(function, "setpoint", *design.setpoint, 0, 1);
}

template <std::floating_point T>
void check_study(std::string_view function, const operation::Site<T>& site, const Project& project,
                 const Options& options) {
  check_project(function, site, project);
  check_steps(function, options.steps, site.steps());
  check_between(function, "threads", options.threads, 0, max_threads);
  if (options.setpoint) check_between(function, "setpoint", *options.setpoint, 0, 1);
  if (options.years)
    check_between(function, "years", *options.years, min_years, evidence::max_plausible_years);
  for (const Design& start : options.starts) check_design(function, start, site.sources.size());
}

inline Outcome percentile(const std::vector<Outcome>& outcomes, double level) {
  // Of a figure in which less is better.
  const auto of = [&](auto figure) {
    std::vector<double> values(outcomes.size());
    std::transform(outcomes.begin(), outcomes.end(), values.begin(), figure);
    return math::sample_quantile(values, level);
  };
  const auto service = [&](Service Outcome::* part) {
    return Service{of([&](const Outcome& one) { return (one.*part).unserved_share; }),
                   -of([&](const Outcome& one) { return -(one.*part).renewable_share; })};
  };
  return {.fuel = of([](const Outcome& one) { return one.fuel; }),
          .unserved_kwh = of([](const Outcome& one) { return one.unserved_kwh; }),
          .cost_per_kwh = of([](const Outcome& one) { return one.cost_per_kwh; }),
          .service = service(&Outcome::service),
          .hardest = service(&Outcome::hardest)};
}

// Brings the mean of the years to that of the record, but for the load and what of it goes unserved. That
// also turns a rule's years into the learned policy's, which gets no credit for serving more.
inline void centre(std::vector<std::vector<Spell>>& years, const Lifetime& lifetime) {
  operation::Totals<> mean;
  for (const std::vector<Spell>& spells : years) {
    operation::for_each_total(mean, mean_year(spells), [&](double& sum, double own) {
      sum += own / static_cast<double>(years.size());
    });
  }
  operation::Totals<> factors = mean_year(lifetime.spells);
  operation::for_each_total(factors, mean,
                            [](double& factor, double plausible) { factor = centring(factor, plausible); });
  factors.load_kwh = factors.unserved_kwh = 1;
  for (std::vector<Spell>& spells : years) {
    for (Spell& spell : spells) {
      operation::for_each_total(spell.year, factors, [](double& total, double factor) { total *= factor; });
      spell.year.unserved_kwh += lifetime.beyond_rule * spell.year.load_kwh;
    }
  }
}

template <std::floating_point T>
OtherYears other_years(Appraiser<T>& appraiser, const Design& design, const Lifetime& lifetime,
                       std::vector<Lapses>& hardest) {
  const Project& project = appraiser.project();
  const evidence::PlausibleYears& plausible = appraiser.plausible();
  const std::vector<Period> periods = periods_of(project, search_periods);
  std::vector<std::vector<Spell>> years = appraiser.spells_in(design, lifetime, periods, plausible.years);
  if (project.is_steady() && !design.learned) {
    for (const std::vector<Spell>& spells : years) hardest.push_back(lapses_of(spells.front().year));
  } else {
    hardest = appraiser.in_years(std::span(&design, 1), std::span(&lifetime, 1), plausible.years);
  }
  centre(hardest, lifetime.hardest);
  centre(years, lifetime);
  OtherYears other{.spreads = plausible.spreads};
  for (std::size_t y = 0; y < years.size(); ++y) {
    const operation::Totals<> mean = mean_year(years[y]);
    other.outcomes.push_back({.fuel = mean.fuel,
                              .unserved_kwh = mean.unserved_kwh,
                              .cost_per_kwh = appraiser.accounts(design, years[y], lifetime).cost_per_kwh(),
                              .service = service_of(project.is_steady() ? hardest[y] : lapses_of(mean)),
                              .hardest = service_of(hardest[y])});
  }
  other.p50 = percentile(other.outcomes, 0.5);
  other.p90 = percentile(other.outcomes, 0.9);
  const auto limits = limits_of(project);
  const auto share_keeping = [&](std::size_t l) {
    const auto kept = std::count_if(hardest.begin(), hardest.end(), [&](const Lapses& year) {
      return year[l] <= limits[l].most.value_or(0);
    });
    return static_cast<double>(kept) / static_cast<double>(hardest.size());
  };
  other.probability.unserved_share = share_keeping(0);
  if (limits[1].most) other.probability.renewable_share = share_keeping(1);
  return other;
}

inline std::vector<Period> appraisal_periods(const Project& project, bool learned) {
  return periods_of(project, learned ? search_periods : max_project_years);
}

template <std::floating_point T>
Appraisal appraisal_of(Appraiser<T>& appraiser, const Design& design) {
  const Project& project = appraiser.project();
  const Lifetime lifetime =
      appraiser.on_record(std::span(&design, 1), appraisal_periods(project, design.learned)).front();
  std::vector<Lapses> years;
  Appraisal appraisal{.design = design,
                      .costs = costs_of(appraiser.site(), design.sizes,
                                        appraiser.accounts(design, lifetime.spells, lifetime)),
                      .year = mean_year(lifetime.spells),
                      .hardest = service_of(lifetime.hardest),
                      .hardest_year = project.is_steady() ? 1 : lifetime.hardest_year,
                      .other_years = other_years(appraiser, design, lifetime, years)};
  appraisal.service = service_of(lapses_of(appraisal.year));
  if (lifetime.battery && design.sizes.energy_kwh > 0) {
    appraisal.fade = lifetime.battery->fade;
    appraisal.least_capacity = appraiser.least_capacity(lifetime);
  }
  const auto limits = limits_of(project);
  appraisal.meets_limits = excess_of(limits, held_lapses(limits, lifetime.hardest, years)) == 0;
  return appraisal;
}

}  // namespace detail

/// What one design costs over the project and how it performs, on the record and in plausible years.
///
/// The design's sizes take the place of the site's, and need not lie in the project's ranges. With growth,
/// loss or ageing each year of the project is simulated, or four of them under the learned policy. Of
/// `options`, the policy, the setpoint and the starts are not used. Throws InvalidArgument if an argument is
/// out of range.
template <std::floating_point T>
Appraisal appraise(const operation::Site<T>& site, const Project& project, const Design& design,
                   const Options& options = {}) {
  detail::check_study("design::appraise", site, project, options);
  detail::check_design("design::appraise", design, site.sources.size());
  detail::Appraiser<T> appraiser(site, project, options);
  return detail::appraisal_of(appraiser, design);
}
HEADROOM_COMPILED_CALL(Appraisal appraise(const operation::Site<>&, const Project&, const Design&,
                                          const Options&));

/// The verdict on each of many designs, far sooner than by appraise, for a map or a search of your own.
/// Throws InvalidArgument if an argument is out of range or only some of the designs are learned, and
/// Cancelled.
template <std::floating_point T>
std::vector<Verdict> survey(const operation::Site<T>& site, const Project& project,
                            std::span<const Design> designs, const Options& options = {}) {
  constexpr std::string_view function = "design::survey";
  constexpr std::size_t at_once = 2 * default_lanes;
  detail::check_study(function, site, project, options);
  for (const Design& design : designs) {
    detail::check_design(function, design, site.sources.size());
    if (design.learned != designs.front().learned)
      detail::reject(function, "learned", "mixed", "the same in all designs");
  }
  detail::Appraiser<T> appraiser(site, project, options);
  const auto limits = detail::limits_of(project);
  const bool uses_years = limits[0].probability || limits[1].probability;
  std::vector<Verdict> verdicts;
  for (std::size_t first = 0; first < designs.size(); first += at_once) {
    detail::report(options.progress, static_cast<double>(first) / static_cast<double>(designs.size()));
    const std::span<const Design> some = designs.subspan(first, std::min(at_once, designs.size() - first));
    const auto lifetimes =
        appraiser.on_record(some, detail::appraisal_periods(project, some.front().learned));
    std::vector<detail::Lapses> lapses;
    if (uses_years) lapses = appraiser.in_years(some, lifetimes, appraiser.plausible().years);
    const std::size_t years = lapses.size() / some.size();
    for (std::size_t d = 0; d < some.size(); ++d) {
      const std::span<detail::Lapses> own = std::span(lapses).subspan(d * years, years);
      detail::centre(own, lifetimes[d].hardest);
      const detail::Lapses held = detail::held_lapses(limits, lifetimes[d].hardest, own);
      verdicts.push_back({appraiser.accounts(some[d], lifetimes[d].spells, lifetimes[d]).net_present_cost(),
                          detail::excess_of(limits, held) == 0});
    }
  }
  detail::report(options.progress, 1);
  return verdicts;
}
HEADROOM_COMPILED_CALL(std::vector<Verdict> survey(const operation::Site<>&, const Project&,
                                                   std::span<const Design>, const Options&));

}  // namespace headroom::design
