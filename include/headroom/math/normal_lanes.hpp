#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <tuple>

#include "headroom/core/elementwise.hpp"

// The normal law in vector lanes, which neither Eigen nor Boost has. Each function is its asymptote,
// corrected by a polynomial in (x - 4) / (x + 4) that interpolates 40-digit values at Chebyshev's nodes.
namespace headroom::math {

/// The types whose arithmetic Eigen runs in vector lanes.
template <class T>
concept LaneReal = std::same_as<T, float> || std::same_as<T, double>;

namespace detail {

inline constexpr int polynomial_centre = 4;

// Highest power first. Of (x + 4) P(Z > x) exp(x^2 / 2), for x up to 14 in float and 39 in double.
inline constexpr std::array short_tail_terms{-0.000120184401, 0.00020126173, 0.00157231788, -0.0035261837,
                                             -0.0075292507,   0.0604066887,  -0.186522685,  0.387136684,
                                             -0.607896618,    0.755285138};
inline constexpr std::array long_tail_terms{
    -9.653425420228504e-10,  7.26954547902669e-11,    1.392402399350171e-08,  1.457859334703646e-08,
    -7.63808205349045e-08,   -1.5426320536771075e-07, 2.6368248576407624e-07, 1.0198048518135172e-06,
    -6.25132104047868e-07,   -5.918892731763236e-06,  7.150055959216099e-07,  3.5144181157760973e-05,
    -1.9078665316613576e-06, -0.0002310948183193762,  0.00013334425401904912, 0.0016308184418903596,
    -0.0034796923622425332,  -0.007540188965593059,   0.06039657489069947,    -0.18652185795969417,
    0.38713740074221886,     -0.6078966419718917,     0.7552851304157515};

// Of z - x, where P(Z > z) = exp(-x^2 / 2) is from 1e-38 to 1/2.
inline constexpr std::array short_quantile_terms{0.142502186, -0.148725018, 0.0731685516, -0.0862549256,
                                                 0.143939601, -0.172150756, 0.260558364,  -0.342599823,
                                                 0.747170805, -0.598807865};
inline constexpr std::array long_quantile_terms{
    -0.14596073477156013,  0.14425075457947842, 0.07524045473831197,   -0.06262428339158604,
    -0.08345971742537454,  0.08049267043570382, -0.029345973784294113, 0.03683496560197144,
    -0.051579157413793646, 0.05819823505928251, -0.06056515311714533,  0.07130959226115174,
    -0.07798926527728708,  0.09545211323049549, -0.10704822076869833,  0.14122927640037247,
    -0.1698289024405194,   0.2606778962088792,  -0.34268774534575697,  0.7471696380886028,
    -0.5988073438553847};

template <class V, class Short, class Long>
HEADROOM_IN_LANES V polynomial(const Short& for_float, const Long& for_double, const V& y) {
  using T = typename V::Scalar;
  const auto horner = [&](double highest, auto... others) {
    V sum = static_cast<T>(highest);
    ((sum = sum * y + static_cast<T>(others)), ...);
    return sum;
  };
  if constexpr (std::same_as<T, float>) {
    return std::apply(horner, for_float);
  } else {
    return std::apply(horner, for_double);
  }
}

}  // namespace detail

/// P(Z > x) in each lane, for a standard normal Z and any x but NaN. The relative error is below
/// (16 + x^2) epsilon until the tail is under 1e-36 in float or 1e-300 in double; it falls no further.
template <LaneReal T, int Width>
[[gnu::flatten, gnu::noinline]] Lanes<T, Width> normal_tail_in_lanes(const Lanes<T, Width>& x) {
  using V = detail::PackOf<T, Width>;
  constexpr T reach = std::same_as<T, float> ? T(12.7) : T(37.2);  // Beyond it come slow subnormal numbers.
  constexpr T centre = detail::polynomial_centre;
  Lanes<T, Width> tail;
  for (std::size_t first = 0; first < Width; first += V::size) {
    const V some = V::load(x, first);
    const V size = some.abs().min(reach);
    const V inverse = 1 / (size + centre);
    const V outer =
        (T(-0.5) * (size * size)).exp() * inverse *
        detail::polynomial<V>(detail::short_tail_terms, detail::long_tail_terms, (size - centre) * inverse);
    (outer + (1 - 2 * outer).where_above(0, some)).store(tail, first);
  }
  return tail;
}

/// The x with P(Z <= x) = `below` and P(Z > x) = `above` in each lane. The two must sum to 1; giving both
/// keeps the digits of either tail. One under 2e-38 counts as that. The absolute error is below 4e-6 in float
/// and 1e-12 in double.
template <LaneReal T, int Width>
[[gnu::flatten, gnu::noinline]] Lanes<T, Width> normal_quantile_in_lanes(const Lanes<T, Width>& below,
                                                                         const Lanes<T, Width>& above) {
  using V = detail::PackOf<T, Width>;
  constexpr T least = T(2e-38);
  constexpr T centre = detail::polynomial_centre;
  Lanes<T, Width> quantile;
  for (std::size_t first = 0; first < Width; first += V::size) {
    const V lower = V::load(below, first);
    const V upper = V::load(above, first);
    const V depth = (-2 * lower.min(upper).max(least).log()).sqrt();
    const V size = depth + detail::polynomial<V>(detail::short_quantile_terms, detail::long_quantile_terms,
                                                 (depth - centre) / (depth + centre));
    (size * (V(2).where_above(lower, upper) - 1)).store(quantile, first);
  }
  return quantile;
}

}  // namespace headroom::math
