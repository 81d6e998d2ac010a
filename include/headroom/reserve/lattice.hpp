#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/reserve/detail/tree_holdings.hpp"

namespace headroom::reserve {

/// The most nodes in a tree's last level, which is all that is stored: 512 MB of doubles.
inline constexpr std::size_t max_lattice_nodes = std::size_t{1} << 26U;

/// The most independent factors of a tree. Each node has two to this power children.
inline constexpr Eigen::Index max_lattice_factors = 16;

/// The most multiplications in a tree: about a minute's worth.
inline constexpr double max_lattice_work = 5e10;

/// How fine a tree is.
struct LatticeOptions {
  std::optional<int> steps{};  ///< At least 1. When absent, as many up to 200 as take a fraction of a second.
  Progress progress{};         ///< Told of each level of the tree; may cancel.
};

/// A pooled portfolio from a tree. The holdings are a fit to the next step's values, so they do not sum
/// exactly to `value`.
template <std::floating_point T = double>
struct LatticeValuation : Portfolio<T> {
  T residual = 0;             ///< Root mean square of the power by which the holdings miss those values.
  int steps = 0;              ///< The steps into which the horizon was cut.
  std::size_t nodes = 0;      ///< The number of nodes in the last level.
  bool decorrelated = false;  ///< Whether a tree of independent factors replaced the paper's.
  std::vector<std::string> warnings{};  ///< Sentences on a doubtful input, or a replaced or coarse tree.
};

namespace detail {

// A sum over the branches of every node, and an exponential for each site at every leaf.
inline double tree_work(int steps, Eigen::Index factors, Eigen::Index sites) {
  const auto dimension = static_cast<double>(factors);
  const double inner = std::pow(steps + 0.5, dimension + 1) / (dimension + 1) * std::pow(2.0, dimension);
  return inner + 10 * static_cast<double>(sites) * std::pow(steps + 1.0, dimension);
}

inline int default_steps(Eigen::Index factors, Eigen::Index sites) {
  int steps = 200;
  while (steps > 2 && (factors > max_lattice_factors || tree_work(steps, factors, sites) > 3e8)) --steps;
  return steps;
}

inline bool tree_fits(int steps, Eigen::Index factors, Eigen::Index sites) {
  return factors <= max_lattice_factors &&
         std::pow(steps + 1.0, static_cast<double>(factors)) <= static_cast<double>(max_lattice_nodes) &&
         tree_work(steps, factors, sites) <= max_lattice_work;
}

[[noreturn]] inline void reject_tree(std::string_view function, int steps, Eigen::Index factors) {
  const double digits = static_cast<double>(factors) * std::log10(steps + 1.0);
  const std::string count =
      digits < 300 ? to_text(std::pow(steps + 1.0, static_cast<double>(factors)), digits < 12 ? 12 : 3)
                   : concat("about 1e+", std::llround(digits));
  reject(function, concat("the tree of ", steps, " steps in ", factors, " factors"),
         concat(steps + 1LL, '^', factors, " = ", count, " nodes wide"),
         concat("within ", max_lattice_nodes, " nodes, ", max_lattice_factors, " factors and ",
                max_lattice_work, " multiplications; take fewer steps, or quadrature"));
}

}  // namespace detail

/// The pooled portfolio by the multinomial tree of Dey, Khatana, Mani and Salapaka, recombined. Where its
/// branch probabilities would be negative, a tree of independent factors serves and a warning says so.
/// Throws InvalidArgument for a bad pool or a tree beyond the limits, and Cancelled if the callback asks.
template <std::floating_point T>
LatticeValuation<T> lattice(const Pool<T>& pool, const LatticeOptions& options = {}) {
  using W = detail::Wide<T>;
  constexpr std::string_view function = "reserve::lattice";
  if (options.steps) detail::check_positive(function, "steps", *options.steps);
  detail::check_pool(function, pool);

  Pool<T> live = pool;
  std::vector<Eigen::Index> moving;
  for (std::size_t i = 0; i < pool.sites.size(); ++i) {
    Site<T>& site = live.sites[i];
    if (site.power == 0 || site.sigma * std::sqrt(pool.horizon) < square(epsilon<T>())) site.sigma = 0;
    if (site.sigma > 0) moving.push_back(static_cast<Eigen::Index>(i));
  }
  math::Matrix<W> loadings = detail::hourly_loadings(live);
  const Eigen::Index sites = loadings.rows();
  const Eigen::Index all = std::ssize(moving);
  const int steps =
      options.steps.value_or(detail::default_steps(all > max_lattice_factors ? loadings.cols() : all, sites));
  if (!detail::tree_fits(steps, loadings.cols(), sites))
    detail::reject_tree(function, steps, loadings.cols());
  loadings *= std::sqrt(static_cast<W>(pool.horizon) / static_cast<W>(steps));

  const bool paper_fits = detail::tree_fits(steps, all, sites);
  const auto paper = paper_fits ? detail::moment_matched_step(loadings, moving) : std::nullopt;
  const detail::TreeStep<W> step = paper ? *paper : detail::decorrelated_step(loadings);
  const auto fit = detail::fit_on_tree(step, steps, detail::column_of(pool, &Site<T>::power),
                                       detail::total_demand(pool), options.progress);
  LatticeValuation<T> result{detail::to_portfolio(fit.holdings, pool),
                             static_cast<T>(fit.residual),
                             steps,
                             detail::Tree<W>(step, steps).size(),
                             !paper,
                             detail::remarks_on(pool)};
  if (!paper) {
    result.warnings.push_back(
        concat("The paper's tree would ", paper_fits ? "have negative branch probabilities" : "be too large",
               ", so a decorrelated tree of ", step.factors(), " independent factors was used."));
  }
  if (step.jump.size() > 0 && 2 * step.jump.cwiseAbs().maxCoeff() > 1) {
    result.warnings.push_back(concat("One step of the tree changes a site's power by a factor of ",
                                     to_text(std::exp(std::min<W>(step.jump.cwiseAbs().maxCoeff(), 700)), 3),
                                     ", which is too coarse to trust: take more steps, or quadrature."));
  }
  detail::report(options.progress, 1);
  return result;
}

HEADROOM_COMPILED_CALL(LatticeValuation<> lattice(const Pool<>&, const LatticeOptions&));

}  // namespace headroom::reserve
