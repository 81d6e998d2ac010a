#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <string_view>

#include "headroom/core/check.hpp"
#include "headroom/core/status.hpp"
#include "headroom/math/detail/dual_active_set.hpp"
#include "headroom/math/matrix.hpp"

namespace headroom::math {

/// The most variables that solve_qp and solve_sqp take. Both hold a few square matrices of this order.
inline constexpr Eigen::Index max_program_variables = 5'000;

/// The most constraints, bounds aside, that solve_qp and solve_sqp take.
inline constexpr Eigen::Index max_program_constraints = 20'000;

/// Minimise gradient'x + x'hessian x / 2 within the bounds. Of the values constraints x + offsets, the first
/// `equalities` must be zero and the others must not be negative.
template <std::floating_point T = double>
struct QuadraticProgram {
  Matrix<T> hessian{};          ///< Symmetric and positive definite.
  Vector<T> gradient{};         ///< Of the objective at x = 0: 1 to max_program_variables entries.
  Matrix<T> constraints{};      ///< One row a constraint; may be empty.
  Vector<T> offsets{};          ///< Each constraint's value at x = 0: at most max_program_constraints.
  Eigen::Index equalities = 0;  ///< How many of the first constraints must be zero.
  Vector<T> lower{};            ///< Empty, or one a variable; minus infinity is no bound.
  Vector<T> upper{};            ///< Empty, or one a variable; infinity is no bound.
};

/// Options of solve_qp.
template <std::floating_point T = double>
struct QpOptions {
  /// When given, constraints may be violated at this cost a unit, so every program has an answer. Bounds
  /// hold.
  std::optional<T> penalty{};
  int max_iterations = 100'000;  ///< The most changes of the active set; positive.
};

/// What solve_qp found. At the minimum, hessian x + gradient = constraints' multipliers + bound_multipliers.
template <std::floating_point T = double>
struct QpResult {
  Vector<T> x{};                  ///< The last point, within the bounds. Read `status` before using it.
  T objective = 0;                ///< Its value at x, without any penalty.
  Vector<T> multipliers{};        ///< One a constraint; not negative for an inequality.
  Vector<T> bound_multipliers{};  ///< Positive at a lower bound, negative at an upper one.
  T violation = 0;                ///< The largest violation of a constraint.
  int iterations = 0;             ///< Changes of the active set that were made.
  Status status = Status::not_converged;  ///< When infeasible, x is where the contradiction showed.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }
};

}  // namespace headroom::math

namespace headroom::detail {

template <std::floating_point T>
void check_variable_bounds(std::string_view function, const math::Vector<T>& lower,
                           const math::Vector<T>& upper, Eigen::Index n) {
  if (lower.size() > 0) check_size(function, "lower", lower.size(), n);
  if (upper.size() > 0) check_size(function, "upper", upper.size(), n);
  for (Eigen::Index j = 0; j < lower.size(); ++j) {
    if (is_nan(lower(j)) || (!is_finite(lower(j)) && lower(j) > 0)) {
      reject(function, concat("lower[", j, ']'), lower(j), "finite or minus infinity");
    }
  }
  for (Eigen::Index j = 0; j < upper.size(); ++j) {
    if (is_nan(upper(j)) || (!is_finite(upper(j)) && upper(j) < 0)) {
      reject(function, concat("upper[", j, ']'), upper(j), "finite or infinity");
    }
    if (lower.size() > 0 && upper(j) < lower(j)) {
      reject(function, concat("upper[", j, ']'), upper(j), concat("at least lower[", j, "], ", lower(j)));
    }
  }
}

template <std::floating_point T>
math::Vector<T> within_bounds(math::Vector<T> x, const math::Vector<T>& lower, const math::Vector<T>& upper) {
  if (lower.size() > 0) x = x.cwiseMax(lower);
  if (upper.size() > 0) x = x.cwiseMin(upper);
  return x;
}

}  // namespace headroom::detail

namespace headroom::math {
namespace detail {

template <std::floating_point T>
void check_hessian(std::string_view function, std::string_view argument, const Matrix<T>& hessian,
                   Eigen::Index n) {
  check_matrix(function, argument, hessian, n, n);
  const T allowed = std::sqrt(epsilon<T>()) * hessian.cwiseAbs().maxCoeff();
  for (Eigen::Index j = 0; j < n; ++j) {
    for (Eigen::Index i = 0; i < j; ++i) {
      if (std::abs(hessian(i, j) - hessian(j, i)) > allowed)
        reject(function, argument, "not symmetric", "symmetric and positive definite");
    }
  }
}

// By how much each constraint is violated.
template <std::floating_point T>
Vector<T> violations(const Vector<T>& values, Eigen::Index equalities) {
  Vector<T> result(values.size());
  for (Eigen::Index i = 0; i < values.size(); ++i)
    result(i) = i < equalities ? std::abs(values(i)) : std::max(-values(i), T(0));
  return result;
}

template <std::floating_point T>
T largest_magnitude(const Vector<T>& values) {
  return values.size() > 0 ? values.cwiseAbs().maxCoeff() : T(0);
}

}  // namespace detail

/// Solves a strictly convex quadratic program by the dual active-set method of Goldfarb and Idnani.
/// Constraints may repeat or depend on each other. Throws InvalidArgument for sizes that disagree, entries
/// that are not finite, crossed bounds, or a Hessian that is not symmetric and positive definite.
template <std::floating_point T>
QpResult<T> solve_qp(const QuadraticProgram<T>& program, const QpOptions<T>& options = {}) {
  constexpr std::string_view function = "math::solve_qp";
  const Eigen::Index n = program.gradient.size();
  const Eigen::Index m = program.offsets.size();
  detail::check_size_between(function, "gradient", n, 1, max_program_variables);
  detail::check_size_between(function, "offsets", m, 0, max_program_constraints);
  detail::check_finite(function, "gradient", program.gradient);
  detail::check_finite(function, "offsets", program.offsets);
  detail::check_hessian(function, "hessian", program.hessian, n);
  if (m > 0 || program.constraints.rows() > 0)
    detail::check_matrix(function, "constraints", program.constraints, m, n);
  detail::check_between(function, "equalities", program.equalities, 0, m);
  detail::check_variable_bounds(function, program.lower, program.upper, n);
  if (options.penalty) detail::check_positive(function, "options.penalty", *options.penalty);
  detail::check_positive(function, "options.max_iterations", options.max_iterations);

  detail::DualActiveSet<T> solver(program.hessian, program.gradient, program.constraints, program.equalities,
                                  program.lower, program.upper, 0);
  const T penalty = options.penalty.value_or(solver.unlimited);
  if (!solver.start({}, {}, penalty)) {
    detail::reject(function, "hessian", "singular or indefinite", "positive definite");
  }
  QpResult<T> result;
  result.status = solver.solve(program.offsets, penalty, options.max_iterations);
  result.x = detail::within_bounds(solver.x(), program.lower, program.upper);
  result.objective = result.x.dot(program.gradient + detail::times<T>(program.hessian, result.x) / 2);
  result.multipliers = solver.row_multipliers();
  result.bound_multipliers = solver.bound_multipliers();
  if (m > 0) {
    result.violation =
        detail::violations<T>(detail::times<T>(program.constraints, result.x) + program.offsets,
                              program.equalities)
            .maxCoeff();
  }
  result.iterations = static_cast<int>(solver.pivots());
  return result;
}

}  // namespace headroom::math
