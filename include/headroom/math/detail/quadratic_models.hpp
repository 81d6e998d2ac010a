#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <concepts>
#include <optional>
#include <string_view>

#include "headroom/math/detail/hessian_updates.hpp"
#include "headroom/math/detail/interior_point.hpp"
#include "headroom/math/detail/reduced_active_set.hpp"
#include "headroom/math/nonlinear_program.hpp"
#include "headroom/math/qp.hpp"
#include "headroom/math/random.hpp"

// The linear algebra of SqpIteration: the Hessian, the Jacobian's products and the subproblem, once for dense
// programs and once for lifted ones. Each refers to its program and its options.
namespace headroom::math::detail {

inline constexpr std::string_view sqp_function = "math::solve_sqp";

// A secant pair for BFGS: a step, and the change of the Lagrangian's gradient over it.
template <std::floating_point T>
struct Secant {
  Vector<T> step{}, change{};
};

// The quadratic model of a NonlinearProgram: a given or BFGS Hessian, solved by an active-set method.
template <std::floating_point T>
class DenseModel {
 public:
  using Program = NonlinearProgram<T>;
  using Values = Evaluation<T>;

  DenseModel(const Program& program, const SqpOptions<T>& options) : program_(program), options_(options) {}

  Eigen::Index equalities() const { return program_.equalities; }
  const Matrix<T>& hessian() const { return hessian_; }

  bool evaluate(const Vector<T>& x, Values& at) const {
    at.jacobian.setZero(program_.constraints, x.size());
    if (!program_.evaluate(x, at)) return false;
    check_size(sqp_function, "a column of the evaluated jacobian", at.jacobian.rows(), program_.constraints);
    check_size(sqp_function, "a row of the evaluated jacobian", at.jacobian.cols(), x.size());
    return is_finite(at.jacobian.sum());
  }

  static Vector<T> push_forward(const Values& at, const Vector<T>& step) {
    return times<T>(at.jacobian, step);
  }

  static Vector<T> pull_back(const Values& at, const Vector<T>& weights) {
    return transposed_times<T>(at.jacobian, weights);
  }

  static Vector<T> squared_row_norms(const Values& at) {
    Vector<T> squares = Vector<T>::Zero(at.constraints.size());
    for (Eigen::Index j = 0; j < at.gradient.size(); ++j) squares += at.jacobian.col(j).cwiseAbs2();
    return squares;
  }

  void reset_hessian(const Vector<T>& x, const Values& at, const Vector<T>& multipliers, T damping) {
    if (program_.hessian) {
      hessian_.setZero(x.size(), x.size());
      program_.hessian(x, at, multipliers, hessian_);
      check_matrix(sqp_function, "the evaluated hessian", hessian_, x.size(), x.size());
      for (Eigen::Index j = 0; j < x.size(); ++j) hessian_(j, j) += damping;
      return;
    }
    hessian_ = options_.hessian;
    if (hessian_.size() == 0) hessian_.setIdentity(x.size(), x.size());
  }

  // `taken` is empty if the line search failed, and `rejected_pair` if its first point was accepted.
  void update_hessian(Secant<T> taken, const Secant<T>& rejected_pair, T length) {
    const bool whole = taken.step.size() > 0 && length == 1;
    if (taken.step.size() == 0) {
      taken = rejected_pair;
    } else if (rejected_pair.step.size() > 0) {
      // A step that stops short of high curvature misses it, so use the rejected point beyond it instead.
      const auto share = [&](const Secant<T>& s) {
        return s.step.dot(s.change) / s.step.dot(times<T>(hessian_, s.step));
      };
      if (const T ratio = share(rejected_pair); share(taken) < T(least_curvature_share) && ratio > 1)
        taken = {rejected_pair.step, rejected_pair.change * std::min(T(1), 4 / (length * ratio))};
    }
    if (taken.step.size() > 0) update_bfgs(hessian_, taken.step, taken.change, whole ? T(0.7) : T(1));
  }

  // Starts from the active set of the subproblem before.
  bool start(const Values& at, const Vector<T>& lower, const Vector<T>& upper, const Vector<T>& multipliers,
             const Vector<T>& bound_multipliers, T penalty) {
    subproblem_.emplace(hessian_, at.gradient, at.jacobian, program_.equalities, lower, upper,
                        options_.feasibility_tolerance / 1000);
    return subproblem_->start(multipliers, bound_multipliers, penalty);
  }

  Status solve(const Vector<T>& offsets, T penalty) {
    return subproblem_->solve(offsets, penalty, 100 + 20 * (hessian_.rows() + offsets.size()));
  }

  const ReducedActiveSet<T>& solution() const { return *subproblem_; }

 private:
  const Program& program_;
  const SqpOptions<T>& options_;
  Matrix<T> hessian_;
  std::optional<ReducedActiveSet<T>> subproblem_;
};

// The quadratic model of a LiftedProgram: a given sparse Hessian, solved by an interior-point method.
template <std::floating_point T>
class LiftedModel {
 public:
  using Program = LiftedProgram<T>;
  using Values = LiftedEvaluation<T>;

  LiftedModel(const Program& program, const SqpOptions<T>& /*options*/) : program_(program) {}

  Eigen::Index equalities() const { return 0; }
  Matrix<T> hessian() const { return {}; }

  bool evaluate(const Vector<T>& x, Values& at) const {
    if (!program_.evaluate(x, at)) return false;
    const auto& [outputs, states] = at.jacobian;
    check_size(sqp_function, "a column of the evaluated outputs", outputs.rows(), program_.constraints);
    check_size(sqp_function, "a row of the evaluated outputs", outputs.cols(), x.size() + states.rows());
    check_size(sqp_function, "a row of the evaluated states", states.cols(), x.size() + states.rows());
    return is_finite((at.jacobian * Vector<T>::Ones(x.size())).sum());
  }

  static Vector<T> push_forward(const Values& at, const Vector<T>& step) { return at.jacobian * step; }

  static Vector<T> pull_back(const Values& at, const Vector<T>& weights) {
    return at.jacobian.pull_back(weights);
  }

  // Estimated from a few random directions, which is as exact as a weight of the merit function need be.
  static Vector<T> squared_row_norms(const Values& at) {
    constexpr int probes = 8;
    RandomStream random(0);
    Vector<T> squares = Vector<T>::Zero(at.constraints.size());
    Vector<T> signs(at.gradient.size());
    for (int probe = 0; probe < probes; ++probe) {
      for (T& sign : signs) sign = random.uniform() < 0.5 ? -1 : 1;
      const Vector<T> change = at.jacobian * signs;
      for (Eigen::Index i = 0; i < change.size(); ++i) squares(i) += square(change(i)) / probes;
    }
    return squares;
  }

  void reset_hessian(const Vector<T>& x, const Values& at, const Vector<T>& multipliers, T damping) {
    hessian_ = program_.hessian(x, at, multipliers);
    if (hessian_.rows() != hessian_.cols() || hessian_.rows() < at.jacobian.states.cols()) {
      reject(sqp_function, "the evaluated hessian", concat(hessian_.rows(), " by ", hessian_.cols()),
             concat("square, and of order ", at.jacobian.states.cols(), " or more"));
    }
    SparseMatrix<T> diagonal(hessian_.rows(), hessian_.rows());
    for (Eigen::Index j = 0; j < diagonal.rows(); ++j) {
      diagonal.startVec(j);
      diagonal.insertBack(j, j) = j < x.size() ? damping : 0;
    }
    diagonal.finalize();
    hessian_ += diagonal;
  }

  // The Hessian is always given.
  void update_hessian(const Secant<T>& /*taken*/, const Secant<T>& /*rejected_pair*/, T /*length*/) {}

  bool start(const Values& at, const Vector<T>& lower, const Vector<T>& upper,
             const Vector<T>& /*multipliers*/, const Vector<T>& /*bound_multipliers*/, T /*penalty*/) {
    subproblem_.emplace(hessian_, at.gradient, at.jacobian, lower, upper);
    return true;
  }

  Status solve(const Vector<T>& offsets, T penalty) { return subproblem_->solve(offsets, penalty); }

  const InteriorPoint<T>& solution() const { return *subproblem_; }

 private:
  const Program& program_;
  SparseMatrix<T> hessian_;
  std::optional<InteriorPoint<T>> subproblem_;
};

}  // namespace headroom::math::detail
