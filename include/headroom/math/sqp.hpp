#pragma once

#include <Eigen/Cholesky>

#include <concepts>
#include <string_view>

#include "headroom/core/check.hpp"
#include "headroom/math/detail/sqp_iteration.hpp"
#include "headroom/math/lifted.hpp"
#include "headroom/math/nonlinear_program.hpp"
#include "headroom/math/qp.hpp"

namespace headroom::math {
namespace detail {

template <std::floating_point T>
void check_program(const auto& program, const Vector<T>& start, const SqpOptions<T>& options) {
  constexpr std::string_view function = sqp_function;
  if (!program.evaluate) reject(function, "evaluate", "empty", "a function");
  check_size_between(function, "start", start.size(), 1, max_program_variables);
  check_finite(function, "start", start);
  check_between(function, "constraints", program.constraints, 0, max_program_constraints);
  check_variable_bounds(function, program.lower, program.upper, start.size());
  check_non_negative(function, "options.max_iterations", options.max_iterations);
  check_positive(function, "options.tolerance", options.tolerance);
  check_positive(function, "options.feasibility_tolerance", options.feasibility_tolerance);
  if (is_nan(options.max_step) || options.max_step <= 0)
    reject(function, "options.max_step", options.max_step, "positive");
  if (options.max_penalty) check_positive(function, "options.max_penalty", *options.max_penalty);
  if (options.multipliers.size() > 0) {
    check_size(function, "options.multipliers", options.multipliers.size(), program.constraints);
    check_finite(function, "options.multipliers", options.multipliers);
  }
}

}  // namespace detail

/// A local minimum of `program` by sequential quadratic programming, with damped BFGS, a line search and
/// elastic subproblems. `start` is moved within the bounds and need not be feasible.
///
/// Throws InvalidArgument for sizes that disagree, crossed bounds, bad options or a start outside the model's
/// domain, Cancelled when `options.progress` says so, and whatever `program.evaluate` throws.
template <std::floating_point T>
SqpResult<T> solve_sqp(const NonlinearProgram<T>& program, const Vector<Like<T>>& start,
                       const SqpOptions<T>& options = {}) {
  constexpr std::string_view function = detail::sqp_function;
  detail::check_program(program, start, options);
  detail::check_between(function, "equalities", program.equalities, 0, program.constraints);
  if (options.hessian.size() > 0) {
    detail::check_hessian(function, "options.hessian", options.hessian, start.size());
    // The estimate of an earlier run may be singular to rounding.
    Matrix<T> lifted = options.hessian;
    for (Eigen::Index j = 0; j < start.size(); ++j) lifted(j, j) *= 1 + std::sqrt(epsilon<T>());
    if (Eigen::LLT<Matrix<T>>(lifted).info() != Eigen::Success) {
      detail::reject(function, "options.hessian", "singular or indefinite", "positive definite");
    }
  }
  return detail::SqpIteration<T, detail::DenseModel>(program, options).run(start);
}

/// The same for a lifted program, whose subproblems are solved by an interior point method on sparse factors.
/// The Hessians of `options` and of the result are not used. Also throws unless the program gives its
/// Hessian.
template <std::floating_point T>
SqpResult<T> solve_sqp(const LiftedProgram<T>& program, const Vector<Like<T>>& start,
                       const SqpOptions<T>& options = {}) {
  detail::check_program(program, start, options);
  if (!program.hessian) detail::reject(detail::sqp_function, "hessian", "empty", "a function");
  return detail::SqpIteration<T, detail::LiftedModel>(program, options).run(start);
}

}  // namespace headroom::math
