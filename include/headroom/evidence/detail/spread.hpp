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
#include "headroom/evidence/detail/calendar.hpp"
#include "headroom/evidence/year.hpp"

// How much a source's months and years differ. All variances are relative to the mean.
//
// Three things bear on it: the kind of source, how much the record's own weeks vary, and, in a record of
// several years, how much those differ. The first two make a prior, which is scaled inverse chi-squared, and
// the third updates it. A mean of n years is itself uncertain, so another year lies from it with 1 + 1/n
// times that variance. Drawing weeks gives a part of this; factors on the months supply the rest.
namespace headroom::evidence::detail {

// The prior counts as much as this many years of record.
inline constexpr double prior_years = 8;

// Weather persists beyond a week, so real months and years vary this much more than those made of drawn
// weeks.
inline constexpr double month_persistence = 1.15;
inline constexpr double year_persistence = 1.3;

// What is usual for a kind of source.
struct Usual {
  double year = 0;   // The standard deviation of a year's yield.
  double month = 0;  // That of one month's, between years.
  // The share of a poor month's loss that comes from its poor days being worse, and not from all days alike.
  // Wind turbines lose most in light wind; haze and cloud dim nearly every day.
  double on_poor_days = 0;
};

constexpr Usual usual_for(SourceKind kind) {
  if (kind == SourceKind::solar) return {.year = 0.04, .month = 0.12};
  if (kind == SourceKind::wind) return {.year = 0.08, .month = 0.24, .on_poor_days = 0.7};
  return {.year = 0.1, .month = 0.2};
}

// A mean over steps.
struct Mean {
  double sum = 0;
  double steps = 0;

  void add(double more, std::size_t more_steps) {
    sum += more;
    steps += static_cast<double>(more_steps);
  }
  double value() const { return steps > 0 ? sum / steps : 0; }
};

// The scatter of values about their mean.
struct Scatter {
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
  double updated(double prior) const {
    return (prior_years * prior + relative_squares()) / (prior_years + freedom());
  }
};

// The yields of a set of years, real or drawn.
struct Yields {
  Scatter year{};
  std::array<Scatter, months_a_year> months{};
};

// `daily` holds a source's sum over each day of the calendar.
inline Yields drawn_yields(const std::vector<Day>& days, const std::vector<double>& daily,
                           const std::vector<std::vector<DrawnDay>>& years) {
  Yields yields;
  for (const std::vector<DrawnDay>& drawn : years) {
    Mean year;
    std::array<Mean, months_a_year> months{};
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
inline Yields recorded_yields(const std::vector<Day>& days, const std::vector<double>& daily,
                              double steps_a_day) {
  constexpr double least_month_days = 24;
  constexpr double least_year_days = 330;
  std::map<std::pair<int, std::size_t>, Mean> months;
  std::map<std::size_t, Mean> years;
  for (std::size_t i = 0; i < days.size(); ++i) {
    const int calendar_year = static_cast<int>(std::chrono::year_month_day(days[i].date).year());
    const auto age = static_cast<std::size_t>((days[i].date - days.front().date).count());
    months[{calendar_year, days[i].month}].add(daily[i], days[i].size);
    years[age / days_a_year].add(daily[i], days[i].size);
  }
  Yields yields;
  for (const auto& [when, mean] : months) {
    if (mean.steps >= least_month_days * steps_a_day) yields.months[when.second].add(mean.value());
  }
  for (const auto& [when, mean] : years) {
    if (mean.steps >= least_year_days * steps_a_day) yields.year.add(mean.value());
  }
  return yields;
}

// The law of a source's factors: the logarithm of month m's has the standard deviation `added[m]`, and the
// share `common` of that variance is the same all year.
struct FactorLaw {
  Spread spread{};
  ByMonth added{};
  double common = 0;
};

// The prior variance. Changeable weeks prove that a site is changeable. Steady ones prove less, since a short
// record may have missed the bad spells, so they can take off only a part of what is usual.
inline double prior_variance(double usual, double from_weeks) {
  constexpr double weight_of_weeks = 0.3;
  constexpr double constant = 1e-12;  // A source that never varies has no weather.
  if (from_weeks < constant) return 0;
  return std::max(from_weeks, std::lerp(square(usual), from_weeks, weight_of_weeks));
}

// One month of one year holds four weeks, too few to show their variance, so its neighbours have a say.
inline double smoothed_variance(const Yields& drawn, std::size_t month) {
  double sum = 2 * drawn.months[month].variance();
  double weight = 2;
  for (const std::size_t beside : {month + 1, month + months_a_year - 1}) {
    const Scatter& neighbour = drawn.months[beside % months_a_year];
    if (neighbour.mean <= 0) continue;
    sum += neighbour.variance();
    ++weight;
  }
  return sum / weight;
}

// The variance of each month between years. What all months show of the prior's scale is pooled first.
inline ByMonth month_variances(const Yields& drawn, const Yields& recorded, double usual,
                               std::optional<double> given) {
  ByMonth prior{};
  double squares = prior_years;
  double freedom = prior_years;
  for (std::size_t m = 0; m < months_a_year; ++m) {
    if (drawn.months[m].mean <= 0) continue;
    prior[m] = given ? square(*given)
                     : prior_variance(usual, square(month_persistence) * smoothed_variance(drawn, m));
    if (prior[m] <= 0) continue;
    squares += recorded.months[m].relative_squares() / prior[m];
    freedom += recorded.months[m].freedom();
  }
  for (std::size_t m = 0; m < months_a_year; ++m) {
    prior[m] = recorded.months[m].updated(prior[m] * squares / freedom);
  }
  return prior;
}

inline FactorLaw factor_law(const Yields& drawn, const Yields& recorded, SourceKind kind,
                            const Variability& known) {
  const std::optional<double>& spread_between_years = known.spread_between_years;
  const auto predictive = [](const Scatter& seen) { return 1 + 1 / std::max(seen.count, 1.0); };
  const Usual usual = usual_for(kind);
  const double year_prior =
      spread_between_years ? square(*spread_between_years)
                           : prior_variance(usual.year, square(year_persistence) * drawn.year.variance());
  const double year = recorded.year.updated(year_prior) * predictive(recorded.year);
  const ByMonth months = month_variances(drawn, recorded, usual.month, known.spread_between_months);

  double total = 0;
  for (const Scatter& month : drawn.months) total += month.mean;
  FactorLaw law{.spread = {.kind = kind}};
  if (total <= 0) return law;

  // What the factors add to the year's variance if the months move each by itself, and all as one.
  double apart = 0;
  double together = 0;
  for (std::size_t m = 0; m < months_a_year; ++m) {
    law.added[m] =
        std::sqrt(std::max(months[m] * predictive(recorded.months[m]) - drawn.months[m].variance(), 0.0));
    apart += square(law.added[m] * drawn.months[m].mean / total);
    together += law.added[m] * drawn.months[m].mean / total;
  }
  const double wanted = std::max(year - drawn.year.variance(), 0.0);
  if (wanted >= square(together)) {
    law.common = 1;
    for (double& added : law.added) added += std::sqrt(wanted) - together;
  } else if (wanted > apart) {
    law.common = (wanted - apart) / (square(together) - apart);
  } else if (spread_between_years) {  // Steadier years than the months allow are the caller's word.
    for (double& added : law.added) added *= std::sqrt(wanted / apart);
  }
  law.spread.year =
      std::sqrt(drawn.year.variance() + (spread_between_years ? wanted : std::max(wanted, apart)));
  for (std::size_t m = 0; m < months_a_year; ++m) {
    if (drawn.months[m].count > 0) {
      law.spread.months[m] = std::sqrt(drawn.months[m].variance() + square(law.added[m]));
    }
  }
  return law;
}

}  // namespace headroom::evidence::detail
