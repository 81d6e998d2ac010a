#pragma once

#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/core/lanes.hpp"
#include "headroom/dispatch/detail/layout.hpp"

namespace headroom::dispatch::detail {

// What a limit or a price can apply to. Under feedback SOC often rests exactly on a limit, where its distance
// from the limit says nothing of the risk; the powers that are to spare or in excess say it instead.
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

// `Width` days in step, and what the adjoint sweep needs of them. A column is a step.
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
  auto all_day(Quantity quantity) { return states.middleCols(quantity * steps, steps); }
  Slopes& slopes(Index step) { return control[static_cast<std::size_t>(step)]; }

  Index steps;
  Block states;
  Block seeds;  // The derivative of the caller's function in each state. Zero between sweeps.
  Block enclosure_c, current;
  Block by_net, by_soc, root;  // The current's derivatives are the first two over the third.
  std::vector<Slopes> control;
};

}  // namespace headroom::dispatch::detail
