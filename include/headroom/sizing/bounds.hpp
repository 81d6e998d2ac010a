#pragma once

#include <cmath>

#include "headroom/sizing/detail/first_passage.hpp"
#include "headroom/sizing/detail/inverse_risk.hpp"
#include "headroom/sizing/microgrid.hpp"

// The two upper bounds of the paper (arXiv:2403.08114). A bound on a risk may exceed 1.
namespace headroom::sizing {
namespace detail {

template <Real T>
void check_no_drift(std::string_view function, const Microgrid<T>& grid) {
  check_finite(function, "drift", grid.drift);
  if (grid.drift != 0) reject(function, "drift", grid.drift, "0, as in the paper");
}

}  // namespace detail

/// The Chernoff bound of the paper's Lemma 1 on the risk that the battery fills or empties.
/// Throws InvalidArgument as exact_risk does, and for a drift.
template <Real T>
T published_risk(const Microgrid<T>& grid, const Battery<Like<T>>& battery) {
  constexpr std::string_view function = "sizing::published_risk";
  detail::check_no_drift(function, grid);
  const auto chernoff = [](const T& below, const T& above, const T&) -> T {
    using std::exp;
    return exp(-below * below / 2) + exp(-above * above / 2);
  };
  return detail::battery_risk<T>(function, chernoff, grid, battery);
}

/// The paper's battery, equation (13): sqrt(8 sigma^2 horizon ln(2 / risk)), half full.
/// Throws InvalidArgument as exact_capacity does, and for a drift.
template <Real T>
Battery<T> published_capacity(const Microgrid<T>& grid, const Like<T>& risk) {
  using std::log, std::sqrt;
  constexpr std::string_view function = "sizing::published_capacity";
  detail::check_no_drift(function, grid);
  const detail::Scaled<T> scaled = detail::check_and_scale(function, grid);
  detail::check_risk(function, risk);
  return {.capacity = detail::unscaled<T>(function, sqrt(8 * log(2 / risk)), scaled.energy)};
}

/// The risk of filling plus the risk of emptying: equation (14), with a drift. Throws as exact_risk does.
template <Real T>
T union_risk(const Microgrid<T>& grid, const Battery<Like<T>>& battery) {
  return detail::battery_risk<T>("sizing::union_risk", detail::union_bound<T>, grid, battery);
}

/// The least battery whose union_risk is `risk`. Throws as exact_capacity does.
template <Real T>
Battery<T> union_capacity(const Microgrid<T>& grid, const Like<T>& risk,
                          const CapacityOptions<Like<T>>& options = {}) {
  return detail::least_battery<T>("sizing::union_capacity", detail::union_bound<T>, grid, risk, options);
}

}  // namespace headroom::sizing
