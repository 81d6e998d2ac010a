#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "headroom/dispatch/detail/convert.hpp"
#include "headroom/dispatch/detail/rows.hpp"
#include "headroom/dispatch/validate.hpp"

namespace headroom::dispatch {
namespace detail {

template <std::floating_point T>
Trajectory<T> run_day(const Day<T>& day, const Schedule<T>& schedule, const Profile<T>& profile) {
  const Layout<T> layout(day, true);
  const Physics<T> physics(day, layout, profile);
  const math::Vector<T> u = layout.pack(schedule);
  const Block<T> none = Block<T>::Zero(default_lanes, physics.inputs().size());
  Paths<T, default_lanes> paths(layout.steps);
  physics.run_battery(u, none, {}, paths);
  physics.run_heat(u, none, paths);

  Trajectory<T> result{.final = day.initial};
  for (Index k = 0; k < layout.steps; ++k) {
    result.soc.push_back(result.final.soc = paths.state(soc, k)(0));
    result.battery_kw.push_back(paths.state(net_kw, k)(0));
    result.delivered = result.delivered && paths.state(overload, k)(0) <= 0;
    if (!day.plant.thermal) continue;
    result.cell_c.push_back(result.final.cell_c = paths.state(cell_c, k)(0));
    result.enclosure_c.push_back(result.final.enclosure_c = paths.enclosure_c(0, k));
  }
  result.final.soc = std::clamp(result.final.soc, T(0), T(1));
  result.final.diesel_kw = schedule.diesel_kw.empty() ? 0 : schedule.diesel_kw.back();
  result.held = {true, true, true, true, true};
  for (const Requirement requirement : requirements_of(day.plant))
    result.held[requirement] = result.delivered;
  for (const Row<T>& row : list_rows(day, layout)) {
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
  detail::check_day("dispatch::simulate", day);
  detail::check_schedule("dispatch::simulate", "schedule", schedule, day.forecast.steps());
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
