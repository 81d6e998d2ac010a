#pragma once

#include <boost/math/constants/constants.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <vector>

#include "headroom/math/normal.hpp"
#include "headroom/math/quadrature.hpp"
#include "headroom/math/roots.hpp"

// The backward equation of two microgrids, solved without a grid.
//
// In scaled units let d be the size of the batteries' difference, and a the distance of their sum from the
// nearer limit. Both have unit variance, d has the drift -m, and they start at a = L, d = 0. The batteries
// are in range on the triangle 0 <= d < a <= L, whose two short sides reflect.
//
// Writing the solution as exp(m d - m^2 t / 2) v removes the drift and leaves v' + m v = 0 at d = 0. Give a
// the same condition at a = 0, which it cannot reach inside the triangle. Then a and d obey one and the same
// operator on [0, L], and the kernel that vanishes on a = d is the Karlin-McGregor determinant of its kernel.
namespace headroom::sizing::detail {

// The eigenfunction cos k (L - x), with the sine and cosine of k L.
template <std::floating_point T>
struct Eigenmode {
  T k = 0;
  T sine = 0;
  T cosine = 1;

  // The integrals over 0 < z < L of exp(-rate (L - z)) times sin kz and cos kz; damping is exp(-rate L).
  T damped_sine(T rate, T damping) const {
    return (rate * sine - k * (cosine - damping)) / (rate * rate + k * k);
  }
  T damped_cosine(T rate, T damping) const {
    return (k * sine + rate * (cosine - damping)) / (rate * rate + k * k);
  }
};

// The n-th root of k L + atan(m / k) = n pi.
template <std::floating_point T>
Eigenmode<T> nth_mode(int n, T length, T drift) {
  constexpr T pi = boost::math::constants::pi<T>();
  const T phase = static_cast<T>(n) * pi;
  const T k = math::find_root([&](T x) { return x * length + std::atan(drift / x) - phase; },
                              (phase - 3 * pi / 4) / length, (phase + pi / 4) / length);
  const T unit = (n % 2 == 0 ? 1 : -1) / std::hypot(k, drift);
  return {k, -drift * unit, k * unit};
}

// The probability of staying in the triangle: a sum over pairs of eigenfunctions. Each pair contributes
// its determinant at the start, times its flux through a = d, times exp(-rate) / rate.
template <std::floating_point T>
T stay_in_triangle(T length, T drift) {
  const T last_rate = 4 - std::log(epsilon<T>());
  // The one eigenfunction that does not oscillate is exp(-kappa x) + exp(-kappa (2L - x)).
  const T rough = drift + std::sqrt(drift / length);
  const T kappa =
      math::find_root([&](T x) { return x * std::tanh(x * length) - drift; }, rough / 4, 2 * rough);
  const T decay = std::exp(-kappa * length);
  const T excess = 2 * kappa * decay * decay / (1 + decay * decay);  // kappa - m
  const T bound_norm = 2 * length * decay * decay - std::expm1(-4 * kappa * length) / (2 * kappa);
  const T damping = std::exp(-drift * length);
  const auto norm = [&](const Eigenmode<T>& mode) {
    return (length - drift / (square(mode.k) + square(drift))) / 2;
  };

  const auto with_bound_state = [&](const Eigenmode<T>& q, T rate) {
    const T fast = drift + kappa;
    const T growth = std::exp(excess * length);
    const T flux =
        q.k * q.damped_sine(fast, damping * decay) + kappa * q.damped_cosine(fast, damping * decay) +
        decay * decay * (q.k * q.damped_sine(-excess, growth) - kappa * q.damped_cosine(-excess, growth));
    return (1 + decay * decay - 2 * decay * q.cosine) * flux * std::exp(-rate) / (rate * bound_norm);
  };
  const auto with_mode = [&](const Eigenmode<T>& q, const Eigenmode<T>& p, T rate) {
    const Eigenmode<T> sum{q.k + p.k, q.sine * p.cosine + q.cosine * p.sine,
                           q.cosine * p.cosine - q.sine * p.sine};
    const Eigenmode<T> gap{q.k - p.k, q.sine * p.cosine - q.cosine * p.sine,
                           q.cosine * p.cosine + q.sine * p.sine};
    const T flux = (gap.k * sum.damped_sine(drift, damping) + sum.k * gap.damped_sine(drift, damping)) / 2;
    return (p.cosine - q.cosine) * flux * std::exp(-rate) / (rate * norm(p));
  };

  std::vector<Eigenmode<T>> modes;
  T total = 0;
  for (int n = 1;; ++n) {
    const Eigenmode<T> q = nth_mode(n, length, drift);
    const T slowest = (square(q.k) - excess * (kappa + drift)) / 2;
    if (slowest > last_rate) return total;
    T row = with_bound_state(q, slowest);
    for (const Eigenmode<T>& p : modes) {
      const T rate = (square(p.k) + square(q.k) + square(drift)) / 2;
      if (rate > last_rate) break;
      row += with_mode(q, p, rate);
    }
    total += row / norm(q);
    modes.push_back(q);
  }
}

// The density of leaving at time t and at a = d = x, without the side a = L. The determinant is then that of
// the half line's kernel, rearranged so that its growing terms cancel analytically.
template <std::floating_point T>
T wedge_flux(T length, T drift, T t, T x) {
  const T root = std::sqrt(t);
  const auto heat = [&](T z) { return math::normal_pdf(z / root) / root; };
  const T fade = std::exp(-drift * drift * t / 2);
  const auto boundary_term = [&](T z) {
    return fade * heat(z) + drift * std::exp(-drift * z) * math::normal_tail(z / root - drift * root);
  };
  const T direct = heat(length - x);
  const T odd = -direct * std::expm1(-2 * length * x / t);  // heat(L - x) - heat(L + x)
  const T slope = (length / t + drift) * odd - x / t * (2 * direct - odd);
  return 2 * std::exp(-drift * x) *
         (boundary_term(x) * slope + x / t * heat(x) * (fade * odd + 2 * boundary_term(length + x)));
}

// The probability that either battery reaches one given limit, with relative accuracy however small it is.
template <std::floating_point T>
T leave_wedge(T length, T drift) {
  const T digits = 4 - std::log(epsilon<T>());
  const auto integral = [](auto f, T low, T high) {
    const math::Integral<T> result = math::integrate(
        f, low, high, {.relative = std::sqrt(epsilon<T>()) / 16, .absolute = std::numeric_limits<T>::min()});
    if (result.status != Status::converged) {
      throw NotConverged(
          concat("sizing: the integral of a pair's risk is ", result.value, " +- ", result.error));
    }
    return result.value;
  };
  const auto at_time = [&](T t) {
    const T reach = length / 2 + std::sqrt(digits * t);
    const T decay = 2 * drift - length / t;
    const T last = decay * reach > digits ? digits / decay : reach;
    return integral([&](T x) { return wedge_flux(length, drift, t, x); }, 0, last);
  };
  return integral(at_time, 1 / (1 + 4 * digits / square(length)), 1);
}

// The probability of leaving the triangle. When it is small, it is taken as twice that of one limit. This
// double-counts a share of about risk / 8, which is less than the rounding in one minus the series.
template <std::floating_point T>
T leave_triangle(T length, T drift) {
  using W = detail::Wide<T>;
  if (length < T(0.1)) return 1;
  if (length > 2 * std::sqrt(-std::log(std::numeric_limits<T>::min()))) return 0;
  const W bounded_pull = std::clamp<W>(drift, square(epsilon<W>()), 1 / epsilon<W>());
  if (length < 12) {
    const W risk = 1 - stay_in_triangle<W>(length, bounded_pull);
    if (square(risk) > 32 * epsilon<W>()) return static_cast<T>(std::min<W>(risk, 1));
  }
  return static_cast<T>(2 * leave_wedge<W>(length, bounded_pull));
}

}  // namespace headroom::sizing::detail
