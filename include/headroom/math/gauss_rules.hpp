#pragma once

#include <boost/math/constants/constants.hpp>

#include <cmath>
#include <concepts>
#include <type_traits>
#include <vector>

#include "headroom/math/roots.hpp"

namespace headroom::math {

/// The most nodes in a Gauss rule.
inline constexpr int max_gauss_nodes = 512;

/// A rule that takes the sum of weights[i] f(nodes[i]) for an integral of f. With n nodes it is exact for
/// polynomials of degree 2n - 1.
template <std::floating_point T = double>
struct GaussRule {
  std::vector<T> nodes{};    ///< Where f is evaluated, in rising order.
  std::vector<T> weights{};  ///< One a node; positive, unless too small for T.
};

namespace detail {

// The rule of a symmetric weight whose orthonormal polynomials obey x p(k) = b(k+1) p(k+1) + b(k) p(k-1).
// Boost tabulates only a few Legendre orders, and Golub-Welsch would lose the digits of the smallest weights.
// scan(i) must rise, from just above 0, in steps shorter than the gaps between the roots.
template <std::floating_point T, class Coefficient, class Scan>
GaussRule<T> symmetric_gauss_rule(int order, long double mass, Coefficient coefficient, Scan scan) {
  using W = long double;
  const auto n = static_cast<std::size_t>(order);
  std::vector<W> b(n + 1);
  for (std::size_t k = 1; k <= n; ++k) b[k] = coefficient(static_cast<W>(k));
  W squares = 0;
  const auto polynomial = [&](W x) {
    W before = 0;
    W value = 1;
    squares = 0;
    for (std::size_t k = 0; k < n; ++k) {
      squares += value * value;
      before = std::exchange(value, (x * value - b[k] * before) / b[k + 1]);
    }
    return value;
  };

  GaussRule<T> rule{std::vector<T>(n), std::vector<T>(n)};
  const auto place = [&](std::size_t index, W node) {
    polynomial(node);
    rule.nodes[n - 1 - index] = static_cast<T>(-node);
    rule.nodes[index] = static_cast<T>(node);
    rule.weights[index] = rule.weights[n - 1 - index] = static_cast<T>(mass / squares);  // Christoffel
  };
  if (n % 2 == 1) place(n / 2, 0);
  W low = scan(0);
  W at_low = polynomial(low);
  for (std::size_t index = (n + 1) / 2, i = 1; index < n; ++i) {
    const W high = scan(static_cast<W>(i));
    const W at_high = polynomial(high);
    if ((at_low < 0) != (at_high < 0)) {
      place(index++, root_in_bracket<W>(polynomial, low, high, at_low, at_high, {}));
    }
    low = high;
    at_low = at_high;
  }
  return rule;
}

}  // namespace detail

/// The Gauss-Legendre rule on [-1, 1]. Takes O(order^2) time, so keep a rule that is used often.
/// Throws InvalidArgument unless 1 <= order <= max_gauss_nodes.
template <std::floating_point T = double>
GaussRule<T> gauss_legendre(int order) {
  detail::check_between("math::gauss_legendre", "order", order, 1, max_gauss_nodes);
  const long double angle = boost::math::constants::pi<long double>() / (4 * order + 2);
  return detail::symmetric_gauss_rule<T>(
      order, 2, [](long double k) { return k / std::sqrt(4 * k * k - 1); },
      [&](long double i) { return std::sin((2 * i + 1) * angle); });
}

/// The Gauss-Hermite rule for E[f(Z)] with Z standard normal: its weights sum to 1. Costs and throws as
/// gauss_legendre does.
template <std::floating_point T = double>
GaussRule<T> gauss_hermite(int order) {
  detail::check_between("math::gauss_hermite", "order", order, 1, max_gauss_nodes);
  const long double spacing = 1.5L / std::sqrt(order + 0.5L);
  return detail::symmetric_gauss_rule<T>(
      order, 1, [](long double k) { return std::sqrt(k); },
      [&](long double i) { return (i + 0.5L) * spacing; });
}

}  // namespace headroom::math
