#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "headroom/chance/detail/models/row_model.hpp"
#include "headroom/chance/solve.hpp"

namespace headroom::chance::detail {

// The change in cost from moving every control by one unit. A second point covers a zero gradient at u.
template <std::floating_point T>
T cost_unit(std::string_view function, const Program<T>& program, const math::Vector<T>& u,
            const math::Vector<T>& controls) {
  math::Vector<T> gradient = math::Vector<T>::Zero(u.size());
  check_finite(function, "the cost", program.cost(u, gradient));
  check_size(function, "the cost's gradient", gradient.size(), u.size());
  check_finite(function, "the cost's gradient", gradient);
  T unit = gradient.cwiseAbs().dot(controls);
  gradient.setZero();
  program.cost(detail::within_bounds<T>(u + controls, program.lower, program.upper), gradient);
  if (const T nearby = gradient.cwiseAbs().dot(controls); is_finite(nearby)) unit = std::max(unit, nearby);
  return unit > 0 ? unit : 1;
}

// `program` in the controls u / controls, with its cost divided by `cost`. Refers to both.
template <std::floating_point T>
Program<T> in_units(const Program<T>& program, const math::Vector<T>& controls, T cost) {
  using Vector = math::Vector<T>;
  const auto user_controls = [&](const Vector& x) {
    return detail::within_bounds<T>(x.cwiseProduct(controls), program.lower, program.upper);
  };
  Program<T> scaled = program;
  scaled.cost = [&, user_controls, cost](const Vector& x, Vector& gradient) {
    const T value = program.cost(user_controls(x), gradient);
    gradient.array() *= controls.array() / cost;
    return value / cost;
  };
  if (program.curvature) {
    scaled.curvature = [&, user_controls, cost](const Vector& x, const Vector& prices,
                                                math::Matrix<T>& hessian) {
      math::Matrix<T> added = math::Matrix<T>::Zero(x.size(), x.size());
      program.curvature(user_controls(x), cost * prices.cwiseQuotient(controls), added);
      hessian += controls.asDiagonal() * added * controls.asDiagonal() / cost;
    };
  }
  if (scaled.lower.size() > 0) scaled.lower.array() /= controls.array();
  if (scaled.upper.size() > 0) scaled.upper.array() /= controls.array();
  for (Eigen::Index i = 0; i < scaled.offsets.size(); ++i) {
    scaled.linear.row(i).array() *= controls.transpose().array();
    if (const T length = scaled.linear.row(i).norm(); length > 0) {
      scaled.linear.row(i) /= length;
      scaled.offsets(i) /= length;
    }
  }
  return scaled;
}

// The functions below take a RayModel that also has
//   set_units(units), after which it works in them, and
//   units_at(u, factor, largest), its natural_units at a point in the user's units.

template <RayModel Model, std::floating_point T>
Probabilities<T> scaled_probabilities(Model model, const math::Vector<T>& u,
                                      const Uncertainty<T>& uncertainty,
                                      const ProbabilityOptions<T>& options) {
  check_point("chance::probabilities", model, u, uncertainty);
  Units<T> units = model.units_at(u, uncertainty.factor, math::Vector<T>::Zero(u.size()));
  units.controls.setOnes();
  model.set_units(units);
  return probabilities(model, u, uncertainty, options);
}

// Solves in units that make controls, rows and cost of order one. If the units at the solution differ tenfold
// from those at the start, it solves again from there.
template <RayModel Model, std::floating_point T>
Solution<T> scaled_solve(Model model, const Program<T>& program, const Uncertainty<T>& uncertainty,
                         const math::Vector<T>& start, SolveOptions<T> options) {
  constexpr std::string_view function = "chance::solve";
  constexpr int passes = 4;
  check_point(function, model, start, uncertainty);
  check_program(function, model, program, options);
  math::Vector<T> span = math::Vector<T>::Zero(start.size());
  for (Eigen::Index j = 0; j < std::min(program.lower.size(), program.upper.size()); ++j) {
    if (is_finite(program.lower(j)) && is_finite(program.upper(j)))
      span(j) = program.upper(j) - program.lower(j);
  }

  const Progress progress = options.probability.progress;
  math::Vector<T> u = detail::within_bounds(start, program.lower, program.upper);
  Units<T> units = model.units_at(u, uncertainty.factor, span);
  T cost = cost_unit(function, program, u, units.controls);
  for (int pass = 0, iterations = 0;; ++pass) {
    options.probability.progress = stage(progress, 1 - std::pow(0.2, pass), 1 - std::pow(0.2, pass + 1));
    model.set_units(units);
    const T too_far = T(divergence_factor) * (1 + u.cwiseQuotient(units.controls).cwiseAbs().maxCoeff());
    Solution<T> solution = solve(model, in_units(program, units.controls, cost), uncertainty,
                                 u.cwiseQuotient(units.controls), options);
    u = detail::within_bounds<T>(solution.u.cwiseProduct(units.controls), program.lower, program.upper);
    iterations += solution.iterations;

    const bool last = pass + 1 == passes || solution.u.cwiseAbs().maxCoeff() > too_far;
    Units<T> next = last ? units : model.units_at(u, uncertainty.factor, span);
    const T next_cost = cost_unit(function, program, u, next.controls);
    const auto similar = [](T a, T b) { return a < 10 * b && b < 10 * a; };
    if (last || (similar(cost, next_cost) && std::ranges::equal(units.rows, next.rows, similar))) {
      solution.u = u;
      solution.cost *= cost;
      solution.multipliers *= cost;
      solution.row_multipliers.array() *= cost / units.rows.array();
      solution.iterations = iterations;
      for (auto* slopes : {&solution.confirmed.gradient, &solution.confirmed.gradient_error}) {
        if (slopes->size() > 0) *slopes *= units.controls.cwiseInverse().asDiagonal();
      }
      report(progress, 1);
      return solution;
    }
    units = std::move(next);
    cost = next_cost;
    options.warm = true;
  }
}

}  // namespace headroom::chance::detail
