#pragma once

#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/reserve/pool.hpp"
#include "headroom/reserve/single_site.hpp"

namespace headroom::reserve {

/// One site's part in a pooled reserve, in the unit of power.
template <std::floating_point T = double>
struct Share {
  T value = 0;         ///< Of the pooled value. Negative for a site whose surplus covers others.
  T battery = 0;       ///< Of the pooled battery, in proportion to its demand.
  T gain = 0;          ///< Its value alone less `value`: not negative, but for the error of the valuation.
  T battery_gain = 0;  ///< Its battery alone less `battery`, which can be negative.
};

/// Splits `portfolio`, as `pooled` gave it for this pool, by Euler's rule: each site bears its own mean
/// deficit over the outcomes in which the pool ends short. The shares sum to the whole, and no site or group
/// of sites would need less on its own. Throws InvalidArgument for a bad pool or a portfolio that does not
/// match it.
template <std::floating_point T>
std::vector<Share<T>> shares(const Pool<T>& pool, const Portfolio<T>& portfolio) {
  constexpr std::string_view function = "reserve::shares";
  detail::check_sites(function, pool);
  detail::check_portfolio(function, "portfolio", portfolio, pool.sites.size());
  const auto demand = static_cast<T>(detail::total_demand(pool));
  std::vector<Share<T>> result;
  result.reserve(pool.sites.size());
  for (std::size_t i = 0; i < pool.sites.size(); ++i) {
    const Site<T>& site = pool.sites[i];
    const SitePortfolio<T> alone = individual(site, pool.horizon);
    const T battery = demand > 0 ? detail::net_demand(site) / demand * portfolio.battery : 0;
    const T value = battery + portfolio.units[i] * site.power;
    result.push_back({value, battery, alone.value - value, alone.battery - battery});
  }
  return result;
}

/// The share of the individual portfolios that pooling saves; zero where they need nothing.
template <std::floating_point T = double>
struct Saving {
  T value = 0;    ///< 1 - pooled / individual value: never negative, but for the error of the valuation.
  T battery = 0;  ///< The same for the battery: negative when pooling needs more.
};

namespace detail {

template <std::floating_point T>
T share_saved(T alone, T together) {
  return alone > 0 && is_finite(together / alone) ? 1 - together / alone : 0;
}

}  // namespace detail

/// What `together` saves over `alone`. Throws InvalidArgument unless both are finite and of the same sites.
template <std::floating_point T>
Saving<T> saving(const Portfolio<T>& alone, const Portfolio<T>& together) {
  detail::check_portfolio("reserve::saving", "alone", alone, alone.units.size());
  detail::check_portfolio("reserve::saving", "together", together, alone.units.size());
  return {detail::share_saved(alone.value, together.value),
          detail::share_saved(alone.battery, together.battery)};
}

}  // namespace headroom::reserve
