#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>

#include "headroom/math/statistics.hpp"
#include "headroom/series/series.hpp"

namespace headroom::sizing {

/// How records of generation and load become a surplus.
template <std::floating_point T = double>
struct SurplusOptions {
  T generation_scale = 1;  ///< For a larger plant than the one recorded, or another unit.
  T load_scale = 1;        ///< The same for the recorded load. Neither may be negative.
  T constant_load = 0;     ///< Power taken at all times, on top of any recorded load.
};

namespace detail {

template <std::floating_point T>
void check_aligned(std::string_view function, std::string_view argument, const series::Series<T>& record,
                   std::string_view other_name, const series::Series<T>& other) {
  if (record.segments != other.segments || record.step_hours != other.step_hours) {
    reject(function, argument, concat("on other times than ", other_name),
           "aligned with it by series::align");
  }
}

}  // namespace detail

/// The scaled generation less the constant load. Throws InvalidArgument unless the record is valid, the
/// scales are not negative, and the result is finite.
template <std::floating_point T>
series::Series<T> surplus(series::Series<T> generation, const SurplusOptions<Like<T>>& options = {}) {
  constexpr std::string_view function = "sizing::surplus";
  detail::check_series(function, "generation", generation);
  detail::check_non_negative(function, "generation_scale", options.generation_scale);
  detail::check_non_negative(function, "load_scale", options.load_scale);
  detail::check_finite(function, "constant_load", options.constant_load);
  for (T& value : generation.values) value = options.generation_scale * value - options.constant_load;
  detail::check_finite(function, "the surplus", generation.values);
  generation.name = "surplus";
  // A scale may be a change of unit.
  if (options.generation_scale != 1) generation.unit.clear();
  return generation;
}

/// The same, less the scaled load. Throws as above, and unless both records have the same times.
template <std::floating_point T>
series::Series<T> surplus(const series::Series<T>& generation, const series::Series<T>& load,
                          const SurplusOptions<Like<T>>& options = {}) {
  constexpr std::string_view function = "sizing::surplus";
  series::Series<T> result = surplus(generation, options);
  detail::check_series(function, "load", load);
  detail::check_aligned(function, "load", load, "generation", generation);
  for (std::size_t i = 0; i < result.values.size(); ++i)
    result.values[i] -= options.load_scale * load.values[i];
  detail::check_finite(function, "the surplus", result.values);
  if (options.load_scale == 1 && !load.unit.empty()) result.unit = load.unit;
  return result;
}

/// `total` plus `scale` times `more`, for a site with several sources. Throws InvalidArgument unless both are
/// valid and on the same times, the scale is not negative, and the result is finite.
template <std::floating_point T>
series::Series<T> add_generation(series::Series<T> total, const series::Series<T>& more, Like<T> scale = 1) {
  constexpr std::string_view function = "sizing::add_generation";
  detail::check_series(function, "total", total);
  detail::check_series(function, "more", more);
  detail::check_non_negative(function, "scale", scale);
  detail::check_aligned(function, "more", more, "total", total);
  for (std::size_t i = 0; i < total.values.size(); ++i) total.values[i] += scale * more.values[i];
  detail::check_finite(function, "the sum", total.values);
  return total;
}

/// The energy of all the record's surpluses over that of all its deficits, or 1 if that is more. Well below
/// 1, no battery can keep the load supplied: it only postpones the deficit. Throws InvalidArgument unless the
/// record is valid.
template <std::floating_point T>
T covered_share(const series::Series<T>& surplus) {
  detail::check_series("sizing::covered_share", "surplus", surplus);
  detail::Wide<T> spare = 0;
  detail::Wide<T> lacking = 0;
  for (const T power : surplus.values) (power > 0 ? spare : lacking) += std::abs(power);
  return spare < lacking ? static_cast<T>(spare / lacking) : 1;
}

/// The energy generated over the energy of the load, or 1 if that is more, from a record of generation and
/// the `surplus` that it leaves. Throws InvalidArgument unless both are valid and on the same times.
template <std::floating_point T>
T generation_share(const series::Series<T>& generation, const series::Series<T>& surplus) {
  constexpr std::string_view function = "sizing::generation_share";
  detail::check_series(function, "generation", generation);
  detail::check_series(function, "surplus", surplus);
  detail::check_aligned(function, "surplus", surplus, "generation", generation);
  const T made = std::max<T>(math::mean(generation.values), 0);
  const T lacking = -math::mean(surplus.values);
  return lacking > 0 ? made / (made + lacking) : 1;
}

}  // namespace headroom::sizing
