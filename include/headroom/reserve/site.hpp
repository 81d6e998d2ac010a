#pragma once

#include <algorithm>
#include <cmath>
#include <string_view>

#include "headroom/core/check.hpp"

namespace headroom::reserve {

/// The largest sigma * sqrt(horizon). Long before it, generation is all but certain to end at zero.
inline constexpr int max_spread = 100;

/// One microgrid. Its generation is a geometric Brownian motion, dP = drift P dt + sigma P dW.
/// Powers are in any one unit, and answers come in it.
template <Real T = double>
struct Site {
  T power = 0;          ///< Generation now, not negative. Under the model, zero stays zero.
  T demand = 0;         ///< The critical load to be met at the horizon, not negative.
  T sigma = 0;          ///< Volatility as a fraction per square root of an hour, not negative.
  T drift = 0;          ///< Mean growth per hour. It moves simulated paths and no valuation.
  T local_battery = 0;  ///< Power of a battery that serves this site alone, not negative.
};

namespace detail {

// What the site asks of the operator.
template <Real T>
T net_demand(const Site<T>& site) {
  return std::max<T>(site.demand - site.local_battery, 0);
}

// `name` is called only on failure, with the name of a field.
template <Real T, class Name>
void check_site(std::string_view function, const Site<T>& site, const T& horizon, Name name) {
  const auto check = [&](std::string_view field, const T& value) {
    if (!is_finite(value) || value < 0) check_non_negative(function, name(field), value);
  };
  check("power", site.power);
  check("demand", site.demand);
  check("sigma", site.sigma);
  check("local_battery", site.local_battery);
  if (!is_finite(site.drift)) check_finite(function, name("drift"), site.drift);
  using std::sqrt;
  if (site.sigma * sqrt(horizon) > max_spread) {
    reject(function, name("sigma"), site.sigma, concat("at most ", max_spread, " / sqrt(horizon)"));
  }
}

}  // namespace detail
}  // namespace headroom::reserve
