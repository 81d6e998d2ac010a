#pragma once

#include <concepts>
#include <string_view>

#include "headroom/dispatch/detail/convert.hpp"
#include "headroom/dispatch/detail/planner.hpp"
#include "headroom/dispatch/plan.hpp"
#include "headroom/dispatch/validate.hpp"

namespace headroom::dispatch {
namespace detail {

template <std::floating_point T>
Plan<T> plan_day(std::string_view function, const Day<T>& day, const Options<T>& options, bool hedge) {
  check_day(function, day);
  check_options(function, options, day.forecast.steps());
  return convert<T>(Planner<Wide<T>>(convert<Wide<T>>(day), convert<Wide<T>>(options), hedge).run());
}

}  // namespace detail

/// The cheapest schedule under which each requirement holds with at least its level's probability. When none
/// does, the plan is infeasible and holds the closest. Without errors it is the deterministic plan. The
/// method is that of Kliche, Henrion and Hoemberg (2025), with adjoint gradients; the optimum is a local one.
///
/// Throws InvalidArgument for a day or option that breaks a rule, and Cancelled when `options.progress` says
/// so.
template <std::floating_point T>
Plan<T> solve(const Day<T>& day, const Options<T>& options = {}) {
  return detail::plan_day("dispatch::solve", day, options, true);
}

/// The cheapest schedule that keeps every limit if the forecast, plus the mean of its errors, comes true. Its
/// probabilities show what the errors do to it; its status ignores the levels.
///
/// Throws InvalidArgument for a day or option that breaks a rule, and Cancelled when `options.progress` says
/// so.
template <std::floating_point T>
Plan<T> deterministic(const Day<T>& day, const Options<T>& options = {}) {
  return detail::plan_day("dispatch::deterministic", day, options, false);
}

HEADROOM_COMPILED_CALL(Plan<> solve(const Day<>&, const Options<>&));
HEADROOM_COMPILED_CALL(Plan<> deterministic(const Day<>&, const Options<>&));

}  // namespace headroom::dispatch
