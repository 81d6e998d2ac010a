#pragma once

#include <concepts>

#include "headroom/operation/plant.hpp"
#include "headroom/operation/step.hpp"

namespace headroom::operation {

/// Totals::cost by what it is for, in money.
template <std::floating_point T = double>
struct CostParts {
  T fuel = 0;       ///< What the gensets burn.
  T starts = 0;     ///< Their starts.
  T upkeep = 0;     ///< Their running hours.
  T utility = 0;    ///< The bill; negative if the utility pays.
  T wear = 0;       ///< The price put on the battery's use. It steers a policy, and is no cash.
  T lost_load = 0;  ///< The price put on unserved load; no cash either.

  /// The sum of the six.
  T total() const { return fuel + starts + upkeep + utility + wear + lost_load; }
};

/// The utility's bill within `totals`, in money; negative if the utility pays.
template <std::floating_point T>
T bill_total(const Totals<T>& totals) {
  return totals.import_cost - totals.export_credit + totals.demand_cost + totals.fixed_cost +
         totals.minimum_cost;
}

/// What `totals` cost at the prices of `plant`. Their own `cost` is not read, and nothing is checked.
template <std::floating_point T, std::floating_point Sum>
CostParts<Sum> cost_parts(const Plant<T>& plant, const Totals<Sum>& totals) {
  const Gensets<T>& diesel = plant.diesel;
  return {.fuel = static_cast<Sum>(diesel.fuel_price) * totals.fuel,
          .starts = static_cast<Sum>(diesel.start_cost) * totals.starts,
          .upkeep = static_cast<Sum>(diesel.upkeep_per_kw_hour * diesel.max_kw) * totals.running_hours,
          .utility = bill_total(totals),
          .wear = static_cast<Sum>(plant.battery.wear_per_kwh) * totals.given_kwh,
          .lost_load = static_cast<Sum>(plant.lost_load_per_kwh) * totals.unserved_kwh};
}

}  // namespace headroom::operation
