#pragma once

#include <concepts>
#include <optional>
#include <vector>

#include "headroom/dispatch/detail/physics.hpp"

namespace headroom::dispatch::detail {

// A limit still counts as met this many units beyond it, so that rounding cannot fail a plan that touches it.
inline constexpr double limit_slack = 1e-6;

// When not everything can hold, a range, which protects the battery, counts this many times a final limit.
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
  T scale = 1;  // Positive for an upper limit. One over the size of the row's unit.
  bool certain = false;

  bool is_upper() const { return scale > 0; }
};

// Every limit of the day, with those of one side of a range together and in order of time.
template <std::floating_point T>
std::vector<Row<T>> list_rows(const Day<T>& day, const Layout<T>& layout) {
  std::vector<Row<T>> rows;
  const auto add = [&](Requirement requirement, Quantity quantity, Index first, T limit, T unit) {
    for (Index k = first; k < layout.steps; ++k) {
      rows.push_back({requirement, quantity, k, limit + T(limit_slack) * unit, 1 / unit});
    }
  };
  const Limits<T>& limits = day.limits;
  const Index last = layout.steps - 1;
  add(Requirement::soc_range, soc, 0, limits.soc_min, -layout.soc);
  add(Requirement::soc_range, soc, 0, limits.soc_max, layout.soc);

  add(Requirement::soc_final, soc, last, limits.final_soc_min, -T(range_priority) * layout.soc);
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

}  // namespace headroom::dispatch::detail
