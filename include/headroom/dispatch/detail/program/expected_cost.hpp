#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include "headroom/dispatch/detail/program/schedule_program.hpp"

namespace headroom::dispatch::detail {

// The objective of a feedback plan whose diesel does not switch: the sample average, over fixed scenarios, of
// the fuel and the dump's penalty in units of cost_unit. One adjoint sweep a scenario gives the gradient.
// Refers to the model, whose rounding it uses on a day without errors.
template <std::floating_point T>
class ExpectedCost {
 public:
  // `floor_price` is added for each unit of each floor.
  ExpectedCost(const Day<T>& day, const ConstraintModel<T>& model, std::vector<Block<T>> sample,
               T floor_price)
      : model_(model),
        sample_(std::move(sample)),
        price_(math::Vector<T>::Constant(model.controls(), floor_price)) {
    const Layout<T>& layout = model.layout();
    const T per_kwh = day.step_hours / cost_unit(day, layout);
    fuel_ = day.plant.diesel.fuel_curve();
    for (T* coefficient : {&fuel_.fuel_per_kwh, &fuel_.fuel_per_kw2h}) *coefficient *= per_kwh;
    per_dumped_kw_ = day.plant.dump.penalty_per_kwh * per_kwh;
    kw_per_unit_ = layout.power * layout.hours / day.step_hours;
    for (Index control = cooling; control < layout.kinds; ++control) {
      price_.segment(layout.at(control, 0), layout.steps)
          .setConstant(T(waste_share) * fuel_.fuel_per_kwh * layout.unit(control));
    }
  }

  T operator()(const math::Vector<T>& u, math::Vector<T>& gradient) const {
    Block<T> by_controls(default_lanes, model_.controls());
    Block<T> by_errors(default_lanes, model_.errors());
    Block<T> slopes = Block<T>::Zero(default_lanes, model_.controls());
    T total = 0;
    for_each_batch(u, [&](Paths<T, default_lanes>& paths) {
      total += seed_cost(paths);
      model_.physics().adjoint_sweep(paths, by_controls, by_errors);
      add_scaled<T>(slopes, 1, by_controls);
    });
    gradient = price_;
    for (Index j = 0; j < slopes.cols(); ++j) gradient(j) += slopes.col(j).sum() / days();
    return price_.dot(u) + total / days();
  }

  // Adds the curvature of the losses and of the fuel curve. While the diesel holds two consecutive floors,
  // their difference fixes the battery's power, so the errors do not smooth the inverter's kink.
  void add_curvature(const math::Vector<T>& u, math::Matrix<T>& hessian) const {
    const Index steps = model_.layout().steps;
    math::Vector<T> held = math::Vector<T>::Zero(steps);  // The share of days on which each floor is held.
    for_each_batch(u, [&](Paths<T, default_lanes>& paths) {
      for (Index k = 0; k < steps; ++k) held(k) += paths.slopes(k).diesel_by_wanted.sum() / days();
    });
    const BatteryModel<T>& cells = model_.physics().cells();
    const math::Vector<T> widths = rounding();
    const auto curvature = [&](T kw, T width) {
      const T least = T(least_rounding) * model_.layout().power;
      const T of_losses = cells.ohmic_curvature() + cells.kink_curvature(kw, std::max(width, least));
      return square(kw_per_unit_) * (fuel_.curvature() + fuel_.fuel_per_kwh * of_losses);
    };
    for (Index k = 0; k < steps; ++k) {
      const T both = k > 0 ? std::min(held(k), held(k - 1)) : 0;
      hessian(k, k) += (held(k) - both) * curvature(model_.layout().power, 0);
      if (both == 0) continue;
      const T coupling = both * curvature(kw_per_unit_ * (u(k) - u(k - 1)), widths(k));
      for (const Index i : {k - 1, k}) {
        for (const Index j : {k - 1, k}) hessian(i, j) += i == j ? coupling : -coupling;
      }
    }
  }

 private:
  // A share of the typical power. Without rounding, the sample's gradient would be discontinuous.
  static constexpr T sample_rounding = T(0.05);

  T days() const { return static_cast<T>(sample_.size() * default_lanes); }

  // The cost of `paths` in all, whose derivatives become their seeds.
  [[gnu::flatten]] T seed_cost(Paths<T, default_lanes>& paths) const {
    using V = PackOf<T, default_lanes>;
    V cost;
    for (Index k = 0; k < paths.steps; ++k) {
      for (std::size_t first = 0; first < default_lanes; first += V::size) {
        const V kw = V::load(paths.state(generated_kw, k), first);
        cost =
            cost + (kw * fuel_.mean_per_kwh(kw) + per_dumped_kw_ * V::load(paths.state(dumped_kw, k), first));
        fuel_.marginal_per_kwh(kw).store(paths.seed(generated_kw, k), first);
        V(per_dumped_kw_).store(paths.seed(dumped_kw, k), first);
      }
    }
    return cost.sum();
  }

  math::Vector<T> rounding() const {
    if (sample_.size() == 1) return model_.rounding();
    return math::Vector<T>::Constant(model_.layout().steps, sample_rounding * model_.layout().power);
  }

  template <class Use>
  void for_each_batch(const math::Vector<T>& u, Use use) const {
    typename Physics<T>::Fidelity fidelity{.rounding = rounding()};
    if (sample_.size() > 1) fidelity.soc_tolerance = T(sampling_tolerance);
    Paths<T, default_lanes> paths = model_.workspace();
    for (const Block<T>& xi : sample_) {
      model_.physics().run_battery(u, xi, fidelity, paths);
      use(paths);
    }
  }

  const ConstraintModel<T>& model_;
  std::vector<Block<T>> sample_;
  math::Vector<T> price_;
  equipment::QuadraticFuelCurve<T> fuel_;  // In units of cost for one step, as is the next.
  T per_dumped_kw_ = 0;
  T kw_per_unit_ = 0;  // What a unit of floor takes in one step.
};

}  // namespace headroom::dispatch::detail
