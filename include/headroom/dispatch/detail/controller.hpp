#pragma once

#include <algorithm>
#include <concepts>

#include "headroom/dispatch/detail/cells.hpp"
#include "headroom/dispatch/detail/paths.hpp"

namespace headroom::dispatch::detail {

// In units of the typical power: less than this is rounding and starts no diesel, and this much is no limit.
inline constexpr double negligible_power = 1e-5;
inline constexpr double boundless_power = 1e5;

// The powers that the diesel may have in one step, after `before_kw` in the step before.
template <std::floating_point T, int Width = default_lanes>
struct DieselRange {
  using Lanes = headroom::Lanes<T, Width>;

  EIGEN_ALWAYS_INLINE DieselRange(const Lanes& before_kw, T min_kw, T max_kw, T ramp_kw, T negligible_kw)
      : most((before_kw + ramp_kw).max(min_kw).min(max_kw)),
        least((before_kw - ramp_kw).max(min_kw).min(most)),
        must_run(unit_step<T, Width>(before_kw - (std::max(ramp_kw, min_kw) + negligible_kw))) {}

  Lanes most, least;  // While it runs.
  Lanes must_run;     // 1 where it is too high to stop.
};

// The controller of Schedule::soc_floor for one step, and its adjoint.
template <std::floating_point T, int Width = default_lanes>
class Controller {
  using Lanes = headroom::Lanes<T, Width>;
  using Target = typename Cells<T, Width>::Target;

 public:
  Controller(const Day<T>& day, const Layout<T>& layout, const Cells<T, Width>& cells)
      : bottom_(cells.target(day.limits.soc_min)),
        top_(cells.target(day.limits.soc_max)),
        final_(cells.target(day.limits.final_soc_min)),
        negligible_kw_(T(negligible_power) * layout.power),
        boundless_kw_(T(boundless_power) * layout.power),
        min_kw_(day.plant.diesel.min_kw()),
        max_kw_(day.plant.diesel.max_kw.value_or(boundless_kw_)),
        dump_kw_(day.plant.dump.max_kw.value_or(boundless_kw_)),
        ramp_kw_(day.plant.diesel.max_ramp_kw_per_hour.value_or(2 * max_kw_ / day.step_hours) *
                 day.step_hours),
        first_ramp_kw_(day.initial.diesel_kw ? ramp_kw_ : max_kw_),
        initial_kw_(day.plant.diesel.max_ramp_kw_per_hour ? day.initial.diesel_kw.value_or(0) : 0) {}

  T initial_kw() const { return initial_kw_; }
  T max_kw() const { return max_kw_; }
  T dump_kw() const { return dump_kw_; }

  EIGEN_ALWAYS_INLINE DieselRange<T, Width> range(Index k, const Lanes& before_kw) const {
    return {before_kw, min_kw_, max_kw_, k == 0 ? first_ramp_kw_ : ramp_kw_, negligible_kw_};
  }

  // Sets the diesel and the dump for step k, and returns the power into the battery. `surplus` is the power
  // that there is without them. Every corner is rounded over `rounding` kW, but not the jump to a minimum
  // load.
  EIGEN_ALWAYS_INLINE Lanes decide(const Cells<T, Width>& cells, Index k, T floor, const Lanes& charge,
                                   const Lanes& surplus, T rounding, Paths<T, Width>& paths) const {
    const auto to_floor = cells.need(cells.target(floor), charge, rounding);
    const auto to_bottom = cells.need(bottom_, charge, rounding);
    const auto to_top = cells.need(top_, charge, rounding);
    const Lanes before =
        k == 0 ? Lanes(Lanes::Constant(initial_kw_)) : Lanes(paths.state(generated_kw, k - 1));
    const DieselRange<T, Width> allowed = range(k, before);

    const Lanes wanted = to_floor.kw - surplus;
    const Hinge<T, Width> above_least(wanted - allowed.least, rounding);
    const Hinge<T, Width> above_most(wanted - allowed.most, rounding);
    Lanes generated = (allowed.least + (above_least.value - above_most.value)).min(allowed.most);
    if (min_kw_ > 0) generated *= unit_step<T, Width>(wanted - negligible_kw_).max(allowed.must_run);

    const Lanes over = surplus + generated - to_top.kw;
    const Hinge<T, Width> above_top(over, rounding);
    const Hinge<T, Width> above_dump(over - dump_kw_, rounding);
    const Lanes dumped = above_top.value - above_dump.value;

    paths.state(generated_kw, k) = generated;
    paths.state(dumped_kw, k) = dumped;
    paths.state(spare_kw, k) = surplus + allowed.most - to_bottom.kw;
    paths.state(excess_kw, k) = over - dump_kw_;
    auto& slopes = paths.slopes(k);
    slopes.wanted_by_soc = to_floor.by_soc;
    slopes.wanted_by_floor = to_floor.by_target;
    slopes.diesel_by_wanted = above_least.slope - above_most.slope;
    slopes.spare_by_before = unit_step<T, Width>(max_kw_ - allowed.most);
    slopes.diesel_by_before =
        (1 - above_least.slope) * allowed.must_run + above_most.slope * slopes.spare_by_before;
    slopes.over_by_soc = -to_top.by_soc;
    slopes.dump_by_over = above_top.slope - above_dump.slope;
    slopes.spare_by_soc = -to_bottom.by_soc;
    slopes.final_by_soc.setZero();
    if (k + 1 == paths.steps) {
      const auto to_final = cells.need(final_, charge, rounding);
      paths.state(final_spare_kw, k) = surplus + allowed.most - to_final.kw;
      slopes.final_by_soc = -to_final.by_soc;
    }
    return surplus + generated - dumped;
  }

  // The derivatives of the caller's function in what one step of the controller takes.
  struct Pull {
    Lanes surplus, floor;
  };

  // Sweeps back through `decide`, given the derivative in its result. `for_soc` and `for_diesel` pass from
  // step to step. Only for a diesel without a minimum load, since a jump has no slope.
  EIGEN_ALWAYS_INLINE static Pull sweep(Index k, const Lanes& for_net, Lanes& for_soc, Lanes& for_diesel,
                                        Paths<T, Width>& paths) {
    const auto& slopes = paths.slopes(k);
    const Lanes for_over =
        (paths.seed(dumped_kw, k) - for_net) * slopes.dump_by_over + paths.seed(excess_kw, k);
    const Lanes for_generated = for_net + for_over + for_diesel + paths.seed(generated_kw, k);
    const Lanes for_wanted = for_generated * slopes.diesel_by_wanted;
    const Lanes for_spare = paths.seed(spare_kw, k) + paths.seed(final_spare_kw, k);
    for_soc += for_wanted * slopes.wanted_by_soc + for_over * slopes.over_by_soc +
               paths.seed(spare_kw, k) * slopes.spare_by_soc +
               paths.seed(final_spare_kw, k) * slopes.final_by_soc;
    for_diesel = for_generated * slopes.diesel_by_before + for_spare * slopes.spare_by_before;
    return {for_net + for_over + for_spare - for_wanted, for_wanted * slopes.wanted_by_floor};
  }

 private:
  Target bottom_, top_, final_;
  T negligible_kw_, boundless_kw_, min_kw_, max_kw_, dump_kw_;
  T ramp_kw_, first_ramp_kw_, initial_kw_;  // Without a ramp, the power before the first step plays no part.
};

}  // namespace headroom::dispatch::detail
