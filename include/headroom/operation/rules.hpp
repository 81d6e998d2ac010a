#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <string_view>

#include "headroom/operation/operate.hpp"

namespace headroom::operation {

/// The rule that runs the fewest gensets, at the least power, that the battery and the connection leave need
/// for. Of unequal gensets, or with a fuel curve, it runs the set with the least fuel and upkeep. See
/// equipment::load_following.
struct LoadFollowing {};

/// The rule under which a genset that has to run also charges the battery. See equipment::cycle_charging.
struct CycleCharging {
  double setpoint = 0.8;  ///< One genset goes on charging until the SOC reaches this; from 0 to 1.
};

/// Either of the two rules.
template <class R>
concept Rule = std::same_as<R, LoadFollowing> || std::same_as<R, CycleCharging>;

namespace detail {

inline void check_rule(std::string_view, LoadFollowing) {}

inline void check_rule(std::string_view function, CycleCharging rule) {
  check_between(function, "setpoint", rule.setpoint, 0, 1);
}

// An SOC that is at the setpoint but for rounding has reached it.
template <std::floating_point T>
T setpoint_of(CycleCharging rule) {
  return static_cast<T>(rule.setpoint) - rounding_share<T>;
}

// A battery without energy is never below its setpoint.
template <Parts parts = Parts::all, Elementwise V>
HEADROOM_IN_LANES Decision<V> charge_by_cycles(const PlantModel<V>& model, const Situation<V>& situation,
                                               const V& soc, const V& were_running, const V& setpoint) {
  return equipment::cycle_charging<V>(situation.supply, situation.demand, were_running,
                                      model.battery.take_per_soc * (setpoint - soc),
                                      Commit<V, parts>{model.fleet, were_running});
}

template <std::floating_point T, Rule R>
Decision<T> by_rule(const PlantModel<T>& model, R rule, const Situation<T>& situation, T soc,
                    T were_running) {
  if constexpr (std::same_as<R, CycleCharging>) {
    return charge_by_cycles(model, situation, soc, were_running, setpoint_of<T>(rule));
  } else {
    return equipment::load_following(situation.supply, situation.demand,
                                     Commit<T>{model.fleet, were_running});
  }
}

template <std::floating_point T, Rule R>
[[gnu::flatten]] Action<T> by_rule(const Plant<T>& plant, const PlantModel<T>& model, R rule,
                                   const State<T>& state) {
  const Situation<T> situation = situation_of(plant, model, state);
  return action_of(model.fleet, situation, by_rule(model, rule, situation, state.soc, ran_in(model, state)));
}

}  // namespace detail

/// What a rule does in one step of `step_hours`, for a controller that builds on it. Throws InvalidArgument
/// if an argument is out of range.
template <std::floating_point T, Rule R>
Action<T> decide(const Plant<T>& plant, double step_hours, R rule, const State<T>& state) {
  constexpr std::string_view function = "operation::decide";
  detail::check_moment(function, plant, step_hours, state);
  detail::check_rule(function, rule);
  return detail::by_rule(plant, detail::model_of(plant, step_hours), rule, state);
}

/// Runs a site under a rule. Throws InvalidArgument if an argument is out of range, and Cancelled.
template <std::floating_point T, Rule R>
Run<T> operate(const Site<T>& site, R rule, const Options& options = {}) {
  detail::check_run(detail::operate_name, site, options);
  detail::check_rule(detail::operate_name, rule);
  const detail::PlantModel<T> model = detail::model_of(site.plant, site.load_kw.step_hours);
  return detail::run(site, options, [&](const State<T>& state, std::size_t) {
    return detail::by_rule(site.plant, model, rule, state);
  });
}
HEADROOM_COMPILED_CALL(Run<> operate(const Site<>&, LoadFollowing, const Options&));
HEADROOM_COMPILED_CALL(Run<> operate(const Site<>&, CycleCharging, const Options&));

/// Cycle charging with the setpoint, among 0, 0.05, ... 1, that costs least on `options.steps`; of equals,
/// the lowest, but none below the battery's floor. It is chosen with hindsight, so another year may cost
/// more. Throws as operate does.
template <std::floating_point T>
CycleCharging best_setpoint(const Site<T>& site, const Options& options = {}) {
  constexpr int intervals = 20;
  detail::check_run("operation::best_setpoint", site, options);
  CycleCharging best{0};
  T least = 0;
  for (int i = 0; i <= intervals; ++i) {
    detail::report(options.progress, i / (intervals + 1.0));
    const CycleCharging rule{static_cast<double>(i) / intervals};
    const T cost = operate(site, rule, {.steps = options.steps}).totals.cost;
    if (i == 0 || cost < least) {
      best = rule;
      least = cost;
    }
  }
  detail::report(options.progress, 1);
  return {std::max(best.setpoint, static_cast<double>(site.plant.battery.soc_min))};
}
HEADROOM_COMPILED_CALL(CycleCharging best_setpoint(const Site<>&, const Options&));

}  // namespace headroom::operation
