#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/dispatch/detail/convert.hpp"
#include "headroom/dispatch/detail/model/rows.hpp"
#include "headroom/dispatch/detail/simulation/usage_accumulator.hpp"
#include "headroom/dispatch/validate.hpp"

namespace headroom::dispatch {
namespace detail {

template <std::floating_point T>
Trajectory<T> run_day(const Day<T>& day, const Schedule<T>& schedule, const Profile<T>& profile) {
  const auto [layout, u, rows] = ScheduleRows<T>(day, schedule);
  const Physics<T> physics(day, layout, profile);
  const Block<T> none = Block<T>::Zero(default_lanes, physics.inputs().size());
  Paths<T, default_lanes> paths(layout);
  physics.run_battery(u, none, {}, paths);
  physics.run_heat(u, none, paths);

  Trajectory<T> result{.final = day.initial};
  UsageAccumulator<T> usage(day, layout);
  for (Index k = 0; k < layout.steps; ++k) {
    const auto power = [&](Quantity decided, const std::vector<T>& fixed) {
      if (!schedule.soc_floor.empty()) return paths.state(decided, k)(0);
      return fixed.empty() ? T(0) : fixed[static_cast<std::size_t>(k)];
    };
    result.diesel_kw.push_back(power(generated_kw, schedule.diesel_kw));
    result.dump_kw.push_back(power(dumped_kw, schedule.dump_kw));
    usage.add_step(Lanes<T>::Constant(result.diesel_kw.back()), Lanes<T>::Constant(result.dump_kw.back()));
    result.soc.push_back(result.final.soc = paths.state(soc, k)(0));
    result.battery_kw.push_back(paths.state(net_kw, k)(0));
    result.delivered = result.delivered && paths.state(overload, k)(0) <= 0;
    if (!day.plant.thermal) continue;
    result.cell_c.push_back(result.final.cell_c = paths.state(cell_c, k)(0));
    result.enclosure_c.push_back(result.final.enclosure_c = paths.enclosure_c(0, k));
  }
  result.final.soc = std::clamp(result.final.soc, T(0), T(1));
  result.final.running = usage.running()(0) > 0;
  result.final.diesel_kw = result.final.running ? result.diesel_kw.back() : 0;
  result.usage = usage_of(usage.totals().row(0));
  result.held = {true, true, true, true, true};
  for (const Requirement requirement : requirements_of(day.plant))
    result.held[requirement] = result.delivered;
  for (const Row<T>& row : rows) {
    if ((paths.state(row.quantity, row.step)(0) - row.limit) * row.scale > 0)
      result.held[row.requirement] = false;
  }
  return result;
}

}  // namespace detail

/// What `schedule` does if the sources turn out as `actual`, which has the day's number of steps. The errors
/// and levels of `day` play no part. Throws InvalidArgument for a day, schedule or profile that breaks a
/// rule.
template <std::floating_point T>
Trajectory<T> simulate(const Day<T>& day, const Schedule<T>& schedule, const Profile<T>& actual) {
  using W = detail::Wide<T>;
  detail::check_run("dispatch::simulate", day, schedule);
  detail::check_profile("dispatch::simulate", "actual", actual, day.forecast.steps(),
                        day.plant.thermal.has_value());
  return detail::convert<T>(
      detail::run_day(detail::convert<W>(day), detail::convert<W>(schedule), detail::convert<W>(actual)));
}

/// What `schedule` does on the forecast plus the mean of its errors. Throws InvalidArgument for a day or
/// schedule that breaks a rule.
template <std::floating_point T>
Trajectory<T> simulate(const Day<T>& day, const Schedule<T>& schedule) {
  detail::check_day("dispatch::simulate", day);
  return simulate(day, schedule, expected_profile(day));
}

}  // namespace headroom::dispatch
