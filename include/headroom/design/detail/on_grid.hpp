#pragma once

#include <algorithm>
#include <concepts>
#include <optional>
#include <span>
#include <vector>

#include "headroom/design/detail/find.hpp"
#include "headroom/operation/hindsight.hpp"

// What stands beside a design on the grid: the bound from hindsight, and the price of its backup.
namespace headroom::design::detail {

// Both are run through the project's mean year as one of many, so that the errors of that year cancel.
template <std::floating_point T>
std::optional<HindsightBound> hindsight_bound(const ProjectSimulator<T>& simulator, const Appraisal& own,
                                              const operation::Steps& steps) {
  const operation::Utility<T>& utility = simulator.site().utility;
  const Design& design = own.design;
  const bool has_choice = design.sizes.energy_kwh > 0 || design.sizes.has_gensets();
  if (!(utility.tariff || utility.max_export_kw > 0 || utility.price_issued_hour) || !has_choice ||
      simulator.project().backup || own.year.unserved_kwh > 0)
    return std::nullopt;
  const std::vector<Period> whole = periods_of(simulator.project(), 1);
  ProjectRun run = simulator.run_coarsely(std::span(&design, 1), whole).front();
  const auto cost = [&] { return simulator.accounts(design, run.periods, run).net_present_cost(); };
  const double delivered = cost();

  const double capacity = run.battery ? run.battery->mean_capacity(whole.front()) : 1;
  operation::Site<T> site = operation::resized(simulator.site(), variant_in(whole.front(), design, capacity));
  site.plant.battery.initial_soc = static_cast<T>(own.initial_soc);
  operation::Totals<>& year = run.periods.front().year = {};
  operation::add_totals(
      year, operation::operate(site, operation::Hindsight{.serve_all = true}, {.steps = steps}).year);
  year.cycles *= capacity;
  // Hindsight does not count the battery's life, and may so come out dearer. The design's own way is open to
  // it.
  const double saving = std::max(delivered - cost(), 0.0);
  return HindsightBound{own.costs.net_present_cost - saving, saving, year};
}

// The cheapest design of the same project without its backup.
template <std::floating_point T>
BackupCost backup_cost(const ProjectSimulator<T>& simulator, const Space& sizes, const Appraisal& own,
                       Options options) {
  Project project = simulator.project();
  project.backup.reset();
  options.starts = {own.design};
  options.years = min_years;
  if (Limits(project).any_probability()) options.years = own.other_years.outcomes.size();
  ProjectSimulator<T> without(simulator.site(), project, options);
  const Appraisal cheapest = settle(without, sizes, options).appraisal;
  const double extra = own.costs.net_present_cost - cheapest.costs.net_present_cost;
  if (extra <= 0 || !cheapest.meets_limits) return {0, own.design.sizes};
  return {extra, cheapest.design.sizes};
}

}  // namespace headroom::design::detail
