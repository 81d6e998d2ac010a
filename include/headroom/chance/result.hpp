#pragma once

#include <concepts>
#include <cstddef>

#include "headroom/core/status.hpp"
#include "headroom/math/matrix.hpp"

namespace headroom::chance {

/// Estimates for each event of a model.
template <std::floating_point T = double>
struct Probabilities {
  math::Vector<T> probability{};  ///< That all rows of the event hold, from 0 to 1.
  /// One less the probability, summed directly so that a small one keeps its digits.
  math::Vector<T> risk{};
  math::Vector<T> standard_error{};  ///< Of both, from the scatter of 16 independent samples.
  math::Matrix<T> gradient{};        ///< Of the probability in u, one row an event. Empty unless asked for.
  std::size_t directions = 0;        ///< How many were used; none if the answer is in closed form.
  /// Converged if every standard error is as small as asked, and a finer search of the rays finds nothing
  /// new.
  Status status = Status::not_converged;
  math::Matrix<T> gradient_error{};  ///< The standard error of each entry of `gradient`.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }
};

}  // namespace headroom::chance
