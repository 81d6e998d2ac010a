#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "headroom/dispatch/error_model.hpp"
#include "headroom/dispatch/history.hpp"
#include "headroom/math/shrinkage.hpp"
#include "headroom/math/statistics.hpp"

namespace headroom::dispatch::detail {

// The share of the largest forecast below which a relative error says little.
inline constexpr double relative_floor = 0.05;

// The errors of one source about their bias, a day in each row, and the scale that each is measured in.
template <std::floating_point T>
struct PastErrors {
  SourceModel<T> model{};
  math::Matrix<T> values{};
  math::Matrix<T> scales{};
};

// The root mean square of shares, weighted so that it gives the right variance in kW. Small forecasts are off
// by larger shares, and would otherwise inflate the errors of large ones.
template <std::floating_point T>
T weighted_spread(const math::Matrix<T>& values, const math::Matrix<T>& scales) {
  const T weight = scales.norm();
  return weight > 0 ? values.cwiseProduct(scales).norm() / weight : 0;
}

template <std::floating_point T>
PastErrors<T> past_errors(std::span<const PastDay<T>> days, Source source, bool relative, bool remove_bias) {
  const auto count = static_cast<Eigen::Index>(days.size());
  const auto steps = static_cast<Eigen::Index>(days.front().actual[source].size());
  math::Matrix<T> forecasts(count, steps);
  math::Matrix<T> actuals(count, steps);
  Eigen::Index row = 0;
  for (const PastDay<T>& day : days) {
    forecasts.row(row) = math::as_vector(day.forecast[source]);
    actuals.row(row++) = math::as_vector(day.actual[source]);
  }
  PastErrors<T> past{.model = {.source = source, .relative = relative}, .values = actuals - forecasts};
  if (relative) past.model.floor = T(relative_floor) * std::max(T(0), forecasts.maxCoeff());
  past.scales = forecasts.unaryExpr([&](T forecast) { return error_scale(past.model, forecast); });

  for (Eigen::Index k = 0; k < steps; ++k) {
    auto errors = past.values.col(k);
    const auto scales = past.scales.col(k);
    const auto n = static_cast<T>((scales.array() > 0).count());
    const T total = (scales.array() > 0).select(errors, T(0)).sum();
    const bool centred = remove_bias && n >= 3;
    const T bias = centred ? total / scales.sum() : 0;
    // Errors about their own mean are too small by (n - 1) / n, and a new day's are larger by (n + 1) / n.
    const T widening = centred ? std::sqrt((n + 1) / (n - 1)) : 1;
    // A forecast that is off by a constant leaves only rounding.
    const T rounding = 4 * n * epsilon<T>() * std::abs(bias);
    for (Eigen::Index d = 0; d < count; ++d) {
      const T share = scales(d) > 0 ? errors(d) / scales(d) - bias : 0;
      errors(d) = std::abs(share) > rounding ? widening * share : 0;
    }
    past.model.bias.push_back(bias);
  }
  past.model.spread = weighted_spread(past.values, past.scales);
  return past;
}

// A run a day, without the steps whose forecast is too small for a share of it to mean much.
template <std::floating_point T>
std::vector<std::vector<T>> daily_runs(const PastErrors<T>& past) {
  const math::Matrix<T> kept =
      (past.scales.array() > past.model.floor).select(past.values, std::numeric_limits<T>::quiet_NaN());
  std::vector<std::vector<T>> runs;
  for (const auto& day : kept.rowwise()) runs.emplace_back(day.begin(), day.end());
  return runs;
}

// Shrinks the sample correlation towards a first-order autoregression for each source. The usual target, the
// identity, would understate the error in a day's energy, which is what empties a battery.
template <std::floating_point T>
void fit_covariance(const std::vector<PastErrors<T>>& sources, ErrorModel<T>& model) {
  const Eigen::Index steps = sources.front().values.cols();
  const Eigen::Index size = steps * static_cast<Eigen::Index>(sources.size());
  math::Matrix<T> samples(sources.front().values.rows(), size);
  math::Matrix<T> target = math::Matrix<T>::Identity(size, size);
  math::Vector<T> deviations(size);
  Eigen::Index first = 0;
  for (const PastErrors<T>& source : sources) {
    samples.middleCols(first, steps) = source.values;
    const math::Matrix<T> correlation = math::to_correlation(math::sample_covariance(source.values));
    for (Eigen::Index k = 0; k < steps; ++k) {
      deviations(first + k) = weighted_spread<T>(source.values.col(k), source.scales.col(k));
      for (Eigen::Index j = first; j < first + k; ++j) {
        target(j, first + k) = target(first + k, j) = target(j, first + k - 1) * correlation(k - 1, k);
      }
    }
    first += steps;
  }
  const math::ShrunkCorrelation<T> shrunk = math::shrink_correlation(samples, target);
  model.covariance = shrunk.correlation.cwiseProduct(deviations * deviations.transpose());
  model.shrinkage = shrunk.intensity;
}

// Each day's error in net energy, in units of the deviation that the model gives it. Under a multivariate
// Student law, these have its degrees of freedom.
template <std::floating_point T>
std::vector<T> energy_scores(const std::vector<PastErrors<T>>& sources, const ErrorModel<T>& model) {
  const Eigen::Index steps = sources.front().values.cols();
  const Eigen::Index size = steps * static_cast<Eigen::Index>(sources.size());
  math::Matrix<T> covariance = model.covariance;
  if (model.structure == ErrorStructure::arma) {
    covariance.setZero(size, size);
    Eigen::Index first = 0;
    for (const SourceModel<T>& source : model.sources) {
      const math::Matrix<T> factor = math::arma_factor(source.process, static_cast<std::size_t>(steps));
      covariance.block(first, first, steps, steps) = factor * factor.transpose();
      first += steps;
    }
  }
  std::vector<T> scores;
  math::Vector<T> weights(size);
  for (Eigen::Index d = 0; d < sources.front().values.rows(); ++d) {
    T energy = 0;
    Eigen::Index first = 0;
    for (const PastErrors<T>& source : sources) {
      const T sign = source.model.source == Source::ambient ? T(0)
                     : source.model.source == Source::load  ? T(-1)
                                                            : T(1);
      weights.segment(first, steps) = sign * source.scales.row(d);
      energy += sign * source.scales.row(d).dot(source.values.row(d));
      first += steps;
    }
    const T variance = weights.dot(covariance * weights);
    if (variance > 0) scores.push_back(energy / std::sqrt(variance));
  }
  return scores;
}

// The error in PV and wind less that in load, at step k.
template <std::floating_point T>
T surplus_error(const PastDay<T>& day, std::size_t k) {
  const auto error = [&](Source source) {
    return day.actual[source].empty() ? 0 : day.actual[source][k] - day.forecast[source][k];
  };
  return error(Source::pv) + error(Source::wind) - error(Source::load);
}

// The root mean square of the last `window` days' errors in net energy, each over the deviation predicted
// from the `window` days before it. Persistent or seasonal errors make it exceed 1. With too few days, 1.
template <std::floating_point T>
T out_of_sample_ratio(std::span<const PastDay<T>> days, std::size_t steps, std::size_t window,
                      std::size_t least_days, bool remove_bias) {
  constexpr T most_squared = 25;  // Caps an outlier at five deviations.
  days = days.last(std::min(2 * window, days.size()));
  std::vector<T> energies(days.size());
  for (std::size_t d = 0; d < days.size(); ++d) {
    for (std::size_t k = 0; k < steps; ++k) energies[d] += surplus_error(days[d], k);
  }
  std::vector<T> squares;
  for (std::size_t d = std::max(least_days, days.size() - window); d < days.size(); ++d) {
    const std::size_t count = std::min(d, window);
    const auto before = std::span(energies).subspan(d - count, count);
    const T bias = remove_bias ? math::mean(before) : 0;
    // The mean square of a new draw about an estimated mean, in units of an estimated variance, is Student's.
    const auto n = static_cast<T>(count);
    const T expected = (math::as_vector(before).array() - bias).square().sum() *
                       (remove_bias ? (n + 1) / (n * (n - 3)) : 1 / (n - 2));
    if (expected > square(4 * n * epsilon<T>() * bias))
      squares.push_back(std::min(square(energies[d] - bias) / expected, most_squared));
  }
  return squares.size() < least_days ? 1 : std::sqrt(math::mean(squares));
}

}  // namespace headroom::dispatch::detail
