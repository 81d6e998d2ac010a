#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>

#include "headroom/math/normal.hpp"
#include "headroom/reserve/site.hpp"

namespace headroom::reserve {

/// What the operator holds for one site alone: value = units * power + battery.
template <Real T = double>
struct SitePortfolio {
  T value = 0;    ///< The portfolio's total power, in the unit of the site's.
  T units = 0;    ///< From -1 to 0: the operator has committed this share of the site's output.
  T battery = 0;  ///< Battery power: the net demand times the chance of a deficit without drift.
};

namespace detail {

// Theorem 1 of Dey, Khatana, Mani and Salapaka: the Black-Scholes put at zero rate.
template <Real T>
SitePortfolio<T> lognormal_put(const T& power, const T& demand, const T& spread) {
  using std::log;
  if (spread == 0 || power == 0 || demand == 0) {
    if (power < demand) return {.value = demand - power, .units = -1, .battery = demand};
    return {};
  }
  const T distance = log(demand / power) / spread;
  const T committed = math::normal_cdf<T>(distance - spread / 2);
  const T battery = demand * math::normal_cdf<T>(distance + spread / 2);
  return {.value = std::max<T>(battery - committed * power, 0), .units = 0 - committed, .battery = battery};
}

}  // namespace detail

/// The portfolio that, rebalanced continuously, holds exactly max(demand - power, 0) after `horizon` hours:
/// Theorem 1 of Dey, Khatana, Mani and Salapaka, in closed form.
/// Throws InvalidArgument unless the site obeys the rules of its fields and the horizon is not negative.
template <Real T>
SitePortfolio<T> individual(const Site<T>& site, const Like<T>& horizon) {
  using std::sqrt;
  detail::check_non_negative("reserve::individual", "horizon", horizon);
  detail::check_site("reserve::individual", site, horizon,
                     [](std::string_view field) { return std::string(field); });
  return detail::lognormal_put<T>(site.power, detail::net_demand(site), site.sigma * sqrt(horizon));
}

}  // namespace headroom::reserve
