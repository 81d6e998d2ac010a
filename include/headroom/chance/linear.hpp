#pragma once

#include <concepts>
#include <string_view>
#include <vector>

#include "headroom/chance/detail/models/linear_model.hpp"
#include "headroom/chance/detail/solve/scaled_solve.hpp"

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
void check_rows(std::string_view function, const LinearInequalities<T>& g) {
  check_finite(function, "offsets", g.offsets);
  check_matrix(function, "by_controls", g.by_controls, g.offsets.size(), g.by_controls.cols());
  check_matrix(function, "by_errors", g.by_errors, g.offsets.size(), g.by_errors.cols());
}

template <std::floating_point T>
LinearModel<T> linear_model(std::string_view function, const LinearInequalities<T>& g) {
  check_rows(function, g);
  return {function, {g.event, g.offsets, g.by_controls, g.by_errors}};
}

// The sizes that check_point reads, without a LinearModel's copies of the rows.
struct Shape {
  Eigen::Index control_count, error_count, event_count;

  Eigen::Index controls() const { return control_count; }
  Eigen::Index errors() const { return error_count; }
  Eigen::Index events() const { return event_count; }
};

}  // namespace detail

/// `probabilities` for linear inequalities, by `options.method`. Under Gaussian errors an event whose rows
/// are all parallel is found in closed form. Throws as for a RayModel.
template <std::floating_point T>
Probabilities<T> probabilities(const LinearInequalities<T>& g, const math::Vector<Like<T>>& u,
                               const Uncertainty<Like<T>>& uncertainty,
                               const ProbabilityOptions<Like<T>>& options = {}) {
  constexpr std::string_view function = "chance::probabilities";
  const auto on_rays = [&](const ProbabilityOptions<T>& chosen) {
    return detail::scaled_probabilities(detail::linear_model(function, g), u, uncertainty, chosen);
  };
  if (!detail::uses_faces(function, options.method, !uncertainty.degrees_of_freedom)) return on_rays(options);
  detail::check_rows(function, g);
  const detail::Events events(function, g.event, g.offsets.size());
  detail::check_point(function, detail::Shape{g.by_controls.cols(), g.by_errors.cols(), events.count()}, u,
                      uncertainty);
  detail::check_options(function, options, events.count());
  const detail::StandardRows<T> rows(g.offsets + detail::times<T>(g.by_controls, u), g.by_controls,
                                     g.by_errors, uncertainty.factor);
  Probabilities<T> found = rows.estimate(events, options, 0);
  // On a circle or a sphere, rays are nearly a quadrature rule, and reach errors that sampling cannot.
  constexpr Eigen::Index few_errors = 3;
  if (found.status == Status::converged || options.method != Method::automatic ||
      uncertainty.factor.cols() > few_errors)
    return found;
  ProbabilityOptions<T> again = options;
  if (options.progress) again.progress = [&](double) { return options.progress(1); };
  Probabilities<T> finer = on_rays(again);
  return finer.standard_error.sum() < found.standard_error.sum() ? finer : found;
}

/// `solve` for linear inequalities. The program needs no scaling. The search runs on rays, and
/// `options.probability.method` corrects and confirms its levels. Throws as for a RayModel.
template <std::floating_point T>
Solution<T> solve(const LinearInequalities<T>& g, const Program<Like<T>>& program,
                  const Uncertainty<Like<T>>& uncertainty, const math::Vector<Like<T>>& start,
                  const SolveOptions<Like<T>>& options = {}) {
  detail::LinearModel<T> model = detail::linear_model("chance::solve", g);
  detail::check_point("chance::solve", model, start, uncertainty);
  model.set_apart_certain_rows(uncertainty.factor);
  return detail::scaled_solve(std::move(model), program, uncertainty, start, options);
}

HEADROOM_COMPILED_CALL(Probabilities<> probabilities(const LinearInequalities<>&, const math::Vector<>&,
                                                     const Uncertainty<>&, const ProbabilityOptions<>&));
HEADROOM_COMPILED_CALL(Solution<> solve(const LinearInequalities<>&, const Program<>&, const Uncertainty<>&,
                                        const math::Vector<>&, const SolveOptions<>&));

}  // namespace headroom::chance
