#pragma once

#include <Eigen/Core>

#include <cmath>
#include <concepts>
#include <functional>
#include <limits>
#include <optional>
#include <string>

#include "headroom/core/progress.hpp"
#include "headroom/core/status.hpp"
#include "headroom/math/matrix.hpp"

namespace headroom::math {

/// The values and first derivatives of a program at one point.
template <std::floating_point T = double>
struct Evaluation {
  T objective = 0;          ///< The value to minimise.
  Vector<T> gradient{};     ///< Of the objective, one a variable.
  Vector<T> constraints{};  ///< Their values, equalities first.
  Matrix<T> jacobian{};     ///< Their gradients: one row a constraint, one column a variable.
};

/// Minimise a smooth objective within bounds. The first `equalities` constraints must be zero and the others
/// must not be negative. Tolerances suit variables, objective and constraints that are scaled to about one.
template <std::floating_point T = double>
struct NonlinearProgram {
  /// Fills `out`, which arrives sized and zeroed. Returning false, or a value that is not finite, says that x
  /// is outside the model's domain, and the step is shortened. Never called outside the bounds.
  std::function<bool(const Vector<T>& x, Evaluation<T>& out)> evaluate{};
  Eigen::Index constraints = 0;  ///< Their number, equalities included; at most max_program_constraints.
  Eigen::Index equalities = 0;   ///< How many of the first constraints must be zero.
  Vector<T> lower{};             ///< Empty, or one a variable; minus infinity is no bound.
  Vector<T> upper{};             ///< Empty, or one a variable; infinity is no bound.
  /// Adds to `out`, which arrives zeroed, a positive semidefinite estimate of the Lagrangian's Hessian at x.
  /// Levenberg's damping makes up for what it misses. When empty, BFGS learns the Hessian.
  std::function<void(const Vector<T>& x, const Evaluation<T>& at, const Vector<T>& multipliers,
                     Matrix<T>& out)>
      hessian{};
};

/// Options of solve_sqp.
template <std::floating_point T = double>
struct SqpOptions {
  int max_iterations = 500;  ///< Not negative. Running out gives Status::not_converged.
  /// Stop when a full step promises to gain less than this share of 1 + |objective|. 4e-11 for double.
  T tolerance = std::pow(epsilon<T>(), T(2) / 3);
  /// The largest violation that counts as feasible. 1.5e-8 for double.
  T feasibility_tolerance = std::sqrt(epsilon<T>());
  /// A first estimate of the Lagrangian's Hessian, such as that of an earlier result. Empty is the identity.
  Matrix<T> hessian{};
  T max_step = std::numeric_limits<T>::max();  ///< No variable changes by more in one iteration.
  /// The highest multiplier worth paying; a constraint that needs more is left violated. By default, vast.
  std::optional<T> max_penalty{};
  Progress progress{};  ///< Told of each iteration; may cancel.
  /// A first estimate of each constraint's multiplier, such as those of an earlier result. May be empty.
  Vector<T> multipliers{};
};

/// What solve_sqp found. At a minimum, the objective's gradient is jacobian' multipliers + bound_multipliers.
template <std::floating_point T = double>
struct SqpResult {
  Vector<T> x{};                  ///< The last point, within the bounds. Read `status` before using it.
  T objective = 0;                ///< Its value at x.
  Vector<T> constraints{};        ///< Their values at x.
  Vector<T> multipliers{};        ///< One a constraint; not negative for an inequality.
  Vector<T> bound_multipliers{};  ///< Positive at a lower bound, negative at an upper one.
  Matrix<T> hessian{};            ///< The last estimate, to start a similar program from.
  T violation = 0;                ///< The largest violation of a constraint.
  T stationarity = 0;             ///< The largest entry of the Lagrangian's gradient.
  int iterations = 0;             ///< Steps taken.
  int evaluations = 0;            ///< Calls of `evaluate`, those of line searches included.
  /// When infeasible, x is a stationary point of the summed violation. Another start may still do better.
  Status status = Status::not_converged;
  std::string message{};  ///< Why it stopped, with the quantity beside its threshold.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }
};

}  // namespace headroom::math
