#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <utility>

#include "headroom/chance/detail/rays/fixed_directions.hpp"
#include "headroom/chance/detail/solve/margins.hpp"
#include "headroom/chance/program.hpp"
#include "headroom/math/normal.hpp"
#include "headroom/math/sqp.hpp"

namespace headroom::chance::detail {

// Probabilities are compared as normal quantiles, or indices, which are nearly linear in u. Beyond this one
// the sampled probability is flat, and the index of the weakest row takes over.
inline constexpr double last_sampled_index = 4.5;

template <std::floating_point T>
T index_of(T risk) {
  const T least = math::normal_tail(T(last_sampled_index));
  return math::normal_tail_quantile(std::clamp(risk, least, 1 - least));
}

// Moves the few entries of a large symmetric matrix to a sparse one, skipping runs of zeros in vector lanes.
template <std::floating_point T>
math::SparseMatrix<T> take_nonzeros(math::Matrix<T>& dense) {
  constexpr Eigen::Index run = 128;
  math::SparseMatrix<T> sparse(dense.cols(), dense.rows());
  for (Eigen::Index j = 0; j < dense.cols(); ++j) {
    sparse.startVec(j);
    for (Eigen::Index first = 0; first < dense.rows(); first += run) {
      const Eigen::Index end = std::min(first + run, dense.rows());
      if (Eigen::Map<const math::Vector<T>>(&dense(first, j), end - first).cwiseAbs().sum() == 0) continue;
      for (Eigen::Index i = first; i < end; ++i) {
        if (dense(i, j) != 0) sparse.insertBack(j, i) = std::exchange(dense(i, j), T(0));
      }
    }
  }
  sparse.finalize();
  return sparse;
}

template <std::floating_point T>
math::SparseMatrix<T> to_sparse(const math::Matrix<T>& dense) {
  return dense.sparseView();
}

// Multiplies each entry by factor(row, column).
template <std::floating_point T, std::invocable<Index, Index> Factor>
void scale_entries(math::SparseMatrix<T>& matrix, Factor factor) {
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (typename math::SparseMatrix<T>::InnerIterator it(matrix, i); it; ++it)
      it.valueRef() *= factor(i, it.col());
  }
}

// One nonlinear program of a JointSolver, for math::solve_sqp. Its constraints are, in order:
//   normal_quantile(P(event j holds)) >= targets(j), if there are directions and sought(j) is 1;
//   the rows with their margins;
//   the program's linear constraints.
template <RayModel Model>
struct Subproblem {
  using T = typename Model::Value;

  const Model& model;
  const Program<T>& program;
  Margins<T> rows{};
  T feasibility_tolerance = T(stage_tolerance);
  FixedDirections<Model>* directions = nullptr;
  Sampler<Model>* sampler = nullptr;
  math::Vector<T> targets{};
  math::Vector<T> sought{};

  // Starts from the result of the stage `before`.
  math::SqpResult<T> run(const math::SqpResult<T>& before, const SolveOptions<T>& options,
                         const Progress& progress) const {
    const math::Vector<T>& start = before.x;
    math::SqpOptions<T> sqp{.max_iterations = options.max_iterations,
                            .tolerance = options.tolerance,
                            .feasibility_tolerance = feasibility_tolerance,
                            .max_penalty = options.max_multiplier,
                            .progress = progress};
    math::SqpResult<T> result = [&] {
      if constexpr (Lifts<Model>) {
        if (program.curvature && start.size() >= least_lifted) return run_lifted(start, sqp);
      }
      // A warm start saves pivots in the active-set method. It would not help the interior-point method.
      if (program.curvature && before.status == Status::converged &&
          before.multipliers.size() == constraints()) {
        sqp.multipliers = before.multipliers;
        for (Index event = 0; event < targets.size(); ++event) sqp.multipliers(event) /= priority(event);
      }
      return run_dense(start, sqp);
    }();
    for (Index event = 0; event < targets.size(); ++event) {
      result.constraints(event) /= priority(event);
      result.multipliers(event) *= priority(event);
    }
    return result;
  }

 private:
  // The linear constraints are hard: this weight stops the elastic mode from trading them for others.
  static constexpr T linear_weight = 1000;

  // With fewer controls the dense subproblem is the faster.
  static constexpr Index least_lifted = 300;

  T priority(Index event) const { return program.priorities.size() > 0 ? program.priorities(event) : 1; }
  Index constraints() const { return targets.size() + rows.margin.size() + program.offsets.size(); }

  math::SqpResult<T> run_dense(const math::Vector<T>& start, const math::SqpOptions<T>& options) const {
    math::NonlinearProgram<T> dense{
        .constraints = constraints(), .lower = program.lower, .upper = program.upper};
    const math::Vector<T> minus_weight = -rows.weight;
    dense.evaluate = [&](const math::Vector<T>& u, math::Evaluation<T>& out) {
      if (has_diverged(u)) return false;
      const Rows<T> at = model.rows(u);
      if (!is_finite(at.value.sum() + at.by_errors.sum())) return false;
      const math::Matrix<T> of_events = evaluate(u, at.value, out);
      const Index first_linear = targets.size() + rows.weight.size();
      for (Index j = 0; j < u.size(); ++j) {
        for (Index i = 0; i < targets.size(); ++i) out.jacobian(i, j) = of_events(i, j);
        for (Index i = 0; i < program.offsets.size(); ++i)
          out.jacobian(first_linear + i, j) = linear_weight * program.linear(i, j);
      }
      out.jacobian.middleRows(targets.size(), rows.weight.size()) =
          minus_weight.asDiagonal() * at.by_controls;
      return true;
    };
    if (!program.curvature) return math::solve_sqp(dense, start, options);
    dense.hessian = [&](const math::Vector<T>& u, const math::Evaluation<T>& at,
                        const math::Vector<T>& multipliers, math::Matrix<T>& hessian) {
      program.curvature(u, transposed_times<T>(at.jacobian, multipliers), hessian);
      if (directions == nullptr) return;
      const auto add = [&](const math::SparseMatrix<T>& differences, const math::Vector<T>& on_mean) {
        math::Matrix<T> root = math::Matrix<T>::Zero(u.size(), differences.rows());
        for (Index k = 0; k < differences.rows(); ++k) {
          for (typename math::SparseMatrix<T>::InnerIterator it(differences, k); it; ++it) {
            for (Index j = 0; j < u.size(); ++j)
              root(j, k) += it.value() * at.jacobian(targets.size() + it.col(), j);
          }
        }
        math::Vector<T> mean = times<T>(root, on_mean);
        mean /= on_mean.squaredNorm();
        subtract_outer<T>(root, mean, on_mean);
        add_to_lower(hessian, root);
      };
      for_each_curvature(sampler->linearised(u), multipliers, add);
      mirror_lower(hessian);
    };
    return math::solve_sqp(dense, start, options);
  }

  // The rows' normals take time as the square of their number, so those of the start serve throughout.
  math::SqpResult<T> run_lifted(const math::Vector<T>& start, const math::SqpOptions<T>& options) const {
    using Sparse = math::SparseMatrix<T>;
    Sparse linear = to_sparse(program.linear);
    scale_entries(linear, [](Index, Index) { return linear_weight; });
    std::optional<Linearised<T>> tangents;
    if (directions != nullptr) tangents = sampler->linearised(start);
    math::Matrix<T> own = math::Matrix<T>::Zero(start.size(), start.size());

    math::LiftedProgram<T> lifted{
        .constraints = constraints(), .lower = program.lower, .upper = program.upper};
    lifted.evaluate = [&](const math::Vector<T>& u, math::LiftedEvaluation<T>& out) {
      if (has_diverged(u)) return false;
      LiftedRows<T> at = model.lifted(u);
      if (!is_finite(at.value.sum())) return false;
      const Sparse of_events = to_sparse(evaluate(u, at.value, out));
      Sparse& of_rows = at.by_controls.outputs;
      scale_entries(of_rows, [&](Index i, Index) { return -rows.weight(i); });
      out.jacobian = {math::stacked<T>({&of_events, &of_rows, &linear}), std::move(at.by_controls.states)};
      return true;
    };
    lifted.hessian = [&](const math::Vector<T>& u, const math::LiftedEvaluation<T>& at,
                         const math::Vector<T>& multipliers) {
      program.curvature(u, at.jacobian.pull_back(multipliers), own);
      const Index known = at.jacobian.states.cols();
      Sparse hessian = take_nonzeros(own);
      hessian.conservativeResize(known, known);
      if (!tangents) return hessian;
      math::Vector<T> value(rows.weight.size());
      for (Index i = 0; i < value.size(); ++i)
        value(i) = -at.constraints(targets.size() + i) / rows.weight(i) - rows.margin(i);
      tangents->move_to(value);
      const Sparse of_rows = at.jacobian.outputs.middleRows(targets.size(), rows.weight.size());
      for_each_curvature(*tangents, multipliers,
                         [&](const Sparse& differences, const math::Vector<T>& on_mean) {
                           // The mean of the event's rows is one further unknown.
                           const Index size = hessian.rows() + 1;
                           Sparse slopes = Sparse(differences * of_rows).transpose();
                           slopes.conservativeResize(size - 1, slopes.cols());
                           const Sparse mean = to_sparse(transposed<T>(on_mean));
                           const Sparse root = math::stacked<T>({&slopes, &mean});
                           hessian.conservativeResize(size, size);
                           hessian += Sparse(root * Sparse(root.transpose()));
                         });
      return hessian;
    };
    return math::solve_sqp(lifted, start, options);
  }

  // Such a point could overflow the model.
  static bool has_diverged(const math::Vector<T>& u) { return u.cwiseAbs().maxCoeff() > T(1e30); }

  // Fills in all but the Jacobian, from the rows' `value`. Returns the events' rows of it.
  math::Matrix<T> evaluate(const math::Vector<T>& u, const math::Vector<T>& value, auto& out) const {
    out.objective = program.cost(u, out.gradient);
    for (Index i = 0; i < value.size(); ++i)
      out.constraints(targets.size() + i) = -rows.weight(i) * (value(i) + rows.margin(i));
    if (program.offsets.size() > 0) {
      math::Vector<T> linear = times<T>(program.linear, u) + program.offsets;
      out.constraints.tail(linear.size()) = (linear *= linear_weight);
    }
    math::Matrix<T> gradients = math::Matrix<T>::Zero(targets.size(), u.size());
    if (directions == nullptr) return gradients;

    const RiskSums<T>& totals = directions->risks(u);
    constexpr auto last = T(last_sampled_index);
    for (Index event = 0; event < targets.size(); ++event) {
      T index = index_of(totals.risk(event));
      if (sought(event) == 0) {
        index = last + 1;
      } else if (std::abs(index) < last - T(0.01)) {
        const T density = math::normal_pdf(index);
        for (Index j = 0; j < u.size(); ++j) gradients(event, j) = totals.gradient(j, event) / -density;
      } else if (index < 0) {
        const Linearised<T>& linear = sampler->linearised(u);
        if (const Index row = linear.weakest(event); row >= 0) {
          index += std::min(linear.index()(row) + last, T(0));
          const Rows<T> at = model.rows(u);
          for (Index j = 0; j < u.size(); ++j)
            gradients(event, j) = at.by_controls(row, j) / -linear.scale(row);
        }
      }
      out.constraints(event) = priority(event) * (index - targets(event));
      gradients.row(event) *= priority(event);
    }
    return gradients;
  }

  // Calls `use` with the Linearised::Curvature of each active event, scaled by the root of its multiplier and
  // expressed in the rows' constraints.
  template <class Use>
  void for_each_curvature(const Linearised<T>& linear, const math::Vector<T>& multipliers, Use use) const {
    for (Index event = 0; event < targets.size(); ++event) {
      if (multipliers(event) <= 0) continue;
      auto curvature = linear.curvature(event);
      if (curvature.on_mean.size() == 0) continue;
      const T root = std::sqrt(priority(event) * multipliers(event));
      scale_entries(curvature.differences, [&](Index, Index i) { return root / rows.weight(i); });
      use(curvature.differences, curvature.on_mean);
    }
  }
};

}  // namespace headroom::chance::detail
