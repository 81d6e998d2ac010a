#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <vector>

#include "headroom/chance/reliability.hpp"
#include "headroom/dispatch/detail/planning/planner.hpp"

namespace headroom::dispatch::detail {

// The standard deviation of the summed power errors over any run of steps, from their covariance.
template <std::floating_point T>
class ErrorSpread {
 public:
  // Unless `hedge`, there is no spread.
  ErrorSpread(const Day<T>& day, bool hedge)
      : step_hours_(day.step_hours), nu_(day.errors.degrees_of_freedom) {
    const Index steps = steps_of(day);
    const math::Matrix<T> factor = hedge ? merged_errors(day).factor : math::Matrix<T>();
    math::Matrix<T> sums = math::Matrix<T>::Zero(steps + 1, std::max<Index>(factor.cols(), 1));
    for (Index j = 0; j < factor.cols(); ++j) {
      for (Index k = 0; k < steps; ++k) sums(k + 1, j) = sums(k, j) + factor(k, j);
    }
    products_ = covariance_of(sums);
  }

  // The standard deviation of the error in the energy of the steps from `begin` up to `end`.
  T kwh(std::size_t begin, std::size_t end) const {
    const auto i = static_cast<Index>(begin);
    const auto j = static_cast<Index>(end);
    return step_hours_ * std::sqrt(std::max(products_(i, i) + products_(j, j) - 2 * products_(i, j), T(0)));
  }

  T kw(std::size_t step) const { return kwh(step, step + 1) / step_hours_; }

  // Bonferroni's margin, in standard deviations, for `limits` limits to hold together at this `level`.
  T margin(T level, T limits) const {
    const T each = 1 - (1 - std::clamp(level, T(min_level), T(max_level))) / limits;
    return static_cast<T>(chance::marginal_quantile(static_cast<double>(each), std::optional<double>(nu_)));
  }

 private:
  T step_hours_;
  std::optional<T> nu_;
  math::Matrix<T> products_;  // The covariance of the errors' running sums.
};

// The battery as an energy reservoir, whose losses do not depend on SOC, for CommitmentDp. To store energy at
// the rate e takes the power e (1 + loss_per_kw e) behind the inverter. Each limit is tightened by a margin
// for the errors. Cooling and heating are those of `relaxation`, the plan for the relaxed diesel.
template <std::floating_point T>
class Reservoir {
 public:
  struct Step {
    T surplus_kw = 0;
    T low_kwh = 0, high_kwh = 0;  // After the step.
    T low_kw = 0, high_kw = 0;    // Into the battery.
  };

  // Margins treat a range as `limits` separate limits, but never exclude the relaxation's own trajectory.
  Reservoir(const Day<T>& day, const Candidate<T>& relaxation, const ErrorSpread<T>& spread, T limits)
      : step_hours_(day.step_hours), efficiency_(day.plant.battery.efficiency) {
    const Battery<T>& battery = day.plant.battery;
    const equipment::VoltageCurve<T> voltage(battery.ocv);
    const T kwh_per_volt = energy_kwh(battery) / voltage.mean();
    for (int i = 0; i < slices; ++i)
      energies_.push_back(energies_.back() + kwh_per_volt * voltage.at((T(i) + T(0.5)) / slices) / slices);
    // Implicit Euler takes the voltage at the end of a step, which acts as a further resistance.
    const T ohms = battery.resistance_ohm +
                   step_hours_ / battery.capacity_ah * std::max(voltage.at(1) - voltage.at(0), T(0)) / 2;
    loss_per_kw_ = 1000 * ohms / (cell_count(battery) * square(voltage.mean()));

    const auto margin = [&](Requirement requirement, T count) {
      return spread.margin(std::min(day.levels[requirement], relaxation.probability[requirement]), count);
    };
    const T for_range = margin(Requirement::soc_range, limits);
    const T for_power = margin(Requirement::power_range, limits);
    const math::Vector<T> surplus = merge(day, expected_profile(day));
    lowest_kwh = highest_kwh = initial_kwh = kwh_at(day.initial.soc);
    T moved_kwh = 0;
    for (std::size_t k = 0; k < day.forecast.steps(); ++k) {
      const T kwh = kwh_at(relaxation.expected.soc[k]);
      const T kw = relaxation.expected.battery_kw[k];
      T low = kwh_at(day.limits.soc_min) + for_range * spread.kwh(0, k + 1);
      if (k + 1 == day.forecast.steps()) {
        low = std::max(
            low, kwh_at(day.limits.final_soc_min) + margin(Requirement::soc_final, 1) * spread.kwh(0, k + 1));
      }
      const T reserve_kw = for_power * spread.kw(k);
      steps.push_back({surplus(static_cast<Index>(k)) - relaxation.schedule.cooling_kw[k] -
                           relaxation.schedule.heating_kw[k],
                       std::min(low, kwh),
                       std::max(kwh_at(day.limits.soc_max) - for_range * spread.kwh(0, k + 1), kwh),
                       std::min(reserve_kw - battery.max_discharge_kw.value_or(T(max_magnitude)), kw),
                       std::max(battery.max_charge_kw.value_or(T(max_magnitude)) - reserve_kw, kw)});
      lowest_kwh = std::min(lowest_kwh, steps.back().low_kwh);
      highest_kwh = std::max(highest_kwh, steps.back().high_kwh);
      moved_kwh += step_hours_ * (std::abs(steps.back().surplus_kw) + relaxation.expected.diesel_kw[k] +
                                  day.plant.diesel.min_kw());
    }
    // A battery far larger than the day's flows uses only a part of its range.
    moved_kwh = std::max(moved_kwh / efficiency_, energies_[1]);
    lowest_kwh = std::max(lowest_kwh, initial_kwh - moved_kwh);
    highest_kwh = std::max(std::min(highest_kwh, initial_kwh + moved_kwh), lowest_kwh + energies_[1]);
    most_kw = day.plant.diesel.max_kw.value_or(T(max_magnitude));
  }

  // From SOC 0, and in a straight line beyond 0 and 1.
  T kwh_at(T charge) const {
    const auto i = static_cast<std::size_t>(std::clamp(charge * slices, T(0), T(slices - 1)));
    return std::lerp(energies_[i], energies_[i + 1], charge * slices - static_cast<T>(i));
  }

  T soc_at(T kwh) const {
    const auto i =
        static_cast<std::size_t>(std::upper_bound(energies_.begin() + 1, energies_.end() - 1, kwh) -
                                 energies_.begin()) -
        1;
    return (static_cast<T>(i) + (kwh - energies_[i]) / (energies_[i + 1] - energies_[i])) / slices;
  }

  // What a step at `kw` adds to the store, and the inverse. Both level off at the cells' peak power.
  T stored_kwh(T kw) const {
    const T inner = kw > 0 ? kw * efficiency_ : kw / efficiency_;
    return 2 * step_hours_ * inner / (1 + std::sqrt(std::max(1 + 4 * loss_per_kw_ * inner, T(0))));
  }
  T power_kw(T kwh) const {
    const T rate = kwh / step_hours_;
    const T inner = 2 * loss_per_kw_ * rate < -1 ? -1 / (4 * loss_per_kw_) : rate * (1 + loss_per_kw_ * rate);
    return inner > 0 ? inner / efficiency_ : inner * efficiency_;
  }

  std::vector<Step> steps;
  T initial_kwh = 0, lowest_kwh = 0, highest_kwh = 0;  // No sensible path leaves the last two.
  T most_kw = 0;                                       // Of the diesel.

 private:
  static constexpr int slices = 100;  // Of SOC, over which the voltage is summed.

  T step_hours_, efficiency_;
  T loss_per_kw_ = 0;  // The share of the power that heats the cells, for each kW.
  std::vector<T> energies_{0};
};

}  // namespace headroom::dispatch::detail
