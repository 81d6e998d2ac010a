#pragma once

#include <concepts>
#include <cstddef>
#include <string>
#include <vector>

#include "headroom/core/status.hpp"
#include "headroom/dispatch/plan.hpp"
#include "headroom/math/statistics.hpp"
#include "headroom/series/time.hpp"

namespace headroom::dispatch {

/// One way of planning on one past day. Its schedule, or its controller, was run unchanged on what happened.
template <std::floating_point T = double>
struct Replay {
  Status status = Status::not_converged;  ///< How the search for the plan ended.
  T initial_soc = 0;                      ///< The state of charge that the day began with.
  /// The one it ended with, from 0 to 1: a full battery takes nothing and an empty one gives nothing.
  T final_soc = 0;
  T diesel_kwh = 0;              ///< The energy generated.
  T unserved_kwh = 0;            ///< What the plan drew from a battery that was empty.
  PerRequirement<T> promised{};  ///< The plan's probabilities under the errors fitted for that day.
  PerRequirement<bool> held{};   ///< Which requirements were met on what happened.
  Usage<T> usage{};              ///< Fuel, cost, starts and hours, as they turned out.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }
};

/// The three ways of planning that a backtest compares.
template <class Value>
struct PerStrategy {
  Value chance{};         ///< Meets the levels under the fitted errors.
  Value deterministic{};  ///< Takes the forecast, less its bias, for certain.
  Value foresight{};      ///< Knows the day's actual values, but nothing of the next day.
};

/// One day of a backtest.
template <std::floating_point T = double>
struct BacktestDay : PerStrategy<Replay<T>> {
  series::Time start{};       ///< When its first step begins.
  Usage<T> load_following{};  ///< What that rule took on this day.
  Usage<T> cycle_charging{};  ///< Likewise, at Backtest::setpoint.
};

/// How often a requirement was promised and how often it held.
template <std::floating_point T = double>
struct Frequency {
  T promised = 0;  ///< The mean of the plans' probabilities. Above the level when it does not always bind.
  T realised = 0;  ///< The share of days on which it held.
  math::Interval<T> interval{};  ///< For `realised`, widened for misses that come in spells.
};

/// One way of planning over all days.
template <std::floating_point T = double>
struct Performance {
  T diesel_kwh = 0;    ///< The energy generated on all days.
  T unserved_kwh = 0;  ///< What was drawn from an empty battery on all days.
  /// Days whose levels could not be met. They ran the closest schedule, and count like any other.
  std::size_t infeasible_days = 0;
  std::size_t unconverged_days = 0;          ///< Days whose search ran out. They ran the best schedule found.
  PerRequirement<Frequency<T>> frequency{};  ///< For each requirement, the promise beside the outcome.
  Usage<T> usage{};                          ///< Fuel, cost, starts and hours on all days.
};

/// One of the rules of equipment/rules.hpp over all days. A rule needs no forecast and promises nothing. It
/// keeps SOC within the limits where the diesel and the dump can, and ignores the final SOC.
template <std::floating_point T = double>
struct RulePerformance {
  Usage<T> usage{};    ///< Fuel, cost, starts and hours on all days.
  T unserved_kwh = 0;  ///< What was drawn from an empty battery.
  T final_soc = 0;     ///< After the last day.
};

/// What a backtest found.
template <std::floating_point T = double>
struct Backtest : PerStrategy<Performance<T>> {
  std::vector<BacktestDay<T>> days{};   ///< Every day that was planned, oldest first.
  std::vector<std::string> warnings{};  ///< Caveats, each a whole sentence.
  /// The diesel gives only what the battery cannot. Both rules run on the same plant and days as the plans,
  /// with the cooling and heating of `chance`.
  RulePerformance<T> load_following{};
  RulePerformance<T> cycle_charging{};  ///< A diesel that has started runs flat out until `setpoint`.
  T setpoint = 0;  ///< The state of charge that was asked for, or else the cheapest with hindsight.
};

}  // namespace headroom::dispatch
