#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "headroom/chance/detail/rays/linearised.hpp"
#include "headroom/chance/detail/rays/radial_law.hpp"

// How far single rows are from failing, by their tangents. No direction is sampled.
namespace headroom::chance {

/// The standard deviation of each of `rows`, in the row's unit, under errors with this `factor`.
/// Throws InvalidArgument unless the factor has a row for each error.
template <std::floating_point T>
math::Vector<T> deviations(const Rows<T>& rows, const math::Matrix<T>& factor) {
  return detail::Linearised<T>(rows, detail::PanelFactor<T>(factor), rows.value.size()).sigma();
}

/// By how many standard deviations each of `rows` holds; negative if it fails at the mean. At most 10,000
/// either way, which is what a row without errors gets. Throws as `deviations` does.
template <std::floating_point T>
math::Vector<T> reliability_indices(const Rows<T>& rows, const math::Matrix<T>& factor) {
  return detail::Linearised<T>(rows, detail::PanelFactor<T>(factor), rows.value.size()).index();
}

/// The reliability index at which one linear row holds with the probability `level`: under Gaussian errors,
/// or Student t ones with `nu` degrees of freedom. Throws InvalidArgument unless 0 < level < 1 and nu > 2.
inline double marginal_quantile(double level, std::optional<double> nu) {
  detail::check_probability("chance::marginal_quantile", "level", level);
  detail::check_degrees_of_freedom("chance::marginal_quantile", "nu", nu);
  const double outside = 2 * std::min(level, 1 - level);
  return outside > 1 - 1e-9 ? 0 : std::copysign(detail::Radius{1, nu}.tail_quantile(outside), level - 0.5);
}

}  // namespace headroom::chance
