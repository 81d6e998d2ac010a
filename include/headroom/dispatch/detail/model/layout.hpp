#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>

#include "headroom/dispatch/battery.hpp"
#include "headroom/dispatch/detail/model/inputs.hpp"

namespace headroom::dispatch::detail {

// The controls in their order within u. Under feedback, SOC floors replace the diesel, and there is no dump.
enum Control : Index { diesel, dump, cooling, heating };

// Maps a Schedule to the optimiser's scaled variables: u[at(control, step)] = kW / unit(control). In kW the
// controls differ a hundredfold, so each unit is chosen to give them effects of similar size.
template <std::floating_point T>
struct Layout {
  Index steps = 0;
  Index kinds = 0;  // How many of the controls are in u.
  T hours = 1;      // A typical time: a step, or a 24th of the plan.
  T power = 1;      // A typical power, in kW.
  T soc = 1;        // The change in SOC from that power over that time.
  Eigen::Array<T, 4, 1> unit{};
  bool feedback = false;

  // With `every_control`, u also has room for those that the plant lacks.
  Layout(const Day<T>& day, bool every_control, bool floors = false)
      : steps(steps_of(day)), feedback(floors) {
    const T energy = energy_kwh(day.plant.battery);
    hours = day.step_hours * std::max(T(1), static_cast<T>(steps) / 24);
    const T surplus = merge(day, expected_profile(day)).head(steps).cwiseAbs().mean();
    power = std::clamp(surplus, energy / hours / 200, energy / hours);
    soc = power * hours / energy;
    unit.setConstant(power);
    if (feedback) unit(diesel) = soc;
    kinds = every_control ? 4 : 2;
    if (const auto& thermal = day.plant.thermal) {
      const T capacity = thermal->enclosure_heat_capacity_j_per_k +
                         cell_count(day.plant.battery) * thermal->cell_heat_capacity_j_per_k;
      const T kw_per_k = (capacity / (3600 * hours) + thermal->enclosure_conductance_w_per_k) / 1000;
      unit(cooling) = std::min(power, kw_per_k / thermal->cooling_cop);
      unit(heating) = std::min(power, kw_per_k / thermal->heating_cop);
      kinds = every_control || thermal->max_heating_kw != T(0) ? 4 : 3;
    }
  }

  bool has(Index control) const { return control < kinds && !(feedback && control == dump); }
  Index size() const { return at(kinds, 0); }
  Index at(Index control, Index step) const {
    return (feedback && control > dump ? control - 1 : control) * steps + step;
  }

  // In kW, or SOC for a floor.
  T value(const math::Vector<T>& u, Index control, Index step) const {
    return has(control) ? unit(control) * u(at(control, step)) : 0;
  }

  math::Vector<T> pack(const Schedule<T>& schedule) const {
    math::Vector<T> u(size());
    for (Index control = 0; control < kinds; ++control) {
      if (!has(control)) continue;
      u.segment(at(control, 0), steps) = or_zero(series_of(schedule, control), steps) / unit(control);
    }
    return u;
  }

  Schedule<T> unpack(const math::Vector<T>& u) const {
    Schedule<T> schedule;
    for (Index control = 0; control < 4; ++control) {
      for (Index k = 0; k < steps; ++k) series_of(schedule, control).push_back(value(u, control, k));
    }
    return schedule;
  }

 private:
  template <class AnySchedule>
  auto series_of(AnySchedule& schedule, Index control) const -> decltype((schedule.dump_kw)) {
    const std::array members{feedback ? &schedule.soc_floor : &schedule.diesel_kw, &schedule.dump_kw,
                             &schedule.cooling_kw, &schedule.heating_kw};
    return *members[static_cast<std::size_t>(control)];
  }
};

}  // namespace headroom::dispatch::detail
