#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "headroom/evidence/detail/spells.hpp"
#include "headroom/evidence/detail/spread.hpp"
#include "headroom/math/chi.hpp"
#include "headroom/math/covariance.hpp"
#include "headroom/math/normal.hpp"
#include "headroom/math/random.hpp"
#include "headroom/math/sobol.hpp"

// From a source's record to the factors of its plausible years.
namespace headroom::evidence::detail {

// Each day's sum of a source's output. What it draws at rest is left out.
template <std::floating_point T>
std::vector<double> daily_sums(const std::vector<Day>& days, std::span<const T> values) {
  std::vector<double> sums(days.size());
  for (std::size_t i = 0; i < days.size(); ++i) {
    for (const T value : values.subspan(days[i].first, days[i].size)) {
      sums[i] += std::max(static_cast<double>(value), 0.0);
    }
  }
  return sums;
}

// Each day's mean less that of the day before, which leaves the weather and drops the season.
inline math::Vector<> daily_changes(const std::vector<Day>& days, const std::vector<double>& daily) {
  math::Vector<> changes = math::Vector<>::Zero(static_cast<Eigen::Index>(days.size()));
  for (std::size_t i = 1; i < days.size(); ++i) {
    if (days[i].size != days[i - 1].size) continue;
    changes(static_cast<Eigen::Index>(i)) = daily[i] - daily[i - 1];
  }
  return changes;
}

// Solar if it rests at the same hours of every day, wind if it changes much from day to day, else other.
template <std::floating_point T>
SourceKind detected_kind(const series::Series<T>& record, std::span<const T> values,
                         const std::vector<Day>& days, const std::vector<double>& daily) {
  constexpr double dark_share = 0.05;  // Of the best hour's mean.
  constexpr int least_dark_hours = 4;
  constexpr double least_wind_change = 0.25;  // From one day to the next, as a share of the mean.
  std::array<StepMean, 24> hours{};
  for (const series::Segment& segment : record.segments) {
    for (std::size_t i = 0; i < segment.size; ++i) {
      const auto hour = static_cast<std::size_t>(series::hour_of_day(record.time_at(segment, i)));
      hours[hour].add(static_cast<double>(values[segment.offset + i]), 1);
    }
  }
  double best = 0;
  for (const StepMean& hour : hours) best = std::max(best, hour.value());
  const auto dark = std::count_if(hours.begin(), hours.end(), [&](const StepMean& hour) {
    return hour.steps > 0 && hour.value() < dark_share * best;
  });
  if (static_cast<double>(dark) * std::max(record.step_hours, 1.0) >= least_dark_hours)
    return SourceKind::solar;
  const bool changeable = daily_changes(days, daily).cwiseAbs().sum() >
                          least_wind_change * std::accumulate(daily.begin(), daily.end(), 0.0);
  return changeable ? SourceKind::wind : SourceKind::other;
}

// L with L L' the correlation of the sources' weather, so that two arrays under one sky share a bad year.
inline math::Matrix<> correlation_factor(const std::vector<Day>& days,
                                         const std::vector<std::vector<double>>& daily) {
  const auto count = static_cast<Eigen::Index>(daily.size());
  std::vector<math::Vector<>> changes;
  changes.reserve(daily.size());
  for (const std::vector<double>& sums : daily) changes.emplace_back(daily_changes(days, sums).normalized());
  math::Matrix<> correlation = math::Matrix<>::Identity(count, count);
  for (Eigen::Index i = 0; i < count; ++i) {
    for (Eigen::Index j = 0; j < i; ++j) {
      // Rounding must not take equal sources past 1.
      constexpr double inside = 1 - 1e-9;
      correlation(i, j) = correlation(j, i) =
          inside * changes[static_cast<std::size_t>(i)].dot(changes[static_cast<std::size_t>(j)]);
    }
  }
  return math::covariance_factor(correlation);
}

// The anomaly of each year and source. `weather` is the correlation_factor.
// The variance is itself uncertain, so the logarithms follow Student's law. Sobol points spread them evenly.
inline std::vector<std::vector<Anomaly>> draw_anomalies(const std::vector<FactorLaw>& laws,
                                                        const math::Matrix<>& weather, double freedom,
                                                        std::uint64_t seed, std::size_t count) {
  std::vector<std::vector<Anomaly>> years(count);
  constexpr std::size_t yearly_shocks = 2;  // One for the yield of all months, and one for the spells.
  const auto rank = static_cast<std::size_t>(weather.cols());
  const math::ScrambledSobol sobol(1 + (yearly_shocks + months_a_year) * rank, seed);
  std::vector<double> point(sobol.dimension());
  for (std::size_t y = 0; y < years.size(); ++y) {
    sobol.points<double>(y, point);
    const double scale = std::sqrt(freedom) / math::Chi<>{freedom}.quantile(point.front());
    for (std::size_t i = 1; i < point.size(); ++i) point[i] = scale * math::normal_quantile(point[i]);
    years[y].resize(laws.size());
    for (std::size_t s = 0; s < laws.size(); ++s) {
      const auto shock = [&](std::size_t index) {
        return weather.row(static_cast<Eigen::Index>(s))
            .dot(Eigen::Map<const math::Vector<>>(&point[1 + index * rank], weather.cols()));
      };
      const FactorLaw& law = laws[s];
      years[y][s].log_depth = std::clamp(law.spread.spells * shock(1), -max_log_depth, max_log_depth);
      for (std::size_t m = 0; m < months_a_year; ++m) {
        const double z =
            std::sqrt(law.common) * shock(0) + std::sqrt(1 - law.common) * shock(yearly_shocks + m);
        years[y][s].factors[m] = std::min(std::exp(law.added[m] * (z - law.added[m] / 2)), max_month_factor);
      }
    }
  }
  return years;
}

// Lognormal factors with a mean of 1 and a standard deviation of `spread`. The first 2^k of them have one in
// each 2^-k of the odds. They are shuffled between powers of two, which keeps that and frees them from the
// Sobol points of the weather.
inline std::vector<double> draw_load_factors(double spread, std::uint64_t seed, std::size_t count) {
  std::vector<double> factors(std::bit_ceil(count), 1.0);
  if (spread > 0) {
    math::ScrambledSobol(1, seed, 1).points<double>(0, factors);
    const double sigma = std::sqrt(std::log1p(spread * spread));
    for (double& factor : factors) factor = std::exp(sigma * (math::normal_quantile(factor) - sigma / 2));
    math::RandomStream random(seed, std::numeric_limits<std::uint64_t>::max());  // No year has this stream.
    for (std::size_t y = 1; y < factors.size(); ++y) {
      const std::size_t first = std::bit_floor(y);
      std::swap(factors[y], factors[first + random.below(y - first + 1)]);
    }
  }
  factors.resize(count);
  return factors;
}

}  // namespace headroom::evidence::detail
