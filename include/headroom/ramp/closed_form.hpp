#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <utility>
#include <vector>

#include "headroom/math/laplace_mixture.hpp"
#include "headroom/ramp/law.hpp"

// When falls are mixtures of exponentials, so is the battery's power: P(B > b) = sum of c exp(-g b), over the
// positive roots g of E[exp(-g (Y + limit))] = 1. One root lies below each rate of the falls.
namespace headroom::ramp {

namespace detail {

// A root between two rates. It may be within 1e-100 of either, so its distances are kept, not derived.
template <Real T>
struct DecayRoot {
  T value = 0;
  T above_lower = 0;
  T below_upper = 0;
};

// The root of `excess`, which rises through zero between the rates `lower` and `lower + width`.
template <Real T, class Excess>
DecayRoot<T> decay_root(const T& lower, const T& width, Excess excess) {
  using std::ldexp;
  const auto at = [&](const T& odds) {
    const T above = width * (odds / (1 + odds));
    return DecayRoot<T>{lower + above, above, width / (1 + odds)};
  };
  const auto excess_at = [&](const T& odds) -> T { return excess(at(odds)); };
  const T greatest_odds = ldexp(T(1), std::min(std::numeric_limits<T>::max_exponent, 1024) * 3 / 4);
  if (excess_at(greatest_odds) <= 0) return {lower + width, width, 0};
  if (excess_at(1 / greatest_odds) >= 0) return at(1 / greatest_odds);
  return at(math::find_positive_root(excess_at, T(1), math::Slope::rising));
}

template <Real T>
struct Exponential {
  T weight = 0;
  T decay = 1;
};

template <Real T>
StationaryLaw<T> exponential_sum(const std::vector<Exponential<T>>& terms, const T& idle) {
  using std::exp, std::expm1, std::log;
  const auto sum = [terms](auto term_at) {
    return [terms, term_at](const T& power) {
      T total = 0;
      for (const auto& [weight, decay] : terms) total += weight * term_at(decay, T(-decay * power));
      return total;
    };
  };
  LawParts<T> parts{.idle = idle, .scale = 1 / terms[0].decay};
  for (const auto& [weight, decay] : terms) parts.mean += weight / decay;
  parts.tail = sum([](const T&, const T& exponent) -> T { return exp(exponent); });
  parts.pdf = sum([](const T& decay, const T& exponent) -> T { return decay * exp(exponent); });
  parts.cdf = [idle, busy = sum([](const T&, const T& exponent) -> T { return -expm1(exponent); })](
                  const T& power) -> T { return idle + busy(power); };
  if (terms.size() == 1) {
    parts.tail_quantile = [term = terms[0]](const T& risk) -> T {
      return (log(term.weight) - log(risk)) / term.decay;
    };
  }
  return StationaryLaw<T>(std::move(parts));
}

// The terms in rising order of rate, without repeats or zero weights.
template <Real T>
std::vector<Exponential<T>> distinct_terms(const math::LaplaceMixture<T>& mixture) {
  T total = 0;
  for (const T& weight : mixture.weights) total += weight;
  std::vector<Exponential<T>> terms;
  for (std::size_t i = 0; i < mixture.rates.size(); ++i) {
    if (mixture.weights[i] == 0) continue;
    auto place =
        std::ranges::find_if(terms, [&](const auto& term) { return term.decay >= mixture.rates[i]; });
    if (place == terms.end() || place->decay != mixture.rates[i])
      place = terms.insert(place, {0, mixture.rates[i]});
    place->weight += mixture.weights[i] / total;
  }
  return terms;
}

template <Real T>
void check_scaled_limit(std::string_view function, const T& rate, const T& limit) {
  using std::sqrt;
  check_positive(function, "limit", limit);
  // Beyond these the roots leave the range of T.
  const T least = sqrt(std::max<T>(std::numeric_limits<T>::min(), T(std::numeric_limits<double>::min())));
  check_between(function, "limit times the rate", T(rate * limit), least, T(1 / least));
}

}  // namespace detail

/// The exact law for a mixture of Laplace changes, with `limit` in power a step.
/// Throws InvalidArgument unless the mixture is valid and the limit positive.
template <Real T>
StationaryLaw<T> stationary(const math::LaplaceMixture<T>& changes, const Like<T>& limit) {
  using std::exp, std::expm1;
  changes.check();
  std::vector<detail::Exponential<T>> terms = detail::distinct_terms(changes);
  const T unit = terms[0].decay;
  detail::check_scaled_limit("ramp::stationary", unit, limit);
  const std::size_t count = terms.size();
  const auto rate = [&](std::size_t i) { return terms[i].decay; };
  // Stored, so that -ffast-math cannot add a root's tiny distance to a rate before subtracting the other
  // rate.
  std::vector<T> apart;
  apart.reserve(count * count);
  for (std::size_t k = 0; k < count * count; ++k) apart.push_back(rate(k / count) - rate(k % count));
  // rate(i) - root, for the root just below rate(j), as a sum of terms of one sign.
  const auto gap = [&](std::size_t i, std::size_t j, const detail::DecayRoot<T>& root) -> T {
    return i >= j ? T(apart[i * count + j] + root.below_upper * unit)
                  : T(apart[i * count + j - 1] - root.above_lower * unit);
  };

  std::vector<detail::DecayRoot<T>> roots;  // In units of the least rate.
  for (std::size_t j = 0; j < count; ++j) {
    // (E[exp(-g (Y + limit))] - 1) / g, arranged so that nothing cancels for a small g or overflows for a
    // large.
    const auto excess = [&](const detail::DecayRoot<T>& root) -> T {
      const T decay = root.value * unit;
      T sum = 0;
      for (std::size_t i = 0; i < count; ++i) {
        sum += terms[i].weight * (decay / (rate(i) + decay)) * (unit / gap(i, j, root));
      }
      return exp(T(-decay * limit)) * sum + expm1(T(-decay * limit)) / root.value;
    };
    const T lower = j == 0 ? T(0) : rate(j - 1);
    roots.push_back(detail::decay_root<T>(lower / unit, (rate(j) - lower) / unit, excess));
  }

  T idle = 1;
  std::vector<detail::Exponential<T>> tail;
  for (std::size_t j = 0; j < count; ++j) {
    const T decay = roots[j].value * unit;
    T weight = gap(j, j, roots[j]) / rate(j);
    for (std::size_t i = 0; i < count && weight != 0; ++i) {
      if (i == j) continue;
      const T between = i > j ? T(gap(i - 1, j, roots[j]) + roots[i].above_lower * unit)
                              : T(gap(i, j, roots[j]) - roots[i].below_upper * unit);
      weight *= gap(i, j, roots[j]) / between * (roots[i].value * unit / rate(i));
    }
    tail.push_back({weight, decay});
    idle *= decay / rate(j);
  }
  return detail::exponential_sum(tail, idle);
}

/// The exact law for Laplace changes, with `limit` in power a step.
/// Throws InvalidArgument unless the rate and the limit are positive.
template <Real T>
StationaryLaw<T> stationary(const math::Laplace<T>& changes, const Like<T>& limit) {
  changes.check();
  return stationary(math::LaplaceMixture<T>{.weights = {T(1)}, .rates = {changes.rate}}, limit);
}

/// The exact law for asymmetric Laplace changes, with `limit` in power a step. Throws InvalidArgument unless
/// the law is valid, and the limit is positive, above the mean fall and no less than the fall at the mode.
template <Real T>
StationaryLaw<T> stationary(const math::AsymmetricLaplace<T>& changes, const Like<T>& limit) {
  using std::exp, std::expm1;
  constexpr std::string_view function = "ramp::stationary";
  changes.check();
  detail::check_scaled_limit(function, changes.left_rate, limit);
  detail::check_drift(function, changes.mean(), limit);
  if (limit + changes.location < 0) {
    detail::reject(function, "limit", limit,
                   concat("at least the fall at the mode, ", T(-changes.location),
                          ", for the closed form; ramp::nystrom has no such rule"));
  }
  const T shift = changes.left_rate * (limit + changes.location);
  const T ratio = changes.left_rate / changes.right_rate;
  // With g in units of the left rate, E[exp(-g (Y - mode))] = 1 / ((1 - g) (1 + ratio g)).
  const auto root = detail::decay_root<T>(0, 1, [&](const detail::DecayRoot<T>& g) -> T {
    const T growth = (1 - ratio + ratio * g.value) / (1 + ratio * g.value) / g.below_upper;
    return exp(T(-g.value * shift)) * growth + expm1(T(-g.value * shift)) / g.value;
  });
  return detail::exponential_sum<T>({{root.below_upper, root.value * changes.left_rate}}, root.value);
}

}  // namespace headroom::ramp
