#pragma once

#include <concepts>
#include <cstddef>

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

/// The part of `totals` that is due to a kind of `diesel`, below its kinds().
template <std::floating_point T, std::floating_point Sum>
GensetTotals<Sum> totals_of_kind(const Gensets<T>& diesel, const Totals<Sum>& totals, std::size_t kind) {
  if (!diesel.others.empty()) return totals.by_kind[kind];
  return {totals.fuel, totals.diesel_kwh, totals.running_hours, totals.starts};
}

/// What the gensets of one kind cost for their own `totals`: fuel, starts and upkeep. Nothing is checked.
template <std::floating_point T, std::floating_point Sum>
CostParts<Sum> cost_parts(const Gensets<T>& kind, const GensetTotals<Sum>& totals) {
  return {.fuel = static_cast<Sum>(kind.fuel_price) * totals.fuel,
          .starts = static_cast<Sum>(kind.start_cost) * totals.starts,
          .upkeep = static_cast<Sum>(kind.upkeep_per_kw_hour * kind.max_kw) * totals.running_hours};
}

namespace detail {

// The costs of the gensets, with all others.
template <std::floating_point T, std::floating_point Sum>
CostParts<Sum> with_other_costs(CostParts<Sum> parts, const Plant<T>& plant, const Totals<Sum>& totals) {
  parts.utility = bill_total(totals);
  parts.wear = static_cast<Sum>(plant.battery.wear_per_kwh) * totals.given_kwh;
  parts.lost_load = static_cast<Sum>(plant.lost_load_per_kwh) * totals.unserved_kwh;
  return parts;
}

}  // namespace detail

/// What `totals` cost at the prices of `plant`. Their own `cost` is not read, and nothing is checked.
template <std::floating_point T, std::floating_point Sum>
CostParts<Sum> cost_parts(const Plant<T>& plant, const Totals<Sum>& totals) {
  CostParts<Sum> gensets;
  for (std::size_t k = 0; k < plant.diesel.kinds(); ++k) {
    const CostParts<Sum> own = cost_parts(plant.diesel.kind(k), totals_of_kind(plant.diesel, totals, k));
    gensets.fuel += own.fuel;
    gensets.starts += own.starts;
    gensets.upkeep += own.upkeep;
  }
  return detail::with_other_costs(gensets, plant, totals);
}

}  // namespace headroom::operation
