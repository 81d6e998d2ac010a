#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "headroom/core/lanes.hpp"
#include "headroom/dispatch/detail/layout.hpp"

namespace headroom::dispatch::detail {

// max(x, 0) and its slope, with the corner rounded by a parabola over `width` either side.
template <std::floating_point T, int Width>
struct Hinge {
  EIGEN_ALWAYS_INLINE Hinge(const Lanes<T, Width>& x, T width)
      : slope((x * (T(0.5) / width) + T(0.5)).max(T(0)).min(T(1))),
        value(slope * (x + width * (1 - slope))) {}

  Lanes<T, Width> slope, value;
};

// The battery's electrical step by implicit Euler, from the power to the state of charge and back.
template <std::floating_point T, int Width = default_lanes>
class Cells {
  using Lanes = headroom::Lanes<T, Width>;

 public:
  // The battery between two steps. The voltage and its slope in SOC only start the next search.
  struct Charge {
    Lanes soc, volts, slope;
  };

  // One step. The current's derivatives in the power and in the SOC before are `by_kw` and `by_soc` over
  // `root`.
  struct Flow {
    Lanes current, overload, by_kw, by_soc, root;
  };

  // A state of charge to end a step at, with its voltage and the slope of that.
  struct Target {
    T soc = 0, volts = 0, slope = 0;
  };

  // The power into the battery that reaches a Target, and its derivatives.
  struct Need {
    Lanes kw, by_soc, by_target;
  };

  Cells(const Day<T>& day, const Layout<T>& layout)
      : voltage_(day.plant.battery.ocv),
        resistance_(day.plant.battery.resistance_ohm),
        soc_per_amp_(day.step_hours / day.plant.battery.capacity_ah),
        overload_scale_(1 / square(voltage_.mean())),
        sharp_(square(epsilon<T>()) * layout.power) {
    const T cells = cell_count(day.plant.battery);
    const T efficiency = day.plant.battery.efficiency;
    mean_gain_ = 500 * (1 / efficiency + efficiency) / cells;
    kink_gain_ = 500 * (1 / efficiency - efficiency) / cells;
  }

  T soc_per_amp() const { return soc_per_amp_; }
  T overload_by_watts() const { return -4 * resistance_ * overload_scale_; }

  // A width in kW over which rounding changes nothing.
  T sharp() const { return sharp_; }

  // About the most that the battery can deliver in kW, or `enough` if that is less.
  T peak_kw(T enough) const {
    const T per_kw = 4 * resistance_ * (mean_gain_ + kink_gain_) * overload_scale_;
    return per_kw * enough > 1 ? 1 / per_kw : enough;
  }

  // The curvature in the battery's power of the kW lost, as heat in the cells and in the inverter. The
  // inverter's is all at the kink. It is given that of the parabola that touches the loss at `net` and lies
  // above it elsewhere, so that no step of a search overshoots the kink.
  T ohmic_curvature() const { return 2 * resistance_ * mean_gain_ * overload_scale_; }
  T kink_curvature(T net, T rounding) const {
    return kink_gain_ / mean_gain_ / std::max(std::abs(net), rounding);
  }

  Charge charged_to(T soc) const {
    return {Lanes::Constant(soc), Lanes::Constant(voltage_.at(soc)), Lanes::Zero()};
  }

  Target target(T soc) const {
    headroom::Lanes<T, 1> volts;
    headroom::Lanes<T, 1> slope;
    voltage_.template evaluate<1>(headroom::Lanes<T, 1>::Constant(soc), volts, slope);
    return {soc, volts(0), slope(0)};
  }

  // Puts `kw` into the battery for a step. The inverter's kink at zero is rounded over `rounding` kW either
  // side. `tolerance` is on Newton's last step in SOC; the error is about its square.
  EIGEN_ALWAYS_INLINE Flow advance(Charge& charge, const Lanes& kw, T rounding, T tolerance) const {
    auto& [before, volts, slope] = charge;
    const Lanes side = (kw * (1 / rounding)).max(T(-1)).min(T(1));
    const T bend = rounding > sharp_ ? rounding / 2 : 0;
    const Lanes watts = mean_gain_ * kw - kink_gain_ * (side * kw + bend * (1 - side.square()));

    // With the voltage linear in SOC about a guess, the step is a quadratic in the current.
    const Lanes conductance = volts.inverse();
    Lanes current = watts * conductance;
    current *= (1 - (resistance_ + soc_per_amp_ * slope) * current * conductance).max(T(0.5)).min(T(1.5));
    Lanes guess = before + soc_per_amp_ * current;
    Lanes discriminant;
    Lanes root;
    for (int round = 0; round < max_rounds; ++round) {
      voltage_.template evaluate<Width>(guess, volts, slope);
      const Lanes open = volts + slope * (before - guess);
      discriminant = open.square() + 4 * (resistance_ + soc_per_amp_ * slope) * watts;
      root = discriminant.max(least_root_share * least_root_share * volts.square()).sqrt();
      current = 2 * watts / (open + root).max(least_root_share * volts);
      const Lanes move = before + soc_per_amp_ * current - guess;
      guess += round < newton_rounds ? move : Lanes(move / 2);
      if (move.abs().maxCoeff() <= tolerance) break;
    }
    before += soc_per_amp_ * current;
    // At the peak power the derivatives are infinite; beyond it the current is 2 watts / volts.
    return {current, -overload_scale_ * discriminant, mean_gain_ - kink_gain_ * side, -slope * current,
            root.max(volts / 50) + volts / 2 * unit_step<T, Width>(-discriminant)};
  }

  // The inverse of `advance`, which needs no search. A target too far down to reach gets the cells' peak
  // power, where the current is half that of a short circuit.
  EIGEN_ALWAYS_INLINE Need need(const Target& to, const Lanes& from, T rounding) const {
    const T least = -to.volts / std::max(2 * resistance_, square(epsilon<T>()));
    const Lanes current = ((to.soc - from) * (1 / soc_per_amp_)).max(least);
    const Lanes watts = current * (to.volts + resistance_ * current);
    const Hinge<T, Width> charging(watts, mean_gain_ * rounding);
    const T out = 1 / (mean_gain_ + kink_gain_);
    const T extra = 1 / (mean_gain_ - kink_gain_) - out;
    const Lanes by_watts = out + extra * charging.slope;
    const Lanes by_rise = by_watts * (to.volts + 2 * resistance_ * current) * (1 / soc_per_amp_);
    return {out * watts + extra * charging.value, -by_rise, by_rise + by_watts * to.slope * current};
  }

 private:
  static constexpr int newton_rounds = 6;  // Then half steps, which a kink in the voltage cannot trap.
  static constexpr int max_rounds = 60;
  static constexpr T least_root_share = T(1e-6);

  equipment::VoltageCurve<T> voltage_;
  T resistance_, soc_per_amp_, overload_scale_, sharp_;
  T mean_gain_ = 0;  // A cell takes mean_gain_ kW - kink_gain_ |kW| watts.
  T kink_gain_ = 0;
};

}  // namespace headroom::dispatch::detail
