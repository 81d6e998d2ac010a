#pragma once

#include <boost/math/constants/constants.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>

#include "headroom/core/detail.hpp"
#include "headroom/core/real.hpp"

namespace headroom::sizing::detail {

// The probability that a Brownian motion with unit variance is absorbed within unit time, when it starts
// `ahead` of an absorbing barrier and `behind` a reflecting one, with drift m towards the first.
//
// With g = sqrt(m^2 + 2s) and f(y) = exp(-my) (g cosh gy + m sinh gy), the Laplace transform in time is
// f(behind) / (s f(behind + ahead)). Its poles lie on s <= 0, so the trapezoid rule on a parabola around
// them converges geometrically. The parabola passes near the saddle point, where the integrand is as
// small as the answer, and so a tiny probability keeps its digits.
template <std::floating_point T>
T reflected_risk(T ahead, T behind, T drift) {
  using W = detail::Wide<T>;
  using Complex = std::complex<W>;
  if (ahead == 0) return 1;
  const W distance = ahead;
  const W back = behind;
  const W speed = std::abs(drift);
  const W lead = speed - distance;
  // 2s = z^2 for a drift that crosses the distance at once; otherwise g itself runs up a vertical line.
  const bool drift_dominates = speed > 4 * std::max<W>(distance, 1);
  if (!drift_dominates && lead > 40) return drift > 0 ? 1 : 0;
  const W pole_gap = drift_dominates ? 2 : std::max(-lead, 2 / std::max<W>(lead, 2));
  const W digits = 8 - std::log(epsilon<W>());
  const W step = 5 * std::min<W>(pole_gap, 3) / digits;
  const auto nodes = static_cast<int>(std::sqrt((drift_dominates ? 4 : 2) * digits) / step);

  W sum = 0;
  for (int node = 0; node <= nodes; ++node) {
    const Complex offset(pole_gap, step * static_cast<W>(node));
    const Complex g = drift_dominates ? std::sqrt(speed * speed + offset * offset) : speed + offset;
    const Complex greater_root = g + speed;
    const Complex lesser_root =
        drift_dominates ? offset * offset / greater_root : offset;  // g - |m|, without cancellation
    const Complex plus = drift > 0 ? greater_root : lesser_root;
    const Complex minus = drift > 0 ? lesser_root : greater_root;
    const Complex ratio =
        (plus + minus * std::exp(-2 * back * g)) / (plus + minus * std::exp(-2 * (back + distance) * g));
    const Complex growth = std::exp(minus * (plus / W(2) - distance));
    const W term = std::real(growth * ratio * ((drift_dominates ? offset : g) / (plus * minus)));
    sum += node == 0 ? term : 2 * term;
  }
  return static_cast<T>(std::clamp<W>(sum * step / boost::math::constants::pi<W>(), 0, 1));
}

}  // namespace headroom::sizing::detail
