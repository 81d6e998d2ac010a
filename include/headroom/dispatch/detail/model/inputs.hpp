#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <iterator>
#include <utility>
#include <vector>

#include "headroom/chance/model.hpp"
#include "headroom/dispatch/day.hpp"
#include "headroom/math/arma.hpp"
#include "headroom/math/covariance.hpp"

// The four sources act on the plant only through two series: the surplus of PV and wind over load, and the
// ambient temperature. Merging them first halves the dimension of the errors and changes no probability.
namespace headroom::dispatch::detail {

template <std::floating_point T>
Index steps_of(const Day<T>& day) {
  return static_cast<Index>(day.forecast.steps());
}

// `values`, or zeros if there are none.
template <std::floating_point T>
math::Vector<T> or_zero(const std::vector<T>& values, Index steps) {
  if (values.empty()) return math::Vector<T>::Zero(steps);
  return math::as_vector(values);
}

// The diesel's ramp into each step, in kW an hour. A start or a stop within the minimum load does not count.
template <std::floating_point T>
math::Vector<T> ramps_of(const Day<T>& day, const std::vector<T>& diesel_kw) {
  const math::Vector<T> kw = or_zero(diesel_kw, steps_of(day));
  math::Vector<T> ramps(kw.size());
  for (Index k = 0; k < kw.size(); ++k) {
    const T before = k > 0 ? kw(k - 1) : day.initial.diesel_kw.value_or(kw(0));
    const bool exempt = std::min(kw(k), before) == 0 && std::max(kw(k), before) <= day.plant.diesel.min_kw();
    ramps(k) = exempt ? 0 : std::abs(kw(k) - before) / day.step_hours;
  }
  return ramps;
}

// `day` with its expected profile as the forecast, and no errors.
template <std::floating_point T>
Day<T> without_errors(Day<T> day) {
  day.forecast = expected_profile(day);
  day.errors = {};
  return day;
}

// A source's place in a stack of series: it is multiplied by `weight` and added from row `first` on.
template <std::floating_point T>
struct Placement {
  Index first = 0;
  T weight = 0;
};

template <std::floating_point T>
Placement<T> merged_placement(const Day<T>& day, Source source) {
  if (source == Source::ambient) return day.plant.thermal ? Placement<T>{steps_of(day), 1} : Placement<T>{};
  if (source == Source::load) return {0, -1};
  return {0, source == Source::pv ? day.plant.pv_efficiency : day.plant.wind_efficiency};
}

template <std::floating_point T>
Index merged_size(const Day<T>& day) {
  return steps_of(day) * (day.plant.thermal ? 2 : 1);
}

// The surplus in kW, and after it the ambient temperature if the plant has a thermal section.
template <std::floating_point T>
math::Vector<T> merge(const Day<T>& day, const Profile<T>& profile) {
  math::Vector<T> inputs = math::Vector<T>::Zero(merged_size(day));
  for (const Source source : all_sources) {
    const auto [first, weight] = merged_placement(day, source);
    add_scaled<T>({&inputs(first), steps_of(day), 1}, weight, or_zero(profile[source], steps_of(day)));
  }
  return inputs;
}

// Appends columns of zeros.
template <std::floating_point T>
void widen(math::Matrix<T>& matrix, Index columns) {
  math::Matrix<T> wider = math::Matrix<T>::Zero(matrix.rows(), matrix.cols() + columns);
  std::copy_n(matrix.data(), matrix.size(), wider.data());
  matrix = std::move(wider);
}

// A factor of the errors of `size` stacked series, with `place(source)` for each source's Placement.
template <std::floating_point T, std::invocable<Source> Place>
math::Matrix<T> stacked_factor(const Day<T>& day, Index size, Place place) {
  const Index steps = steps_of(day);
  const Errors<T>& errors = day.errors;
  math::Matrix<T> factor(size, 0);
  const auto add = [&](Source source, const math::Matrix<T>& block) {
    const Placement<T> placement = place(source);
    for (Index j = 0; j < block.cols(); ++j)
      add_scaled<T>({&factor(placement.first, factor.cols() - block.cols() + j), steps, 1}, placement.weight,
                    {block, j, 1});
  };

  const auto counts = [&](Source source) { return place(source).weight != 0; };
  if (std::ranges::any_of(errors.joint_sources, counts)) {
    const math::Matrix<T> joint = math::covariance_factor(errors.covariance);
    widen(factor, joint.cols());
    for (std::size_t i = 0; i < errors.joint_sources.size() && joint.cols() > 0; ++i) {
      add(errors.joint_sources[i], joint.middleRows(static_cast<Index>(i) * steps, steps));
    }
  }
  for (const Source source : all_sources) {
    const SourceError<T>& error = errors[source];
    if (error.sigma == 0 || !counts(source)) continue;
    const math::ArmaStart start = error.stationary ? math::ArmaStart::stationary : math::ArmaStart::zero;
    math::Matrix<T> block =
        math::arma_factor<T>({error.ar, error.ma, error.sigma, start}, day.forecast.steps());
    const math::Vector<T> forecast = or_zero(day.forecast[source], steps);
    for (Index j = 0; error.relative && j < steps; ++j) {
      for (Index i = j; i < steps; ++i) block(i, j) *= forecast(i);
    }
    widen(factor, steps);
    add(source, block);
  }
  return factor;
}

// The Cholesky factor in order of time, from which rays are drawn fastest. Falls back on a general factor if
// a variable is nearly a combination of earlier ones.
template <std::floating_point T>
math::Matrix<T> causal_factor(const math::Matrix<T>& covariance) {
  constexpr T least_unexplained = T(1e-3);  // Of a deviation.
  std::vector<Index> varying;
  for (Index i = 0; i < covariance.rows(); ++i) {
    if (covariance(i, i) > 0) varying.push_back(i);
  }
  const Index count = std::ssize(varying);
  const auto place = [&](Index i) { return varying[static_cast<std::size_t>(i)]; };
  math::Matrix<T> kept(count, count);
  for (Index j = 0; j < count; ++j) {
    for (Index i = 0; i < count; ++i) kept(i, j) = covariance(place(i), place(j));
  }
  const Eigen::LLT<math::Matrix<T>> cholesky(kept);
  const math::Matrix<T>& lower = cholesky.matrixLLT();
  bool regular = count > 0 && cholesky.info() == Eigen::Success;
  for (Index i = 0; regular && i < count; ++i)
    regular = lower(i, i) > least_unexplained * std::sqrt(kept(i, i));
  if (!regular) return math::covariance_factor(covariance);
  math::Matrix<T> factor = math::Matrix<T>::Zero(covariance.rows(), count);
  for (Index j = 0; j < count; ++j) {
    for (Index i = j; i < count; ++i) factor(place(i), j) = lower(i, j);
  }
  return factor;
}

// The causal factor of the errors of `size` merged series from the row `first` on.
template <std::floating_point T>
math::Matrix<T> merged_factor(const Day<T>& day, Index first, Index size) {
  math::Matrix<T> wide = stacked_factor(day, size, [&](Source source) {
    const auto [row, weight] = merged_placement(day, source);
    return row >= first && row < first + size ? Placement<T>{row - first, weight} : Placement<T>{};
  });
  if (wide.cols() == 0) return wide;
  return causal_factor(covariance_of(wide));
}

// The errors of the merged series, with independent columns.
template <std::floating_point T>
chance::Uncertainty<T> merged_errors(const Day<T>& day) {
  // Unless they share a covariance, the two series are factored apart, for a quarter of the work.
  const Index size = merged_size(day);
  const Index part = std::ranges::count(day.errors.joint_sources, Source::ambient) > 0 ? size : steps_of(day);
  math::Matrix<T> factor(size, 0);
  for (Index first = 0; first < size; first += part) {
    const math::Matrix<T> own = merged_factor(day, first, part);
    if (own.cols() == 0) continue;
    widen(factor, own.cols());
    factor.block(first, factor.cols() - own.cols(), part, own.cols()) = own;
  }
  if (factor.cols() == 0) return {factor};
  return {factor, day.errors.degrees_of_freedom};
}

}  // namespace headroom::dispatch::detail
