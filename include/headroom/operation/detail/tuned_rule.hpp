#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>

#include "headroom/operation/detail/ledger.hpp"
#include "headroom/operation/settings.hpp"

// One step of the tuned controller, for a real and for vector lanes. A condition is 1 or 0, and multiplies.
namespace headroom::operation::detail {

// A row of Setpoints, as the rule reads them.
template <Elementwise V>
struct Levels {
  V charge;
  V hold;  // At least `charge` and the battery's floor.
  V start;
  V stop;
  V charges;  // Whether running gensets charge the battery.
  V sell;     // At least `hold`.
  V reserve;
};

// What the grid's price is compared with, in money.
template <Elementwise V>
struct GensetPrices {
  V per_hour;  // Of one genset that runs, before it gives anything.
  V per_kwh;
  V margin;
};

// An SOC that is at a level but for rounding has reached it.
template <std::floating_point T>
Levels<T> levels_of(const Setpoints& row, double reserve_soc, const Battery<T>& battery) {
  const auto within = [&](double soc) {
    return std::clamp(static_cast<T>(soc), battery.soc_min, battery.soc_max);
  };
  const auto edge = [&](double soc) {
    return battery.energy_kwh > 0 ? within(soc) - rounding_share<T> : T(-1);
  };
  const double charge = std::max(row.charge_soc, reserve_soc);
  const double hold = std::max(row.hold_soc, charge);
  return {within(charge),
          within(hold),
          edge(row.start_soc),
          edge(row.stop_soc),
          edge(row.stop_soc) > battery.soc_min ? T(1) : T(0),
          within(std::max(row.export_soc, hold)),
          within(reserve_soc)};
}

template <std::floating_point T>
GensetPrices<T> genset_prices(const Plant<T>& plant, const Fleet<T>& fleet, double margin = 0) {
  const auto prices = [&](const Plant<T>& priced) {
    return GensetPrices<T>{
        cost_of<T>(priced, 1, {.running = 1, .fuel_per_hour = fleet.max_kw * fleet.idle_fuel_per_kw_hour}),
        cost_of<T>(priced, 1, {.fuel_per_hour = fleet.fuel_per_kwh}), static_cast<T>(margin)};
  };
  return fleet.is_mixed() ? prices({.diesel = mean_genset(plant.diesel)}) : prices(plant);
}

// How many gensets give `wanted_kw` for less than the grid at `price`, if one at full power does.
template <Elementwise V>
HEADROOM_IN_LANES V gensets_that_pay(const equipment::Supply<V>& supply, const GensetPrices<V>& costs,
                                     const V& price, const V& wanted_kw) {
  const V at_full = V() - rounded_up<V>((V() - wanted_kw) * supply.per_max_kw);
  const V rest_kw = wanted_kw - at_full * supply.max_kw;
  const V one_more = where_above<V>(filled<V>(1.0), price * (rest_kw - supply.negligible_kw),
                                    costs.per_hour + costs.per_kwh * greater<V>(rest_kw, supply.min_kw));
  return lesser<V>(at_full + one_more, supply.count);
}

// Without a connection the rule comes to this.
template <Elementwise V, Parts parts>
HEADROOM_IN_LANES Decision<V> tuned_off_grid(const Situation<V>& situation, const Levels<V>& levels,
                                             const V& soc, const Commit<V, parts>& commit) {
  const equipment::Supply<V>& supply = situation.supply;
  const equipment::Demand<V>& demand = situation.demand;
  equipment::Demand<V> counted = demand;
  counted.give_kw = where_above<V>(demand.give_kw, soc, levels.start);
  const V charging_kw = demand.net_kw + demand.take_kw;
  const V goes_on = where_positive<V>(
      lesser<V>(lesser<V>(commit.ran, supply.count), lesser<V>(levels.stop - soc, charging_kw)));
  const equipment::Committed<V> gensets = commit(supply, counted, goes_on);
  const V wanted_kw = demand.net_kw - counted.give_kw + levels.charges * (counted.give_kw + demand.take_kw);
  return {gensets.running, clamped<V>(wanted_kw, gensets.min_kw, gensets.max_kw), V()};
}

template <Elementwise V, Parts parts>
HEADROOM_IN_LANES Decision<V> tuned_on_grid(const Storage<V>& battery, const Situation<V>& situation,
                                            const Levels<V>& levels, const GensetPrices<V>& costs,
                                            const V& soc, const Commit<V, parts>& commit) {
  const equipment::Supply<V>& supply = situation.supply;
  const equipment::Demand<V>& demand = situation.demand;
  const V one = filled<V>(1.0);
  // What to buy, so that the battery is filled to one level and gives down to the other.
  const V fill_kw = battery.take_kw(soc, levels.charge);
  const V bought_kw = demand.net_kw + fill_kw - battery.give_kw(soc, levels.hold);
  const auto import_kw = [&](const V& least_kw, const V& diesel_kw) {
    V wanted_kw = greater<V>(least_kw, bought_kw - diesel_kw);
    // At a negative price the grid also takes the sources' place, once the battery takes all that it can.
    if (largest(V(V() - situation.price)) > 0) {
      const V is_paid = where_above<V>(
          one - where_above<V>(one, demand.take_kw, fill_kw + supply.negligible_kw), V(), situation.price);
      wanted_kw = greater<V>(wanted_kw, is_paid * situation.most_import_kw(diesel_kw));
    }
    return lesser<V>(wanted_kw, supply.max_import_kw);
  };
  if constexpr (!has_gensets(parts)) return {V(), V(), import_kw(V(), V())};

  // A grid that is dearer than a genset at full power is only the last resort.
  const V price = situation.price - costs.margin;
  const V above_start = where_above<V>(one, soc, levels.start);
  const V is_dear =
      where_above<V>(one, price * supply.max_kw, costs.per_hour + costs.per_kwh * supply.max_kw);
  equipment::Supply<V> supply_counted = supply;
  equipment::Demand<V> counted = demand;
  supply_counted.max_import_kw = supply.max_import_kw * greater<V>(above_start, one - is_dear);
  counted.give_kw = above_start * demand.give_kw;
  const V has_use_kw =
      demand.net_kw - supply.max_import_kw + is_dear * (supply.max_import_kw + demand.take_kw);
  const V goes_on = where_positive<V>(
      lesser<V>(lesser<V>(commit.ran, supply.count), lesser<V>(levels.stop - soc, has_use_kw)));
  const V saved_kw = positive_part<V>(bought_kw);
  const equipment::Committed<V> gensets =
      commit.is_mixed()
          ? commit.cheapest(supply_counted, counted, goes_on, is_dear * saved_kw,
                            where_above<V>(is_dear * price, saved_kw, V()))
          : equipment::Fewest()(
                supply_counted, counted,
                greater<V>(goes_on, is_dear * gensets_that_pay(supply, costs, price, saved_kw)));
  const V& running = gensets.running;

  // While a genset runs, the cheaper of its next kWh and the grid's comes first.
  const V runs = lesser<V>(running, one);
  const V follow_kw =
      greater<V>(bought_kw, demand.net_kw - demand.give_kw + runs * (demand.give_kw - counted.give_kw));
  const V wanted_kw = follow_kw + runs * levels.charges * (demand.net_kw + demand.take_kw - follow_kw);
  const V& least_kw = gensets.min_kw;
  const V first_kw = where_above<V>(clamped<V>(wanted_kw - least_kw, V(), supply.max_import_kw),
                                    costs.per_kwh, situation.price);
  const V diesel_kw = clamped<V>(wanted_kw - first_kw, least_kw, gensets.max_kw);
  return {running, diesel_kw, import_kw(first_kw, diesel_kw)};
}

// What a policy must keep to under a demand charge; see State::cap_kw and State::peak_soc.
template <Elementwise V>
struct Cap {
  V kw = filled<V>(max_amount);
  V soc{};
};

// The same with exports.
template <Elementwise V, Parts parts>
HEADROOM_IN_LANES Decision<V> tuned_at_meter(const Storage<V>& battery, const Situation<V>& situation,
                                             const Levels<V>& levels, const GensetPrices<V>& costs,
                                             const V& soc, const Commit<V, parts>& commit) {
  Decision<V> decision = tuned_on_grid(battery, situation, levels, costs, soc, commit);
  // Mostly no plant has power to spare, whatever its battery holds.
  if (largest(V(battery.to_grid * battery.max_kw - situation.demand.net_kw)) <= 0) return decision;
  const V spare_kw = battery.to_grid * battery.give_kw(soc, levels.sell) - battery.take_kw(soc, levels.sell) -
                     situation.demand.net_kw;
  decision.import_kw =
      decision.import_kw - where_above<V>(positive_part<V>(spare_kw), filled<V>(1.0),
                                          decision.running + where_positive<V>(decision.import_kw));
  return decision;
}

// The same under a cap.
template <Elementwise V, Parts parts>
HEADROOM_IN_LANES Decision<V> tuned_under_cap(const Storage<V>& battery, const Situation<V>& situation,
                                              Levels<V> levels, const GensetPrices<V>& costs, const V& soc,
                                              const Commit<V, parts>& commit, const Cap<V>& cap) {
  levels.charge = greater<V>(levels.charge, cap.soc);
  levels.hold = greater<V>(levels.hold, cap.soc);
  levels.sell = greater<V>(levels.sell, cap.soc);
  Situation<V> capped = situation.capped(cap.kw);
  // The reserve is not spent on a cap.
  V& give_kw = capped.demand.give_kw;
  give_kw = give_kw - where_above<V>(give_kw - battery.give_kw(soc, levels.reserve),
                                     situation.supply.max_import_kw, cap.kw);
  return tuned_at_meter(battery, capped, levels, costs, soc, commit);
}

// The rule for one plant, in the row of `settings` that applies.
template <std::floating_point T>
Decision<T> by_settings(const Plant<T>& plant, const PlantModel<T>& model, const Tuned& settings,
                        std::size_t row, const Situation<T>& situation, T soc, T were_running,
                        const Cap<T>& cap = {}) {
  const Levels<T> levels = levels_of(settings.rows[row], settings.reserve_soc, plant.battery);
  soc = std::max(soc, plant.battery.soc_min);  // A real battery may be found lower, which starts no genset.
  const Commit<T> commit{model.fleet, were_running};
  if (situation.supply.max_import_kw <= 0) return tuned_off_grid(situation, levels, soc, commit);
  return tuned_under_cap(model.battery, situation, levels,
                         genset_prices(plant, model.fleet, settings.genset_margin), soc, commit, cap);
}

}  // namespace headroom::operation::detail
