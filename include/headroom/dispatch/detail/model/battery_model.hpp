#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>

#include "headroom/core/elementwise.hpp"
#include "headroom/dispatch/detail/model/layout.hpp"

namespace headroom::dispatch::detail {

// max(x, 0) and its slope, with the corner rounded by a parabola over `width` either side.
template <Elementwise V>
struct SoftHinge {
  using T = typename V::Scalar;

  HEADROOM_IN_LANES SoftHinge(const V& x, T width)
      : slope((x * (T(0.5) / width) + T(0.5)).max(T(0)).min(T(1))),
        value(slope * (x + width * (1 - slope))) {}

  V slope, value;
};

// The battery's equivalent circuit: an open-circuit voltage V(SOC) in series with a resistance R, behind an
// inverter (Kliche, Henrion and Hoemberg, 2025). By implicit Euler, a cell that takes p watts has a current I
// with
//   p = I (V(soc') + R I),  soc' = soc + I step_hours / capacity_ah.
template <std::floating_point T, int Width = default_lanes>
class BatteryModel {
  using Lanes = headroom::Lanes<T, Width>;

 public:
  // The state between two steps. The voltage and its slope in SOC are first guesses for the next step.
  struct CellState {
    Lanes soc, volts, slope;
  };

  // One step's result. dI/d(kW) = by_kw / root and dI/d(SOC before) = by_soc / root. `overload` is minus the
  // scaled discriminant of the equation for I: -1 at rest, and positive beyond the cells' peak power.
  struct Step {
    Lanes current, overload, by_kw, by_soc, root;
  };

  // A state of charge to end a step at, with its voltage and the slope of that.
  struct Target {
    T soc = 0, volts = 0, slope = 0;
    T least_amps = 0;  // At the cells' peak power, where the current is half that of a short circuit.
  };

  // The power into the battery that reaches a Target, and its derivatives.
  template <Elementwise Values>
  struct RequiredPower {
    Values kw, by_soc, by_target;
  };

  BatteryModel(const Day<T>& day, const Layout<T>& layout)
      : voltage_(day.plant.battery.ocv),
        resistance_(day.plant.battery.resistance_ohm),
        soc_per_amp_(day.step_hours / day.plant.battery.capacity_ah),
        overload_scale_(1 / square(voltage_.mean())),
        min_rounding_(square(epsilon<T>()) * layout.power) {
    const T cells = cell_count(day.plant.battery);
    const T efficiency = day.plant.battery.efficiency;
    mean_gain_ = 500 * (1 / efficiency + efficiency) / cells;
    kink_gain_ = 500 * (1 / efficiency - efficiency) / cells;
    amps_per_soc_ = 1 / soc_per_amp_;
    kw_per_watt_ = 1 / (mean_gain_ + kink_gain_);
    extra_per_watt_ = 1 / (mean_gain_ - kink_gain_) - kw_per_watt_;
  }

  T soc_per_amp() const { return soc_per_amp_; }
  T overload_by_watts() const { return -4 * resistance_ * overload_scale_; }

  // A width in kW over which rounding changes nothing.
  T min_rounding() const { return min_rounding_; }

  // About the most that the battery can deliver in kW, or `enough` if that is less.
  T peak_kw(T enough) const {
    const T per_kw = 4 * resistance_ * (mean_gain_ + kink_gain_) * overload_scale_;
    return per_kw * enough > 1 ? 1 / per_kw : enough;
  }

  // Second derivatives of the ohmic and inverter losses in the battery's power. The inverter's kink at zero
  // gets the curvature of its quadratic majorant at `net`, so that no step overshoots it.
  T ohmic_curvature() const { return 2 * resistance_ * mean_gain_ * overload_scale_; }
  T kink_curvature(T net, T rounding) const {
    return kink_gain_ / mean_gain_ / std::max(std::abs(net), rounding);
  }

  CellState state_at(T soc) const {
    return {Lanes::Constant(soc), Lanes::Constant(voltage_.at(soc)), Lanes::Zero()};
  }

  Target target(T soc) const {
    Target target{soc};
    voltage_.evaluate(soc, target.volts, target.slope);
    target.least_amps = -target.volts / std::max(2 * resistance_, square(epsilon<T>()));
    return target;
  }

  // Puts `kw` into the battery for a step. The inverter's kink at zero is rounded over `rounding` kW either
  // side. `tolerance` is on Newton's last step in SOC; the error is about its square.
  HEADROOM_IN_LANES Step advance(CellState& charge, const Lanes& kw, T rounding, T tolerance) const {
    Step flow;
    for (std::size_t first = 0; first < Width; first += V::size)
      advance_pack(first, charge, V::load(kw, first), rounding, tolerance, flow);
    return flow;
  }

  // The inverse of `advance`, which needs no search. A target too far down to reach gets the cells' peak
  // power.
  template <Elementwise Values>
  HEADROOM_IN_LANES RequiredPower<Values> power_to_reach(const Target& to, const Values& from,
                                                         T rounding) const {
    const Values current = ((to.soc - from) * amps_per_soc_).max(to.least_amps);
    const Values watts = current * (to.volts + resistance_ * current);
    const SoftHinge<Values> charging(watts, mean_gain_ * rounding);
    const Values by_watts = kw_per_watt_ + extra_per_watt_ * charging.slope;
    const Values by_rise = by_watts * (to.volts + 2 * resistance_ * current) * amps_per_soc_;
    return {kw_per_watt_ * watts + extra_per_watt_ * charging.value, 0 - by_rise,
            by_rise + by_watts * to.slope * current};
  }

 private:
  using V = PackOf<T, Width>;

  static constexpr int newton_rounds = 6;  // Then half steps, which cannot cycle at a kink in the voltage.
  static constexpr int max_rounds = 60;
  static constexpr T least_root_share = T(1e-6);

  HEADROOM_IN_LANES void advance_pack(std::size_t first, CellState& charge, const V& kw, T rounding,
                                      T tolerance, Step& flow) const {
    const V before = V::load(charge.soc, first);
    V volts = V::load(charge.volts, first);
    V slope = V::load(charge.slope, first);
    const V side = (kw * (1 / rounding)).max(-1).min(1);
    const T offset = rounding > min_rounding_ ? rounding / 2 : 0;
    const V watts = mean_gain_ * kw - kink_gain_ * (side * kw + offset * (1 - side * side));
    (mean_gain_ - kink_gain_ * side).store(flow.by_kw, first);

    // With the voltage linear in SOC about a guess, the step is a quadratic in the current.
    const V conductance = 1 / volts;
    V current = watts * conductance;
    current =
        current * (1 - (resistance_ + soc_per_amp_ * slope) * current * conductance).max(T(0.5)).min(T(1.5));
    V guess = before + soc_per_amp_ * current;
    V discriminant;
    V root;
    for (int round = 0; round < max_rounds; ++round) {
      voltage_.evaluate(guess, volts, slope);
      const V open = volts + slope * (before - guess);
      const V least = least_root_share * volts;
      discriminant = open * open + 4 * (resistance_ + soc_per_amp_ * slope) * watts;
      root = discriminant.max(least * least).sqrt();
      current = 2 * watts / (open + root).max(least);
      const V move = before + soc_per_amp_ * current - guess;
      if (move.abs().largest() <= tolerance) break;
      guess = guess + (round < newton_rounds ? 1 : T(0.5)) * move;
    }
    (before + soc_per_amp_ * current).store(charge.soc, first);
    volts.store(charge.volts, first);
    slope.store(charge.slope, first);
    current.store(flow.current, first);
    (-overload_scale_ * discriminant).store(flow.overload, first);
    (0 - slope * current).store(flow.by_soc, first);
    // At the peak power the derivatives are infinite; beyond it the current is 2 watts / volts.
    (root.max(T(0.02) * volts) + (T(0.5) * volts).where_above(0, discriminant)).store(flow.root, first);
  }

  equipment::VoltageCurve<T> voltage_;
  T resistance_, soc_per_amp_, overload_scale_, min_rounding_;
  T mean_gain_ = 0;  // A cell takes mean_gain_ kW - kink_gain_ |kW| watts.
  T kink_gain_ = 0;
  T amps_per_soc_ = 0;
  T kw_per_watt_ = 0, extra_per_watt_ = 0;  // The inverse gain of a discharge, and what a charge adds to it.
};

}  // namespace headroom::dispatch::detail
