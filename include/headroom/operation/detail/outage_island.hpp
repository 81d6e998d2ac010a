#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "headroom/operation/outage_terms.hpp"

// A site without its utility, one step at a time.
namespace headroom::operation::detail {

// What the outages of a call share, whatever the battery.
template <std::floating_point T>
struct OutageRecord {
  struct Start {
    std::size_t step;
    series::Time time;
  };

  OutageRecord(std::string_view function, const Site<T>& whole, const Outage<T>& outage, const Steps& steps)
      : site(&whole),
        terms(&outage),
        length(whole_steps(function, "outage.hours", outage.hours, step_hours())) {
    const std::size_t end = steps.end.value_or(whole.steps());
    std::size_t longest = 0;
    for (const series::Segment& segment : whole.load_kw.segments) {
      const std::size_t first = std::max(steps.first, segment.offset);
      const std::size_t last = std::max(first, std::min(end, segment.offset + segment.size));
      longest = std::max(longest, last - first);
      for (std::size_t step = first; step + length <= last; ++step)
        starts.push_back({step, whole.load_kw.time_at(segment, step - segment.offset)});
    }
    if (starts.empty()) {
      reject(function, "outage.hours", outage.hours,
             concat("at most ", static_cast<double>(longest) * step_hours(),
                    ", the longest stretch without a gap"));
    }
    if (static_cast<double>(starts.size()) * static_cast<double>(length) > max_outage_work) {
      reject(function, "the number of starts times the steps of an outage", starts.size() * length,
             concat("at most ", max_outage_work, "; take a longer step, or a part of the record"));
    }
    for (std::size_t step = 0; step < end; ++step) {
      const T load = whole.load_kw.values[step];
      const T shed =
          load - outage.critical_share * (outage.critical_kw.empty() ? load : outage.critical_kw[step]);
      net_kw.push_back(whole.net_load_kw(step) - shed);
      load_kw.push_back(whole.demand_kw(step) - shed);
    }
  }

  double step_hours() const { return site->load_kw.step_hours; }

  const Site<T>* site;
  const Outage<T>* terms;
  std::size_t length;  // Of an outage, in steps.
  std::vector<Start> starts{};
  std::vector<T> net_kw{};  // With the critical load alone, at each step of the record.
  std::vector<T> load_kw{};
};

template <std::floating_point T>
struct IslandState {
  T soc = 0;
  T fuel = 0;  // Left in the tank; zero throughout if there is no limit.
  int sound = 0;
  int running = 0;
  int must_run = 0;
  std::array<std::uint16_t, equipment::max_gensets> free_at{};  // When each of those may stop, in order.

  // Gensets that ran have failed: those that had run longest.
  void lose(int failed) {
    sound -= failed;
    running -= failed;
    if (must_run > running) release(must_run - running);
  }

  void release(int count) {
    std::copy(free_at.begin() + count, free_at.begin() + must_run, free_at.begin());
    must_run -= count;
  }
};

// The outages of a record, met with one battery.
template <std::floating_point T>
class Island {
 public:
  // Outages may start before the step `end`.
  Island(const OutageRecord<T>& record, const Battery<T>& battery, std::size_t end)
      : record_(&record),
        plant_(record.site->plant),
        min_run_(min_run_steps(plant_.diesel, record.step_hours())) {
    plant_.battery = battery;
    if (record.terms->soc_from_operation) operate_normally(end);
    plant_.max_import_kw = 0;
    for (int sound = 0; sound <= gensets(); ++sound) {
      physics_.push_back(physics_of(plant_, record.step_hours()));
      physics_.back().supply.count = static_cast<T>(sound);
    }
  }

  const OutageRecord<T>& record() const { return *record_; }

  int gensets() const { return plant_.diesel.usable(); }

  // Whether the rule looks at which gensets ran in the step before.
  bool remembers_running() const { return min_run_ > 1 || record_->terms->cycle_charging; }

  IslandState<T> initial(std::size_t start, int sound) const {
    const Outage<T>& terms = *record_->terms;
    return {.soc = terms.soc_from_operation ? normal_soc_[start]
                                            : terms.initial_soc.value_or(plant_.battery.soc_max),
            .fuel = terms.fuel_in_tank.value_or(0),
            .sound = sound};
  }

  // Takes `state` through step `elapsed` of the outage from `start`, or says why it cannot be.
  std::optional<Lack> advance(IslandState<T>& state, std::size_t start, std::size_t elapsed) const {
    const Outage<T>& terms = *record_->terms;
    const Physics<T>& physics = physics_[static_cast<std::size_t>(state.sound)];
    State<T> seen{.soc = state.soc,
                  .net_load_kw = record_->net_kw[start + elapsed],
                  .running = state.running,
                  .load_kw = record_->load_kw[start + elapsed],
                  .must_run = state.must_run};
    Action<T> action = decide(physics, seen);
    if (terms.fuel_in_tank && action.running > 0) {
      if (fuel_for(action) > state.fuel) {
        // The last of the fuel goes to the load alone: no charging, no reserve and no least running time.
        seen.load_kw = 0;
        seen.must_run = state.must_run = 0;
        action = by_rule(physics, LoadFollowing{}, seen);
        if (fuel_for(action) > state.fuel + rounding_share<T> * *terms.fuel_in_tank) return Lack::fuel;
      }
      state.fuel = std::max<T>(state.fuel - fuel_for(action), 0);
    }
    const Flows<T> flows = physics.flows(state.soc, demand_of(physics, seen),
                                         {static_cast<T>(action.running), action.diesel_kw, 0});
    if (flows.unserved_kw > 0) return lack_of(state.sound, seen.net_load_kw, flows.unserved_kw);
    if (min_run_ > 1) hold(state, action.running - state.running, elapsed);
    state.soc = flows.soc;
    state.running = action.running;
    return std::nullopt;
  }

 private:
  Action<T> decide(const Physics<T>& physics, const State<T>& state) const {
    const std::optional<CycleCharging>& charging = record_->terms->cycle_charging;
    return charging ? by_rule(physics, *charging, state) : by_rule(physics, LoadFollowing{}, state);
  }

  T fuel_for(const Action<T>& action) const {
    const Gensets<T>& diesel = plant_.diesel;
    return static_cast<T>(record_->step_hours()) *
           equipment::fuel_per_hour(static_cast<T>(action.running) * diesel.max_kw, action.diesel_kw,
                                    diesel.idle_fuel_per_kw_hour, diesel.fuel_per_kwh);
  }

  Lack lack_of(int sound, T net_kw, T unserved_kw) const {
    const T rated = plant_.diesel.max_kw;
    if (static_cast<T>(gensets() - sound) * rated >= unserved_kw) return Lack::genset;
    const bool too_weak = net_kw - static_cast<T>(sound) * rated > plant_.battery.max_kw();
    return too_weak && plant_.battery.energy_kwh > 0 ? Lack::inverter : Lack::energy;
  }

  void hold(IslandState<T>& state, int started, std::size_t elapsed) const {
    const auto free_at = static_cast<std::uint16_t>(std::min(elapsed + min_run_, max_outage_steps));
    for (int i = 0; i < started; ++i) state.free_at[static_cast<std::size_t>(state.must_run++)] = free_at;
    while (state.must_run > 0 && state.free_at.front() <= elapsed + 1) state.release(1);
  }

  void operate_normally(std::size_t end) {
    const Site<T>& site = *record_->site;
    Simulator<T> simulator(plant_, record_->step_hours());
    normal_soc_.reserve(end);
    for_each_step(site.load_kw, {0, end}, [&](std::size_t step, series::Time time) {
      const State<T>& state = simulator.observe(time, site.net_load_kw(step), site.demand_kw(step), 0);
      normal_soc_.push_back(state.soc);
      simulator.apply(decide(simulator.physics(), state));
    });
  }

  const OutageRecord<T>* record_;
  Plant<T> plant_;
  std::size_t min_run_;
  std::vector<Physics<T>> physics_;  // By the number of sound gensets.
  std::vector<T> normal_soc_;        // Before each step.
};

}  // namespace headroom::operation::detail
