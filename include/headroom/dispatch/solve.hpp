#pragma once

#include <cmath>
#include <concepts>
#include <string_view>

#include "headroom/dispatch/detail/commitment/switching_floors.hpp"
#include "headroom/dispatch/detail/convert.hpp"
#include "headroom/dispatch/plan.hpp"
#include "headroom/dispatch/validate.hpp"

namespace headroom::dispatch {
namespace detail {

template <std::floating_point T>
Candidate<T> plan_for_plant(const Day<T>& day, const Options<T>& options, bool hedge) {
  if (day.plant.diesel.switches()) {
    return day.feedback ? plan_switching_floors(day, options, hedge)
                        : UnitCommitment<T>(day, options, hedge).run();
  }
  return day.feedback ? FloorPlanner<T>(day, options, hedge).run()
                      : solve_or_closest(day, options, ProblemSpec<T>{.hedge = hedge});
}

// What a plan is asked for.
enum class Task {
  deterministic,
  hedge,
  hedge_and_advise,  // And if no fixed plan meets the levels, say whether feedback would.
};

template <std::floating_point T>
Plan<T> run_task(Day<T> day, const Options<T>& options, Task task) {
  constexpr double planned = 0.95;  // A share of the progress.
  Candidate<T> plan = plan_for_plant(day, part_of(options, 0, planned), task != Task::deterministic);
  if (task == Task::hedge_and_advise && plan.status == Status::infeasible && plan.hedged && !day.feedback) {
    day.feedback = true;
    const Candidate<T> other = plan_for_plant(day, low_accuracy(part_of(options, planned, 1)), true);
    if (other.meets_request()) {
      plan.message += concat(
          " A feedback plan would meet every level, on about ",
          other.diesel_kwh < 100 ? to_text(other.diesel_kwh, 3) : to_text(std::round(other.diesel_kwh), 15),
          " kWh of diesel.");
    }
  }
  report(options.progress, 1);
  return plan;
}

template <std::floating_point T>
Plan<T> plan_day(std::string_view function, const Day<T>& day, const Options<T>& options, Task task) {
  check_day(function, day);
  check_options(function, options, day.forecast.steps());
  return convert<T>(run_task(convert<Wide<T>>(day), convert<Wide<T>>(options), task));
}

}  // namespace detail

/// The cheapest schedule under which each requirement holds with at least its level's probability: fixed
/// powers, or with `day.feedback` floors of the least expected cost. Without errors it is the deterministic
/// plan. The method is that of Kliche, Henrion and Hoemberg (2025), with adjoint gradients; the optimum is a
/// local one.
///
/// When no schedule meets the levels, the plan is infeasible and holds the closest: one that keeps the limits
/// on the forecast where it can, and spends little fuel on the levels that are out of reach.
///
/// Throws InvalidArgument for a day or option that breaks a rule, and Cancelled when `options.progress` says
/// so.
template <std::floating_point T>
Plan<T> solve(const Day<T>& day, const Options<T>& options = {}) {
  return detail::plan_day("dispatch::solve", day, options, detail::Task::hedge_and_advise);
}

/// The cheapest schedule that keeps every limit if the forecast, plus the mean of its errors, comes true. Its
/// probabilities show what the errors do to it; its status ignores the levels.
///
/// Throws InvalidArgument for a day or option that breaks a rule, and Cancelled when `options.progress` says
/// so.
template <std::floating_point T>
Plan<T> deterministic(const Day<T>& day, const Options<T>& options = {}) {
  return detail::plan_day("dispatch::deterministic", day, options, detail::Task::deterministic);
}

HEADROOM_COMPILED_CALL(Plan<> solve(const Day<>&, const Options<>&));
HEADROOM_COMPILED_CALL(Plan<> deterministic(const Day<>&, const Options<>&));

}  // namespace headroom::dispatch
