#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "headroom/core/real.hpp"
#include "headroom/evidence/detail/bootstrap.hpp"
#include "headroom/evidence/detail/constants.hpp"
#include "headroom/evidence/year.hpp"

// How much a source's months and years differ. All variances are relative to the mean.
//
// The variance of resampled years, and the slow changes of the source's kind, give a prior variance v0. It is
// taken as scaled inverse chi-squared with k = prior_years degrees of freedom, the conjugate prior of a
// normal variance, so n recorded years with the sample variance s2 update it to
//
//     v = (k v0 + (n - 1) s2) / (k + n - 1).
//
// The mean of n years is itself uncertain, so another year lies from it with the variance v (1 + 1/n).
// Resampling gives a part of this, and random factors on the months supply the rest.
namespace headroom::evidence::detail {

// A mean over steps.
struct StepMean {
  double sum = 0;
  double steps = 0;

  void add(double more, std::size_t more_steps) {
    sum += more;
    steps += static_cast<double>(more_steps);
  }
  double value() const { return steps > 0 ? sum / steps : 0; }
};

// The mean and variance of a sample, by Welford's update, and the posterior variance v given above.
struct SampleVariance {
  double count = 0;
  double mean = 0;
  double squares = 0;

  void add(double x) {
    const double step = x - mean;
    mean += step / ++count;
    squares += step * (x - mean);
  }
  double freedom() const { return std::max(count - 1, 0.0); }
  double relative_squares() const { return mean > 0 ? squares / square(mean) : 0; }
  double variance() const { return count > 1 ? relative_squares() / freedom() : 0; }
  double posterior(double prior) const {
    return (prior_years * prior + relative_squares()) / (prior_years + freedom());
  }
};

// How the yield of the year and of each month varies over a set of years, recorded or resampled.
struct YieldStatistics {
  SampleVariance year{};
  std::array<SampleVariance, months_a_year> months{};
};

// `daily` holds a source's sum over each day of the calendar.
inline YieldStatistics drawn_yields(const std::vector<Day>& days, const std::vector<double>& daily,
                                    const std::vector<std::vector<DrawnDay>>& years) {
  YieldStatistics yields;
  for (const std::vector<DrawnDay>& drawn : years) {
    StepMean year;
    std::array<StepMean, months_a_year> months{};
    for (const DrawnDay& at : drawn) {
      year.add(daily[at.day], days[at.day].size);
      months[at.month].add(daily[at.day], days[at.day].size);
    }
    yields.year.add(year.value());
    for (std::size_t m = 0; m < months_a_year; ++m) {
      if (months[m].steps > 0) yields.months[m].add(months[m].value());
    }
  }
  return yields;
}

// Only months and years that are nearly whole count. Years run from the record's first day.
inline YieldStatistics recorded_yields(const std::vector<Day>& days, const std::vector<double>& daily,
                                       double steps_a_day) {
  std::map<std::pair<int, std::size_t>, StepMean> months;
  std::map<std::size_t, StepMean> years;
  for (std::size_t i = 0; i < days.size(); ++i) {
    const int calendar_year = static_cast<int>(std::chrono::year_month_day(days[i].date).year());
    const auto age = static_cast<std::size_t>((days[i].date - days.front().date).count());
    months[{calendar_year, days[i].month}].add(daily[i], days[i].size);
    years[age / days_a_year].add(daily[i], days[i].size);
  }
  YieldStatistics yields;
  for (const auto& [when, mean] : months) {
    if (mean.steps >= least_month_days * steps_a_day) yields.months[when.second].add(mean.value());
  }
  for (const auto& [when, mean] : years) {
    if (mean.steps >= least_year_days * steps_a_day) yields.year.add(mean.value());
  }
  return yields;
}

// The lognormal law of a source's monthly factors. With z and each z[m] standard and independent,
//
//     log factor[m] = added[m] (sqrt(common) z + sqrt(1 - common) z[m]) - added[m]^2 / 2.
//
// So added[m] is the standard deviation that month m lacks after resampling, and `common` is the correlation
// between months, which is chosen to give the year its variance.
struct FactorLaw {
  Spread spread{};
  ByMonth added{};
  double common = 0;
};

// The prior variance v0, from that of resampled years or months. It is zero for a constant source.
inline double prior_variance(SourceKind kind, double resampled) {
  return resampled < negligible_variance ? 0 : square(persistence) * resampled + square(slow_spread(kind));
}

// A month's variance, averaged with its neighbours' by the weights 1, 2, 1. Its own four weeks are too few.
inline double smoothed_variance(const YieldStatistics& drawn, std::size_t month) {
  double sum = 2 * drawn.months[month].variance();
  double weight = 2;
  for (const std::size_t beside : {month + 1, month + months_a_year - 1}) {
    const SampleVariance& neighbour = drawn.months[beside % months_a_year];
    if (neighbour.mean <= 0) continue;
    sum += neighbour.variance();
    ++weight;
  }
  return sum / weight;
}

// The posterior variance of each month between years. The priors are first scaled by one factor, estimated
// from all months together, and then each is posterior by its own month.
inline ByMonth month_variances(const YieldStatistics& drawn, const YieldStatistics& recorded, SourceKind kind,
                               std::optional<double> given) {
  ByMonth prior{};
  double squares = prior_years;
  double freedom = prior_years;
  for (std::size_t m = 0; m < months_a_year; ++m) {
    if (drawn.months[m].mean <= 0) continue;
    prior[m] = given ? square(*given) : prior_variance(kind, smoothed_variance(drawn, m));
    if (prior[m] <= 0) continue;
    squares += recorded.months[m].relative_squares() / prior[m];
    freedom += recorded.months[m].freedom();
  }
  for (std::size_t m = 0; m < months_a_year; ++m) {
    prior[m] = recorded.months[m].posterior(prior[m] * squares / freedom);
  }
  return prior;
}

// The factors that bring resampled years up to the predictive variance of the year and of each month. The
// record counts as at least `as_if_years` long, which is at least 1.
inline FactorLaw factor_law(const YieldStatistics& drawn, const YieldStatistics& recorded, SourceKind kind,
                            const Variability& known, double as_if_years) {
  const std::optional<double>& spread_between_years = known.spread_between_years;
  const auto years_in = [&](const SampleVariance& seen) { return std::max(seen.count, as_if_years); };
  const auto predictive = [&](const SampleVariance& seen) { return 1 + 1 / years_in(seen); };
  const double year_prior =
      spread_between_years ? square(*spread_between_years) : prior_variance(kind, drawn.year.variance());
  const double year = recorded.year.posterior(year_prior) * predictive(recorded.year);
  const ByMonth months = month_variances(drawn, recorded, kind, known.spread_between_months);

  double total = 0;
  for (const SampleVariance& month : drawn.months) total += month.mean;
  FactorLaw law{.spread = {.kind = kind}};
  if (total <= 0) return law;
  if (year_prior > 0) {
    law.spread.spells =
        std::sqrt(square(depth_between_years) + square(depth_doubt) / years_in(recorded.year));
  }

  // What the factors add to the year's variance if the months are independent, and to its standard
  // deviation if they are fully correlated.
  double if_independent = 0;
  double if_correlated = 0;
  for (std::size_t m = 0; m < months_a_year; ++m) {
    law.added[m] =
        std::sqrt(std::max(months[m] * predictive(recorded.months[m]) - drawn.months[m].variance(), 0.0));
    if_independent += square(law.added[m] * drawn.months[m].mean / total);
    if_correlated += law.added[m] * drawn.months[m].mean / total;
  }
  const double wanted = std::max(year - drawn.year.variance(), 0.0);
  if (wanted >= square(if_correlated)) {
    law.common = 1;
    for (double& added : law.added) added += std::sqrt(wanted) - if_correlated;
  } else if (wanted > if_independent) {
    law.common = (wanted - if_independent) / (square(if_correlated) - if_independent);
  } else if (spread_between_years) {
    // Even independent months would exceed the yearly spread that the caller gave, so they are narrowed.
    for (double& added : law.added) added *= std::sqrt(wanted / if_independent);
  }
  law.spread.year =
      std::sqrt(drawn.year.variance() + (spread_between_years ? wanted : std::max(wanted, if_independent)));
  for (std::size_t m = 0; m < months_a_year; ++m) {
    if (drawn.months[m].count > 0) {
      law.spread.months[m] = std::sqrt(drawn.months[m].variance() + square(law.added[m]));
    }
  }
  return law;
}

}  // namespace headroom::evidence::detail
