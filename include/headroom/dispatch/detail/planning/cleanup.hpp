#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <vector>

#include "headroom/chance/program.hpp"
#include "headroom/dispatch/detail/model/layout.hpp"

// Turns an optimiser's solution into a schedule that the equipment can follow exactly.
namespace headroom::dispatch::detail {

// A control below this many of its units is rounding.
inline constexpr double least_control = 1e-9;

// Cooling excludes heating, and diesel excludes the dump unless the diesel switches. Where u runs such a pair
// and the two cannot simply be netted, this fixes the smaller at zero in `program` and returns true, to ask
// for another solve. With `everywhere` it does so at every step, so that no conflict can recur.
template <std::floating_point T>
bool enforce_complementarity(const Day<T>& day, const Layout<T>& layout, math::Vector<T>& u, bool everywhere,
                             chance::Program<T>& program) {
  for (Index j = 0; j < u.size(); ++j) u(j) = u(j) < T(least_control) ? program.lower(j) : u(j);
  const auto overlap = [&](Index control, Index k) {
    return std::min(u(layout.at(control, k)), u(layout.at(control + 1, k)));
  };
  const Index first_pair = layout.feedback || day.plant.diesel.switches() ? cooling : diesel;
  bool conflict = false;
  for (Index k = 0; k < layout.steps; ++k) {
    if (!layout.feedback && !day.plant.diesel.max_ramp_kw_per_hour) {
      const T both = std::min(overlap(diesel, k), u(k) - program.lower(k));
      u(layout.at(diesel, k)) -= both;
      u(layout.at(dump, k)) -= both;
    }
    for (Index control = first_pair; control + 1 < layout.kinds; control += 2)
      conflict = conflict || overlap(control, k) > 0;
  }
  for (Index k = 0; conflict && k < layout.steps; ++k) {
    for (Index control = first_pair; control + 1 < layout.kinds; control += 2) {
      if (!everywhere && overlap(control, k) == 0) continue;
      const Index first = layout.at(control, k);
      const Index second = layout.at(control + 1, k);
      if (program.upper(first) == 0 || program.upper(second) == 0) continue;
      const bool keep_first =
          program.lower(first) > 0 || (program.lower(second) == 0 && u(first) >= u(second));
      const Index banned = keep_first ? second : first;
      program.lower(banned) = program.upper(banned) = 0;
    }
  }
  return conflict;
}

// Removes the last digits by which scaling and the search's tolerance leave a limit exceeded.
template <std::floating_point T>
Schedule<T> within_equipment(const Day<T>& day, Schedule<T> schedule) {
  const Plant<T>& plant = day.plant;
  const auto cap = [](std::vector<T>& kw, const std::optional<T>& limit) {
    for (T& value : kw) value = std::min(value, limit.value_or(value));
  };
  cap(schedule.diesel_kw, plant.diesel.max_kw);
  cap(schedule.dump_kw, plant.dump.max_kw);
  if (plant.thermal) {
    cap(schedule.cooling_kw, plant.thermal->max_cooling_kw);
    cap(schedule.heating_kw, plant.thermal->max_heating_kw);
  }
  for (T& floor : schedule.soc_floor) {
    for (const T limit : {day.limits.final_soc_min, day.limits.soc_min})
      floor = std::abs(floor - limit) < T(least_control) ? limit : floor;
    floor = std::clamp(floor, day.limits.soc_min, day.limits.soc_max);
  }
  std::vector<T>& kw = schedule.diesel_kw;
  const T least = plant.diesel.min_kw();
  for (T& value : kw) value = value > 0 ? std::max(value, least) : 0;
  if (plant.diesel.max_ramp_kw_per_hour && !kw.empty()) {
    const T ramp = *plant.diesel.max_ramp_kw_per_hour * day.step_hours;
    for (std::size_t k = 1; k < kw.size(); ++k) kw[k] = std::min(kw[k], std::max(kw[k - 1] + ramp, least));
    for (std::size_t k = kw.size() - 1; k-- > 0;) kw[k] = std::min(kw[k], std::max(kw[k + 1] + ramp, least));
  }
  return schedule;
}

}  // namespace headroom::dispatch::detail
