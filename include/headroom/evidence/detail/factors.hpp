#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "headroom/evidence/detail/spread.hpp"
#include "headroom/math/chi.hpp"
#include "headroom/math/covariance.hpp"
#include "headroom/math/normal.hpp"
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

// For each day, the logarithm of how far a source fell short of the best day of its season.
inline std::vector<double> log_shortfalls(const std::vector<Day>& days, const SeasonalBootstrap& bootstrap,
                                          const std::vector<double>& daily) {
  constexpr double least_share = 1e-3;
  const auto mean = [&](std::size_t day) { return daily[day] / static_cast<double>(days[day].size); };
  std::vector<double> shortfalls(days.size());
  for (std::size_t day = 0; day < days.size(); ++day) {
    double best = 0;
    for (const std::size_t other : bootstrap.season_of(days[day])) {
      if (days[other].size >= days[day].size) best = std::max(best, mean(other));
    }
    shortfalls[day] = best > 0 ? -std::log(std::max(mean(day) / best, least_share)) : 0;
  }
  return shortfalls;
}

// Shares out each month's factor among its days, and returns theirs. The part `on_poor_days` of it comes from
// raising each day's share of the season's best to a power, which deepens the lulls and leaves the best days
// be.
inline std::vector<double> daily_factors(const std::vector<DrawnDay>& drawn, const std::vector<double>& daily,
                                         const std::vector<double>& shortfalls, const ByMonth& factors,
                                         double on_poor_days) {
  constexpr double most_log_power = 0.7;  // The power stays between a half and two.
  ByMonth energy{};
  ByMonth power{};
  for (const DrawnDay& at : drawn) {
    energy[at.month] += daily[at.day];
    power[at.month] += daily[at.day] * shortfalls[at.day];
  }
  for (std::size_t m = 0; m < months_a_year; ++m) {
    if (power[m] <= 0) continue;
    const double wanted = -on_poor_days * std::log(factors[m]) * energy[m] / power[m];
    power[m] = std::expm1(std::clamp(wanted, -most_log_power, most_log_power));
  }
  std::vector<double> own(drawn.size());
  ByMonth shaped{};
  for (std::size_t i = 0; i < drawn.size(); ++i) {
    own[i] = std::exp(-power[drawn[i].month] * shortfalls[drawn[i].day]);
    shaped[drawn[i].month] += own[i] * daily[drawn[i].day];
  }
  for (std::size_t i = 0; i < drawn.size(); ++i) {
    const std::size_t m = drawn[i].month;
    if (shaped[m] > 0) own[i] *= factors[m] * energy[m] / shaped[m];
  }
  return own;
}

// The factor of each year, source and month.
// The variance is itself uncertain, so the logarithms follow Student's law. Sobol points spread them evenly.
inline std::vector<std::vector<ByMonth>> draw_factors(const std::vector<FactorLaw>& laws,
                                                      const math::Matrix<>& weather, double freedom,
                                                      std::uint64_t seed, std::size_t count) {
  std::vector<std::vector<ByMonth>> years(count);
  constexpr double max_factor = 2;
  const auto rank = static_cast<std::size_t>(weather.cols());
  const math::ScrambledSobol sobol(1 + (1 + months_a_year) * rank, seed);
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
      for (std::size_t m = 0; m < months_a_year; ++m) {
        const double z = std::sqrt(law.common) * shock(0) + std::sqrt(1 - law.common) * shock(1 + m);
        years[y][s][m] = std::min(std::exp(law.added[m] * (z - law.added[m] / 2)), max_factor);
      }
    }
  }
  return years;
}

}  // namespace headroom::evidence::detail
