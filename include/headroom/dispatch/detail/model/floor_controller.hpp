#pragma once

#include <algorithm>
#include <concepts>

#include "headroom/dispatch/detail/model/battery_model.hpp"
#include "headroom/dispatch/detail/model/paths.hpp"

namespace headroom::dispatch::detail {

// In units of the typical power: the least that starts a diesel, and the stand-in for an absent limit.
inline constexpr double negligible_power = 1e-5;
inline constexpr double unlimited_power = 1e5;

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

// The feedback law of Schedule::soc_floor, and its adjoint. With P(s) the power that ends the step at SOC s,
//   diesel = clamp(P(floor) - surplus, least, most),  dump = clamp(surplus + diesel - P(soc_max), 0, rating).
template <std::floating_point T, int Width = default_lanes>
class FloorController {
  using Lanes = headroom::Lanes<T, Width>;
  using Target = typename BatteryModel<T, Width>::Target;

 public:
  FloorController(const Day<T>& day, const Layout<T>& layout, const BatteryModel<T, Width>& cells)
      : bottom_(cells.target(day.limits.soc_min)),
        top_(cells.target(day.limits.soc_max)),
        final_(cells.target(day.limits.final_soc_min)),
        negligible_kw_(T(negligible_power) * layout.power),
        unlimited_kw_(T(unlimited_power) * layout.power),
        min_kw_(day.plant.diesel.min_kw()),
        max_kw_(day.plant.diesel.max_kw.value_or(unlimited_kw_)),
        dump_kw_(day.plant.dump.max_kw.value_or(unlimited_kw_)),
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

  // Sets the diesel and the dump for step k, and returns the power into the battery; `surplus` is that
  // without them. Every corner is rounded over `rounding` kW, but not the jump to a minimum load.
  EIGEN_ALWAYS_INLINE Lanes decide(const BatteryModel<T, Width>& cells, Index k, T floor, const Lanes& charge,
                                   const Lanes& surplus, T rounding, Paths<T, Width>& paths) const {
    const auto to_floor = cells.power_to_reach(cells.target(floor), charge, rounding);
    const auto to_bottom = cells.power_to_reach(bottom_, charge, rounding);
    const auto to_top = cells.power_to_reach(top_, charge, rounding);
    const Lanes before =
        k == 0 ? Lanes(Lanes::Constant(initial_kw_)) : Lanes(paths.state(generated_kw, k - 1));
    const DieselRange<T, Width> allowed = range(k, before);

    const Lanes wanted = to_floor.kw - surplus;
    const SoftHinge<T, Width> above_least(wanted - allowed.least, rounding);
    const SoftHinge<T, Width> above_most(wanted - allowed.most, rounding);
    Lanes generated = (allowed.least + (above_least.value - above_most.value)).min(allowed.most);
    if (min_kw_ > 0) generated *= unit_step<T, Width>(wanted - negligible_kw_).max(allowed.must_run);

    const Lanes over = surplus + generated - to_top.kw;
    const SoftHinge<T, Width> above_top(over, rounding);
    const SoftHinge<T, Width> above_dump(over - dump_kw_, rounding);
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
      const auto to_final = cells.power_to_reach(final_, charge, rounding);
      paths.state(final_spare_kw, k) = surplus + allowed.most - to_final.kw;
      slopes.final_by_soc = -to_final.by_soc;
    }
    return surplus + generated - dumped;
  }

  // The derivatives of the output in the inputs of one step.
  struct Adjoint {
    Lanes surplus, floor;
  };

  // The adjoint of `decide`; for_x is d(output)/dx. `for_soc` and `for_diesel` carry over to the step before.
  // Only for a diesel without a minimum load, since a jump has no derivative.
  EIGEN_ALWAYS_INLINE static Adjoint adjoint_step(Index k, const Lanes& for_net, Lanes& for_soc,
                                                  Lanes& for_diesel, Paths<T, Width>& paths) {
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
  T negligible_kw_, unlimited_kw_, min_kw_, max_kw_, dump_kw_;
  T ramp_kw_, first_ramp_kw_, initial_kw_;  // Without a ramp, the power before the first step plays no part.
};

}  // namespace headroom::dispatch::detail
