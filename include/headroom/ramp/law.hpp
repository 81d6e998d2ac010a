#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "headroom/core/check.hpp"
#include "headroom/core/status.hpp"
#include "headroom/math/roots.hpp"

namespace headroom::ramp {

namespace detail {

// What a solver knows of its law. The functions are called with finite powers that are not negative.
template <Real T>
struct LawParts {
  T idle = 1;
  T mean = 0;
  T scale = 1;  // A typical positive power, where the search for a quantile starts.
  std::function<T(const T&)> tail = [](const T&) { return T(0); };
  std::function<T(const T&)> pdf = [](const T&) { return T(0); };
  std::function<T(const T&)> cdf{};            // Empty for 1 - tail.
  std::function<T(const T&)> tail_quantile{};  // Empty for a root search.
};

template <Real T>
void check_drift(std::string_view function, const T& mean_change, const T& limit) {
  if (mean_change + limit > 0) return;
  reject(function, "limit", limit,
         concat("above the mean fall a step, ", T(-mean_change),
                ": otherwise the battery's power grows without bound and has no stationary law"));
}

}  // namespace detail

/// The long-run law of the power B that a battery gives when the plant's power changes by independent steps Y
/// and the power delivered may fall by at most `limit` a step: B' = max(0, B - Y - limit). It has an atom at
/// zero and a density above it. Every solver returns one. Powers are in the unit of the limit. The functions
/// throw InvalidArgument for a power that is NaN, or a level or risk outside (0, 1).
template <Real T = double>
class StationaryLaw {
 public:
  /// The law of a battery that never works.
  StationaryLaw() = default;

  /// For the library's solvers; callers get a law from stationary, neumann, nystrom or simulate.
  explicit StationaryLaw(detail::LawParts<T> parts) : parts_(std::move(parts)) {}

  /// P(B = 0).
  T idle() const { return parts_.idle; }

  /// E[B]. Infinite when the falls have no finite variance.
  T mean() const { return parts_.mean; }

  /// The density, without the atom: it integrates to 1 - idle().
  T pdf(const T& power) const {
    detail::check_number("ramp::StationaryLaw::pdf", "power", power);
    return power < 0 || !is_finite(power) ? T(0) : std::max<T>(parts_.pdf(power), 0);
  }

  /// P(B <= power).
  T cdf(const T& power) const {
    detail::check_number("ramp::StationaryLaw::cdf", "power", power);
    if (!parts_.cdf || power < 0 || !is_finite(power)) return 1 - tail(power);
    return std::min<T>(parts_.cdf(power), 1);
  }

  /// P(B > power): the share of steps that an inverter of this rating misses.
  T tail(const T& power) const {
    detail::check_number("ramp::StationaryLaw::tail", "power", power);
    if (power < 0) return 1;
    return is_finite(power) ? std::clamp<T>(parts_.tail(power), 0, 1) : T(0);
  }

  /// The least power with cdf(power) >= level: the inverter's rating.
  T quantile(const T& level) const {
    detail::check_probability("ramp::StationaryLaw::quantile", "level", level);
    return level <= parts_.idle ? T(0) : invert_tail(1 - level);
  }

  /// The least power with tail(power) <= risk, for a risk too small to write as a level.
  T tail_quantile(const T& risk) const {
    detail::check_probability("ramp::StationaryLaw::tail_quantile", "risk", risk);
    return invert_tail(risk);
  }

  /// The largest error in a probability: zero for a closed form, a bound for the Neumann series, an estimate
  /// for Nystrom's method and a standard error for a simulation.
  T error = 0;
  int work = 0;  ///< The order of the series, the number of nodes, or the steps simulated.
  Status status = Status::converged;    ///< Status::not_converged if the solver gave up.
  std::vector<std::string> warnings{};  ///< Sentences for the user; empty if nothing is amiss.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }

 private:
  T invert_tail(const T& risk) const {
    if (tail(0) <= risk) return 0;
    if (parts_.tail_quantile) return parts_.tail_quantile(risk);
    return math::find_positive_root([&](const T& power) -> T { return tail(power) - risk; }, parts_.scale,
                                    math::Slope::falling);
  }

  detail::LawParts<T> parts_;
};

}  // namespace headroom::ramp
