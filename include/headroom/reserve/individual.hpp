#pragma once

#include <cmath>
#include <concepts>

#include "headroom/reserve/pool.hpp"
#include "headroom/reserve/single_site.hpp"

namespace headroom::reserve {

/// The sum of the sites' own portfolios, when none may cover another's deficit. The correlation is not read.
/// Throws InvalidArgument unless the rest of the pool obeys the rules of its fields.
template <std::floating_point T>
Portfolio<T> individual(const Pool<T>& pool) {
  using W = detail::Wide<T>;
  detail::check_sites("reserve::individual", pool);
  detail::Holdings<W> sum{.units = math::Vector<W>(std::ssize(pool.sites))};
  Eigen::Index i = 0;
  for (const Site<T>& site : pool.sites) {
    const auto own = detail::lognormal_put<W>(site.power, detail::net_demand(site),
                                              site.sigma * std::sqrt(static_cast<W>(pool.horizon)));
    sum.value += own.value;
    sum.units(i++) = own.units;
    sum.battery += own.battery;
  }
  return detail::to_portfolio(sum, pool);
}

}  // namespace headroom::reserve
