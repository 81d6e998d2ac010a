#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>

#include "headroom/core/lanes.hpp"
#include "headroom/dispatch/detail/model/floor_controller.hpp"

namespace headroom::dispatch::detail {

// The electro-thermal model of Kliche, Henrion and Hoemberg (2025) by implicit Euler, and its adjoint. Beside
// the BatteryModel, n cells at Tc and their enclosure at Te have heat capacities C and conductances G, with
//   Cc dTc/dt = R I^2 + Gc (Te - Tc),  Ce dTe/dt = n Gc (Tc - Te) + Ge (ambient - Te) + heating - cooling.
template <std::floating_point T, int Width = default_lanes>
class Physics {
  using Lanes = headroom::Lanes<T, Width>;
  using Block = headroom::Block<T, Width>;

 public:
  // How closely a run follows the model.
  struct Fidelity {
    T soc_tolerance = std::sqrt(epsilon<T>());  // On Newton's last step; the error is about its square.
    // The inverter's kink at zero power, and the controller's corners, are rounded over this many kW either
    // side, for each step. May be empty.
    math::Vector<T> rounding{};
  };

  Physics(const Day<T>& day, const Layout<T>& layout, const Profile<T>& profile)
      : layout_(layout),
        cells_(day, layout),
        controller_(day, layout, cells_),
        inputs_(merge(day, profile)),
        initial_(day.initial),
        thermal_(day.plant.thermal.has_value()) {
    if (thermal_) set_up_heat(*day.plant.thermal, day.plant.battery, 3600 * day.step_hours);
  }

  const Layout<T>& layout() const { return layout_; }
  const BatteryModel<T, Width>& cells() const { return cells_; }
  bool is_thermal() const { return thermal_; }
  const math::Vector<T>& inputs() const { return inputs_; }

  // The power into the battery when there is no error, before any controller acts.
  T net(const math::Vector<T>& u, Index k) const {
    return inputs_(k) + (layout_.feedback ? 0 : layout_.value(u, diesel, k)) - layout_.value(u, dump, k) -
           layout_.value(u, cooling, k) - layout_.value(u, heating, k);
  }

  // Fills the electrical states of `paths` for the errors xi.
  [[gnu::flatten]] void run_battery(const math::Vector<T>& u, const Block& xi, const Fidelity& fidelity,
                                    Paths<T, Width>& paths) const {
    auto charge = cells_.state_at(initial_.soc);
    for (Index k = 0; k < layout_.steps; ++k) {
      const T rounding =
          std::max(fidelity.rounding.size() > 0 ? fidelity.rounding(k) : 0, cells_.min_rounding());
      Lanes kw = xi.col(k) + net(u, k);
      if (layout_.feedback)
        kw = controller_.decide(cells_, k, layout_.value(u, diesel, k), charge.soc, kw, rounding, paths);
      const auto flow = cells_.advance(charge, kw, rounding, fidelity.soc_tolerance);
      paths.state(soc, k) = charge.soc;
      paths.state(net_kw, k) = kw;
      paths.state(overload, k) = flow.overload;
      paths.current.col(k) = flow.current;
      paths.by_net.col(k) = flow.by_kw;
      paths.by_soc.col(k) = flow.by_soc;
      paths.root.col(k) = flow.root;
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
      cell = inverse_[0] * inner + inverse_[1] * outer;
      enclosure = inverse_[2] * inner + inverse_[3] * outer;
      paths.state(cell_c, k) = cell;
      paths.enclosure_c.col(k) = enclosure;
    }
  }

  // The derivatives of the output in the states between two steps. Below, for_x is d(output)/dx.
  struct Adjoint {
    Lanes soc = Lanes::Zero(), diesel = Lanes::Zero(), cell = Lanes::Zero(), enclosure = Lanes::Zero();
  };

  // The gradients in u and xi of the function that `paths.seeds` describes, by one sweep backwards in time.
  [[gnu::flatten]] void adjoint_sweep(Paths<T, Width>& paths, Block& by_controls, Block& by_errors) const {
    Adjoint adjoint;
    for (Index k = layout_.steps; k-- > 0;) adjoint_step(k, adjoint, paths, by_controls, by_errors);
  }

  // Propagates `adjoint` from the end of step k to its start, and fills that step's columns of the gradients.
  void adjoint_step(Index k, Adjoint& adjoint, Paths<T, Width>& paths, Block& by_controls,
                    Block& by_errors) const {
    adjoint.soc += paths.seed(soc, k);
    const Lanes cell = adjoint.cell + paths.seed(cell_c, k);
    adjoint.cell = inverse_[0] * cell + inverse_[2] * adjoint.enclosure;
    adjoint.enclosure = inverse_[1] * cell + inverse_[3] * adjoint.enclosure;
    // Near zero the discriminant moves as 4 R (watts - current volts) does.
    const Lanes for_watts =
        (cells_.soc_per_amp() * adjoint.soc + 2 * per_square_amp_ * paths.current.col(k) * adjoint.cell) /
            paths.root.col(k) +
        cells_.overload_by_watts() * paths.seed(overload, k);
    adjoint.soc += for_watts * paths.by_soc.col(k);
    Lanes for_net = for_watts * paths.by_net.col(k) + paths.seed(net_kw, k);
    if (layout_.feedback) {
      const auto controlled =
          FloorController<T, Width>::adjoint_step(k, for_net, adjoint.soc, adjoint.diesel, paths);
      for_net = controlled.surplus;
      by_controls.col(layout_.at(diesel, k)) = layout_.unit(diesel) * controlled.floor;
    }

    by_errors.col(k) = for_net;
    if (thermal_) by_errors.col(layout_.steps + k) = per_ambient_ * adjoint.enclosure;
    const auto set = [&](Index control, T on_net, T on_heat) {
      const T unit = layout_.unit(control);
      by_controls.col(layout_.at(control, k)) = unit * on_net * for_net + unit * on_heat * adjoint.enclosure;
    };
    if (!layout_.feedback) {
      set(diesel, 1, 0);
      set(dump, -1, 0);
    }
    if (layout_.kinds > cooling) set(cooling, -1, -per_cooling_);
    if (layout_.kinds > heating) set(heating, -1, per_heating_);
  }

 private:
  // Each step solves a 2 by 2 system for the temperatures; inverse_ is its inverse, row by row.
  void set_up_heat(const Thermal<T>& thermal, const Battery<T>& battery, T seconds) {
    const T cells = cell_count(battery);
    const T per_cell_watt = seconds / thermal.cell_heat_capacity_j_per_k;
    const T per_enclosure_watt = seconds / thermal.enclosure_heat_capacity_j_per_k;
    const T inward = per_cell_watt * thermal.cell_conductance_w_per_k;
    const T outward = per_enclosure_watt * cells * thermal.cell_conductance_w_per_k;
    per_ambient_ = per_enclosure_watt * thermal.enclosure_conductance_w_per_k;
    per_square_amp_ = per_cell_watt * battery.resistance_ohm;
    per_cooling_ = 1000 * per_enclosure_watt * thermal.cooling_cop;
    per_heating_ = 1000 * per_enclosure_watt * thermal.heating_cop;
    const T determinant = (1 + inward) * (1 + per_ambient_) + outward;
    inverse_ = {(1 + outward + per_ambient_) / determinant, inward / determinant, outward / determinant,
                (1 + inward) / determinant};
  }

  Layout<T> layout_;
  BatteryModel<T, Width> cells_;
  FloorController<T, Width> controller_;
  math::Vector<T> inputs_;
  State<T> initial_;
  bool thermal_;
  T per_ambient_ = 0, per_square_amp_ = 0, per_cooling_ = 0,
    per_heating_ = 0;  // In kelvin, on the right side.
  std::array<T, 4> inverse_{};
};

}  // namespace headroom::dispatch::detail
