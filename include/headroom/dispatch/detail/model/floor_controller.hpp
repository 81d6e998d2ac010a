#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>

#include "headroom/dispatch/detail/model/battery_model.hpp"
#include "headroom/dispatch/detail/model/paths.hpp"

namespace headroom::dispatch::detail {

// In units of the typical power: the least that starts a diesel, and the stand-in for an absent limit.
inline constexpr double negligible_power = 1e-5;
inline constexpr double unlimited_power = 1e5;

// The powers that the diesel may have in one step, after `before_kw` in the step before.
template <Elementwise V>
struct DieselRange {
  using T = typename V::Scalar;

  HEADROOM_IN_LANES DieselRange(const V& before_kw, T min_kw, T max_kw, T ramp_kw, T negligible_kw)
      : most((before_kw + ramp_kw).max(min_kw).min(max_kw)),
        least((before_kw - ramp_kw).max(min_kw).min(most)),
        must_run(where_positive<V>(before_kw - (std::max(ramp_kw, min_kw) + negligible_kw))) {}

  V most, least;  // While it runs.
  V must_run;     // 1 where it is too high to stop.
};

// The feedback law of Schedule::soc_floor, and its adjoint. With P(s) the power that ends the step at SOC s,
//   diesel = clamp(P(floor) - surplus, least, most),  dump = clamp(surplus + diesel - P(soc_max), 0, rating).
template <std::floating_point T, int Width = default_lanes>
class FloorController {
  using Lanes = headroom::Lanes<T, Width>;
  using V = PackOf<T, Width>;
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

  template <Elementwise Values>
  HEADROOM_IN_LANES DieselRange<Values> range(Index k, const Values& before_kw) const {
    return {before_kw, min_kw_, max_kw_, k == 0 ? first_ramp_kw_ : ramp_kw_, negligible_kw_};
  }

  // Sets the diesel and the dump for step k, and adds them to `kw`, the power into the battery. Every corner
  // is rounded over `rounding` kW, but not the jump to a minimum load.
  [[gnu::flatten, gnu::noinline]] void decide(const BatteryModel<T, Width>& cells, Index k, T floor,
                                              const Lanes& charge, T rounding, Lanes& kw,
                                              Paths<T, Width>& paths) const {
    const Target target = cells.target(floor);
    for (std::size_t first = 0; first < Width; first += V::size)
      decide_pack(first, cells, k, target, V::load(charge, first), V::load(kw, first), rounding, paths)
          .store(kw, first);
  }

  // The derivatives of the output in the inputs of one step.
  struct Adjoint {
    V surplus, floor;
  };

  // The adjoint of `decide` in the lanes from `first` on; for_x is d(output)/dx. `for_soc` and `for_diesel`
  // carry over to the step before. Only for a diesel without a minimum load, since a jump has no derivative.
  HEADROOM_IN_LANES static Adjoint adjoint_pack(std::size_t first, Index k, const V& for_net, V& for_soc,
                                                Lanes& for_diesel, Paths<T, Width>& paths) {
    const auto& slopes = paths.slopes(k);
    const auto of = [first](const Lanes& lanes) { return V::load(lanes, first); };
    const auto seed = [&](Quantity quantity) { return V::load(paths.seed(quantity, k), first); };
    const V for_over = (seed(dumped_kw) - for_net) * of(slopes.dump_by_over) + seed(excess_kw);
    const V for_generated = for_net + for_over + of(for_diesel) + seed(generated_kw);
    const V for_wanted = for_generated * of(slopes.diesel_by_wanted);
    const V for_spare = seed(spare_kw) + seed(final_spare_kw);
    for_soc =
        for_soc + (for_wanted * of(slopes.wanted_by_soc) + for_over * of(slopes.over_by_soc) +
                   seed(spare_kw) * of(slopes.spare_by_soc) + seed(final_spare_kw) * of(slopes.final_by_soc));
    (for_generated * of(slopes.diesel_by_before) + for_spare * of(slopes.spare_by_before))
        .store(for_diesel, first);
    return {for_net + for_over + for_spare - for_wanted, for_wanted * of(slopes.wanted_by_floor)};
  }

 private:
  // Returns the power into the battery; `surplus` is that without the diesel and the dump.
  HEADROOM_IN_LANES V decide_pack(std::size_t first, const BatteryModel<T, Width>& cells, Index k,
                                  const Target& floor, const V& charge, const V& surplus, T rounding,
                                  Paths<T, Width>& paths) const {
    auto& slopes = paths.slopes(k);
    const auto set = [&](Quantity quantity, const V& value) { value.store(paths.state(quantity, k), first); };
    const DieselRange<V> allowed =
        range(k, k == 0 ? V(initial_kw_) : V::load(paths.state(generated_kw, k - 1), first));

    const auto to_floor = cells.power_to_reach(floor, charge, rounding);
    to_floor.by_soc.store(slopes.wanted_by_soc, first);
    to_floor.by_target.store(slopes.wanted_by_floor, first);
    const V wanted = to_floor.kw - surplus;
    const SoftHinge<V> above_least(wanted - allowed.least, rounding);
    const SoftHinge<V> above_most(wanted - allowed.most, rounding);
    V generated = (allowed.least + (above_least.value - above_most.value)).min(allowed.most);
    if (min_kw_ > 0) generated = generated * where_positive<V>(wanted - negligible_kw_).max(allowed.must_run);
    set(generated_kw, generated);
    const V below_rating = where_positive<V>(max_kw_ - allowed.most);
    below_rating.store(slopes.spare_by_before, first);
    (above_least.slope - above_most.slope).store(slopes.diesel_by_wanted, first);
    ((1 - above_least.slope) * allowed.must_run + above_most.slope * below_rating)
        .store(slopes.diesel_by_before, first);

    const auto set_spare = [&](Quantity quantity, const Target& target, Lanes& by_soc) {
      const auto needed = cells.power_to_reach(target, charge, rounding);
      set(quantity, surplus + allowed.most - needed.kw);
      (0 - needed.by_soc).store(by_soc, first);
    };
    set_spare(spare_kw, bottom_, slopes.spare_by_soc);
    V().store(slopes.final_by_soc, first);
    if (k + 1 == paths.steps) set_spare(final_spare_kw, final_, slopes.final_by_soc);

    const auto to_top = cells.power_to_reach(top_, charge, rounding);
    (0 - to_top.by_soc).store(slopes.over_by_soc, first);
    const V over = surplus + generated - to_top.kw;
    const SoftHinge<V> above_top(over, rounding);
    const SoftHinge<V> above_dump(over - dump_kw_, rounding);
    const V dumped = above_top.value - above_dump.value;
    set(dumped_kw, dumped);
    set(excess_kw, over - dump_kw_);
    (above_top.slope - above_dump.slope).store(slopes.dump_by_over, first);
    return surplus + generated - dumped;
  }

  Target bottom_, top_, final_;
  T negligible_kw_, unlimited_kw_, min_kw_, max_kw_, dump_kw_;
  T ramp_kw_, first_ramp_kw_, initial_kw_;  // Without a ramp, the power before the first step plays no part.
};

}  // namespace headroom::dispatch::detail
