#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/operation/outage_terms.hpp"
#include "headroom/operation/tuned.hpp"
#include "headroom/operation/variant.hpp"

// A site without its utility, one step at a time.
namespace headroom::operation::detail {

// What the outages of a call share, whatever the battery.
template <std::floating_point T>
struct OutageRecord {
  struct Start {
    std::size_t step;
    series::Time time;
    double weight = 1;  // So that each season counts once.
  };

  OutageRecord(std::string_view function, const Site<T>& whole, const Outage<T>& outage, const Steps& steps)
      : site(&whole),
        terms(outage),
        utility(std::make_shared<UtilityModel<T>>(whole, outage.tuned && outage.soc_from_operation)),
        end(steps.end.value_or(whole.steps())),
        length(whole_steps(function, "outage.hours", outage.hours, step_hours())) {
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
    auto start = starts.begin();
    for (const evidence::WeightedSteps& part :
         evidence::season_weights(whole.load_kw, steps.first, starts.back().step + 1)) {
      for (; start != starts.end() && start->step < part.first + part.size; ++start)
        start->weight = part.weight;
    }
    set_loads({sizes_of(whole)});
    if (outage.tuned) find_rows();
  }

  void set_loads(const Variant& variant) {
    const std::vector<T>& critical_kw = terms.critical_kw.empty() ? site->load_kw.values : terms.critical_kw;
    load_kw.resize(end);
    for (std::size_t step = 0; step < end; ++step)
      load_kw[step] = terms.critical_share * static_cast<T>(variant.load_scale) * critical_kw[step];
    net_kw = load_kw;
    source_reserve_kw.assign(end, 0);
    for (std::size_t s = 0; s < site->sources.size(); ++s) {
      for (std::size_t step = 0; step < end; ++step) {
        const T kw = static_cast<T>(variant.sizes.source_kw[s]) * site->sources[s].per_kw[step];
        net_kw[step] -= kw;
        source_reserve_kw[step] += site->sources[s].reserve_share * std::max<T>(kw, 0);
        load_kw[step] -= std::min<T>(kw, 0);
      }
    }
  }

  void set_controller(const Variant& variant) {
    const bool same_rows = terms.tuned && variant.tuned && terms.tuned->timetable == variant.tuned->timetable;
    terms.tuned = variant.tuned;
    terms.cycle_charging.reset();
    if (variant.setpoint) terms.cycle_charging = {*variant.setpoint};
    if (terms.tuned && !same_rows) find_rows();
  }

  void find_rows() {
    rows.clear();
    for_each_step(site->load_kw, {0, end}, [&](std::size_t step, series::Time time) {
      rows.push_back(utility->grid.row(terms.tuned->timetable, step, time));
    });
  }

  double step_hours() const { return site->load_kw.step_hours; }

  const Site<T>* site;
  Outage<T> terms;
  std::shared_ptr<const UtilityModel<T>> utility;
  std::size_t end;     // Of the steps that outages may reach.
  std::size_t length;  // Of an outage, in steps.
  std::vector<Start> starts{};
  std::vector<T> net_kw{};  // With the critical load alone, at each step of the record.
  std::vector<T> load_kw{};
  std::vector<T> source_reserve_kw{};
  std::vector<std::size_t> rows{};  // Of the tuned controller, if that runs the site.
};

template <std::floating_point T>
struct IslandState {
  Carried<T> plant{};
  T fuel = 0;         // Left in the tank; zero throughout if there is no limit.
  int available = 0;  // The commitment of those gensets that are there and have not failed.

  int running() const { return static_cast<int>(plant.running); }

  // Gensets that ran have failed: those that had run longest.
  void lose(const Fleet<T>& fleet, int failed) {
    available -= failed;
    plant.running -= static_cast<T>(failed);
    plant.timers.release_to(fleet, plant.running);
  }
};

// Islanded operation with one battery: the site's step with an import limit of zero, the critical load alone
// and a tank of fuel.
template <std::floating_point T>
class Island {
 public:
  // `normal_soc` is that before each step, if outages start where operation has left it.
  Island(const OutageRecord<T>& record, const Plant<T>& plant, std::vector<T> normal_soc)
      : record_(&record),
        plant_(plant),
        held_steps_(held_steps(plant_.diesel, record.step_hours())),
        normal_soc_(std::move(normal_soc)) {
    const PlantModel<T> model = model_of(plant_, record.step_hours());
    models_.assign(static_cast<std::size_t>(model.fleet.count) + 1, model);
    for (std::size_t available = 0; available < models_.size(); ++available)
      models_[available].fleet.count = static_cast<T>(available);
  }

  // The site with another battery. Outages may start before the step `end`.
  Island(const OutageRecord<T>& record, const Battery<T>& battery, std::size_t end)
      : Island(record, with_battery(record.site->plant, battery), {}) {
    if (record.terms.soc_from_operation) operate_normally(end);
  }

  const OutageRecord<T>& record() const { return *record_; }

  const Fleet<T>& fleet() const { return models_.back().fleet; }

  // The commitment of all gensets.
  int gensets() const { return static_cast<int>(fleet().count); }

  // How many of each kind a commitment holds.
  ByKind<int> counts_in(int commitment) const {
    return fleet().is_mixed() ? fleet().mixed.counts_in(commitment) : ByKind<int>{commitment};
  }

  int commitment_of(const ByKind<int>& counts) const {
    return fleet().is_mixed() ? fleet().mixed.set_of(counts) : counts.front();
  }

  // Whether the rule looks at which gensets ran in the step before.
  bool remembers_running() const {
    return held_steps_ > 0 || fleet().is_mixed() || record_->terms.cycle_charging || record_->terms.tuned;
  }

  IslandState<T> initial(std::size_t start, int available) const {
    const Outage<T>& terms = record_->terms;
    const T soc =
        terms.soc_from_operation ? normal_soc_[start] : terms.initial_soc.value_or(plant_.battery.soc_max);
    return {
        {.soc = soc, .timers = timers_of(fleet(), held_steps_)}, terms.fuel_in_tank.value_or(0), available};
  }

  // Takes `state` through a step of the record, or says why it cannot be.
  std::optional<Lack> run_step(IslandState<T>& state, std::size_t step) const {
    if (plant_.diesel.least_running > 0 &&
        fleet().number_in(static_cast<T>(state.available)) < plant_.diesel.least_running)
      return Lack::genset;
    return fleet().is_mixed() ? run_step<Parts::all>(state, step) : run_step<Parts::imports>(state, step);
  }

 private:
  template <Parts parts>
  [[gnu::flatten]] std::optional<Lack> run_step(IslandState<T>& state, std::size_t step) const {
    const std::optional<T>& tank = record_->terms.fuel_in_tank;
    const PlantModel<T>& model = models_[static_cast<std::size_t>(state.available)];
    Carried<T>& carried = state.plant;
    Situation<T> situation = situation_of(model, carried.soc, carried.timers.must_run(),
                                          {.net_kw = record_->net_kw[step],
                                           .load_kw = record_->load_kw[step],
                                           .source_reserve_kw = record_->source_reserve_kw[step]});
    Decision<T> decision = decide(model, situation, carried.soc, carried.running, step);
    if (tank && decision.running > 0) {
      const auto fuel = [&] {
        return static_cast<T>(record_->step_hours()) *
               model.fleet.fuel_per_hour(decision.running, decision.diesel_kw);
      };
      if (fuel() > state.fuel) {
        // The last of the fuel goes to the load alone: no charging, no reserve and no least running time.
        situation.demand.reserve_kw = situation.demand.must_run = 0;
        carried.timers.release_to(model.fleet, 0);
        decision = equipment::load_following(situation.supply, situation.demand,
                                             Commit<T, parts>{model.fleet, carried.running});
        if (fuel() > state.fuel + rounding_share<T> * *tank) return Lack::fuel;
      }
      state.fuel = std::max<T>(state.fuel - fuel(), 0);
    }
    const T unserved_kw = advance<parts>(model, carried, situation, decision).unserved_kw;
    if constexpr (parts < Parts::meter)
      carried.soc = model.battery.after_self_discharge(carried.soc, model.battery.soc_min);
    if (unserved_kw > 0) return lack_of(model.fleet, situation.demand.net_kw, unserved_kw);
    return std::nullopt;
  }

  Decision<T> decide(const PlantModel<T>& model, const Situation<T>& situation, T soc, T were_running,
                     std::size_t step, const Cap<T>& cap = {}) const {
    if (const std::optional<Tuned>& tuned = record_->terms.tuned)
      return by_settings(plant_, model, *tuned, record_->rows[step], situation, soc, were_running, cap);
    const std::optional<CycleCharging>& charging = record_->terms.cycle_charging;
    return charging ? by_rule(model, *charging, situation, soc, were_running)
                    : by_rule(model, LoadFollowing{}, situation, soc, were_running);
  }

  Lack lack_of(const Fleet<T>& available, T net_kw, T unserved_kw) const {
    if (available.range(static_cast<T>(gensets()) - available.count).max_kw >= unserved_kw)
      return Lack::genset;
    const bool too_weak = net_kw - available.range(available.count).max_kw > plant_.battery.max_kw();
    return too_weak && plant_.battery.energy_kwh > 0 ? Lack::inverter : Lack::energy;
  }

  static Plant<T> with_battery(Plant<T> plant, const Battery<T>& battery) {
    plant.battery = battery;
    return plant;
  }

  void operate_normally(std::size_t end) {
    const Outage<T>& terms = record_->terms;
    const Tuned settings = terms.tuned.value_or(Tuned());
    SiteSimulator<T> simulator(*record_->utility, plant_, {0, end}, settings.shaving, settings.reserve_soc);
    normal_soc_.reserve(end);
    for_each_step(record_->site->load_kw, {0, end}, [&](std::size_t step, series::Time time) {
      const State<T> state = simulator.observe(step, time);
      const Situation<T> situation = situation_of(plant_, models_.back(), state);
      normal_soc_.push_back(state.soc);
      simulator.apply(action_of(
          fleet(), situation,
          decide(models_.back(), situation, state.soc, ran_in(models_.back(), state), step, cap_of(state))));
    });
  }

  const OutageRecord<T>* record_;
  Plant<T> plant_;
  std::size_t held_steps_;
  std::vector<PlantModel<T>> models_;  // By the commitment of the available gensets.
  std::vector<T> normal_soc_;          // Before each step.
};

}  // namespace headroom::operation::detail
