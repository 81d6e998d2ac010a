#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>

#include "headroom/operation/detail/ledger.hpp"

namespace headroom::operation::detail {

template <std::floating_point T>
Conditions<T> conditions_of(const Plant<T>& plant, const State<T>& state) {
  return {state.net_load_kw,
          state.load_kw,
          state.grid_up ? plant.max_import_kw : 0,
          state.price,
          state.grid_up && state.sell_price >= 0 ? state.max_export_kw : 0,
          state.sell_price,
          state.source_reserve_kw};
}

template <std::floating_point T>
Situation<T> situation_of(const Plant<T>& plant, const PlantModel<T>& model, const State<T>& state) {
  return situation_of(model, state.soc, model.fleet.commitment(state.must_run, state.must_run_by_kind),
                      conditions_of(plant, state));
}

// The commitment of the step before.
template <std::floating_point T>
T ran_in(const PlantModel<T>& model, const State<T>& state) {
  return model.fleet.commitment(state.running, state.running_by_kind);
}

template <std::floating_point T>
Action<T> action_of(const Fleet<T>& fleet, const Situation<T>& situation, const Decision<T>& decision) {
  return {fleet.number_in(decision.running), decision.diesel_kw,
          clamped<T>(decision.import_kw, 0, situation.allowed_import_kw(decision.diesel_kw)),
          clamped<T>(0 - decision.import_kw, 0, situation.most_export_kw()), fleet.by_kind(decision.running)};
}

// One plant taken from step to step, in the public terms of State, Action and Step. It keeps the totals, and
// a copy carries on by itself.
template <std::floating_point T>
class Simulator {
 public:
  Simulator(const Plant<T>& plant, double step_hours)
      : plant_(&plant),
        model_(model_of(plant, step_hours)),
        hours_(static_cast<T>(step_hours)),
        carried_{.soc = plant.battery.initial_soc,
                 .timers = timers_of(model_.fleet, held_steps(plant.diesel, step_hours))} {}

  const PlantModel<T>& model() const { return model_; }
  const Carried<T>& carried() const { return carried_; }
  const Conditions<T>& now() const { return now_; }

  // Takes over a plant in mid-run. All that must run are taken to have started together.
  void resume(const State<T>& state) {
    const double left =
        std::ceil(steps_in(static_cast<double>(state.must_run_hours), static_cast<double>(hours_)));
    carried_.soc = state.soc;
    carried_.running = ran_in(model_, state);
    const auto steps = static_cast<T>(std::max(left, 1.0));
    if (model_.fleet.is_mixed()) {
      carried_.timers.hold(model_.fleet.mixed,
                           model_.fleet.commitment(state.must_run, state.must_run_by_kind), steps);
    } else {
      carried_.timers.hold(state.must_run, steps);
    }
    observe(state.time, conditions_of(*plant_, state));
  }

  // Begins a step.
  State<T> observe(series::Time time, const Conditions<T>& now) {
    time_ = time;
    now_ = now;
    return {.time = time,
            .soc = carried_.soc,
            .net_load_kw = now.net_kw,
            .running = model_.fleet.number_in(carried_.running),
            .price = now.price,
            .load_kw = now.load_kw,
            .must_run = model_.fleet.number_in(carried_.timers.must_run()),
            .must_run_hours = hours_ * carried_.timers.most_steps_left(),
            .grid_up = now.max_import_kw > 0 || !plant_->is_connected(),
            .max_export_kw = now.max_export_kw,
            .sell_price = now.sell_price,
            .source_reserve_kw = now.source_reserve_kw,
            .running_by_kind = model_.fleet.by_kind(carried_.running),
            .must_run_by_kind = model_.fleet.by_kind(carried_.timers.must_run())};
  }

  // Ends it, with an action that is within the ratings.
  [[gnu::flatten]] Step<T> apply(const Action<T>& action) {
    const T ran = carried_.running;
    const T running = model_.fleet.commitment(action.running, action.running_by_kind);
    const Flows<T> flows =
        advance(model_, carried_, situation_of(model_, carried_.soc, carried_.timers.must_run(), now_),
                {running, action.diesel_kw, action.import_kw - action.export_kw});
    ledger_.post(flows);
    T cost = 0;
    if (plant_->diesel.others.empty()) {
      cost = cost_of(*plant_, hours_, flows);
    } else {
      const ByKind<KindFlows<T>> by_kind = model_.fleet.mixed.flows(ran, running, action.diesel_kw);
      ledger_.post_kinds(by_kind);
      cost = cost_of(*plant_, hours_, flows, by_kind);
    }
    load_kw_ += now_.load_kw;
    ++steps_;
    return {.time = time_,
            .net_load_kw = now_.net_kw,
            .running = action.running,
            .diesel_kw = action.diesel_kw,
            .import_kw = flows.import_kw,
            .battery_kw = flows.charge_kw - flows.discharge_kw,
            .spilled_kw = flows.spilled_kw,
            .unserved_kw = flows.unserved_kw,
            .soc = carried_.soc,
            .fuel = hours_ * flows.fuel_per_hour,
            .cost = cost,
            .export_kw = flows.export_kw,
            .running_by_kind = model_.fleet.by_kind(running)};
  }

  // The totals since the last call.
  Totals<Wide<T>> close_ledger() {
    return totals_of<T, Wide<T>>(*plant_, hours_, std::exchange(ledger_, {}), std::exchange(steps_, 0),
                                 std::exchange(load_kw_, 0));
  }

 private:
  const Plant<T>* plant_;
  PlantModel<T> model_;
  T hours_;
  Carried<T> carried_;
  series::Time time_{};
  Conditions<T> now_{};
  Ledger<Wide<T>> ledger_{};
  Wide<T> load_kw_ = 0;  // Summed over the steps.
  Wide<T> steps_ = 0;
};

}  // namespace headroom::operation::detail
