#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "headroom/dispatch/detail/model/physics.hpp"

namespace headroom::dispatch::detail {

// A limit still counts as met this many units beyond it, so that rounding cannot fail a plan that touches it.
inline constexpr double limit_slack = 1e-6;

// When not all limits can hold, the weight of a range, which protects the battery, relative to a final limit.
inline constexpr double range_priority = 4;

constexpr bool is_final(Requirement requirement) {
  return requirement == Requirement::soc_final || requirement == Requirement::temperature_final;
}

// One limit at one step. It holds while (state - limit) scale <= 0.
template <std::floating_point T>
struct Row {
  Requirement requirement = Requirement::soc_range;
  Quantity quantity = soc;
  Index step = 0;
  T limit = 0;
  T scale = 1;           // Positive for an upper limit. One over the size of the row's unit.
  bool certain = false;  // A deterministic constraint, outside its requirement's probability.
  bool nominal = false;  // A deterministic copy of a row, applied to the forecast's trajectory.

  bool is_upper() const { return scale > 0; }
};

// Whether the controller, with this floor at the last step, aims for the final SOC and is free to reach it.
template <std::floating_point T>
bool aims_at_final(const Limits<T>& limits, const Layout<T>& layout, T last_floor) {
  return layout.feedback &&
         std::min(last_floor, limits.soc_max) >= limits.final_soc_min - T(limit_slack) * layout.soc;
}

// Every limit of the day, by side of a range and then by time. `last_floor` matters only under feedback.
template <std::floating_point T>
std::vector<Row<T>> list_rows(const Day<T>& day, const Layout<T>& layout, T last_floor = 0) {
  std::vector<Row<T>> rows;
  const auto add = [&](Requirement requirement, Quantity quantity, Index first, T limit, T unit) {
    for (Index k = first; k < layout.steps; ++k) {
      rows.push_back({requirement, quantity, k, limit + T(limit_slack) * unit, 1 / unit});
    }
  };
  const Limits<T>& limits = day.limits;
  const Index last = layout.steps - 1;
  if (layout.feedback) {
    const T kw = layout.power * layout.hours / day.step_hours;  // Moves SOC by its unit in one step.
    add(Requirement::soc_range, spare_kw, 0, 0, -kw);
    if (day.plant.dump.max_kw) add(Requirement::soc_range, excess_kw, 0, 0, kw);
    if (aims_at_final(limits, layout, last_floor))
      add(Requirement::soc_final, final_spare_kw, last, 0, -T(range_priority) * kw);
  } else {
    add(Requirement::soc_range, soc, 0, limits.soc_min, -layout.soc);
    add(Requirement::soc_range, soc, 0, limits.soc_max, layout.soc);
  }
  if (!aims_at_final(limits, layout, last_floor)) {
    add(Requirement::soc_final, soc, last, limits.final_soc_min, -T(range_priority) * layout.soc);
  }
  if (day.plant.thermal) {
    add(Requirement::temperature_range, cell_c, 0, limits.cell_c_min, -1);
    add(Requirement::temperature_range, cell_c, 0, limits.cell_c_max, 1);
    add(Requirement::temperature_final, cell_c, last, limits.final_cell_c_max, T(range_priority));
  }
  const Battery<T>& battery = day.plant.battery;
  if (battery.max_discharge_kw)
    add(Requirement::power_range, net_kw, 0, -*battery.max_discharge_kw, -layout.power);
  if (battery.max_charge_kw) add(Requirement::power_range, net_kw, 0, *battery.max_charge_kw, layout.power);
  return rows;
}

// The layout, controls and rows with which to evaluate `schedule`, whatever plant it was made for.
template <std::floating_point T>
struct ScheduleRows {
  ScheduleRows(const Day<T>& day, const Schedule<T>& schedule)
      : layout(day, true, !schedule.soc_floor.empty()),
        u(layout.pack(schedule)),
        rows(list_rows(day, layout, layout.feedback ? schedule.soc_floor.back() : 0)) {}

  Layout<T> layout;
  math::Vector<T> u;
  std::vector<Row<T>> rows;
};

}  // namespace headroom::dispatch::detail
