#pragma once

#include <concepts>
#include <functional>
#include <vector>

#include "headroom/math/matrix.hpp"

namespace headroom::chance {

/// The inequalities g(u, xi) <= 0 in controls u and errors xi, in any units. The functions are called from
/// several threads at once. Their outputs arrive sized and zeroed.
template <std::floating_point T = double>
struct Inequalities {
  using Vector = math::Vector<T>;  ///< The type of u, xi, g and the derivatives.

  /// The number of inequalities, or rows, and so the size of g: 1 to max_errors. Set it for more than one
  /// row. InvalidArgument is thrown if `values` resizes g, or writes g(count) at the first u without errors.
  Eigen::Index count = 1;
  /// Fills g. It must be finite however large the errors: where the model breaks down, give a positive value.
  std::function<void(const Vector& u, const Vector& xi, Vector& g)> values{};
  /// Fills the derivatives of one row. When empty, finite differences take its place.
  std::function<void(Eigen::Index row, const Vector& u, const Vector& xi, Vector& by_controls,
                     Vector& by_errors)>
      gradient{};
  std::vector<Eigen::Index> event{};  ///< The event of each row, or `certain`. Empty joins all in one event.
  Vector typical_controls{};          ///< The size of each control, for finite differences. Empty means 1.
};

}  // namespace headroom::chance
