#pragma once

#include <boost/math/quadrature/gauss_kronrod.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

#include "headroom/core/status.hpp"
#include "headroom/math/roots.hpp"

namespace headroom::math {

/// The most pieces into which `integrate` cuts its interval.
inline constexpr std::size_t max_integration_panels = 2000;

/// An integral and how well it is known.
template <Real T = double>
struct Integral {
  T value = 0;                        ///< The best estimate, also when the tolerance was not met.
  T error = 0;                        ///< Estimate of the absolute error.
  Status status = Status::converged;  ///< Not converged if the panels ran out or grew too narrow.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }
};

namespace detail {

template <Real T>
struct Panel {
  T low, high, value, error;
  T magnitude;  // The integral of |f|.

  bool operator<(const Panel& other) const { return error < other.error; }
};

// Boost's error estimate ignores the width of the interval, so the rule only ever sees [-1, 1].
template <Real T, RealFunction<T> F>
Panel<T> kronrod_panel(const F& f, const T& low, const T& high) {
  const T half = (high - low) / 2;
  Panel<T> panel{low, high, 0, 0, 0};
  panel.value = boost::math::quadrature::gauss_kronrod<T, 21, Policy>::integrate(
      [&](const T& t) -> T { return half * f(T(low + half * (1 + t))); }, T(-1), T(1), 0, T(0), &panel.error,
      &panel.magnitude);
  return panel;
}

template <Real T, RealFunction<T> F>
Integral<T> bisect_worst_panel(const F& f, const T& low, const T& high, const Tolerance<T>& tolerance) {
  const T relative = std::max<T>(tolerance.relative, 50 * epsilon<T>());
  std::vector<Panel<T>> heap{kronrod_panel<T>(f, low, high)};
  for (;;) {
    Integral<T> total;
    T magnitude = 0;
    for (const Panel<T>& panel : heap) {
      total.value += panel.value;
      total.error += panel.error;
      magnitude += panel.magnitude;
    }
    if (total.error <= tolerance.absolute + relative * magnitude) return total;
    std::pop_heap(heap.begin(), heap.end());
    const Panel<T> worst = heap.back();
    const T middle = worst.low + (worst.high - worst.low) / 2;
    using std::abs;
    // In a narrower panel the outer nodes would round onto its ends, where f may be singular.
    if (heap.size() == max_integration_panels || middle - worst.low <= 1000 * epsilon<T>() * abs(middle)) {
      total.status = Status::not_converged;
      return total;
    }
    heap.back() = kronrod_panel<T>(f, worst.low, middle);
    std::push_heap(heap.begin(), heap.end());
    heap.push_back(kronrod_panel<T>(f, middle, worst.high));
    std::push_heap(heap.begin(), heap.end());
  }
}

}  // namespace detail

/// The integral of f over [low, high] by adaptive Gauss-Kronrod rules; the relative tolerance applies to the
/// integral of |f|. Throws InvalidArgument unless low < high, both are finite, and f is finite between them.
template <Real T, RealFunction<T> F>
Integral<T> integrate(F f, const T& low, const Like<T>& high, const Tolerance<Like<T>>& tolerance = {}) {
  constexpr std::string_view function = "math::integrate";
  detail::check_bounds(function, low, high);
  detail::check_tolerance(function, tolerance);
  return detail::bisect_worst_panel<T>(detail::finite_valued<T>(function, f), low, high, tolerance);
}

/// The integral of f from `low` to infinity, for an f that decays over a length of about `scale`.
/// Throws as `integrate` does, and unless the scale is positive.
template <Real T, RealFunction<T> F>
Integral<T> integrate_to_infinity(F f, const T& low, const Like<T>& scale,
                                  const Tolerance<Like<T>>& tolerance = {}) {
  constexpr std::string_view function = "math::integrate_to_infinity";
  detail::check_finite(function, "low", low);
  detail::check_positive(function, "scale", scale);
  detail::check_tolerance(function, tolerance);
  const auto finite = detail::finite_valued<T>(function, f);
  const auto mapped = [&](const T& t) -> T { return finite(low + scale * (1 - t) / t) * scale / t / t; };
  return detail::bisect_worst_panel<T>(detail::finite_valued<T>(function, mapped), T(0), T(1), tolerance);
}

}  // namespace headroom::math
