#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>

#include "headroom/core/lanes.hpp"
#include "headroom/dispatch/detail/controller.hpp"

namespace headroom::dispatch::detail {

// The electro-thermal model by implicit Euler, and its adjoint.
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
  const Cells<T, Width>& cells() const { return cells_; }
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
    auto charge = cells_.charged_to(initial_.soc);
    for (Index k = 0; k < layout_.steps; ++k) {
      const T rounding = std::max(fidelity.rounding.size() > 0 ? fidelity.rounding(k) : 0, cells_.sharp());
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
      cell = mixing_[0] * inner + mixing_[1] * outer;
      enclosure = mixing_[2] * inner + mixing_[3] * outer;
      paths.state(cell_c, k) = cell;
      paths.enclosure_c.col(k) = enclosure;
    }
  }

  // The derivatives of the caller's function in the states between two steps.
  struct Pull {
    Lanes soc = Lanes::Zero(), diesel = Lanes::Zero(), cell = Lanes::Zero(), enclosure = Lanes::Zero();
  };

  // The gradients in u and xi of the function that `paths.seeds` describes, by one sweep backwards in time.
  [[gnu::flatten]] void sweep(Paths<T, Width>& paths, Block& by_controls, Block& by_errors) const {
    Pull pull;
    for (Index k = layout_.steps; k-- > 0;) sweep_step(k, pull, paths, by_controls, by_errors);
  }

  // Takes `pull` from the end of step k to its start, and fills that step's columns of the gradients.
  void sweep_step(Index k, Pull& pull, Paths<T, Width>& paths, Block& by_controls, Block& by_errors) const {
    pull.soc += paths.seed(soc, k);
    const Lanes cell = pull.cell + paths.seed(cell_c, k);
    pull.cell = mixing_[0] * cell + mixing_[2] * pull.enclosure;
    pull.enclosure = mixing_[1] * cell + mixing_[3] * pull.enclosure;
    // Near zero the discriminant moves as 4 R (watts - current volts) does.
    const Lanes for_watts =
        (cells_.soc_per_amp() * pull.soc + 2 * per_square_amp_ * paths.current.col(k) * pull.cell) /
            paths.root.col(k) +
        cells_.overload_by_watts() * paths.seed(overload, k);
    pull.soc += for_watts * paths.by_soc.col(k);
    Lanes for_net = for_watts * paths.by_net.col(k) + paths.seed(net_kw, k);
    if (layout_.feedback) {
      const auto controlled = Controller<T, Width>::sweep(k, for_net, pull.soc, pull.diesel, paths);
      for_net = controlled.surplus;
      by_controls.col(layout_.at(diesel, k)) = layout_.unit(diesel) * controlled.floor;
    }

    by_errors.col(k) = for_net;
    if (thermal_) by_errors.col(layout_.steps + k) = per_ambient_ * pull.enclosure;
    const auto set = [&](Index control, T on_net, T on_heat) {
      const T unit = layout_.unit(control);
      by_controls.col(layout_.at(control, k)) = unit * on_net * for_net + unit * on_heat * pull.enclosure;
    };
    if (!layout_.feedback) {
      set(diesel, 1, 0);
      set(dump, -1, 0);
    }
    if (layout_.kinds > cooling) set(cooling, -1, -per_cooling_);
    if (layout_.kinds > heating) set(heating, -1, per_heating_);
  }

 private:
  // Each step solves a 2 by 2 system for the temperatures; mixing_ is its inverse, row by row.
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
    mixing_ = {(1 + outward + per_ambient_) / determinant, inward / determinant, outward / determinant,
               (1 + inward) / determinant};
  }

  Layout<T> layout_;
  Cells<T, Width> cells_;
  Controller<T, Width> controller_;
  math::Vector<T> inputs_;
  State<T> initial_;
  bool thermal_;
  T per_ambient_ = 0, per_square_amp_ = 0, per_cooling_ = 0, per_heating_ = 0;  // Kelvin, before mixing.
  std::array<T, 4> mixing_{};
};

}  // namespace headroom::dispatch::detail
