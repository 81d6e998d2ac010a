#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "headroom/math/matrix.hpp"

namespace headroom::chance::detail {

// The derivative of f(x, out) in x(j) by central differences, with the step cbrt(epsilon) max(|x(j)|,
// typical). It is one-sided where f is not finite on the other side. `at` is f at x.
template <std::floating_point T>
class FiniteDifferences {
 public:
  explicit FiniteDifferences(Eigen::Index outputs) : above_(outputs), below_(outputs) {}

  template <std::invocable<const math::Vector<T>&, math::Vector<T>&> F>
  const math::Vector<T>& partial(const F& f, math::Vector<T>& x, Eigen::Index j, T typical,
                                 const math::Vector<T>& at) {
    const T centre = x(j);
    const T step = std::cbrt(epsilon<T>()) * std::max(std::abs(centre), typical);
    const auto probe = [&](T position, math::Vector<T>& out) {
      x(j) = position;
      f(x, out);
      x(j) = centre;
      if (is_finite(out.sum())) return position;
      out = at;
      return centre;
    };
    const T width = probe(centre + step, above_) - probe(centre - step, below_);
    if (width == 0)
      reject("chance", "the function", "not finite on either side of a point", "differentiable");
    above_ = (above_ - below_) / width;
    return above_;
  }

 private:
  math::Vector<T> above_, below_;
};

}  // namespace headroom::chance::detail
