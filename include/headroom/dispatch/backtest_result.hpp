#pragma once

#include <concepts>
#include <cstddef>
#include <string>
#include <vector>

#include "headroom/core/status.hpp"
#include "headroom/dispatch/requirements.hpp"
#include "headroom/math/statistics.hpp"
#include "headroom/series/time.hpp"

namespace headroom::dispatch {

/// One way of planning on one past day. Its schedule was replayed unchanged on what happened.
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
  series::Time start{};  ///< When its first step begins.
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
};

/// What a backtest found.
template <std::floating_point T = double>
struct Backtest : PerStrategy<Performance<T>> {
  std::vector<BacktestDay<T>> days{};   ///< Every day that was planned, oldest first.
  std::vector<std::string> warnings{};  ///< Caveats, each a whole sentence.
};

}  // namespace headroom::dispatch
