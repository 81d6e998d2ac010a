#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>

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
  using V = PackOf<T, Width>;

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
      Lanes kw = in_packs<T, Width>([known = net(u, k)](const V& error) { return error + known; }, xi.col(k));
      if (layout_.feedback)
        controller_.decide(cells_, k, layout_.value(u, diesel, k), charge.soc, rounding, kw, paths);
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
    for (Index k = 0; thermal_ && k < layout_.steps; ++k) {
      const Index ambient = layout_.steps + k;
      const T known = per_ambient_ * inputs_(ambient) + per_heating_ * layout_.value(u, heating, k) -
                      per_cooling_ * layout_.value(u, cooling, k);
      for (std::size_t first = 0; first < Width; first += V::size) {
        const V current = V::load(paths.current.col(k), first);
        const V cell = k == 0 ? V(initial_.cell_c) : V::load(paths.state(cell_c, k - 1), first);
        const V enclosure = k == 0 ? V(initial_.enclosure_c) : V::load(paths.enclosure_c.col(k - 1), first);
        const V inner = cell + per_square_amp_ * (current * current);
        const V outer = enclosure + per_ambient_ * V::load(xi.col(ambient), first) + known;
        (inverse_[0] * inner + inverse_[1] * outer).store(paths.state(cell_c, k), first);
        (inverse_[2] * inner + inverse_[3] * outer).store(paths.enclosure_c.col(k), first);
      }
    }
  }

  // The derivatives of the output in the states between two steps. Below, for_x is d(output)/dx.
  struct Adjoint {
    Lanes soc = Lanes::Zero(), diesel = Lanes::Zero(), cell = Lanes::Zero(), enclosure = Lanes::Zero();
  };

  // The gradients in u and xi of the function that `paths.seeds` describes, by one sweep backwards in time.
  void adjoint_sweep(Paths<T, Width>& paths, Block& by_controls, Block& by_errors) const {
    Adjoint adjoint;
    for (Index k = layout_.steps; k-- > 0;) adjoint_step(k, adjoint, paths, by_controls, by_errors);
  }

  // Propagates `adjoint` from the end of step k to its start, and fills that step's columns of the gradients.
  [[gnu::flatten, gnu::noinline]] void adjoint_step(Index k, Adjoint& adjoint, Paths<T, Width>& paths,
                                                    Block& by_controls, Block& by_errors) const {
    for (std::size_t first = 0; first < Width; first += V::size)
      adjoint_pack(first, k, adjoint, paths, by_controls, by_errors);
  }

 private:
  HEADROOM_IN_LANES void adjoint_pack(std::size_t first, Index k, Adjoint& adjoint, Paths<T, Width>& paths,
                                      Block& by_controls, Block& by_errors) const {
    const auto of = [&](Block& path) { return V::load(path.col(k), first); };
    const auto seed = [&](Quantity quantity) { return V::load(paths.seed(quantity, k), first); };
    const V later_cell = V::load(adjoint.cell, first) + seed(cell_c);
    const V later_enclosure = V::load(adjoint.enclosure, first);
    const V for_cell = inverse_[0] * later_cell + inverse_[2] * later_enclosure;
    const V for_enclosure = inverse_[1] * later_cell + inverse_[3] * later_enclosure;
    for_cell.store(adjoint.cell, first);
    for_enclosure.store(adjoint.enclosure, first);

    V for_soc = V::load(adjoint.soc, first) + seed(soc);
    // Near zero the discriminant moves as 4 R (watts - current volts) does.
    const V for_watts =
        (cells_.soc_per_amp() * for_soc + 2 * per_square_amp_ * of(paths.current) * for_cell) /
            of(paths.root) +
        cells_.overload_by_watts() * seed(overload);
    for_soc = for_soc + for_watts * of(paths.by_soc);
    V for_net = for_watts * of(paths.by_net) + seed(net_kw);
    if (layout_.feedback) {
      const auto controlled =
          FloorController<T, Width>::adjoint_pack(first, k, for_net, for_soc, adjoint.diesel, paths);
      for_net = controlled.surplus;
      (layout_.unit(diesel) * controlled.floor).store(by_controls.col(layout_.at(diesel, k)), first);
    }
    for_soc.store(adjoint.soc, first);

    for_net.store(by_errors.col(k), first);
    if (thermal_) (per_ambient_ * for_enclosure).store(by_errors.col(layout_.steps + k), first);
    const auto set = [&](Index control, T on_net, T on_heat) {
      const T unit = layout_.unit(control);
      (unit * on_net * for_net + unit * on_heat * for_enclosure)
          .store(by_controls.col(layout_.at(control, k)), first);
    };
    if (!layout_.feedback) {
      set(diesel, 1, 0);
      set(dump, -1, 0);
    }
    if (layout_.kinds > cooling) set(cooling, -1, -per_cooling_);
    if (layout_.kinds > heating) set(heating, -1, per_heating_);
  }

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
