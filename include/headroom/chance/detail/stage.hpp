#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>

#include "headroom/chance/detail/margins.hpp"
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
//   the rows with their margins;
//   the program's linear ones.
template <RayModel Model>
struct Stage {
  using T = typename Model::Value;
  using Index = Eigen::Index;

  const Model& model;
  const Program<T>& program;
  Margins<T> rows{};
  T feasibility_tolerance = T(stage_tolerance);
  const FixedDirections<Model>* directions = nullptr;
  const math::Matrix<T>* factor = nullptr;
  math::Vector<T> targets{};
  math::Vector<T> sought{};

  math::SqpResult<T> run(const math::Vector<T>& start, const SolveOptions<T>& options,
                         const Progress& progress) const {
    math::NonlinearProgram<T> nonlinear{
        .evaluate = [&](const math::Vector<T>& u, math::Evaluation<T>& out) { return evaluate(u, out); },
        .constraints = targets.size() + rows.margin.size() + program.offsets.size(),
        .lower = program.lower,
        .upper = program.upper};
    if (program.curvature) {
      nonlinear.hessian = [&](const math::Vector<T>& u, const math::Evaluation<T>& at,
                              const math::Vector<T>& multipliers, math::Matrix<T>& hessian) {
        program.curvature(u, at.jacobian.transpose() * multipliers, hessian);
        if (directions != nullptr) add_curvature(u, multipliers, hessian);
      };
    }
    math::SqpResult<T> result = math::solve_sqp(nonlinear, start,
                                                {.max_iterations = options.max_iterations,
                                                 .tolerance = options.tolerance,
                                                 .feasibility_tolerance = feasibility_tolerance,
                                                 .max_penalty = options.max_multiplier,
                                                 .progress = progress});
    for (Index event = 0; event < targets.size(); ++event) {
      result.constraints(event) /= priority(event);
      result.multipliers(event) *= priority(event);
    }
    return result;
  }

 private:
  // The linear constraints are hard: no other may be bought with them.
  static constexpr T linear_weight = 1000;

  T priority(Index event) const { return program.priorities.size() > 0 ? program.priorities(event) : 1; }

  bool evaluate(const math::Vector<T>& u, math::Evaluation<T>& out) const {
    if (u.cwiseAbs().maxCoeff() > T(1e30)) return false;  // Lest a runaway overflow the model.
    out.objective = program.cost(u, out.gradient);
    const Rows<T> at = model.rows(u);
    if (!is_finite(at.value.sum() + at.by_errors.sum())) return false;
    if (directions != nullptr) evaluate_events(u, at, out);
    const auto& [margin, weight] = rows;
    out.constraints.segment(targets.size(), margin.size()) = -weight.cwiseProduct(at.value + margin);
    out.jacobian.middleRows(targets.size(), margin.size()) = (-weight).asDiagonal() * at.by_controls;
    if (program.offsets.size() == 0) return true;
    out.constraints.tail(program.offsets.size()) = linear_weight * (program.linear * u + program.offsets);
    out.jacobian.bottomRows(program.offsets.size()) = linear_weight * program.linear;
    return true;
  }

  void evaluate_events(const math::Vector<T>& u, const Rows<T>& at, math::Evaluation<T>& out) const {
    const Tally<T> tally = directions->risks(u);
    constexpr auto last = T(last_sampled_index);
    for (Index event = 0; event < targets.size(); ++event) {
      T index = index_of(tally.risk(event));
      auto gradient = out.jacobian.row(event);
      if (sought(event) == 0) {
        index = last + 1;
      } else if (std::abs(index) < last - T(0.01)) {
        gradient = tally.gradient.col(event) / -math::normal_pdf(index);
      } else if (index < 0) {
        const Linearised<T> linear(at, *factor, model.events());
        if (const Index row = linear.weakest(event); row >= 0) {
          index += std::min(linear.index()(row) + last, T(0));
          gradient = linear.slope(row, at);
        }
      }
      out.constraints(event) = priority(event) * (index - targets(event));
      gradient *= priority(event);
    }
  }

  void add_curvature(const math::Vector<T>& u, const math::Vector<T>& multipliers,
                     math::Matrix<T>& hessian) const {
    const Rows<T> at = model.rows(u);
    const Linearised<T> linear(at, *factor, model.events());
    for (Index event = 0; event < targets.size(); ++event) {
      if (multipliers(event) <= 0) continue;
      const math::Matrix<T> curvature = linear.curvature(event, at);
      if (curvature.size() > 0) hessian += priority(event) * multipliers(event) * curvature;
    }
  }
};

}  // namespace headroom::chance::detail
