#pragma once

#include <concepts>

#include "headroom/chance/detail/models/function_model.hpp"
#include "headroom/chance/detail/solve/scaled_solve.hpp"
#include "headroom/chance/inequalities.hpp"

namespace headroom::chance {

/// `probabilities` for inequalities given as a function. Throws as for a RayModel.
template <std::floating_point T>
Probabilities<T> probabilities(const Inequalities<T>& g, const math::Vector<Like<T>>& u,
                               const Uncertainty<Like<T>>& uncertainty,
                               const ProbabilityOptions<Like<T>>& options = {}) {
  const detail::FunctionModel<T> model("chance::probabilities", g, u.size(), uncertainty.factor);
  return detail::scaled_probabilities(model, u, uncertainty, options);
}

/// `solve` for inequalities given as a function. The program needs no scaling. Throws as for a RayModel.
template <std::floating_point T>
Solution<T> solve(const Inequalities<T>& g, const Program<Like<T>>& program,
                  const Uncertainty<Like<T>>& uncertainty, const math::Vector<Like<T>>& start,
                  const SolveOptions<Like<T>>& options = {}) {
  const detail::FunctionModel<T> model("chance::solve", g, start.size(), uncertainty.factor);
  return detail::scaled_solve(model, program, uncertainty, start, options);
}

HEADROOM_COMPILED_CALL(Probabilities<> probabilities(const Inequalities<>&, const math::Vector<>&,
                                                     const Uncertainty<>&, const ProbabilityOptions<>&));
HEADROOM_COMPILED_CALL(Solution<> solve(const Inequalities<>&, const Program<>&, const Uncertainty<>&,
                                        const math::Vector<>&, const SolveOptions<>&));

}  // namespace headroom::chance
