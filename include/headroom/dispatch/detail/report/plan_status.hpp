#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <string>

#include "headroom/chance/program.hpp"
#include "headroom/dispatch/detail/program/schedule_program.hpp"
#include "headroom/dispatch/detail/report/explanation.hpp"

// Fills in a plan's multipliers, status and message.
namespace headroom::dispatch::detail {

// A missed requirement binds, but has no finite price.
template <std::floating_point T>
void read_multipliers(const Day<T>& day, const ConstraintModel<T>& model, const chance::Solution<T>& solution,
                      const PerRequirement<bool>& missed, Plan<T>& plan) {
  const T unit = plan.cost > 0 ? day.plant.diesel.fuel_price * cost_unit(day, model.layout()) : 0;
  for (Index event = 0; event < solution.multipliers.size(); ++event) {
    plan.multiplier[model.requirement(event)] = unit * solution.multipliers(event);
  }
  const T kw_per_soc = energy_kwh(day.plant.battery) / day.step_hours;  // For the rows of feedback.
  const bool on_forecast = solution.multipliers.size() == 0;
  for (Index i = 0; i < solution.row_multipliers.size(); ++i) {
    const Row<T>& row = model.limits()[static_cast<std::size_t>(i)];
    const T price = unit * solution.row_multipliers(i);
    if (price > 0 && row.certain) plan.binding[row.requirement] = true;
    if (on_forecast && row.quantity != overload)
      plan.multiplier[row.requirement] +=
          price * std::abs(row.scale) * (row.quantity > overload ? kw_per_soc : 1);
  }
  for (const Requirement requirement : all_requirements) {
    if (plan.multiplier[requirement] > 0 || missed[requirement]) plan.binding[requirement] = true;
    if (missed[requirement]) plan.multiplier[requirement] = 0;
  }
}

// Without a heater, a plan can warm the cells only through their own losses.
template <std::floating_point T>
void warn_of_cycling(const Day<T>& day, const ConstraintModel<T>& model, Plan<T>& plan) {
  if (!plan.binding.temperature_range) return;
  const T surplus = day.step_hours * model.physics().inputs().head(steps_of(day)).cwiseMax(T(0)).sum();
  const T spare = energy_kwh(day.plant.battery) * std::max(day.initial.soc - day.limits.final_soc_min, T(0));
  if (plan.dump_kwh <= T(1.25) * (surplus + spare) || plan.diesel_kwh == 0) return;
  const auto [coldest, hottest] = std::ranges::minmax(plan.expected.cell_c);
  if (coldest - day.limits.cell_c_min > day.limits.cell_c_max - hottest) return;
  plan.warnings.push_back(concat("The plan dumps ", to_text(plan.dump_kwh, 3),
                                 " kWh, more than the day's surplus, ",
                                 "to warm the cells by cycling them; heating would use less fuel."));
}

// `factor` is that of the errors which the search allowed for.
template <std::floating_point T>
void set_status(const Day<T>& day, const ConstraintModel<T>& model, const math::Matrix<T>& factor,
                const chance::Solution<T>& solution, const PerRequirement<bool>& missed, Plan<T>& plan) {
  const bool hedged = factor.cols() > 0;
  // The optimiser's figures are in its own units, and would mean nothing here.
  const std::string stop = solution.message.substr(0, solution.message.find_first_of(":.")) + '.';
  std::string reasons;
  for (const Requirement requirement : all_requirements) {
    if (missed[requirement]) reasons += ' ' + Explanation<T>(day, model, factor, plan).of(requirement);
    if (!plan.expected.delivered) break;  // That alone fails them all.
  }
  if (!reasons.empty() && solution.status == Status::infeasible) {
    plan.status = Status::infeasible;
    plan.message = concat("No schedule was found that meets every ", hedged ? "level" : "limit",
                          "; this one comes closest.", reasons);
  } else if (!reasons.empty()) {
    plan.status = Status::not_converged;
    plan.message = concat("The search ended before it met the request. ", stop, reasons);
  } else if (solution.status == Status::not_converged) {
    plan.status = Status::not_converged;
    plan.message = "The schedule meets the request, but a cheaper one may exist. " + stop;
  } else {
    plan.status = Status::converged;
    const bool simulated = model.layout().feedback && day.plant.diesel.min_kw() > 0;
    plan.message = hedged ? concat("Every level is met, as confirmed on fresh ",
                                   simulated ? "simulated days." : "directions.")
                          : "Every limit holds on the forecast.";
  }
}

}  // namespace headroom::dispatch::detail
