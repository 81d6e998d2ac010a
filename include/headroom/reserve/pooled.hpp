#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/seed.hpp"
#include "headroom/core/status.hpp"
#include "headroom/reserve/detail/basket.hpp"
#include "headroom/reserve/detail/product_rules.hpp"
#include "headroom/reserve/detail/sobol_rule.hpp"
#include "headroom/reserve/detail/sparse_grid.hpp"

namespace headroom::reserve {

/// The least that QuadratureOptions::max_points may be.
inline constexpr std::size_t min_quadrature_points = detail::sobol_replicates * detail::sobol_batch;

/// The most that QuadratureOptions::max_points may be.
inline constexpr std::size_t max_quadrature_points = std::size_t{1} << 30U;

/// How hard `pooled` works.
struct QuadratureOptions {
  /// The relative error that the value must meet. When absent, the work goes on to 1e-9 while that is cheap
  /// and to 1e-4 while the points last, and it fails only above both 1e-3 of the value and 1e-9 of demand.
  std::optional<double> tolerance{};
  /// The most points of a rule, from min_quadrature_points to max_quadrature_points. When absent, a few
  /// seconds' worth.
  std::optional<std::size_t> max_points{};
  std::uint64_t seed = default_seed;  ///< Scrambles the Sobol points.
  int threads = 0;                    ///< At most max_threads; zero takes one a core.
  Progress progress{};                ///< Told the share of the points used; may cancel.
};

/// A pooled portfolio and how well it is known.
template <std::floating_point T = double>
struct Valuation : Portfolio<T> {
  T error = 0;                          ///< Estimated bound on the absolute error of `value`.
  T units_error = 0;                    ///< The same for the worst of `units`.
  std::size_t points = 0;               ///< Points of the rule that gave the answer, coarser ones included.
  Status status = Status::converged;    ///< Not converged if the points ran out short of the tolerance.
  std::vector<std::string> warnings{};  ///< Sentences on a doubtful input or a tolerance not met.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }
};

namespace detail {

inline void check_options(std::string_view function, const QuadratureOptions& options) {
  if (options.tolerance) check_probability(function, "tolerance", *options.tolerance);
  if (options.max_points) {
    check_between(function, "max_points", *options.max_points, min_quadrature_points, max_quadrature_points);
  }
  check_between(function, "threads", options.threads, 0, max_threads);
}

// The units converge more slowly than the value, and may be off by this many times its tolerance.
inline constexpr int units_slack = 100;

// A point costs about the same for each site, so the budgets are counted in points times sites.
template <std::floating_point T>
Accuracy<T> accuracy_for(const QuadratureOptions& options, Eigen::Index sites) {
  const auto budget = [&](unsigned power_of_two) {
    return (std::size_t{1} << power_of_two) / static_cast<std::size_t>(std::max<Eigen::Index>(sites, 8));
  };
  // Samples double, so they can use only a power of two in full.
  const std::size_t most =
      options.max_points.value_or(options.tolerance ? std::bit_ceil(budget(27)) : budget(25));
  const auto aim = static_cast<T>(options.tolerance.value_or(1e-9));
  return {.aim = aim,
          .acceptable = static_cast<T>(options.tolerance.value_or(1e-4)),
          .units = options.tolerance && sites > 2 ? units_slack * aim : aim,
          .cheap_points = std::min(budget(21), most),
          .max_points = most};
}

// Product rules first. With up to two dimensions left they resolve anything; with more, sampling takes over
// where they converge slowly.
template <std::floating_point T>
RuleResult<T> by_products_or_samples(const ConditionalPut<T>& put, const std::vector<Eigen::Index>& nonsmooth,
                                     const Accuracy<T>& accuracy, const QuadratureOptions& options,
                                     const Progress& progress) {
  std::optional<RuleResult<T>> product;
  if (put.dimension() <= max_product_dimension) {
    Accuracy<T> first = accuracy;
    if (put.dimension() > 2) first.max_points = std::max(accuracy.cheap_points, accuracy.max_points / 16);
    product = integrate_by_products(put, nonsmooth, first, stage(progress, 0, 0.1));
  }
  if (product) {
    const T enough =
        std::max({accuracy.aim * product->holdings.value, accuracy.acceptable * product->holdings.value / 100,
                  put.rounding(product->holdings, product->points).value});
    if (put.dimension() <= 2 || product->errors.value <= enough) return *std::move(product);
  }
  RuleResult<T> sampled =
      integrate_by_sobol(put, nonsmooth, accuracy, options.seed, options.threads, stage(progress, 0.1, 1));
  return product && 2 * product->errors.value < sampled.errors.value ? *std::move(product)
                                                                     : std::move(sampled);
}

// Nothing if the pool does not suit a sparse grid, or the points allowed are left to the other rules.
template <std::floating_point T>
std::optional<RuleResult<T>> by_sparse_grid(const ConditionalPut<T>& put, Accuracy<T> accuracy,
                                            const Progress& progress) {
  constexpr T finest = 1e-11;    // Below it the rounding of many surpluses would show.
  constexpr T sobol_effort = 2;  // Sobol points seldom need more than this over the tolerance.
  const auto lanes = PutLanes<T>::of(put, accuracy.aim / units_slack);
  if (!lanes || accuracy.aim < finest || accuracy.max_points <= min_quadrature_points) return std::nullopt;
  accuracy.units = units_slack * accuracy.aim;
  const auto sampling = static_cast<std::size_t>(sobol_effort / accuracy.aim) + min_quadrature_points;
  accuracy.max_points =
      accuracy.acceptable > accuracy.aim ? accuracy.cheap_points : std::min(accuracy.max_points, sampling);
  return SparseGrid<T>(put, *lanes).run(accuracy, progress);
}

// A sparse grid first where the integrand is smooth, and the other rules if that falls short.
template <std::floating_point T>
RuleResult<T> integrate(const ConditionalPut<T>& put, const QuadratureOptions& options) {
  if (put.dimension() == 0) {
    const PutSums<T> sums = ProductRule<T>(put, {}).sums();
    const Holdings<T> exact = put.holdings(sums);
    return {exact, put.rounding(exact, 1), 1};
  }
  constexpr double grid_share = 0.3;  // Of the progress.
  const std::vector<Eigen::Index> nonsmooth = put.nonsmooth_sites();
  const Accuracy<T> accuracy = accuracy_for<T>(options, put.sites());
  std::optional<RuleResult<T>> grid;
  if constexpr (std::same_as<T, double>) {
    // Without a tolerance the units are refined as far as the value, which full products do better.
    if (nonsmooth.empty() && put.dimension() > (options.tolerance ? 1 : max_product_dimension)) {
      grid = by_sparse_grid(put, accuracy, stage(options.progress, 0, grid_share));
    }
  }
  if (grid &&
      grid->errors.value <= accuracy.acceptable * grid->holdings.value / (options.tolerance ? 1 : 100))
    return *std::move(grid);
  RuleResult<T> other = by_products_or_samples(put, nonsmooth, accuracy, options,
                                               stage(options.progress, grid ? grid_share : 0, 1));
  return grid && grid->errors.value < other.errors.value ? *std::move(grid) : std::move(other);
}

template <std::floating_point T>
Valuation<T> value_pool(const Pool<T>& pool, const Basket<Wide<T>>& basket,
                        const QuadratureOptions& options) {
  const auto power = column_of(pool, &Site<T>::power);
  const auto put = basket.condition(power, pool.horizon);
  if (!put) return {to_portfolio(basket.certain(power), pool)};

  const auto found = integrate(*put, options);
  Valuation<T> result{to_portfolio(basket.complete(found.holdings, power), pool)};
  result.error = std::max(static_cast<T>(found.errors.value), epsilon<T>() * result.value);
  result.units_error = std::max(static_cast<T>(found.errors.units), epsilon<T>());
  result.points = found.points;
  const auto required = static_cast<Wide<T>>(options.tolerance.value_or(1e-3));
  const auto floor =
      options.tolerance ? put->rounding(found.holdings, found.points).value : basket.demand() / 1e9;
  if (found.errors.value > std::max(required * found.holdings.value, floor)) {
    result.status = Status::not_converged;
    result.warnings.push_back(concat("After ", found.points, " points the pooled value of ", result.value,
                                     " may still be off by ", to_text(result.error, 2),
                                     ", which is above the relative tolerance of ", required, "."));
  }
  return result;
}

}  // namespace detail

/// The portfolio that, rebalanced continuously, holds exactly max(total demand - total power, 0) at the
/// horizon, by conditional quadrature. Throws InvalidArgument unless the pool and the options obey the rules
/// of their fields, and Cancelled if the progress callback asks.
template <std::floating_point T>
Valuation<T> pooled(const Pool<T>& pool, const QuadratureOptions& options = {}) {
  detail::check_options("reserve::pooled", options);
  detail::check_pool("reserve::pooled", pool);
  Valuation<T> result = detail::value_pool(pool, detail::Basket<detail::Wide<T>>(pool), options);
  for (std::string& remark : detail::remarks_on(pool)) result.warnings.push_back(std::move(remark));
  detail::report(options.progress, 1);
  return result;
}

HEADROOM_COMPILED_CALL(Valuation<> pooled(const Pool<>&, const QuadratureOptions&));

}  // namespace headroom::reserve
