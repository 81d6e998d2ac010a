#pragma once

#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/core/lanes.hpp"
#include "headroom/dispatch/detail/model/layout.hpp"
#include "headroom/math/products.hpp"

namespace headroom::dispatch::detail {

// The quantities that limits and prices apply to. Under feedback SOC often rests exactly on a limit, so its
// distance from the limit does not measure the risk. Limits then apply to the spare and excess powers.
enum Quantity : Index {
  soc,
  cell_c,
  net_kw,    // Into the battery.
  overload,  // Positive where the cells cannot deliver the power.
  // The rest exist only under feedback.
  generated_kw,
  dumped_kw,
  spare_kw,        // What the diesel could give beyond ending the step at soc_min.
  final_spare_kw,  // The same for final_soc_min, at the last step.
  excess_kw,       // What the dump would have to take beyond its rating to end the step at soc_max.
  quantities
};

// The trajectories of `Width` scenarios, a row each, and the partial derivatives that the adjoint needs.
template <std::floating_point T, int Width>
struct Paths {
  using Block = headroom::Block<T, Width>;

  // The derivatives of one step of the controller.
  struct Slopes {
    Lanes<T, Width> wanted_by_soc, wanted_by_floor, diesel_by_wanted, diesel_by_before;
    Lanes<T, Width> over_by_soc, dump_by_over, spare_by_soc, spare_by_before, final_by_soc;
  };

  explicit Paths(const Layout<T>& layout)
      : steps(layout.steps),
        states(Block::Zero(Width, (layout.feedback ? quantities : generated_kw) * steps)),
        seeds(states),
        enclosure_c(Width, steps),
        current(Width, steps),
        by_net(Width, steps),
        by_soc(Width, steps),
        root(Width, steps),
        control(layout.feedback ? static_cast<std::size_t>(steps) : 0) {}

  auto state(Quantity quantity, Index step) { return states.col(quantity * steps + step); }
  auto seed(Quantity quantity, Index step) { return seeds.col(quantity * steps + step); }
  Columns<const T> all_day(Quantity quantity) const { return {states, quantity * steps, steps}; }
  Slopes& slopes(Index step) { return control[static_cast<std::size_t>(step)]; }

  Index steps;
  Block states;
  Block seeds;  // Adjoint seeds: d(output)/d(state), set by the caller. Zero between sweeps.
  Block enclosure_c, current;
  Block by_net, by_soc, root;  // As in BatteryModel::Step.
  std::vector<Slopes> control;
};

}  // namespace headroom::dispatch::detail
