#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>

#include "headroom/chance/detail/sampler.hpp"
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

// One nonlinear program of the search. Its constraints are, in order:
//   index of event j >= targets(j), if there are directions and sought(j) is 1;
//   weights(i) (row i + margins(i)) <= 0;
//   the program's linear ones.
template <RayModel Model>
struct Stage {
  using T = typename Model::Value;
  using Index = Eigen::Index;

  const Model& model;
  const Program<T>& program;
  math::Vector<T> margins{};
  math::Vector<T> weights{};
  T feasibility_tolerance = T(1e-3);
  const FixedDirections<Model>* directions = nullptr;
  const math::Matrix<T>* factor = nullptr;
  math::Vector<T> targets{};
  math::Vector<T> sought{};

  math::SqpResult<T> run(const math::Vector<T>& start, const SolveOptions<T>& options,
                         const Progress& progress) const {
    math::NonlinearProgram<T> nonlinear{
        .evaluate = [&](const math::Vector<T>& u, math::Evaluation<T>& out) { return evaluate(u, out); },
        .constraints = targets.size() + margins.size() + program.offsets.size(),
        .lower = program.lower,
        .upper = program.upper};
    if (program.curvature) {
      nonlinear.hessian = [&](const math::Vector<T>& u, const math::Evaluation<T>& at,
                              const math::Vector<T>& multipliers, math::Matrix<T>& hessian) {
        program.curvature(u, at.jacobian.transpose() * multipliers, hessian);
        if (directions != nullptr) add_curvature(u, multipliers, hessian);
      };
    }
    return math::solve_sqp(nonlinear, start,
                           {.max_iterations = options.max_iterations,
                            .tolerance = options.tolerance,
                            .feasibility_tolerance = feasibility_tolerance,
                            .max_penalty = options.max_multiplier,
                            .progress = progress});
  }

 private:
  // The linear constraints are hard: no other may be bought with them.
  static constexpr T linear_weight = 1000;

  bool evaluate(const math::Vector<T>& u, math::Evaluation<T>& out) const {
    out.objective = program.cost(u, out.gradient);
    const Rows<T> rows = model.rows(u);
    if (!is_finite(rows.value.sum() + rows.by_errors.sum())) return false;
    if (directions != nullptr) evaluate_events(u, rows, out);
    out.constraints.segment(targets.size(), margins.size()) = -weights.cwiseProduct(rows.value + margins);
    for (Index j = 0; j < u.size(); ++j) {
      out.jacobian.col(j).segment(targets.size(), margins.size()) =
          -weights.cwiseProduct(rows.by_controls.col(j));
    }
    if (const Index count = program.offsets.size(); count > 0) {
      out.constraints.tail(count) = linear_weight * (program.linear * u + program.offsets);
      out.jacobian.bottomRows(count) = linear_weight * program.linear;
    }
    return true;
  }

  void evaluate_events(const math::Vector<T>& u, const Rows<T>& rows, math::Evaluation<T>& out) const {
    const Tally<T> tally = directions->risks(u);
    constexpr auto last = T(last_sampled_index);
    for (Index event = 0; event < targets.size(); ++event) {
      T index = index_of(tally.risk(event));
      if (sought(event) == 0) {
        index = last + 1;
      } else if (std::abs(index) < last - T(0.01)) {
        out.jacobian.row(event) = -tally.gradient.col(event).transpose() / math::normal_pdf(index);
      } else if (index < 0) {
        const Linearised<T> linear(rows, *factor, model.events());
        if (const Index row = linear.weakest(event); row >= 0) {
          index += std::min(linear.index()(row) + last, T(0));
          out.jacobian.row(event) = linear.slope(row, rows);
        }
      }
      out.constraints(event) = index - targets(event);
    }
  }

  void add_curvature(const math::Vector<T>& u, const math::Vector<T>& multipliers,
                     math::Matrix<T>& hessian) const {
    const Rows<T> rows = model.rows(u);
    const Linearised<T> linear(rows, *factor, model.events());
    for (Index event = 0; event < targets.size(); ++event) {
      if (multipliers(event) <= 0) continue;
      const math::Matrix<T> root = std::sqrt(multipliers(event)) * linear.curvature_root(event, rows);
      if (root.rows() > 0) hessian.noalias() += root.transpose() * root;
    }
  }
};

}  // namespace headroom::chance::detail
