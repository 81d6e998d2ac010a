#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "headroom/core/threads.hpp"
#include "headroom/math/sobol.hpp"
#include "headroom/reserve/detail/point_sum.hpp"

namespace headroom::reserve::detail {

inline constexpr std::size_t sobol_replicates = 16;
inline constexpr std::size_t sobol_batch = 64;

// The error claimed, in standard errors: Student's 99.9% for that many replicates.
inline constexpr int sobol_errors = 4;

// Standard normal points, a column each.
template <std::floating_point T>
math::Matrix<T> normal_batch(const math::ScrambledSobol& sequence, std::size_t first) {
  math::Matrix<T> points(static_cast<Eigen::Index>(sequence.dimension()),
                         static_cast<Eigen::Index>(sobol_batch));
  const std::span<T> coordinates(points.data(), static_cast<std::size_t>(points.size()));
  sequence.points(first, coordinates);
  if constexpr (math::LaneReal<T>) {
    for (std::size_t i = 0; i < coordinates.size(); i += put_width) {
      Lanes<T, put_width> above;
      std::copy_n(&coordinates[i], put_width, above.data());
      const Lanes<T, put_width> below =
          in_packs<T, put_width>([](const auto& some) { return 1 - some; }, above);
      std::copy_n(math::normal_quantile_in_lanes(below, above).data(), put_width, &coordinates[i]);
    }
  } else {
    for (T& coordinate : coordinates) coordinate = math::normal_tail_quantile(coordinate);
  }
  return points;
}

template <std::floating_point T>
void add_batch(const ConditionalPut<T>& put, const math::Matrix<T>& points, PointSum<T>& sum) {
  const math::Matrix<T> shifts = product<T>(put.residual(), points);
  for (Eigen::Index k = 0; k < shifts.cols(); ++k) sum.add(shifts.col(k).data(), 1);
}

// The replicates' joint estimate. Its error includes the tails in which at most two points are expected.
template <std::floating_point T>
RuleResult<T> combine_replicates(const ConditionalPut<T>& put, const std::vector<Eigen::Index>& nonsmooth,
                                 const std::vector<PutSums<T>>& replicates, bool controlled) {
  PutSums<T> all(put.sites());
  for (const PutSums<T>& replicate : replicates) all += replicate;
  RuleResult<T> result{.holdings = put.holdings(all, controlled), .points = all.points};
  T value_squares = 0;
  math::Vector<T> units_squares = math::Vector<T>::Zero(put.sites());
  // Relative to the battery, or the squares of a rare deficit would underflow.
  const T scale = result.holdings.battery > 0 ? result.holdings.battery : 1;
  for (const PutSums<T>& replicate : replicates) {
    const Holdings<T> one = put.holdings(replicate, controlled);
    value_squares += square((one.value - result.holdings.value) / scale);
    units_squares += (one.units - result.holdings.units).cwiseAbs2();
  }
  const T factor = sobol_errors / std::sqrt(static_cast<T>(sobol_replicates * (sobol_replicates - 1)));
  result.errors = {factor * scale * std::sqrt(value_squares), factor * std::sqrt(units_squares.maxCoeff())};

  T unseen_units = 0;
  for (const Eigen::Index i : nonsmooth) {
    const T reach =
        math::normal_tail_quantile(2 / (static_cast<T>(all.points) * static_cast<T>(nonsmooth.size())));
    const Errors<T> tail_error = put.tail_error(i, reach, controlled);
    result.errors.value += tail_error.value;
    unseen_units = std::max(unseen_units, tail_error.units);
  }
  result.errors.units += unseen_units;
  return result;
}

// Takes the control's value in place of the result's, if it is the more precise.
template <std::floating_point T>
void apply_control(MomentControl<T>& control, RuleResult<T>& result) {
  if constexpr (std::same_as<T, double>) {
    const auto found = control.estimate();
    if (!found) return;
    const T error = sobol_errors * found->sampled.standard_error + found->tail_error;
    if (error >= result.errors.value) return;
    result.holdings.value = found->sampled.value;
    result.errors.value = error;
  }
}

// Doubles the points of every replicate until the accuracy is met or they run out.
template <std::floating_point T>
RuleResult<T> integrate_by_sobol(const ConditionalPut<T>& put, const std::vector<Eigen::Index>& nonsmooth,
                                 const Accuracy<T>& accuracy, std::uint64_t seed, int threads,
                                 const Progress& progress) {
  std::vector<math::ScrambledSobol> sequences;
  sequences.reserve(sobol_replicates);
  for (std::size_t r = 0; r < sobol_replicates; ++r) {
    sequences.emplace_back(static_cast<std::size_t>(put.dimension()), seed, r);
  }
  std::vector<PutSums<T>> replicates(sobol_replicates, PutSums<T>(put.sites()));
  std::optional<MomentControl<T>> control;
  if constexpr (std::same_as<T, double>) {
    if (const auto lanes = PutLanes<T>::of(put)) control.emplace(put, *lanes, sobol_replicates);
  }
  const auto share = [&](std::size_t each) {
    return std::min(1.0,
                    static_cast<double>(each * sobol_replicates) / static_cast<double>(accuracy.max_points));
  };
  for (std::size_t from = 0, to = sobol_batch;; from = std::exchange(to, 2 * to)) {
    const auto extend = [&](std::size_t r, std::size_t) {
      // Sums of a few batches at a time keep the rounding small.
      constexpr std::size_t run = 8 * sobol_batch;
      for (std::size_t start = from; start < to; start += run) {
        PointSum<T> sum(put, true);
        if (control) sum.feed(*control, r);
        for (std::size_t first = start; first < std::min(start + run, to); first += sobol_batch) {
          add_batch(put, normal_batch<T>(sequences[r], first), sum);
        }
        replicates[r] += sum.finish();
      }
    };
    parallel_for(sobol_replicates, threads, extend, stage(progress, share(from), share(to)));

    RuleResult<T> result = combine_replicates(put, nonsmooth, replicates, true);
    if (!nonsmooth.empty()) {
      RuleResult<T> plain = combine_replicates(put, nonsmooth, replicates, false);
      if (plain.errors.value < result.errors.value) result = std::move(plain);
    }
    const Errors<T> rounding = put.rounding(result.holdings, to);
    const bool past_cheap = 2 * result.points > accuracy.cheap_points;
    const auto meets = [&](T relative) {
      return result.errors.value <= std::max(relative * result.holdings.value, rounding.value);
    };
    bool met = meets(accuracy.aim);
    if (!met) {
      if (control) apply_control(*control, result);
      // The control variate does not improve the units, so sampling goes on for them while it is cheap.
      met = past_cheap ? meets(accuracy.acceptable)
                       : meets(accuracy.aim) && result.errors.units <= accuracy.units;
    }
    result.errors = {std::max(result.errors.value, rounding.value),
                     std::max(result.errors.units, rounding.units)};
    if (met || 2 * result.points > accuracy.max_points) return result;
  }
}

}  // namespace headroom::reserve::detail
