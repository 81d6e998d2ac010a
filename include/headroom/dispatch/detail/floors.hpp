#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include "headroom/dispatch/detail/closest.hpp"
#include "headroom/dispatch/detail/store.hpp"

namespace headroom::dispatch::detail {

// The floors under which the controller repeats a fixed plan on the forecast.
template <std::floating_point T>
Schedule<T> as_floors(const Limits<T>& limits, const Plan<T>& fixed) {
  Schedule<T> schedule = fixed.schedule;
  for (std::size_t k = 0; k < fixed.expected.soc.size(); ++k) {
    schedule.soc_floor.push_back(schedule.diesel_kw[k] > 0
                                     ? std::clamp(fixed.expected.soc[k], limits.soc_min, limits.soc_max)
                                     : limits.soc_min);
  }
  return schedule;
}

template <std::floating_point T>
std::vector<T> higher_of(std::vector<T> floors, const std::vector<T>& others) {
  for (std::size_t k = 0; k < floors.size(); ++k) floors[k] = std::max(floors[k], others[k]);
  return floors;
}

// Floors from which the diesel, flat out, holds every later one of `least` with a margin for the errors, and
// that start it before the inverter's limit is reached. They are generous: a search lowers them.
template <std::floating_point T>
std::vector<T> safe_floors(const Day<T>& day, const Schedule<T>& schedule, const Spread<T>& spread,
                           const std::vector<T>& least) {
  constexpr T alike_limits = 4;  // About how many of a range's limits count, and a little more.
  const Plant<T>& plant = day.plant;
  const std::size_t steps = least.size();
  const T per_kwh = 1 / energy_kwh(plant.battery);
  const T efficiency = plant.battery.efficiency;
  const auto soc_for = [&](T kw) {
    return per_kwh * day.step_hours * (kw > 0 ? kw * efficiency : kw / efficiency);
  };
  const math::Vector<T> surplus = merge(day, expected_profile(day)).head(steps_of(day)) -
                                  or_zero(schedule.cooling_kw, steps_of(day)) -
                                  or_zero(schedule.heating_kw, steps_of(day));
  const T rating = plant.diesel.max_kw.value_or(T(max_magnitude));
  const T ramp = plant.diesel.max_ramp_kw_per_hour.value_or(T(max_magnitude)) * day.step_hours;
  const T for_range = spread.margin(day.levels.soc_range, alike_limits);
  const T for_final = spread.margin(day.levels.soc_final, 2);
  const T for_power = spread.margin(day.levels.power_range, alike_limits);

  std::vector<T> floors = least;
  for (std::size_t k = 0; k < steps; ++k) {
    T gained = 0;
    for (std::size_t j = k + 1; j < steps; ++j) {
      const T most = surplus(static_cast<Index>(j)) + std::min(rating, static_cast<T>(j - k) * ramp);
      gained += soc_for(std::min(most, plant.battery.max_charge_kw.value_or(most)));
      const T deviation = per_kwh * spread.kwh(k + 1, j + 1) / efficiency;
      const T needed = std::max(day.limits.soc_min + for_range * deviation, least[j] + for_final * deviation);
      floors[k] = std::min(std::max(floors[k], needed - gained), day.limits.soc_max);
    }
  }
  T high = day.initial.soc;  // A state of charge that few days exceed.
  for (std::size_t k = 0; plant.battery.max_discharge_kw && k < steps; ++k) {
    const T kw = surplus(static_cast<Index>(k));
    if (for_power * spread.kw(k) - kw > *plant.battery.max_discharge_kw) {
      floors[k] = std::max(floors[k], std::min(high + soc_for(-*plant.battery.max_discharge_kw) * efficiency,
                                               day.limits.soc_max));
    }
    high += soc_for(kw) + per_kwh * for_power * (spread.kwh(0, k + 1) - spread.kwh(0, k));
    high = std::clamp(high, floors[k], day.limits.soc_max);
  }
  return floors;
}

// A feedback plan for a diesel that does not switch.
//
// A floor that no day touches has no slope, so no search would find that it must rise ahead of the evening.
// The search therefore comes down from floors that are safe, after a first one that stays above them.
template <std::floating_point T>
class FloorPlanner {
 public:
  FloorPlanner(const Day<T>& day, const Options<T>& options, bool hedge)
      : day_(day), options_(options), spread_(day, hedge), brief_{.hedge = hedge} {
    const Day<T> certain = without_errors(day);
    Options<T> rough = roughly(part_of(options, 0, start_done));
    const bool given = options.start && !options.start->soc_floor.empty();
    if (given) rough.start.reset();
    const Attempt<T> fixed = Planner<T>(certain, rough, {}).run();
    start_ = given ? *options.start : as_floors(day.limits, fixed);
    iterations_ = fixed.iterations;
    // Days that rest on a floor all have the same state, so a probability can jump. Mostly the forecast is
    // one of those days, and its own limits then stop the search short of the jump.
    for (const Requirement requirement :
         {Requirement::soc_range, Requirement::soc_final, Requirement::power_range}) {
      brief_.on_forecast[requirement] = !fixed.off_forecast[requirement] && 2 * day.levels[requirement] >= 1;
    }
  }

  // The last floor is at least the final SOC, unless a plan without that meets the level for less.
  Attempt<T> run() {
    const Limits<T>& limits = day_.limits;
    std::vector<T> least(day_.forecast.steps(), limits.soc_min);
    Schedule<T> unbound = start_;
    unbound.soc_floor = safe_floors(day_, start_, spread_, least);
    const bool may_hold = limits.final_soc_min > limits.soc_min && nearly_holds_final(unbound);

    least.back() = std::clamp(limits.final_soc_min, limits.soc_min, limits.soc_max);
    const double bound_done = may_hold ? (start_done + 1) / 2 : 1;
    Attempt<T> best = descend(start_, least, part_of(options_, start_done, bound_done));
    best.binding.soc_final = best.binding.soc_final || (!may_hold && least.back() > limits.soc_min);
    if (may_hold) {
      least.back() = limits.soc_min;
      unbound.cooling_kw = best.schedule.cooling_kw;
      unbound.heating_kw = best.schedule.heating_kw;
      Attempt<T> other = descend(unbound, least, part_of(options_, bound_done, 1));
      if (other.usable() && other.rank < best.rank) best = std::move(other);
    }
    best.iterations = iterations_;
    return best;
  }

 private:
  static constexpr double start_done = 0.1, guarded_share = 0.25;  // Shares of the progress.
  // Earlier floors can make up about this much of the final SOC's probability for less than the last one
  // costs.
  static constexpr T within_reach = T(0.05);

  bool nearly_holds_final(const Schedule<T>& schedule) const {
    Day<T> day = brief_.hedge ? day_ : without_errors(day_);
    day.levels = {};  // A level near 1 would ask for a precision that this has no use for.
    const T held = evaluate_schedule(day, schedule, roughly(part_of(options_, start_done, start_done)))
                       .probability.soc_final;
    return held > 0 && held >= day_.levels.soc_final - within_reach;
  }

  Attempt<T> solve_above(const std::vector<T>& least, const Schedule<T>& start, Options<T> options) {
    Brief<T> brief = brief_;
    brief.least_floor = least;
    options.start = start;
    Attempt<T> found = Planner<T>(day_, options, brief).run();
    iterations_ += found.iterations;
    return found;
  }

  Attempt<T> descend(Schedule<T> start, const std::vector<T>& least, const Options<T>& options) {
    constexpr double free_done = 0.8;
    std::vector<T> safe = safe_floors(day_, start, spread_, least);
    // The last floor keeps to its side of the final SOC.
    if (least.back() < day_.limits.final_soc_min) safe.back() = least.back();
    start.soc_floor = higher_of(start.soc_floor, safe);
    const bool guarded = safe != least;
    if (guarded) start = solve_above(safe, start, roughly(part_of(options, 0, guarded_share))).schedule;
    Attempt<T> found = solve_above(least, start, part_of(options, guarded_share, free_done));
    if (guarded && !found.usable()) {
      Attempt<T> higher = solve_above(safe, start, part_of(options, free_done, free_done));
      if (higher.usable() || higher.rank < found.rank) found = std::move(higher);
    }
    return come_closest(day_, part_of(options, free_done, 1), std::move(found));
  }

  const Day<T>& day_;
  const Options<T>& options_;
  Spread<T> spread_;
  Brief<T> brief_;
  Schedule<T> start_;
  int iterations_ = 0;
};

}  // namespace headroom::dispatch::detail
