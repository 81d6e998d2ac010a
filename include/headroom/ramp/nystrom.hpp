#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <memory>
#include <optional>
#include <utility>

#include "headroom/core/progress.hpp"
#include "headroom/ramp/changes.hpp"
#include "headroom/ramp/detail/mesh_solution.hpp"
#include "headroom/ramp/law.hpp"

namespace headroom::ramp {

/// The most nodes that Nystrom's method may be allowed. Time grows as their square, memory linearly.
inline constexpr int max_nystrom_nodes = 131'072;

/// How far to refine Nystrom's method. It chooses its range and mesh itself.
template <std::floating_point T = double>
struct NystromOptions {
  /// On the error of the tail relative to tail(0), and on the relative errors of idle() and mean(). Empty
  /// aims for 1e-8 (float: 1e-4) and settles, with a warning, for 1e-4. For a sample of n values off any
  /// lattice it aims for 0.1 / sqrt(n), or the height of the tail's jumps if that is more.
  std::optional<Like<T>> tolerance{};
  int max_nodes = 16'384;  ///< From 128. Give up here, with Status::not_converged.
  Progress progress{};     ///< Told of the work done; may cancel it.
};

namespace detail {

template <std::floating_point W>
struct Refined {
  std::shared_ptr<const MeshSolution<W>> solution{};
  W error = 0;
};

// A mesh that reaches past all but a thousandth of the upward steps.
template <std::floating_point W>
std::pair<W, Index> first_mesh(const StepLaw<W>& law, Index max_cells) {
  W range = law.up_integral(0) / law.up(0);
  while (law.up(range) > law.up(0) / 1000) range *= 2;
  if (!law.is_sample) return {range / 32, 64};
  range = (law.lattice > 0 ? 2 : 4) * std::max(law.up.edges.back(), law.down.edges.back());
  Index cells = law.lattice > 0 ? 64 : 2048;
  while (static_cast<W>(cells) * law.lattice < range && law.lattice > 0) cells *= 2;
  cells = std::min(cells, max_cells);
  return {law.lattice > 0 ? law.lattice : range / static_cast<W>(cells), cells};
}

// Compares the solution with one on half as fine a mesh and one on half the range, and doubles whichever of
// the two is further off. The error returned is theirs, so for a smooth law it overstates by about 2^8.
template <std::floating_point W>
Refined<W> refine(const std::shared_ptr<const StepLaw<W>>& law, W tolerance, int max_nodes,
                  const Progress& progress) {
  using Solution = std::shared_ptr<const MeshSolution<W>>;
  constexpr int max_rounds = 64;
  const Index max_cells = max_nodes / 2 * 2;
  auto [spacing, cells] = first_mesh(*law, max_cells);
  const auto solve = [&](W width, Index count) {
    return std::make_shared<const MeshSolution<W>>(law, width, count);
  };
  Solution coarser;
  Solution shorter;
  Refined<W> best;
  for (int round = 0; round < max_rounds; ++round) {
    report(progress, square(static_cast<double>(cells) / max_nodes));
    const Solution current = solve(spacing, cells);
    if (!coarser) coarser = law->lattice > 0 ? current : solve(2 * spacing, cells / 2);
    if (!shorter) shorter = solve(spacing, cells / 2);
    const W mesh_error = distance(*current, *coarser);
    const W range_error = distance(*current, *shorter);
    // Where the solution jumps the estimates are noisy, and the larger mesh is the better bet.
    if (round == 0 || mesh_error + range_error < 4 * best.error) best = {current, mesh_error + range_error};
    // A sample's loose tolerance excuses the roughness of its tail, not a short range.
    const bool too_short = law->is_sample && range_error > std::min(tolerance, W(1e-4));
    if (best.error <= tolerance && !too_short) break;
    coarser = shorter = nullptr;
    if (!law->is_sample &&
        512 * mesh_error < std::max(tolerance, 2 * cells > max_cells ? range_error / 8 : 0)) {
      spacing *= 2;  // The mesh is finer than it need be: trade it for range.
      continue;
    }
    if (2 * cells > max_cells) break;
    cells *= 2;
    const bool halve_spacing = mesh_error > range_error && !too_short;
    (halve_spacing ? coarser : shorter) = current;
    if (halve_spacing) spacing /= 2;
  }
  report(progress, 1);
  return best;
}

template <std::floating_point T, std::floating_point W>
StationaryLaw<T> mesh_law(const std::shared_ptr<const MeshSolution<W>>& solution, W lattice) {
  LawParts<T> parts{
      .idle = static_cast<T>(std::clamp<W>(1 - solution->tail(0), 0, 1)),
      .mean = solution->mean() ? static_cast<T>(*solution->mean()) : std::numeric_limits<T>::infinity(),
      .scale = static_cast<T>(solution->range()),
      .tail = [solution](const T& power) { return static_cast<T>(solution->tail(power)); },
      .pdf = [solution](const T& power) { return static_cast<T>(solution->pdf(power)); }};
  if (lattice > 0) {
    parts.tail_quantile = [solution, lattice](const T& risk) {
      const auto side = [&](W power) { return solution->tail(power) > risk ? W(1) : W(-1); };
      const W jump = math::find_positive_root(side, solution->range(), math::Slope::falling);
      return static_cast<T>(std::round(jump / lattice) * lattice);
    };
  }
  return StationaryLaw<T>(std::move(parts));
}

// A fifth of the sample's own noise. Each atom beyond the limit puts a jump in the tail, which no mesh can
// match.
template <std::floating_point W>
W sample_tolerance(const StepLaw<W>& law, std::size_t size) {
  W tolerance = W(0.1) / std::sqrt(static_cast<W>(size));
  for (std::size_t i = 0; i < law.up.panels(); ++i) {
    tolerance = std::max(tolerance, (law.up(law.up.edges[i]) - law.up(law.up.edges[i + 1])) / law.up(0));
  }
  return tolerance;
}

template <std::floating_point T, class Changes>
StationaryLaw<T> solve_nystrom(const Changes& changes, T limit, const NystromOptions<T>& options) {
  using W = Wide<T>;
  check_positive(nystrom_name, "limit", limit);
  if (options.tolerance) check_probability(nystrom_name, "tolerance", *options.tolerance);
  check_between(nystrom_name, "max_nodes", options.max_nodes, 128, max_nystrom_nodes);
  const auto steps = std::make_shared<const StepLaw<W>>(step_law(changes, limit));
  if (steps->up(0) <= std::numeric_limits<T>::min() / std::pow(epsilon<T>(), 2)) {
    StationaryLaw<T> never_works;
    never_works.error = static_cast<T>(steps->up(0));
    return never_works;
  }

  W tolerance = sizeof(T) < sizeof(double) ? 1e-4 : 1e-8;
  if constexpr (requires { changes.values.size(); }) {
    if (steps->lattice == 0) tolerance = sample_tolerance(*steps, changes.values.size());
  }
  if (options.tolerance) tolerance = *options.tolerance;
  const Refined<W> refined =
      refine<W>(steps, std::max(tolerance - steps->error, steps->error), options.max_nodes, options.progress);

  StationaryLaw<T> law = mesh_law<T>(refined.solution, steps->lattice);
  law.error = static_cast<T>(std::min<W>(refined.error + steps->error, 1));
  law.work = static_cast<int>(refined.solution->cells());
  if (!(refined.error + steps->error <= tolerance)) {
    if (options.tolerance || !(law.error <= static_cast<T>(1e-4))) law.status = Status::not_converged;
    law.warnings.push_back(concat("Nystrom's method reached an error of ", to_text(law.error, 2), " on ",
                                  law.work, " nodes, not the ", to_text(tolerance, 2), " it aimed for."));
  }
  if (!steps->half_square) {
    law.warnings.emplace_back("The falls have no finite variance, so the battery's mean power is infinite.");
  }
  return law;
}

}  // namespace detail

/// The law for any distribution of changes, by Nystrom's method, with `limit` in power a step. A
/// math::Empirical whose values and limit are multiples of one unit gives a law on that lattice.
/// Throws InvalidArgument unless the changes have a mean, and the limit is positive and above the mean fall.
template <Distribution Law>
  requires std::floating_point<RealOf<Law>>
StationaryLaw<RealOf<Law>> nystrom(const Law& changes, RealOf<Law> limit,
                                   const NystromOptions<RealOf<Law>>& options = {}) {
  changes.check();
  return detail::solve_nystrom(changes, limit, options);
}

/// The same for a density. Also throws if a value is negative or not finite, or the integral is not 1.
template <std::floating_point T>
StationaryLaw<T> nystrom(const Density<T>& changes, Like<T> limit,
                         const NystromOptions<Like<T>>& options = {}) {
  return detail::solve_nystrom(changes, limit, options);
}

/// The same for a cdf. Also throws if it falls, or leaves [0, 1].
template <std::floating_point T>
StationaryLaw<T> nystrom(const Cumulative<T>& changes, Like<T> limit,
                         const NystromOptions<Like<T>>& options = {}) {
  return detail::solve_nystrom(changes, limit, options);
}

HEADROOM_COMPILED_CALL(StationaryLaw<> nystrom(const Density<>&, double, const NystromOptions<>&));

}  // namespace headroom::ramp
