#pragma once

#include <algorithm>
#include <concepts>
#include <utility>

#include "headroom/dispatch/detail/planning/planner.hpp"

namespace headroom::dispatch::detail {

// An infeasible solve maximises probability at any cost, even by overfilling the battery. This solves again
// for a plan that an operator would run: the limits hold on the forecast where they can, the levels that were
// met stay met, and the others are penalised at closest_price. If a limit cannot hold even on the forecast,
// the full penalty stays.
template <std::floating_point T>
Candidate<T> closest_plan(const Day<T>& day, Options<T> options, Candidate<T> first) {
  if (first.status != Status::infeasible || !first.hedged || first.spec.unattainable) return first;
  options.start = first.schedule;
  PerRequirement<bool> fails_anyway;
  if (std::ranges::any_of(all_requirements, [&](Requirement each) { return first.off_forecast[each]; })) {
    const Day<T> certain = without_errors(day);
    fails_anyway = Planner<T>(certain, part_of(low_accuracy(options), 0, 0), first.spec).run().off_forecast;
  }

  ProblemSpec<T> spec = first.spec;
  spec.unattainable = first.missed;
  bool repairs = false;
  for (const Requirement requirement : all_requirements) {
    // A level under a half asks for less than the forecast does.
    spec.on_forecast[requirement] = !fails_anyway[requirement] && 2 * day.levels[requirement] >= 1;
    repairs = repairs || (spec.on_forecast[requirement] && first.off_forecast[requirement]);
    if (fails_anyway[requirement]) spec.unattainable.reset();
  }
  if (!repairs && !spec.unattainable) return first;
  Candidate<T> second = Planner<T>(day, options, spec).run();
  second.iterations += first.iterations;
  const bool worse =
      second.status == Status::not_converged || std::get<0>(second.rank) > std::get<0>(first.rank);
  return worse ? std::move(first) : std::move(second);
}

template <std::floating_point T>
Candidate<T> solve_or_closest(const Day<T>& day, const Options<T>& options, const ProblemSpec<T>& spec) {
  constexpr double first_share = 0.8;  // Of the progress.
  return closest_plan(day, part_of(options, first_share, 1),
                      Planner<T>(day, part_of(options, 0, first_share), spec).run());
}

// The continuous relaxation: a diesel that does not switch, can do all the real one can, and costs no more.
template <std::floating_point T>
Day<T> relaxed(Day<T> day) {
  Diesel<T>& generator = day.plant.diesel;
  if (auto& ramp = generator.max_ramp_kw_per_hour)
    ramp = std::max(*ramp, generator.min_kw() / day.step_hours);
  generator.fuel_per_kwh += generator.idle_fuel_per_kw_hour;
  generator.min_load = generator.idle_fuel_per_kw_hour = generator.start_cost = 0;
  return day;
}

}  // namespace headroom::dispatch::detail
