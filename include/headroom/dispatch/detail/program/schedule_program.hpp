#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <vector>

#include "headroom/chance/program.hpp"
#include "headroom/dispatch/detail/model/constraint_model.hpp"

namespace headroom::dispatch::detail {

// The least width over which the inverter's kink counts as curved, in units of the typical power.
inline constexpr double least_rounding = 1e-4;

// A tie-breaker: dumping, cooling and heating cost this share of the fuel's price, so that none is wasted.
inline constexpr double waste_share = 1e-4;

// A diesel that is on gives at least this share of the typical power, so that it counts as running.
inline constexpr double least_running = 1e-3;

// Whether the diesel runs, for each step.
using Pattern = std::vector<bool>;

// The search's unit of cost: the fuel for a typical power over a typical time.
template <std::floating_point T>
T cost_unit(const Day<T>& day, const Layout<T>& layout) {
  return day.plant.diesel.fuel_curve().mean_per_kwh(layout.power) * layout.power * layout.hours;
}

// Upper bounds on u. An unlimited control gets a bound that no plan reaches, to keep trial steps finite.
template <std::floating_point T>
math::Vector<T> upper_bounds(const Day<T>& day, const ConstraintModel<T>& model) {
  const Layout<T>& layout = model.layout();
  const Plant<T>& plant = day.plant;
  const auto surplus = model.physics().inputs().head(layout.steps);
  const T filling_kw = 4 * energy_kwh(plant.battery) / (day.step_hours * plant.battery.efficiency);
  const T ample = 2 * surplus.cwiseAbs().maxCoeff() + filling_kw + day.initial.diesel_kw.value_or(0);
  math::Vector<T> upper(layout.size());
  for (Index k = 0; k < layout.steps; ++k) {
    const auto set = [&](Index control, const std::optional<T>& limit, T otherwise) {
      upper(layout.at(control, k)) = std::min(limit.value_or(otherwise), otherwise) / layout.unit(control);
    };
    set(diesel, plant.diesel.max_kw, std::max(3 * ample, plant.diesel.min_kw()));
    set(dump, plant.dump.max_kw,
        std::max(surplus(k) + plant.diesel.min_kw(), T(0)) + model.physics().cells().peak_kw(ample) / 2);
    if (layout.kinds > cooling) set(cooling, plant.thermal->max_cooling_kw, ample);
    if (layout.kinds > heating) set(heating, plant.thermal->max_heating_kw, ample);
  }
  return upper;
}

// The first step's ramp is a bound; the others are rows.
template <std::floating_point T>
void add_ramp(const Day<T>& day, const Layout<T>& layout, chance::Program<T>& program) {
  if (!day.plant.diesel.max_ramp_kw_per_hour) return;
  const T ramp = *day.plant.diesel.max_ramp_kw_per_hour * day.step_hours / layout.unit(diesel);
  const T least = day.plant.diesel.min_kw() / layout.unit(diesel);
  if (day.initial.diesel_kw) {
    const T before = *day.initial.diesel_kw / layout.unit(diesel);
    program.upper(0) = std::min(program.upper(0), std::max(before + ramp, least));
    // Until it is low enough to stop.
    for (Index k = 0; k < layout.steps && before - static_cast<T>(k) * ramp > std::max(ramp, least); ++k) {
      program.lower(k) = std::min(std::max(before - static_cast<T>(k + 1) * ramp, least), program.upper(k));
    }
  }
  program.linear.setZero(2 * (layout.steps - 1), layout.size());
  program.offsets.setConstant(program.linear.rows(), ramp);
  for (Index k = 0; k + 1 < layout.steps; ++k) {
    program.linear(2 * k, k) = program.linear(2 * k + 1, k + 1) = 1;
    program.linear(2 * k, k + 1) = program.linear(2 * k + 1, k) = -1;
  }
}

// Fixes the diesel's on/off state to `running`, except where its bounds already decide it. Idle fuel and
// starts are then constants, which the optimiser can leave out.
template <std::floating_point T>
void commit(const Day<T>& day, const Layout<T>& layout, const Pattern& running, chance::Program<T>& program) {
  const T least = std::max(day.plant.diesel.min_kw() / layout.unit(diesel), T(least_running));
  for (Index k = 0; k < layout.steps; ++k) {
    const bool on = program.lower(k) > 0 || (running[static_cast<std::size_t>(k)] && program.upper(k) > 0);
    program.lower(k) = on ? std::min(std::max(program.lower(k), least), program.upper(k)) : 0;
    if (!on) program.upper(k) = 0;
  }
  for (Index k = 0; 2 * k < program.offsets.size(); ++k) {
    if (program.upper(k) > 0 && program.upper(k + 1) > 0) continue;
    program.offsets.segment(2 * k, 2).setConstant(std::max(program.offsets(2 * k), least));
  }
}

// The program of a fixed schedule: the cost of fuel and dumping, the equipment's bounds and ramps, and an
// approximate Hessian of the Lagrangian from the curvature of the losses. Keeps a reference to `model`.
template <std::floating_point T>
chance::Program<T> schedule_program(const Day<T>& day, const ConstraintModel<T>& model) {
  const Layout<T>& layout = model.layout();
  const equipment::QuadraticFuelCurve<T> fuel = day.plant.diesel.fuel_curve();
  const T per_kwh = day.step_hours / cost_unit(day, layout);
  const T slope = fuel.marginal_per_kwh(T(0));
  const T waste = slope * T(waste_share);
  math::Vector<T> price(layout.size());
  for (Index control = 0; control < layout.kinds; ++control) {
    const T rate = control == diesel ? slope : waste + (control == dump ? day.plant.dump.penalty_per_kwh : 0);
    price.segment(layout.at(control, 0), layout.steps).setConstant(rate * per_kwh * layout.unit(control));
  }
  const T fuel_curvature = fuel.curvature() * per_kwh * square(layout.unit(diesel));

  chance::Program<T> program{.lower = math::Vector<T>::Zero(layout.size()),
                             .upper = upper_bounds(day, model)};
  program.cost = [price, fuel_curvature, steps = layout.steps](const math::Vector<T>& u,
                                                               math::Vector<T>& gradient) {
    gradient = price;
    gradient.head(steps) += fuel_curvature * u.head(steps);
    return price.dot(u) + fuel_curvature * u.head(steps).squaredNorm() / 2;
  };
  const T cop = day.plant.thermal ? day.plant.thermal->cooling_cop : 1;
  program.curvature = [&model, &layout, fuel_curvature, cop](
                          const math::Vector<T>& u, const math::Vector<T>& prices, math::Matrix<T>& hessian) {
    for (Index k = 0; k < layout.steps; ++k) {
      hessian(k, k) += fuel_curvature;
      // The dump affects only power, so its shadow price is a kW's. The rest of cooling's is that of heat.
      const auto per_kw = [&](Index control) { return prices(layout.at(control, k)) / layout.unit(control); };
      const T power_price = std::max(-per_kw(dump), T(0));
      const T heat_price = layout.kinds > cooling ? std::max(per_kw(cooling) - per_kw(dump), T(0)) / cop : 0;
      const Physics<T>& physics = model.physics();
      const T rounding = std::max(model.rounding()(k), T(least_rounding) * layout.power);
      const T curvature = power_price * physics.cells().kink_curvature(physics.net(u, k), rounding) +
                          (power_price + heat_price) * physics.cells().ohmic_curvature();
      for (Index i = 0; i < layout.kinds; ++i) {
        for (Index j = 0; j < layout.kinds; ++j) {
          const T sign = (i == diesel) == (j == diesel) ? 1 : -1;
          hessian(layout.at(i, k), layout.at(j, k)) += sign * curvature * layout.unit(i) * layout.unit(j);
        }
      }
    }
  };
  add_ramp(day, layout, program);
  return program;
}

}  // namespace headroom::dispatch::detail
