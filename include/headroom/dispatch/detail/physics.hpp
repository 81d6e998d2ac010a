#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>

#include "headroom/core/lanes.hpp"
#include "headroom/dispatch/detail/layout.hpp"

namespace headroom::dispatch::detail {

// What a limit can apply to. Overload is positive where the cells cannot deliver the power.
enum Quantity : Index { soc, cell_c, net_kw, overload };

// `Width` days in step, and what the adjoint sweep needs of them. A column is a step.
template <std::floating_point T, int Width>
struct Paths {
  using Block = headroom::Block<T, Width>;

  explicit Paths(Index length)
      : steps(length),
        states(Width, 4 * length),
        seeds(Block::Zero(Width, 4 * length)),
        enclosure_c(Width, length),
        current(Width, length),
        by_net(Width, length),
        by_soc(Width, length),
        root(Width, length) {}

  auto state(Quantity quantity, Index step) { return states.col(quantity * steps + step); }
  auto seed(Quantity quantity, Index step) { return seeds.col(quantity * steps + step); }

  Index steps;
  Block states;
  Block seeds;  // The derivative of the caller's function in each state. Zero between sweeps.
  Block enclosure_c, current;
  Block by_net, by_soc, root;  // The current's derivatives are the first two over the third.
};

// The electro-thermal model by implicit Euler, and its adjoint.
template <std::floating_point T, int Width = default_lanes>
class Physics {
  using Lanes = headroom::Lanes<T, Width>;
  using Block = headroom::Block<T, Width>;

 public:
  // How closely a run follows the model.
  struct Fidelity {
    T soc_tolerance = std::sqrt(epsilon<T>());  // On Newton's last step; the error is about its square.
    // The inverter's kink at zero power is rounded over this many kW either side, for each step. May be
    // empty.
    math::Vector<T> rounding{};
  };

  Physics(const Day<T>& day, const Layout<T>& layout, const Profile<T>& profile)
      : layout_(layout),
        voltage_(day.plant.battery.ocv),
        inputs_(merge(day, profile)),
        initial_(day.initial),
        initial_volts_(voltage_.at(day.initial.soc)),
        resistance_(day.plant.battery.resistance_ohm),
        soc_per_amp_(day.step_hours / day.plant.battery.capacity_ah),
        overload_scale_(1 / square(voltage_.mean())),
        thermal_(day.plant.thermal.has_value()) {
    const T cells = cell_count(day.plant.battery);
    const T efficiency = day.plant.battery.efficiency;
    mean_gain_ = 500 * (1 / efficiency + efficiency) / cells;
    kink_gain_ = 500 * (1 / efficiency - efficiency) / cells;
    if (thermal_) set_up_heat(*day.plant.thermal, cells, 3600 * day.step_hours);
  }

  const Layout<T>& layout() const { return layout_; }
  const math::Vector<T>& inputs() const { return inputs_; }

  // About the most that the battery can deliver in kW, or `enough` if that is less.
  T peak_kw(T enough) const {
    const T per_kw = 4 * resistance_ * (mean_gain_ + kink_gain_) * overload_scale_;
    return per_kw * enough > 1 ? 1 / per_kw : enough;
  }

  // The curvature in the battery's power of the kW lost as heat in the cells.
  T ohmic_curvature() const { return 2 * resistance_ * mean_gain_ * overload_scale_; }

  // That of the kW lost in the inverter is all at the kink. This is the curvature of the parabola that
  // touches the loss at `net` and lies above it elsewhere, so that no step overshoots the kink.
  T kink_curvature(T net, T rounding) const {
    return kink_gain_ / mean_gain_ / std::max(std::abs(net), rounding);
  }

  // The power into the battery when there is no error.
  T net(const math::Vector<T>& u, Index k) const {
    return inputs_(k) + layout_.value(u, diesel, k) - layout_.value(u, dump, k) -
           layout_.value(u, cooling, k) - layout_.value(u, heating, k);
  }

  // Fills the electrical states of `paths` for the errors xi.
  [[gnu::flatten]] void run_battery(const math::Vector<T>& u, const Block& xi, const Fidelity& fidelity,
                                    Paths<T, Width>& paths) const {
    Lanes before = Lanes::Constant(initial_.soc);
    Lanes volts = Lanes::Constant(initial_volts_);
    Lanes slope = Lanes::Zero();
    Lanes current;
    Lanes discriminant;
    Lanes root;
    for (Index k = 0; k < layout_.steps; ++k) {
      const T rounding = std::max(fidelity.rounding.size() > 0 ? fidelity.rounding(k) : 0, sharp());
      const Lanes kw = xi.col(k) + net(u, k);
      const Lanes side = (kw * (1 / rounding)).max(T(-1)).min(T(1));
      const T bend = rounding > sharp() ? rounding / 2 : 0;
      const Lanes watts = mean_gain_ * kw - kink_gain_ * (side * kw + bend * (1 - side.square()));

      // With the voltage linear in SOC about a guess, the step is a quadratic in the current.
      const Lanes conductance = volts.inverse();
      current = watts * conductance;
      current *= (1 - (resistance_ + soc_per_amp_ * slope) * current * conductance).max(T(0.5)).min(T(1.5));
      Lanes guess = before + soc_per_amp_ * current;
      for (int round = 0; round < max_rounds; ++round) {
        voltage_.template evaluate<Width>(guess, volts, slope);
        const Lanes open = volts + slope * (before - guess);
        discriminant = open.square() + 4 * (resistance_ + soc_per_amp_ * slope) * watts;
        root = discriminant.max(least_root_share * least_root_share * volts.square()).sqrt();
        current = 2 * watts / (open + root).max(least_root_share * volts);
        const Lanes move = before + soc_per_amp_ * current - guess;
        guess += round < newton_rounds ? move : Lanes(move / 2);
        if (move.abs().maxCoeff() <= fidelity.soc_tolerance) break;
      }
      before += soc_per_amp_ * current;

      paths.state(soc, k) = before;
      paths.state(net_kw, k) = kw;
      paths.state(overload, k) = -overload_scale_ * discriminant;
      paths.current.col(k) = current;
      paths.by_net.col(k) = mean_gain_ - kink_gain_ * side;
      paths.by_soc.col(k) = -slope * current;
      // At the peak power the derivatives are infinite; beyond it the current is 2 watts / volts.
      paths.root.col(k) = root.max(volts / 50) + volts / 2 * unit_step<T, Width>(-discriminant);
    }
  }

  // Fills the temperatures, after run_battery.
  [[gnu::flatten]] void run_heat(const math::Vector<T>& u, const Block& xi, Paths<T, Width>& paths) const {
    Lanes cell = Lanes::Constant(initial_.cell_c);
    Lanes enclosure = Lanes::Constant(initial_.enclosure_c);
    for (Index k = 0; thermal_ && k < layout_.steps; ++k) {
      const Index ambient = layout_.steps + k;
      const T known = per_ambient_ * inputs_(ambient) + per_heating_ * layout_.value(u, heating, k) -
                      per_cooling_ * layout_.value(u, cooling, k);
      const Lanes inner = cell + per_square_amp_ * paths.current.col(k).square();
      const Lanes outer = enclosure + per_ambient_ * xi.col(ambient) + known;
      cell = mixing_[0] * inner + mixing_[1] * outer;
      enclosure = mixing_[2] * inner + mixing_[3] * outer;
      paths.state(cell_c, k) = cell;
      paths.enclosure_c.col(k) = enclosure;
    }
  }

  // The gradients in u and xi of the function that `paths.seeds` describes, by one sweep backwards in time.
  [[gnu::flatten]] void sweep(Paths<T, Width>& paths, Block& by_controls, Block& by_errors) const {
    Lanes for_soc = Lanes::Zero();
    Lanes for_cell = Lanes::Zero();
    Lanes for_enclosure = Lanes::Zero();
    for (Index k = layout_.steps; k-- > 0;) {
      for_soc += paths.seed(soc, k);
      const Lanes cell = for_cell + paths.seed(cell_c, k);
      for_cell = mixing_[0] * cell + mixing_[2] * for_enclosure;
      for_enclosure = mixing_[1] * cell + mixing_[3] * for_enclosure;
      // Near zero the discriminant moves as 4 R (watts - current volts) does.
      const Lanes for_watts =
          (soc_per_amp_ * for_soc + 2 * per_square_amp_ * paths.current.col(k) * for_cell) /
              paths.root.col(k) -
          4 * resistance_ * overload_scale_ * paths.seed(overload, k);
      for_soc += for_watts * paths.by_soc.col(k);
      const Lanes for_net = for_watts * paths.by_net.col(k) + paths.seed(net_kw, k);

      by_errors.col(k) = for_net;
      if (thermal_) by_errors.col(layout_.steps + k) = per_ambient_ * for_enclosure;
      const auto set = [&](Index control, T on_net, T on_heat) {
        const T unit = layout_.unit(control);
        by_controls.col(layout_.at(control, k)) = unit * on_net * for_net + unit * on_heat * for_enclosure;
      };
      set(diesel, 1, 0);
      set(dump, -1, 0);
      if (layout_.kinds > cooling) set(cooling, -1, -per_cooling_);
      if (layout_.kinds > heating) set(heating, -1, per_heating_);
    }
  }

 private:
  static constexpr int newton_rounds = 6;  // Then half steps, which a kink in the voltage cannot trap.
  static constexpr int max_rounds = 60;
  static constexpr T least_root_share = T(1e-6);

  T sharp() const { return square(epsilon<T>()) * layout_.power; }

  // Each step solves a 2 by 2 system for the temperatures; mixing_ is its inverse, row by row.
  void set_up_heat(const Thermal<T>& thermal, T cells, T seconds) {
    const T per_cell_watt = seconds / thermal.cell_heat_capacity_j_per_k;
    const T per_enclosure_watt = seconds / thermal.enclosure_heat_capacity_j_per_k;
    const T inward = per_cell_watt * thermal.cell_conductance_w_per_k;
    const T outward = per_enclosure_watt * cells * thermal.cell_conductance_w_per_k;
    per_ambient_ = per_enclosure_watt * thermal.enclosure_conductance_w_per_k;
    per_square_amp_ = per_cell_watt * resistance_;
    per_cooling_ = 1000 * per_enclosure_watt * thermal.cooling_cop;
    per_heating_ = 1000 * per_enclosure_watt * thermal.heating_cop;
    const T determinant = (1 + inward) * (1 + per_ambient_) + outward;
    mixing_ = {(1 + outward + per_ambient_) / determinant, inward / determinant, outward / determinant,
               (1 + inward) / determinant};
  }

  Layout<T> layout_;
  equipment::VoltageCurve<T> voltage_;
  math::Vector<T> inputs_;
  State<T> initial_;
  T initial_volts_, resistance_, soc_per_amp_, overload_scale_;
  bool thermal_;
  T mean_gain_ = 0;  // A cell takes mean_gain_ kW - kink_gain_ |kW| watts.
  T kink_gain_ = 0;
  T per_ambient_ = 0, per_square_amp_ = 0, per_cooling_ = 0, per_heating_ = 0;  // Kelvin, before mixing.
  std::array<T, 4> mixing_{};
};

}  // namespace headroom::dispatch::detail
