#pragma once

#include <Eigen/SparseCore>

#include <algorithm>
#include <concepts>
#include <functional>
#include <initializer_list>
#include <vector>

#include "headroom/math/matrix.hpp"

// Programs that run through time. A state late in the day depends on every control before it, so its
// derivatives fill a dense matrix. Written in the states as well, each depends on one step alone.
namespace headroom::math {

/// A sparse matrix, stored by rows.
template <std::floating_point T = double>
using SparseMatrix = Eigen::SparseMatrix<T, Eigen::RowMajor>;

/// The rows of `blocks`, one below the other, with as many columns as the widest.
template <std::floating_point T>
SparseMatrix<T> stacked(std::initializer_list<const SparseMatrix<T>*> blocks) {
  std::vector<Eigen::Triplet<T, Eigen::Index>> entries;
  Eigen::Index rows = 0;
  Eigen::Index columns = 0;
  for (const SparseMatrix<T>* block : blocks) {
    for (Eigen::Index i = 0; i < block->rows(); ++i, ++rows) {
      for (typename SparseMatrix<T>::InnerIterator it(*block, i); it; ++it)
        entries.emplace_back(rows, it.col(), it.value());
    }
    columns = std::max(columns, block->cols());
  }
  SparseMatrix<T> result(rows, columns);
  result.setFromTriplets(entries.begin(), entries.end());
  return result;
}

/// A linear map of some variables, held by way of states. Both matrices have a column for each variable, and
/// after those one for each state.
template <std::floating_point T = double>
struct Lifted {
  SparseMatrix<T> outputs{};  ///< One row an output.
  SparseMatrix<T> states{};   ///< One row a state, which may depend only on variables and on earlier states.

  /// The number of variables.
  Eigen::Index variables() const { return states.cols() - states.rows(); }

  /// The variables `x`, followed by the states that they lead to.
  Vector<T> lift(const Vector<T>& x) const {
    Vector<T> all = Vector<T>::Zero(states.cols());
    all.head(x.size()) = x;
    for (Eigen::Index i = 0; i < states.rows(); ++i) {
      T state = 0;
      for (typename SparseMatrix<T>::InnerIterator it(states, i); it; ++it)
        state += it.value() * all(it.col());
      all(x.size() + i) = state;
    }
    return all;
  }

  /// The outputs for the variables `x`.
  Vector<T> operator*(const Vector<T>& x) const { return outputs * lift(x); }

  /// The gradient in the variables of the outputs' sum under `weights`.
  Vector<T> pull_back(const Vector<T>& weights) const {
    Vector<T> all = outputs.transpose() * weights;
    for (Eigen::Index i = states.rows(); i-- > 0;) {
      const T by_state = all(variables() + i);
      for (typename SparseMatrix<T>::InnerIterator it(states, i); it; ++it)
        all(it.col()) += by_state * it.value();
    }
    return all.head(variables());
  }
};

/// As Evaluation, with the Jacobian lifted.
template <std::floating_point T = double>
struct LiftedEvaluation {
  T objective = 0;          ///< The value to minimise.
  Vector<T> gradient{};     ///< Of the objective, one a variable.
  Vector<T> constraints{};  ///< Their values.
  Lifted<T> jacobian{};     ///< One output a constraint.
};

/// As NonlinearProgram, for inequalities with a lifted Jacobian. If each state and constraint depends on a
/// few others, an iteration takes time and memory linear in their number. States too should be scaled to
/// about one.
template <std::floating_point T = double>
struct LiftedProgram {
  /// Fills `out`, whose vectors arrive sized and zeroed. False says that x is outside the model's domain.
  std::function<bool(const Vector<T>& x, LiftedEvaluation<T>& out)> evaluate{};
  Eigen::Index constraints = 0;  ///< Their number. None may be negative.
  Vector<T> lower{};             ///< Empty, or one a variable; minus infinity is no bound.
  Vector<T> upper{};             ///< Empty, or one a variable; infinity is no bound.
  /// A positive semidefinite estimate of the Lagrangian's Hessian at x, in the variables and then the states.
  /// It may go on to further unknowns, which are minimised out: that subtracts a term of low rank.
  std::function<SparseMatrix<T>(const Vector<T>& x, const LiftedEvaluation<T>& at,
                                const Vector<T>& multipliers)>
      hessian{};
};

}  // namespace headroom::math
