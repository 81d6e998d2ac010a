#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "headroom/equipment/rules.hpp"
#include "headroom/operation/detail/run_timers.hpp"

// One step of a site, written once for a real and for vector lanes of them. Nothing here divides, and a
// branch only leaves out what is zero in every lane. A run, a batch and an outage are loops over `advance`,
// and dynamic programming takes its choices from `flows_of`. With b the battery's power, positive when
// charging,
//
//   diesel + import + unserved = net load + b + spilled + export
//   stored energy += step * (charge_efficiency * b  if b > 0, else  b / discharge_efficiency)
namespace headroom::operation::detail {

// What the world does in a step.
template <Elementwise V>
struct Conditions {
  V net_kw{};
  V load_kw{};
  V max_import_kw{};  // Zero in an outage.
  V price{};
  V max_export_kw{};
  V sell_price{};
  V source_reserve_kw{};
};

// What a step leaves for the next.
template <Elementwise V>
struct Carried {
  V soc{};
  V running{};
  RunTimers<V> timers{};
};

// What a controller chooses. The battery gives or takes the rest, as far as it can. A negative import
// asks for an export.
template <Elementwise V>
using Decision = equipment::Output<V>;

// What happens in a step, in kW unless the name says otherwise. Each field can be summed over steps.
template <Elementwise V>
struct Flows {
  V charge_kw{};
  V discharge_kw{};
  V spilled_kw{};
  V unserved_kw{};
  V falls_short{};  // 1 if any load is unserved, else 0.
  V running{};
  V starts{};
  V diesel_kw{};
  V fuel_per_hour{};
  V import_kw{};
  V import_cost_per_hour{};
  V lacks_reserve{};  // 1 or 0.
  V export_kw{};
  V export_credit_per_hour{};
};

// A battery at one length of step.
template <Elementwise V>
struct Storage {
  V max_kw;
  V soc_min;
  V soc_max;
  V give_per_soc;  // The kW that lower the SOC by 1 in a step.
  V take_per_soc;  // The kW that raise it by 1.
  V soc_per_give;  // Their reciprocals, or 0 without a battery.
  V soc_per_take;
  V from_grid;  // 1 if it may take from the grid, else 0.
  V to_grid;    // Likewise if it may give to it.
  V kept;       // The share of its charge that self-discharge leaves after a step.

  // The most that it can give throughout a step and stay above `floor`, or take and stay below `ceiling`.
  HEADROOM_IN_LANES V give_kw(const V& soc, const V& floor) const {
    return lesser<V>(positive_part<V>((soc - floor) * give_per_soc), max_kw);
  }
  HEADROOM_IN_LANES V take_kw(const V& soc, const V& ceiling) const {
    return lesser<V>(positive_part<V>((ceiling - soc) * take_per_soc), max_kw);
  }

  HEADROOM_IN_LANES V after_self_discharge(const V& soc, const V& floor) const {
    return greater<V>(soc * kept, floor);
  }

  HEADROOM_IN_LANES V soc_after(const V& soc, const V& charge_kw, const V& discharge_kw) const {
    return soc + charge_kw * soc_per_take - discharge_kw * soc_per_give;
  }
};

// A plant at one length of step.
template <Elementwise V>
struct PlantModel {
  Storage<V> battery;
  Fleet<V> fleet;
  V reserve_share;
  V negligible_kw;  // What the rounding of one step may leave behind.
};

// Calls `visit(a.field, b.field)` for every number in a PlantModel but its MixedFleet, to put a plant into a
// lane.
template <Elementwise A, Elementwise B, std::invocable<A&, const B&> Visit>
void for_each_constant(PlantModel<A>& a, const PlantModel<B>& b, Visit visit) {
  static_assert(sizeof(PlantModel<B>) - sizeof(MixedFleet<B>) == 18 * sizeof(B),
                "list every field of PlantModel");
  visit(a.battery.max_kw, b.battery.max_kw);
  visit(a.battery.soc_min, b.battery.soc_min);
  visit(a.battery.soc_max, b.battery.soc_max);
  visit(a.battery.give_per_soc, b.battery.give_per_soc);
  visit(a.battery.take_per_soc, b.battery.take_per_soc);
  visit(a.battery.soc_per_give, b.battery.soc_per_give);
  visit(a.battery.soc_per_take, b.battery.soc_per_take);
  visit(a.battery.from_grid, b.battery.from_grid);
  visit(a.battery.to_grid, b.battery.to_grid);
  visit(a.battery.kept, b.battery.kept);
  visit(a.fleet.count, b.fleet.count);
  visit(a.fleet.min_kw, b.fleet.min_kw);
  visit(a.fleet.max_kw, b.fleet.max_kw);
  visit(a.fleet.per_max_kw, b.fleet.per_max_kw);
  visit(a.fleet.idle_fuel_per_kw_hour, b.fleet.idle_fuel_per_kw_hour);
  visit(a.fleet.fuel_per_kwh, b.fleet.fuel_per_kwh);
  visit(a.reserve_share, b.reserve_share);
  visit(a.negligible_kw, b.negligible_kw);
}

template <Elementwise V>
HEADROOM_IN_LANES V rounding_of(const V& kw) {
  return kw * filled<V>(rounding_share<decltype(largest(kw))>);
}

template <std::floating_point T>
PlantModel<T> model_of(const Plant<T>& plant, double step_hours) {
  const auto inverse = [](T x) { return x * static_cast<T>(max_amount) > 1 ? 1 / x : 0; };
  const Battery<T>& battery = plant.battery;
  const Gensets<T>& diesel = plant.diesel;

  const T per_soc = battery.energy_kwh / static_cast<T>(step_hours);
  const T give = per_soc * battery.discharge_efficiency;
  const T take = per_soc / battery.charge_efficiency;
  const T loss = battery.self_discharge_per_day;
  const T kept = loss > 0 ? std::pow(1 - loss, static_cast<T>(step_hours / 24)) : 1;
  return {{battery.max_kw(), battery.soc_min, battery.soc_max, give, take, inverse(give), inverse(take),
           T(battery.grid_charging ? 1 : 0), T(battery.may_export ? 1 : 0), kept},
          fleet_of(diesel, step_hours),
          plant.reserve_share,
          rounding_share<T> * (diesel.total_kw() + std::min(battery.max_kw(), per_soc))};
}

// What a controller has to work with in a step.
template <Elementwise V>
struct Situation {
  equipment::Supply<V> supply;
  equipment::Demand<V> demand;
  V price;
  V load_kw;
  V max_export_kw;
  V sell_price;
  V from_grid;
  V to_grid;

  // The limit on imports, for a battery that the grid may not charge.
  HEADROOM_IN_LANES V allowed_import_kw(const V& diesel_kw) const {
    return positive_part<V>(demand.net_kw - diesel_kw) + from_grid * supply.max_import_kw;
  }

  // Gensets never run to export.
  HEADROOM_IN_LANES V most_export_kw() const {
    return lesser<V>(max_export_kw, positive_part<V>(to_grid * demand.give_kw - demand.net_kw));
  }

  // The same with imports held to `cap_kw`. The rest of the connection still counts as reserve.
  HEADROOM_IN_LANES Situation capped(const V& cap_kw) const {
    Situation own = *this;
    own.supply.max_import_kw = lesser<V>(supply.max_import_kw, cap_kw);
    own.demand.reserve_kw =
        positive_part<V>(demand.reserve_kw - (supply.max_import_kw - own.supply.max_import_kw));
    own.supply.negligible_kw =
        supply.negligible_kw + where_above<V>(rounding_of<V>(cap_kw), supply.max_import_kw, cap_kw);
    return own;
  }

  // Nothing is imported to be spilled, so the load and the battery must take all of it beside the gensets'
  // power.
  HEADROOM_IN_LANES V most_import_kw(const V& diesel_kw) const {
    return lesser<V>(supply.max_import_kw,
                     positive_part<V>(positive_part<V>(load_kw) + demand.take_kw - diesel_kw));
  }

  // The power by which gensets of `rated_kw`, the battery and the connection fall short of the reserve.
  HEADROOM_IN_LANES V reserve_lacking(const V& rated_kw) const {
    return demand.net_kw + demand.reserve_kw - demand.give_kw - supply.max_import_kw - rated_kw -
           (supply.negligible_kw + supply.negligible_kw);
  }
};

// What a site lacks becomes a constant that the compiler drops: -0 where it is added, +0 where subtracted.
template <Parts parts = Parts::all, Elementwise V>
HEADROOM_IN_LANES Situation<V> situation_of(const PlantModel<V>& model, const V& soc, const V& must_run,
                                            const Conditions<V>& now) {
  constexpr bool imports = parts >= Parts::imports;
  const auto& [battery, fleet, reserve_share, negligible_kw] = model;
  V reserve_kw = imports ? V(reserve_share * now.load_kw) : filled<V>(-0.0);
  if constexpr (parts >= Parts::meter) reserve_kw = reserve_kw + now.source_reserve_kw;
  return {{fleet.count, fleet.min_kw, fleet.max_kw, fleet.per_max_kw, imports ? now.max_import_kw : V(),
           negligible_kw},
          {now.net_kw, battery.give_kw(soc, battery.soc_min), battery.take_kw(soc, battery.soc_max),
           reserve_kw, imports ? must_run : V()},
          now.price,
          greater<V>(now.load_kw, now.net_kw),
          now.max_export_kw,
          now.sell_price,
          battery.from_grid,
          battery.to_grid};
}

// All that follows from a decision after the commitment `ran`.
template <Parts parts = Parts::all, Elementwise V>
HEADROOM_IN_LANES Flows<V> flows_of(const PlantModel<V>& model, const Situation<V>& situation,
                                    const Decision<V>& decision, const V& ran) {
  const V diesel = has_gensets(parts) ? decision.diesel_kw : filled<V>(-0.0);
  V imported = parts >= Parts::imports ? decision.import_kw : filled<V>(-0.0);
  V exported{};
  if constexpr (parts >= Parts::meter) {
    exported = lesser<V>(positive_part<V>(V() - imported), situation.most_export_kw());
    imported = lesser<V>(positive_part<V>(imported), situation.allowed_import_kw(diesel));
  }
  const V surplus = diesel + imported - exported - situation.demand.net_kw;
  const V spare = positive_part<V>(surplus);
  const V lacking = spare - surplus;
  const V charge = lesser<V>(spare, situation.demand.take_kw);
  const V discharge = lesser<V>(lacking, situation.demand.give_kw);
  const V unserved = lacking - discharge;
  V rounding = model.negligible_kw + model.negligible_kw;
  V spilled = spare - charge;
  if constexpr (parts >= Parts::meter) {
    // The meter's power may be far larger than the battery's.
    rounding = rounding + rounding_of<V>(imported + exported);
    const V room = situation.max_export_kw - exported;
    const V overflow = lesser<V>(spilled, room - where_above<V>(room, imported, V()));
    exported = exported + overflow;
    spilled = spilled - overflow;
  }
  const V asks_reserve = parts >= Parts::meter ? greater<V>(model.reserve_share, situation.demand.reserve_kw)
                                               : model.reserve_share;
  V lacks_reserve{};
  if (parts >= Parts::imports && largest(asks_reserve) > 0) {
    const V rated_kw = has_gensets(parts) ? model.fleet.template range<parts>(decision.running).max_kw : V();
    lacks_reserve = where_positive<V>(lesser<V>(situation.reserve_lacking(rated_kw), asks_reserve));
  }
  const KindFlows<V> gensets = model.fleet.template flows<parts>(ran, decision.running, diesel);
  return {.charge_kw = charge,
          .discharge_kw = discharge,
          .spilled_kw = spilled,
          .unserved_kw = where_above<V>(unserved, unserved, rounding),
          .falls_short = where_above<V>(filled<V>(1.0), unserved, rounding),
          .running = gensets.running,
          .starts = gensets.starts,
          .diesel_kw = diesel,
          .fuel_per_hour = gensets.fuel_per_hour,
          .import_kw = imported,
          .import_cost_per_hour = imported * situation.price,
          .lacks_reserve = lacks_reserve,
          .export_kw = exported,
          .export_credit_per_hour = exported * situation.sell_price};
}

// Takes a plant through a step, under a decision that is within its ratings.
template <Parts parts = Parts::all, Elementwise V>
HEADROOM_IN_LANES Flows<V> advance(const PlantModel<V>& model, Carried<V>& carried,
                                   const Situation<V>& situation, const Decision<V>& decision) {
  Flows<V> flows = flows_of<parts>(model, situation, decision, carried.running);
  V low = model.battery.soc_min;
  V high = model.battery.soc_max;
  if constexpr (std::floating_point<V>) {  // A real battery may be found outside its window.
    low = std::min(low, carried.soc);
    high = std::max(high, carried.soc);
  }
  carried.soc =
      clamped<V>(model.battery.soc_after(carried.soc, flows.charge_kw, flows.discharge_kw), low, high);
  if constexpr (parts >= Parts::meter) carried.soc = model.battery.after_self_discharge(carried.soc, low);
  if constexpr (!has_gensets(parts)) return flows;
  if (model.fleet.template is_mixed<parts>()) {
    carried.timers.count_down(model.fleet.mixed, carried.running, decision.running);
  } else if constexpr (parts >= Parts::imports) {
    carried.timers.count_down(flows.starts);
  }
  carried.running = decision.running;
  return flows;
}

// What `advance` comes to if the sources have `spare_kw` and no genset runs, for a third of its work. Returns
// the power that the battery takes; the rest is spilled.
template <Elementwise V>
HEADROOM_IN_LANES V advance_on_surplus(const Storage<V>& battery, Carried<V>& carried, const V& spare_kw) {
  const V charge_kw = lesser<V>(spare_kw, battery.take_kw(carried.soc, battery.soc_max));
  carried.soc = lesser<V>(carried.soc + charge_kw * battery.soc_per_take, battery.soc_max);
  carried.running = V();
  return charge_kw;
}

}  // namespace headroom::operation::detail
