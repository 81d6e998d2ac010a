#pragma once

#include <concepts>
#include <span>
#include <string_view>

#include "headroom/design/detail/accounts.hpp"

namespace headroom::design {

/// What equipment of `sizes` costs over a project, if every year is operated as `totals` say, scaled to a
/// year. Use it to cost a controller of your own; appraise also allows for ageing, growth and loss.
///
/// Equipment of life L is bought at 0, L, 2L and so on, and the share of its life that is left at
/// the end comes back. Yearly sums are paid at the end of each year. These are the conventions of
/// Microgrids.py.
///
/// Throws InvalidArgument if an argument is out of range, or if the battery has `ageing` or `cycle_life`,
/// which totals cannot tell.
template <std::floating_point T>
Costs lifetime_costs(const operation::Site<T>& site, const Project& project, const Sizes& sizes,
                     const operation::Totals<>& totals) {
  constexpr std::string_view function = "design::lifetime_costs";
  detail::check_project(function, site, project);
  detail::check_sizes(function, sizes, site);
  double by_kind = 0;
  for (const operation::GensetTotals<>& own : totals.by_kind) by_kind += own.running_hours;
  if (!project.gensets.empty() && totals.running_hours > 0 && by_kind == 0)
    detail::reject(function, "totals.by_kind", "empty", "given, since the site has several kinds of genset");
  if (project.battery.ageing) detail::reject(function, "battery.ageing", "given", "empty; use appraise");
  if (project.battery.cycle_life)
    detail::reject(function, "battery.life_depths", "given", "empty; use appraise");
  detail::PeriodTotals all{
      .years = static_cast<double>(project.costs.years), .present = 0, .year = operation::per_year(totals)};
  operation::for_each_total(all.year, totals,
                            [&](double&, double total) { detail::check_finite(function, "a total", total); });
  for (int year = 1; year <= project.costs.years; ++year)
    all.present += detail::discount(project.costs, year);
  return detail::Accounts(site, project, sizes, std::span(&all, 1), {}).costs();
}

}  // namespace headroom::design
