#pragma once

#include <boost/math/constants/constants.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>

#include "headroom/core/detail.hpp"
#include "headroom/core/real.hpp"
#include "headroom/math/normal.hpp"

// First passage within unit time of a Brownian motion with unit variance that starts at 0.
namespace headroom::sizing::detail {

// The image at z = barrier + extra of a barrier above the start, with m the drift:
//   exp(m (barrier - z)) P(Z > z - m) + exp(m (barrier + z)) P(Z > z + m).
// With no extra distance it is the probability of reaching the barrier.
template <Real T>
T image_term(const T& barrier, const T& extra, const T& drift) {
  using std::exp;
  const auto part = [&](const T& exponent, const T& x) -> T {
    if (x < 8) return exp(exponent) * math::normal_tail(x);
    if (square(square(x)) * epsilon<T>() < 1) return exp(exponent + math::log_normal_tail(x));
    // Here even the logarithms cancel. Complete the square by hand, with P(Z > x) = pdf(x) / x.
    return math::normal_pdf<T>(barrier - drift) * exp(-extra * (barrier + extra / 2)) / x;
  };
  return part(T(-drift * extra), T(barrier - drift + extra)) +
         part(T(drift * (2 * barrier + extra)), T(barrier + drift + extra));
}

// The probability of reaching `above` before -`below`. The images alternate in sign and shrink.
template <Real T>
T exit_above(const T& below, const T& above, const T& drift) {
  T sum = 0;
  for (T extra = 0;; extra += 2 * (below + above)) {
    const T term = image_term(above, extra, drift);
    if (term <= epsilon<T>() * sum) return sum;
    sum += term - image_term<T>(above, extra + 2 * below, drift);
    if (sum < 0) sum = 0;
  }
}

// The probability of staying between the barriers, by eigenfunctions. For a width up to about 1.
template <Real T>
T stay_between(const T& below, const T& above, const T& drift) {
  using std::exp, std::sin;
  const T width = below + above;
  const T lower_weight = exp(-drift * (below + drift / 2));
  const T upper_weight = exp(drift * (above - drift / 2));
  T sum = 0;
  for (int n = 1;; ++n) {
    const T k = static_cast<T>(n) * boost::math::constants::pi<T>() / width;
    const T decay = exp(-k * k / 2);
    if (decay < epsilon<T>() / 16) return 2 * sum / width;
    const T ends = n % 2 == 1 ? T(lower_weight + upper_weight) : T(lower_weight - upper_weight);
    sum += decay * sin(k * below) * k * ends / (k * k + drift * drift);
  }
}

// The probability of reaching either barrier. The eigenfunctions serve only where it is above 0.99, so
// that a small probability is never found by subtraction.
template <Real T>
T two_barrier_risk(const T& below, const T& above, const T& drift) {
  if (below == 0 || above == 0 || below + above < epsilon<T>()) return 1;
  if (below + above < 1) return 1 - stay_between(below, above, drift);
  return std::min<T>(1, exit_above(below, above, drift) + exit_above<T>(above, below, -drift));
}

// The sum of the probabilities of reaching each barrier, were the other not there.
template <Real T>
T union_bound(const T& below, const T& above, const T& drift) {
  return image_term<T>(above, 0, drift) + image_term<T>(below, 0, -drift);
}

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
