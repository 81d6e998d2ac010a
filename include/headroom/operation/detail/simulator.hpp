#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>

#include "headroom/operation/detail/physics.hpp"
#include "headroom/operation/step.hpp"

namespace headroom::operation::detail {

template <std::floating_point T>
equipment::Demand<T> demand_of(const Physics<T>& physics, const State<T>& state) {
  return physics.demand(state.soc, state.net_load_kw, state.load_kw, static_cast<T>(state.must_run));
}

// The money for a step, or for the sums of many. Totals::cost itself is not read.
template <std::floating_point T, std::floating_point Sum>
Sum cost_of(const Plant<T>& plant, const Totals<Sum>& totals) {
  const Gensets<T>& diesel = plant.diesel;
  return diesel.fuel_price * totals.fuel + diesel.start_cost * totals.starts +
         diesel.upkeep_per_kw_hour * diesel.max_kw * totals.running_hours + totals.import_cost +
         plant.battery.wear_per_kwh * totals.given_kwh + plant.lost_load_per_kwh * totals.unserved_kwh;
}

// A plant that carries its state from step to step, and keeps the totals. A copy carries on by itself.
template <std::floating_point T>
class Simulator {
 public:
  Simulator(const Plant<T>& plant, double step_hours)
      : plant_(&plant),
        physics_(physics_of(plant, step_hours)),
        hours_(static_cast<T>(step_hours)),
        min_run_(min_run_steps(plant.diesel, step_hours)) {
    state_.soc = plant.battery.initial_soc;
  }

  // Takes over a plant in mid-run. All that must run are taken to have started together.
  void resume(const State<T>& state) {
    state_ = state;
    const auto left = static_cast<std::size_t>(
        std::ceil(steps_in(static_cast<double>(state.must_run_hours), static_cast<double>(hours_))));
    std::fill_n(free_at_.begin(), state.must_run, now_ + std::max<std::size_t>(left, 1));
  }

  const Physics<T>& physics() const { return physics_; }

  // Begins a step.
  const State<T>& observe(series::Time time, T net_load_kw, T load_kw, T price) {
    state_.time = time;
    state_.net_load_kw = net_load_kw;
    state_.load_kw = load_kw;
    state_.price = price;
    return state_;
  }

  // Ends it, with an action that is within the ratings.
  Step<T> apply(const Action<T>& action) {
    const Gensets<T>& diesel = plant_->diesel;
    const auto running = static_cast<T>(action.running);
    const equipment::Demand<T> demand = demand_of(physics_, state_);
    Flows<T> flows = physics_.flows(state_.soc, demand, {running, action.diesel_kw, action.import_kw});
    if (state_.soc < physics_.soc_min || state_.soc > physics_.soc_max) {  // As a real battery may be found.
      flows.soc =
          state_.soc + flows.charge_kw * physics_.soc_per_take - flows.discharge_kw * physics_.soc_per_give;
    }
    const int starts = std::max(action.running - state_.running, 0);
    const bool lacks_reserve = plant_->reserve_share > 0 && physics_.reserve_lacking(demand, running) > 0;
    const T energy = plant_->battery.energy_kwh;
    Totals<T> own{
        .hours = hours_,
        .fuel = hours_ * equipment::fuel_per_hour(running * diesel.max_kw, action.diesel_kw,
                                                  diesel.idle_fuel_per_kw_hour, diesel.fuel_per_kwh),
        .load_kwh = hours_ * state_.load_kw,
        .diesel_kwh = hours_ * action.diesel_kw,
        .import_kwh = hours_ * action.import_kw,
        .import_cost = hours_ * action.import_kw * state_.price,
        .spilled_kwh = hours_ * flows.spilled_kw,
        .unserved_kwh = hours_ * flows.unserved_kw,
        .given_kwh = hours_ * flows.discharge_kw,
        .running_hours = hours_ * running,
        .starts = static_cast<T>(starts),
        .cycles = energy > 0 ? hours_ * (flows.charge_kw + flows.discharge_kw) / (2 * energy) : 0,
        .unserved_hours = flows.unserved_kw > 0 ? hours_ : 0,
        .hours_without_reserve = lacks_reserve ? hours_ : 0};
    own.cost = cost_of(*plant_, own);
    for_each_total(totals_, own, [](Wide<T>& sum, T part) { sum += part; });
    state_.soc = flows.soc;
    state_.running = action.running;
    if (min_run_ > 1 || state_.must_run > 0) count_down(starts);
    return {.time = state_.time,
            .net_load_kw = state_.net_load_kw,
            .running = action.running,
            .diesel_kw = action.diesel_kw,
            .import_kw = action.import_kw,
            .battery_kw = flows.charge_kw - flows.discharge_kw,
            .spilled_kw = flows.spilled_kw,
            .unserved_kw = flows.unserved_kw,
            .soc = flows.soc,
            .fuel = own.fuel,
            .cost = own.cost};
  }

  Totals<T> totals() const {
    Totals<T> result;
    for_each_total(result, totals_, [](T& narrow, Wide<T> sum) { narrow = static_cast<T>(sum); });
    return result;
  }

 private:
  // The gensets are equal, so those that have run longest stop first, and only the number held matters.
  void count_down(int starts) {
    auto end = std::fill_n(free_at_.begin() + state_.must_run, starts, now_ + min_run_);
    ++now_;
    end = std::remove_if(free_at_.begin(), end, [&](std::size_t step) { return step <= now_; });
    state_.must_run = static_cast<int>(end - free_at_.begin());
    state_.must_run_hours = state_.must_run > 0 ? hours_ * static_cast<T>(*(end - 1) - now_) : 0;
  }

  const Plant<T>* plant_;
  Physics<T> physics_;
  T hours_;
  std::size_t min_run_;
  State<T> state_{};
  std::size_t now_ = 0;
  std::array<std::size_t, equipment::max_gensets> free_at_{};  // When each that must run may stop.
  Totals<Wide<T>> totals_{};
};

}  // namespace headroom::operation::detail
