#pragma once

#include <concepts>
#include <string_view>

#include "headroom/chance/detail/solve/joint_solver.hpp"
#include "headroom/chance/model.hpp"
#include "headroom/chance/program.hpp"

namespace headroom::chance {

/// The highest level that `solve` takes. One less this is the lowest.
inline constexpr double max_level = 0.9999;

namespace detail {

template <RayModel Model, std::floating_point T>
void check_program(std::string_view function, const Model& model, const Program<T>& program,
                   const SolveOptions<T>& options) {
  if (!program.cost) reject(function, "program.cost", "empty", "a function");
  check_size(function, "program.levels", program.levels.size(), model.events());
  check_between(function, "program.levels", program.levels, 0.999 * (1 - max_level), max_level + 1e-7);
  if (program.priorities.size() > 0) {
    check_size(function, "program.priorities", program.priorities.size(), model.events());
    check_between(function, "program.priorities", program.priorities, 1, 100);
  }
  detail::check_variable_bounds(function, program.lower, program.upper, model.controls());
  check_finite(function, "program.offsets", program.offsets);
  if (program.offsets.size() > 0 || program.linear.rows() > 0) {
    check_matrix(function, "program.linear", program.linear, program.offsets.size(), model.controls());
  }
  check_between(function, "options.directions", options.directions, 1, max_directions);
  check_positive(function, "options.tolerance", options.tolerance);
  check_positive(function, "options.max_iterations", options.max_iterations);
  check_positive(function, "options.max_multiplier", options.max_multiplier);
  check_options(function, options.probability, model.events());
}

}  // namespace detail

/// A local minimum of the program's cost at which each event of `model` reaches its level and each certain
/// row holds. `start` need not be feasible. Levels that cannot be met are a result, not an error.
///
/// Throws InvalidArgument for sizes that disagree, bad levels or options, or a model value that is not
/// finite, Cancelled when the progress callback says so, and whatever the model or the cost throws.
template <RayModel Model, std::floating_point T = typename Model::Value>
Solution<T> solve(const Model& model, const Program<Like<T>>& program,
                  const Uncertainty<Like<T>>& uncertainty, const math::Vector<Like<T>>& start,
                  const SolveOptions<Like<T>>& options = {}) {
  detail::check_point("chance::solve", model, start, uncertainty);
  detail::check_program("chance::solve", model, program, options);
  return detail::JointSolver<Model>(model, program, uncertainty, options).run(start);
}

/// A local minimum of the program's cost at which every row of `model` holds when there is no error, with
/// `margin` of its units to spare, give or take a seventh of that. The levels play no part, and the
/// solution has no `confirmed` and no `multipliers`. Throws as `solve` does, and for a margin that is not
/// positive.
template <RayModel Model, std::floating_point T = typename Model::Value>
Solution<T> solve_at_mean(const Model& model, const Program<Like<T>>& program,
                          const math::Vector<Like<T>>& start, Like<T> margin,
                          const SolveOptions<Like<T>>& options = {}) {
  detail::check_size("chance::solve_at_mean", "start", start.size(), model.controls());
  detail::check_program("chance::solve_at_mean", model, program, options);
  const math::Vector<T> ones = math::Vector<T>::Ones(detail::rows_in_errors(model, start).value.size());
  const auto found = detail::Subproblem<Model>{model, program, {margin * ones, ones}, margin / 7}.run(
      {.x = start}, options, options.probability.progress);
  return {found.x,          found.objective, {},           {}, found.multipliers.head(ones.size()),
          found.iterations, found.status,    found.message};
}

}  // namespace headroom::chance
