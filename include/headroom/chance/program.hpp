#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <string>

#include "headroom/chance/options.hpp"
#include "headroom/chance/probability.hpp"
#include "headroom/core/status.hpp"
#include "headroom/math/matrix.hpp"

namespace headroom::chance {

/// Minimise a cost while each event of a model reaches its level. The cost, the controls and the model's rows
/// should be scaled to about one.
template <std::floating_point T = double>
struct Program {
  /// The cost at u. Fills `gradient`, which arrives sized and zeroed.
  std::function<T(const math::Vector<T>& u, math::Vector<T>& gradient)> cost{};
  /// Adds to `hessian` a positive semidefinite estimate of the curvature of the cost and of the model itself.
  /// `pull` is the constraints' gradient, weighted by their multipliers. The curvature that comes of joining
  /// rows into an event is there already. When empty, all curvature is learnt by BFGS. When given, the cost
  /// must have a minimum under the rows at fixed margins, where the search then starts.
  std::function<void(const math::Vector<T>& u, const math::Vector<T>& pull, math::Matrix<T>& hessian)>
      curvature{};
  math::Vector<T> levels{};  ///< The probability that each event must reach: 1 - max_level to max_level.
  /// When not every level can be met: what a deviation of shortfall in each event counts for. From 1 to 100;
  /// empty means 1.
  math::Vector<T> priorities{};
  math::Vector<T> lower{};    ///< The least of each control. Empty, or minus infinity, is no bound.
  math::Vector<T> upper{};    ///< The most of each control. Empty, or infinity, is no bound.
  math::Matrix<T> linear{};   ///< linear u + offsets must not be negative. May be empty.
  math::Vector<T> offsets{};  ///< One a row of `linear`.
};

/// Options of `solve`.
template <std::floating_point T = double>
struct SolveOptions {
  /// Sampled in the search, at most max_directions. More are used for levels near 0 or 1.
  std::size_t directions = 4096;
  T tolerance = T(2e-4);     ///< The search stops when it expects to save less than this share.
  int max_iterations = 400;  ///< Of each stage. Running out gives Status::not_converged.
  /// The most that the search pays for one standard deviation of reliability or one unit of a row. A level
  /// that costs more counts as out of reach.
  T max_multiplier = 1000;
  bool warm = false;  ///< Whether the start is already near the answer.
  /// For confirming the levels. Its rays, seed, threads and progress serve the whole solve.
  ProbabilityOptions<T> probability{.standard_error = T(4e-4)};
};

/// The controls found, and what they achieve.
template <std::floating_point T = double>
struct Solution {
  math::Vector<T> u{};  ///< The controls, within their bounds.
  T cost = 0;           ///< The program's cost at u.
  /// The probabilities at u, on directions that played no part in choosing it.
  Probabilities<T> confirmed{};
  math::Vector<T> multipliers{};          ///< Cost per unit of each level.
  math::Vector<T> row_multipliers{};      ///< Cost per unit of each row, where a row itself binds.
  int iterations = 0;                     ///< Of the optimiser, over all stages.
  Status status = Status::not_converged;  ///< How the search ended. When infeasible, u is what comes closest.
  std::string message{};                  ///< Why the search stopped.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }
};

/// The standard error to seek for each of `levels`: a 25th of its distance from 0 or 1, so that the estimate
/// resolves the risk to 4%, and no more than `largest`.
template <std::floating_point T>
math::Vector<T> standard_errors_for(const math::Vector<T>& levels, Like<T> largest) {
  math::Vector<T> errors = levels;
  for (T& error : errors) error = std::min(std::min(error, 1 - error) / 25, largest);
  return errors;
}

/// Whether an estimated `probability` is consistent with `level`: it may fall short by three of its standard
/// errors, and by level (1 - level) / 500 for the sampling error of the search.
template <std::floating_point T>
bool confirms(T probability, T standard_error, T level) {
  return probability >= level - 3 * standard_error - level * (1 - level) / 500;
}

}  // namespace headroom::chance
