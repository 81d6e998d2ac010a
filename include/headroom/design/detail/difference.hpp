#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "headroom/design/detail/messages.hpp"
#include "headroom/design/detail/other_years.hpp"

// The difference between two appraisals, and the plausible years that they share.
namespace headroom::design::detail {

// The first `count` of a site's plausible years, for another site. Empty unless that has the same times, and
// each source that it uses has the record of one of the first site's.
template <std::floating_point T>
std::optional<evidence::PlausibleYears> years_for(const operation::Site<T>& other, const Sizes& other_sizes,
                                                  const operation::Site<T>& site,
                                                  evidence::PlausibleYears years, std::size_t count) {
  if (other.load_kw.segments != site.load_kw.segments || other.load_kw.step_hours != site.load_kw.step_hours)
    return std::nullopt;
  const std::size_t sources = site.sources.size();
  std::vector<std::size_t> places;  // Among the first site's sources, or one past them.
  for (std::size_t s = 0; s < other.sources.size(); ++s) {
    const auto same = std::ranges::find(site.sources, other.sources[s].per_kw, &operation::Source<T>::per_kw);
    if (same == site.sources.end() && other_sizes.source_kw[s] > 0) return std::nullopt;
    places.push_back(static_cast<std::size_t>(same - site.sources.begin()));
  }
  years.years.resize(count);
  years.spreads.clear();
  for (evidence::Year& year : years.years) {
    std::vector<double> factors(year.stretches.size() * places.size(), 1);
    for (std::size_t i = 0; i < factors.size(); ++i) {
      if (const std::size_t place = places[i % places.size()]; place < sources)
        factors[i] = year.factors[i / places.size() * sources + place];
    }
    year.factors = std::move(factors);
  }
  return years;
}

inline math::Estimate<> percentile_with_error(const std::vector<double>& values, double level) {
  const double reach = level_error(level, values.size());
  const auto at = [&](double own) { return math::sample_quantile(values, own); };
  return {at(level), (at(level + reach) - at(level - reach)) / 2};
}

// `paired` are the alternative's outcomes in the design's first plausible years, or none.
inline Savings savings_of(const Appraisal& own, const Appraisal& against,
                          const std::vector<Outcome>& paired) {
  const Costs& with = own.costs;
  const Costs& without = against.costs;
  Savings saved{.net_present_value = without.net_present_cost - with.net_present_cost,
                .per_year = without.cash_flow[1].running() - with.cash_flow[1].running(),
                .co2_tonnes_per_year = against.co2_tonnes_per_year - own.co2_tonnes_per_year};
  for (std::size_t year = 0; year < with.cash_flow.size(); ++year) {
    saved.cash_flow.push_back(without.cash_flow[year].total() - with.cash_flow[year].total());
    saved.present_values.push_back(without.present_values[year] - with.present_values[year]);
  }
  saved.irr = internal_rate_of_return(saved.cash_flow);
  saved.payback_years = payback_years(saved.cash_flow);
  if (paired.empty()) return saved;
  std::vector<double> lost;  // Percentiles are of what is the worse the greater.
  for (std::size_t y = 0; y < paired.size(); ++y) {
    saved.outcomes.push_back(paired[y].first_year_cost - own.other_years.outcomes[y].first_year_cost);
    lost.push_back(-saved.outcomes.back());
  }
  const auto at_least = [&](double level) {
    const math::Estimate<> most = percentile_with_error(lost, level);
    return math::Estimate<>{-most.value, most.standard_error};
  };
  saved.p50 = at_least(0.5);
  saved.p90 = at_least(0.9);
  return saved;
}

// Money alone is compared, so a reader must know where the two do not deliver the same.
inline std::vector<std::string> unlike_service(const Appraisal& own, const Appraisal& against) {
  constexpr double noticeable = 0.01;  // Of the load.
  std::vector<std::string> warnings;
  if (!against.meets_limits) warnings.emplace_back("The alternative does not meet its own limits.");
  const double served = Accounts::served_kwh(own.year);
  const double other = Accounts::served_kwh(against.year);
  if (std::abs(served - other) > noticeable * own.year.load_kwh) {
    warnings.push_back(concat("The design serves ", to_figure(served), " kWh a year and the alternative ",
                              to_figure(other), ". The savings put no price on that difference."));
  }
  return warnings;
}

}  // namespace headroom::design::detail
