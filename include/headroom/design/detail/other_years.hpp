#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "headroom/design/detail/project_simulator.hpp"

// One design in every plausible year, and in every year of its project.
namespace headroom::design::detail {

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

// Scales the years so that their mean is that of the record, but for the load and what of it goes unserved.
// That also turns a rule's years into the learned policy's, which gets no credit for serving more.
inline void centre(std::vector<std::vector<PeriodTotals>>& years, const ProjectRun& run) {
  operation::Totals<> mean;
  for (const std::vector<PeriodTotals>& periods : years)
    operation::add_totals(mean, mean_year(periods), 1 / static_cast<double>(years.size()));
  operation::Totals<> factors = mean_year(run.periods);
  operation::for_each_total(factors, mean,
                            [](double& factor, double plausible) { factor = centring(factor, plausible); });
  factors.load_kwh = factors.unserved_kwh = 1;
  for (std::vector<PeriodTotals>& periods : years) {
    for (PeriodTotals& period : periods) {
      operation::for_each_total(period.year, factors, [](double& total, double factor) { total *= factor; });
      period.year.unserved_kwh += run.beyond_rule * period.year.load_kwh;
    }
  }
}

// If a period's unserved load breaks the limit in more plausible years than `hardest` does, or in as many and
// is greater in all, it takes its place. Returns the last period that did.
inline std::optional<std::size_t> take_harder(const std::vector<std::vector<PeriodTotals>>& years,
                                              double most, std::vector<Shares>& hardest) {
  const auto breaches = [&](const std::vector<Shares>& shares) {
    std::pair<std::size_t, double> sum;
    for (const Shares& year : shares)
      sum = {sum.first + (year.unserved > most ? 1 : 0), sum.second + year.unserved};
    return sum;
  };
  std::optional<std::size_t> taken;
  std::vector<Shares> other = hardest;
  for (std::size_t p = 0; p < years.front().size(); ++p) {
    for (std::size_t y = 0; y < years.size(); ++y) other[y].unserved = shares_of(years[y][p].year).unserved;
    if (breaches(other) <= breaches(hardest)) continue;
    hardest = other;
    taken = p;
  }
  return taken;
}

// A design in all plausible years.
struct PlausibleRuns {
  std::vector<std::vector<PeriodTotals>> years{};  // The whole project, for each.
  std::vector<Shares> hardest{};                   // Its hardest year, for each.
  std::optional<Period> harder{};                  // That year, if it is none of the extremes.
};

template <std::floating_point T>
PlausibleRuns run_plausible_years(ProjectSimulator<T>& simulator, const Design& design,
                                  const ProjectRun& run) {
  const Project& project = simulator.project();
  const std::vector<evidence::Year>& plausible = simulator.plausible().years;
  const std::vector<Period> periods = finest_periods(project, design.learned);
  PlausibleRuns found{simulator.totals_in(design, run, periods, plausible)};
  if (project.is_steady() && !design.learned) {
    for (const std::vector<PeriodTotals>& year : found.years)
      found.hardest.push_back(shares_of(year.front().year));
  } else {
    found.hardest =
        simulator.in_years(std::span(&design, 1), std::span(&run, 1), simulator.extremes(), plausible);
  }
  centre(found.hardest, run.hardest);
  centre(found.years, run);
  if (project.is_steady()) return found;
  if (const auto p = take_harder(found.years, project.unserved_limit().value_or(0), found.hardest))
    found.harder = periods[*p];
  return found;
}

template <std::floating_point T>
OtherYears other_years(ProjectSimulator<T>& simulator, const Design& design, const ProjectRun& run,
                       const PlausibleRuns& plausible) {
  const Project& project = simulator.project();
  const std::vector<std::vector<PeriodTotals>>& years = plausible.years;
  const std::vector<Shares>& hardest = plausible.hardest;
  OtherYears other{.spreads = simulator.plausible().spreads};
  for (std::size_t y = 0; y < years.size(); ++y) {
    const operation::Totals<> mean = mean_year(years[y]);
    other.outcomes.push_back({.fuel = mean.fuel,
                              .unserved_kwh = mean.unserved_kwh,
                              .cost_per_kwh = simulator.accounts(design, years[y], run).cost_per_kwh(),
                              .service = service_of(project.is_steady() ? hardest[y] : shares_of(mean)),
                              .hardest = service_of(hardest[y])});
  }
  other.p50 = percentile(other.outcomes, 0.5);
  other.p90 = percentile(other.outcomes, 0.9);
  const Limits limits(project);
  const auto share_keeping = [&](const Limit& limit) {
    const auto kept = std::count_if(hardest.begin(), hardest.end(), [&](const Shares& year) {
      return year.*limit.share <= limit.most.value_or(0);
    });
    return static_cast<double>(kept) / static_cast<double>(hardest.size());
  };
  other.probability.unserved_share = share_keeping(limits.unserved);
  if (limits.non_renewable.most) other.probability.renewable_share = share_keeping(limits.non_renewable);
  return other;
}

}  // namespace headroom::design::detail
