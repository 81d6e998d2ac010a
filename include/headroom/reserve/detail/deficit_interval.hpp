#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>

#include "headroom/math/matrix.hpp"
#include "headroom/math/normal.hpp"

namespace headroom::reserve::detail {

// Values of the leading factor at which the pool ends short. Empty unless low < high.
template <std::floating_point T>
struct DeficitInterval {
  T low = 0;
  T high = 0;
};

// Finds where the pool is short along one standard normal factor x. The convex h(x) = ln(generation / demand)
// = ln sum exp(level[i] + slope[i] x) is negative on one interval, a half-line if no slope is negative.
template <std::floating_point T>
class LeadingFactor {
 public:
  explicit LeadingFactor(math::Vector<T> slope)
      : slope_(std::move(slope)),
        can_fall_(slope_.minCoeff() < 0),
        range_(slope_.maxCoeff() - slope_.minCoeff()),
        limit_(39 + slope_.cwiseAbs().maxCoeff()) {}

  const math::Vector<T>& slope() const { return slope_; }

  // The ends are cut off where every normal tail in play has underflowed.
  DeficitInterval<T> interval(const math::Vector<T>& level, const DeficitInterval<T>& guess) const {
    const std::optional<T> high = upper_end(level, 1, guess.high);
    if (!high) return {-limit_, -limit_};
    if (!can_fall_) return {-limit_, *high};
    const std::optional<T> mirrored = upper_end(level, -1, -guess.low);
    return {mirrored ? std::min(-*mirrored, *high) : *high, *high};
  }

  // P(Z + shift lies in the interval), from the tail that keeps its digits.
  T chance(const DeficitInterval<T>& interval, T shift) const {
    if (interval.low <= -limit_)
      return interval.high <= -limit_ ? 0 : math::normal_cdf(interval.high - shift);
    if (interval.low > shift) {
      return math::normal_tail(interval.low - shift) - math::normal_tail(interval.high - shift);
    }
    return math::normal_cdf(interval.high - shift) - math::normal_cdf(interval.low - shift);
  }

 private:
  struct Expansion {
    T value, first, second;
  };

  Expansion expand(const math::Vector<T>& level, T sign, T x) const {
    const Eigen::Index n = level.size();
    T top = level(0) + sign * slope_(0) * x;
    for (Eigen::Index i = 1; i < n; ++i) top = std::max(top, level(i) + sign * slope_(i) * x);
    T sum = 0;
    T first = 0;
    T second = 0;
    for (Eigen::Index i = 0; i < n; ++i) {
      const T term = std::exp(level(i) + sign * slope_(i) * x - top);
      sum += term;
      first += term * slope_(i);
      second += term * square(slope_(i));
    }
    return {top + std::log(sum), sign * first / sum, std::max<T>(second / sum - square(first / sum), 0)};
  }

  // The largest x with h(sign x) <= 0. A tangent lies under a convex function, so wherever h rises, one
  // Newton step lands at or beyond the root, and the steps after it fall towards the root or show that there
  // is none. A bracketing search would need the minimum first, and several times the exponentials.
  std::optional<T> upper_end(const math::Vector<T>& level, T sign, T x) const {
    const T small_step = std::cbrt(epsilon<T>());
    for (bool beyond = false;; beyond = true) {
      const auto [h, first, second] = expand(level, sign, x);
      if (h <= 0 && (beyond || x >= limit_)) return x;
      if (first <= 0 && (beyond || x >= limit_)) return std::nullopt;
      if (first <= 0 || -h > first * (limit_ - x)) {
        x = limit_;
        continue;
      }
      if (h > first * (x + limit_)) return std::nullopt;
      const T step = h / first;
      if (std::abs(step) * std::max(range_ * first, second) <= small_step * first || x - step == x) {
        return x - step * (1 + second * step / (2 * first));  // What this leaves is cubic in the step.
      }
      x -= step;
    }
  }

  math::Vector<T> slope_;
  bool can_fall_;
  T range_;
  T limit_;
};

}  // namespace headroom::reserve::detail
