#pragma once

#include <algorithm>
#include <cmath>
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
          .hardest = service(&Outcome::hardest),
          .first_year_cost = of([](const Outcome& one) { return one.first_year_cost; })};
}

// One binomial standard deviation. The standard error of a percentile is half the distance between the order
// statistics that lie so far to either side of it.
inline double level_error(double level, std::size_t years) {
  return std::sqrt(level * (1 - level) / static_cast<double>(years));
}

inline Outcome percentile_error(const std::vector<Outcome>& outcomes, double level) {
  const double reach = level_error(level, outcomes.size());
  const Outcome low = percentile(outcomes, level - reach);
  const Outcome high = percentile(outcomes, level + reach);
  const auto half = [](double a, double b) { return std::abs(a - b) / 2; };
  const auto service = [&](const Service& a, const Service& b) {
    return Service{half(a.unserved_share, b.unserved_share), half(a.renewable_share, b.renewable_share)};
  };
  return {half(low.fuel, high.fuel),
          half(low.unserved_kwh, high.unserved_kwh),
          half(low.cost_per_kwh, high.cost_per_kwh),
          service(low.service, high.service),
          service(low.hardest, high.hardest),
          half(low.first_year_cost, high.first_year_cost)};
}

// For each total, the factor that brings its mean over `years` to the record's. It is 1 for the load and for
// what of it goes unserved.
inline operation::Totals<> centring_factors(const std::vector<std::vector<PeriodTotals>>& years,
                                            const ProjectRun& run) {
  operation::Totals<> mean;
  for (const std::vector<PeriodTotals>& periods : years)
    operation::add_totals(mean, mean_year(periods), 1 / static_cast<double>(years.size()));
  operation::Totals<> factors = mean_year(run.periods);
  operation::for_each_total(factors, mean,
                            [](double& factor, double plausible) { factor = centring(factor, plausible); });
  factors.load_kwh = factors.unserved_kwh = 1;
  return factors;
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
  operation::Totals<> factors{};                   // By which `years` were centred.
};

// Brings the means of the years to the record's.
inline void centre_years(PlausibleRuns& found, const ProjectRun& run) {
  centre(found.hardest, run.hardest);
  found.factors = centring_factors(found.years, run);
  for (std::vector<PeriodTotals>& year : found.years) {
    for (PeriodTotals& period : year)
      operation::for_each_total(period.year, found.factors,
                                [](double& total, double factor) { total *= factor; });
  }
}

template <std::floating_point T>
PlausibleRuns run_plausible_years(ProjectSimulator<T>& simulator, const Design& design,
                                  const ProjectRun& run) {
  const Project& project = simulator.project();
  const std::span<const evidence::Year> plausible = simulator.years().judged(design.learned);
  const std::vector<Period> periods = finest_periods(project, design.learned);
  PlausibleRuns found{simulator.totals_in(design, run, periods, plausible)};
  if (project.is_steady()) {
    for (const std::vector<PeriodTotals>& year : found.years)
      found.hardest.push_back(shares_of(year.front().year));
  } else {
    found.hardest =
        simulator.in_years(std::span(&design, 1), std::span(&run, 1), simulator.extremes(), plausible);
  }
  centre_years(found, run);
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
  OtherYears other{.spreads = simulator.years().plausible().spreads,
                   .fuel_factor = plausible.factors.fuel,
                   .import_factor = plausible.factors.import_cost};
  for (std::size_t y = 0; y < years.size(); ++y) {
    const operation::Totals<> mean = mean_year(years[y]);
    const Accounts accounts = simulator.accounts(design, years[y], run);
    other.outcomes.push_back(
        {.fuel = mean.fuel,
         .unserved_kwh = mean.unserved_kwh,
         .cost_per_kwh = accounts.cost_per_kwh(),
         .service = service_of(project.is_steady() && years[y].size() == 1 ? hardest[y] : shares_of(mean)),
         .hardest = service_of(hardest[y]),
         .first_year_cost = accounts.first_year_cost()});
  }
  other.p50 = percentile(other.outcomes, 0.5);
  other.p90 = percentile(other.outcomes, 0.9);
  other.p50_error = percentile_error(other.outcomes, 0.5);
  other.p90_error = percentile_error(other.outcomes, 0.9);
  const Limits limits(project);
  const auto count_keeping = [&](const Limit& limit, std::optional<double> PerLimit::* field) {
    const auto count = static_cast<double>(hardest.size());
    const auto kept = static_cast<double>(std::ranges::count_if(
        hardest, [&](const Shares& year) { return year.*limit.share <= limit.most.value_or(0); }));
    // Laplace's rule of succession keeps the error above zero when all years agree.
    const double share = (kept + 1) / (count + 2);
    other.probability.*field = kept / count;
    other.probability_error.*field = std::sqrt(share * (1 - share) / count);
  };
  count_keeping(limits.unserved, &PerLimit::unserved_share);
  if (limits.non_renewable.most) count_keeping(limits.non_renewable, &PerLimit::renewable_share);
  return other;
}

}  // namespace headroom::design::detail
