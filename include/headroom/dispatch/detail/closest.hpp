#pragma once

#include <algorithm>
#include <concepts>
#include <utility>

#include "headroom/dispatch/detail/planner.hpp"

namespace headroom::dispatch::detail {

// A search that cannot meet its levels buys probability at any price, even by overfilling the battery. This
// turns its answer into a plan that an operator would run: the limits hold on the forecast wherever they can,
// the levels that were met stay so, and the others get only what closest_price pays for. A limit that fails
// even on the forecast is a certain loss, and then no fuel is spared.
template <std::floating_point T>
Attempt<T> come_closest(const Day<T>& day, Options<T> options, Attempt<T> first) {
  if (first.status != Status::infeasible || !first.hedged || first.brief.given_up) return first;
  options.start = first.schedule;
  PerRequirement<bool> hopeless;
  if (std::ranges::any_of(all_requirements, [&](Requirement each) { return first.off_forecast[each]; })) {
    const Day<T> certain = without_errors(day);
    hopeless = Planner<T>(certain, part_of(roughly(options), 0, 0), first.brief).run().off_forecast;
  }

  Brief<T> brief = first.brief;
  brief.given_up = first.missed;
  bool mends = false;
  for (const Requirement requirement : all_requirements) {
    // A level under a half asks for less than the forecast does.
    brief.on_forecast[requirement] = !hopeless[requirement] && 2 * day.levels[requirement] >= 1;
    mends = mends || (brief.on_forecast[requirement] && first.off_forecast[requirement]);
    if (hopeless[requirement]) brief.given_up.reset();
  }
  if (!mends && !brief.given_up) return first;
  Attempt<T> second = Planner<T>(day, options, brief).run();
  second.iterations += first.iterations;
  const bool worse =
      second.status == Status::not_converged || std::get<0>(second.rank) > std::get<0>(first.rank);
  return worse ? std::move(first) : std::move(second);
}

// One search, and the closest plan if it fails.
template <std::floating_point T>
Attempt<T> search(const Day<T>& day, const Options<T>& options, const Brief<T>& brief) {
  constexpr double first_share = 0.8;  // Of the progress.
  return come_closest(day, part_of(options, first_share, 1),
                      Planner<T>(day, part_of(options, 0, first_share), brief).run());
}

// `day` with a diesel that does not switch, and is nowhere dearer or less able than the real one.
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
