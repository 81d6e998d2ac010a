#pragma once

#include <concepts>
#include <vector>

#include "headroom/chance/detail/linear_model.hpp"
#include "headroom/chance/detail/scaled_solve.hpp"

namespace headroom::chance {

/// The inequalities offsets + by_controls u + by_errors xi <= 0, one a row, in any units.
template <std::floating_point T = double>
struct LinearInequalities {
  math::Vector<T> offsets{};          ///< The value of each row at u = 0 and xi = 0.
  math::Matrix<T> by_controls{};      ///< One row an inequality, one column a control.
  math::Matrix<T> by_errors{};        ///< One row an inequality, one column an error.
  std::vector<Eigen::Index> event{};  ///< The event of each row, or `certain`. Empty joins all in one event.
};

namespace detail {

template <std::floating_point T>
LinearModel<T> linear_model(std::string_view function, const LinearInequalities<T>& g) {
  check_finite(function, "offsets", g.offsets);
  check_matrix(function, "by_controls", g.by_controls, g.offsets.size(), g.by_controls.cols());
  check_matrix(function, "by_errors", g.by_errors, g.offsets.size(), g.by_errors.cols());
  return {function, {g.event, g.offsets, g.by_controls, g.by_errors}};
}

}  // namespace detail

/// `probabilities` for linear inequalities, whose roots along a ray need no search. Throws as for a RayModel.
template <std::floating_point T>
Probabilities<T> probabilities(const LinearInequalities<T>& g, const math::Vector<Like<T>>& u,
                               const Uncertainty<Like<T>>& uncertainty,
                               const ProbabilityOptions<Like<T>>& options = {}) {
  return detail::scaled_probabilities(detail::linear_model("chance::probabilities", g), u, uncertainty,
                                      options);
}

/// `solve` for linear inequalities. The program needs no scaling. Throws as for a RayModel.
template <std::floating_point T>
Solution<T> solve(const LinearInequalities<T>& g, const Program<Like<T>>& program,
                  const Uncertainty<Like<T>>& uncertainty, const math::Vector<Like<T>>& start,
                  const SolveOptions<Like<T>>& options = {}) {
  detail::LinearModel<T> model = detail::linear_model("chance::solve", g);
  detail::check_point("chance::solve", model, start, uncertainty);
  model.set_apart_certain_rows(uncertainty.factor);
  return detail::scaled_solve(std::move(model), program, uncertainty, start, options);
}

}  // namespace headroom::chance
