#pragma once

#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/reserve/lattice.hpp"
#include "headroom/reserve/pooled.hpp"

namespace headroom::reserve {

/// The holdings after a trade. `value` is what the old holdings were worth, since a trade conserves power.
template <std::floating_point T = double>
struct Rebalanced : Portfolio<T> {
  T needed = 0;  ///< The valuation now. What `value` lacks of it is the shortfall built up so far.
  Status status = Status::converged;    ///< That of the valuation behind the units.
  std::vector<std::string> warnings{};  ///< That valuation's warnings.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }
};

/// The pool as it stands `hours` after its start, with this generation at its sites. Throws InvalidArgument
/// unless the hours are from 0 to the horizon and there is a power, not negative, for each site.
template <std::floating_point T>
Pool<T> advance(Pool<T> pool, Like<T> hours, const std::vector<Like<T>>& power) {
  constexpr std::string_view function = "reserve::advance";
  detail::check_sites(function, pool);
  detail::check_between(function, "hours", hours, 0, pool.horizon);
  detail::check_size(function, "power", power.size(), pool.sites.size());
  detail::check_non_negative(function, "power", power);
  pool.horizon -= hours;
  for (std::size_t i = 0; i < power.size(); ++i) pool.sites[i].power = power[i];
  return pool;
}

namespace detail {

// Equation (5) of the paper: the units become the target's, and the battery takes the remainder.
template <std::floating_point T>
Rebalanced<T> trade(const Pool<T>& now, const Portfolio<T>& held, const Portfolio<T>& target) {
  const auto power = column_of(now, &Site<T>::power);
  Holdings<Wide<T>> after{.units = math::as_vector(target.units).template cast<Wide<T>>()};
  after.value = held.battery + math::as_vector(held.units).template cast<Wide<T>>().dot(power);
  after.battery = after.value - after.units.dot(power);
  return {to_portfolio(after, now), target.value};
}

}  // namespace detail

/// What to hold in place of `held` in the pool as it stands `now`: the units of `pooled`, and the battery
/// that keeps the total power. Throws as `pooled` does, and unless `held` is finite with units for each site.
template <std::floating_point T>
Rebalanced<T> rebalance(const Pool<T>& now, const Portfolio<T>& held, const QuadratureOptions& options = {}) {
  detail::check_portfolio("reserve::rebalance", "held", held, now.sites.size());
  Valuation<T> target = pooled(now, options);
  Rebalanced<T> result = detail::trade(now, held, target);
  result.status = target.status;
  result.warnings = std::move(target.warnings);
  return result;
}

/// As `rebalance`, with the units of `lattice`, as in the paper of Dey, Khatana, Mani and Salapaka. Throws as
/// `lattice` does, and unless `held` is finite with units for each site.
template <std::floating_point T>
Rebalanced<T> rebalance_on_lattice(const Pool<T>& now, const Portfolio<T>& held,
                                   const LatticeOptions& options = {}) {
  detail::check_portfolio("reserve::rebalance_on_lattice", "held", held, now.sites.size());
  LatticeValuation<T> target = lattice(now, options);
  Rebalanced<T> result = detail::trade(now, held, target);
  result.warnings = std::move(target.warnings);
  return result;
}

}  // namespace headroom::reserve
