#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "headroom/core/seed.hpp"
#include "headroom/evidence/detail/factors.hpp"
#include "headroom/evidence/year.hpp"

namespace headroom::evidence {

/// The most plausible years of one call.
inline constexpr std::size_t max_plausible_years = 32'768;

/// The most sources of one call.
inline constexpr std::size_t max_yields = 64;

/// The largest YearOptions::load_spread.
inline constexpr double max_load_spread = 1;

/// A source's record.
template <std::floating_point T = double>
struct Yield {
  std::span<const T> values{};  ///< Its power in any unit, at each step of the record.
  Variability variability{};    ///< What else is known of it.
};

/// How many years to build, and from what part of the record.
struct YearOptions {
  std::size_t count = 512;            ///< From 1 to max_plausible_years. A power of two covers the odds best.
  std::uint64_t seed = default_seed;  ///< The same seed gives the same years.
  std::size_t first = 0;              ///< The first step to draw on.
  std::optional<std::size_t> end{};   ///< One past the last; the record's end if empty.
  /// Whether each day must come from the month of the date that it stands for, and have the weekday of that
  /// date in the record's first year, as a tariff needs. Where gaps leave no such day, a workday still stands
  /// for a workday if the month has one, and likewise a day of the weekend.
  bool keep_calendar = false;
  /// Builds the years as if the record were at least this many years long, and showed the same weather; at
  /// least 1. A design on them, beside one on the years as they are, tells what a longer record may be
  /// expected to save.
  std::size_t as_if_years = 1;
  /// The doubt about the load's level as a whole: its standard deviation as a share of the recorded level,
  /// from 0 to max_load_spread. Year::load_factor is then lognormal with a mean of 1, and independent of the
  /// weather.
  double load_spread = 0;
  /// Whether all sources of one kind have their good and bad years together, as in one region. Otherwise they
  /// do as far as their days agree on record.
  bool kinds_together = false;
};

/// Years that a record makes plausible, each as likely as the next.
struct PlausibleYears {
  std::vector<Year> years{};      ///< Each covers the days of the year that the record covers.
  std::vector<Spread> spreads{};  ///< For each source, how much they differ.
};

/// Builds years that could have been, and could come, from a record of any length.
///
/// Each is made of weeks drawn from the same season of any year of `record`, which gives the times and the
/// gaps. That alone shows too little of how years differ, so each source's months are also multiplied by
/// random factors, and its dull or calm spells are made deeper or shallower. How much follows from the kind
/// of source, from how much the record's weeks vary, and from how much its years differ if it has several. It
/// allows for the record itself being a good or a bad one, and so shrinks as that lengthens. The load has one
/// factor for the whole year, from `load_spread`. No trend or change of climate is allowed for.
///
/// Throws InvalidArgument if the record is invalid, a source's length is not the record's, or an option is
/// out of range.
template <std::floating_point T>
PlausibleYears plausible_years(const series::Series<T>& record, const std::vector<Yield<T>>& sources,
                               const YearOptions& options = {}) {
  constexpr std::string_view function = "evidence::plausible_years";
  constexpr std::size_t fewest_drawn =
      256;  // It takes as many to measure what drawing weeks gives by itself.
  const std::size_t end = options.end.value_or(record.values.size());
  detail::check_series(function, "record", record);
  detail::check_between(function, "record.step_hours", record.step_hours, 0, 24);
  detail::check_between(function, "count", options.count, 1, max_plausible_years);
  detail::check_between(function, "end", end, 1, record.values.size());
  detail::check_between(function, "first", options.first, 0, end - 1);
  if (options.as_if_years == 0) detail::reject(function, "as_if_years", options.as_if_years, "at least 1");
  detail::check_between(function, "load_spread", options.load_spread, 0, max_load_spread);
  detail::check_size_between(function, "sources", sources.size(), 0, max_yields);
  for (std::size_t s = 0; s < sources.size(); ++s) {
    const std::string name = concat("sources[", s, ']');
    detail::check_size(function, name, sources[s].values.size(), record.values.size());
    detail::check_finite(function, name, sources[s].values);
    detail::check_variability(function, name, sources[s].variability);
  }

  const std::vector<detail::Day> days = detail::days_of(record, options.first, end);
  const detail::SeasonalBootstrap bootstrap(days, options.keep_calendar);
  std::vector<std::vector<detail::DrawnDay>> drawn(std::max(options.count, fewest_drawn));
  for (std::size_t y = 0; y < drawn.size(); ++y) {
    math::RandomStream random(options.seed, y + 1);  // Stream 0 scrambles the Sobol points.
    drawn[y] = bootstrap.draw(random);
  }
  PlausibleYears result{.years = std::vector<Year>(options.count)};
  const std::vector<double> load_factors =
      detail::draw_load_factors(options.load_spread, options.seed, options.count);
  for (std::size_t y = 0; y < options.count; ++y) {
    Year& year = result.years[y];
    year.load_factor = load_factors[y];
    year.stretches.reserve(drawn[y].size());
    for (const detail::DrawnDay& at : drawn[y]) {
      year.stretches.push_back({days[at.day].first, days[at.day].size});
      year.months.push_back(static_cast<std::uint8_t>(at.month));
    }
    year.factors.resize(drawn[y].size() * sources.size());
  }
  if (sources.empty()) return result;

  std::vector<std::vector<double>> daily;
  std::vector<detail::FactorLaw> laws;
  const auto as_if_years = static_cast<double>(options.as_if_years);
  double freedom = detail::prior_years;
  for (const auto& [values, known] : sources) {
    const std::vector<double>& sums = daily.emplace_back(detail::daily_sums(days, values));
    const detail::YieldStatistics recorded = detail::recorded_yields(days, sums, 24 / record.step_hours);
    const SourceKind kind = known.kind ? *known.kind : detail::detected_kind(record, values, days, sums);
    laws.push_back(
        detail::factor_law(detail::drawn_yields(days, sums, drawn), recorded, kind, known, as_if_years));
    result.spreads.push_back(laws.back().spread);
    freedom = detail::prior_years + std::max(recorded.year.freedom(), as_if_years - 1);
  }
  std::vector<std::vector<double>> weather = daily;
  for (std::size_t s = 0; options.kinds_together && s < sources.size(); ++s) {
    const auto first = std::ranges::find(result.spreads, result.spreads[s].kind, &Spread::kind);
    weather[s] = daily[static_cast<std::size_t>(first - result.spreads.begin())];
  }
  const auto anomalies = detail::draw_anomalies(laws, detail::correlation_factor(days, weather), freedom,
                                                options.seed, options.count);
  for (std::size_t s = 0; s < sources.size(); ++s) {
    const detail::SpellModel spells(days, bootstrap, daily[s]);
    for (std::size_t y = 0; y < options.count; ++y) {
      const std::vector<double> own = spells.daily_factors(drawn[y], anomalies[y][s]);
      for (std::size_t i = 0; i < own.size(); ++i) result.years[y].factors[i * sources.size() + s] = own[i];
    }
  }
  return result;
}

}  // namespace headroom::evidence
