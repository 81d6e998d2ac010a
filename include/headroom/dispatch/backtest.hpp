#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "headroom/dispatch/backtest_result.hpp"
#include "headroom/dispatch/battery.hpp"
#include "headroom/dispatch/detail/simulation/rule_simulator.hpp"
#include "headroom/dispatch/fit_errors.hpp"
#include "headroom/dispatch/simulate.hpp"
#include "headroom/dispatch/solve.hpp"
#include "headroom/math/tail_bound.hpp"

namespace headroom::dispatch {

/// Options of backtest.
template <std::floating_point T = double>
struct BacktestOptions {
  ErrorFitOptions fit{};  ///< How each day's errors are fitted to the days before it.
  /// A day is planned once this many have ended before it. At least min_fit_days.
  std::size_t warm_up_days = 28;
  std::optional<series::Time> from{};  ///< Plan only days that start at or after this.
  std::optional<series::Time> to{};    ///< Plan only days that start before this.
  /// Start each day where that way of planning left the plant the day before. Otherwise, and after a gap, a
  /// day starts from the initial state. Applies to plans of 24 hours.
  bool carry_state = true;
  T confidence = T(0.95);  ///< Of the intervals of the realised frequencies: between 0 and 1.
  /// For each plan. Its `progress` is told about the whole backtest. A year of days cannot resolve a
  /// probability to better than 0.01, so the default is coarser than that of one plan.
  Options<T> plan{.standard_error = T(2e-3), .directions = 1024, .tolerance = T(1e-3), .patterns = 3};
  /// The state of charge to which cycle charging charges, within the limits. Without it, the cheapest of 31
  /// on these very days, which flatters the rule.
  std::optional<T> setpoint{};
};

namespace detail {

// Replays `plan` on `actual`, and moves `state` to the end of the day.
template <std::floating_point T>
Replay<T> replay(const Day<T>& day, const Plan<T>& plan, const Profile<T>& actual, State<T>& state) {
  const Trajectory<T> path = simulate(day, plan.schedule, actual);
  Replay<T> result{.status = plan.status,
                   .initial_soc = day.initial.soc,
                   .final_soc = day.initial.soc,
                   .diesel_kwh = path.usage.diesel_kwh,
                   .promised = plan.probability,
                   .held = path.held,
                   .usage = path.usage};
  constexpr T rounding = T(1e-6);  // By which a controller may pass a floor of zero.
  const T capacity_kwh = energy_kwh(day.plant.battery);
  T before = day.initial.soc;
  for (const T soc : path.soc) {
    const T wanted = result.final_soc + soc - before;
    if (wanted < -rounding) result.unserved_kwh -= capacity_kwh * wanted;
    result.final_soc = std::clamp(wanted, T(0), T(1));
    before = soc;
  }
  state = path.final;
  state.soc = result.final_soc;
  return result;
}

// Wilson's interval for as many independent days as the sequence of misses is worth.
template <std::floating_point T>
math::Interval<T> frequency_interval(const std::vector<T>& misses, T realised, T confidence) {
  constexpr std::size_t spell_days = 4;
  const T worth =
      std::max(T(1), std::round(math::TailBound<T>(misses, T(0.05), spell_days).independent_samples));
  const auto interval_of = [&](T hits) {
    return math::proportion_interval(static_cast<std::size_t>(hits), static_cast<std::size_t>(worth),
                                     confidence);
  };
  return {interval_of(std::floor(realised * worth)).lower, interval_of(std::ceil(realised * worth)).upper};
}

template <std::floating_point T>
Performance<T> summarise(const std::vector<BacktestDay<T>>& days,
                         Replay<T> PerStrategy<Replay<T>>::* strategy, T confidence) {
  Performance<T> total;
  for (const BacktestDay<T>& day : days) {
    const Replay<T>& one = day.*strategy;
    total.diesel_kwh += one.diesel_kwh;
    add_usage(one.usage, total.usage);
    total.unserved_kwh += one.unserved_kwh;
    total.infeasible_days += one.status == Status::infeasible ? 1 : 0;
    total.unconverged_days += one.status == Status::not_converged ? 1 : 0;
  }
  for (const Requirement requirement : all_requirements) {
    std::vector<T> promises;
    std::vector<T> misses;
    for (const BacktestDay<T>& day : days) {
      promises.push_back((day.*strategy).promised[requirement]);
      misses.push_back((day.*strategy).held[requirement] ? 0 : 1);
    }
    const T realised = 1 - math::mean(misses);
    total.frequency[requirement] = {math::mean(promises), realised,
                                    frequency_interval(misses, realised, confidence)};
  }
  return total;
}

template <std::floating_point T>
void add_backtest_warnings(Backtest<T>& result) {
  for (const Requirement requirement : all_requirements) {
    const Frequency<T>& frequency = result.chance.frequency[requirement];
    if (frequency.promised <= frequency.interval.upper) continue;
    result.warnings.push_back(concat("The plans promised ", to_string(requirement), " on ",
                                     to_percent(frequency.promised), " of days but kept it on ",
                                     to_percent(frequency.realised),
                                     ", so the error model understates this risk."));
  }
  const auto count_days = [&](std::size_t days, std::string_view what) {
    if (days > 0) result.warnings.push_back(concat("On ", days, " of ", result.days.size(), " days ", what));
  };
  count_days(result.chance.infeasible_days, "the levels could not be met, and the closest schedule was run.");
  count_days(result.chance.unconverged_days, "the search did not converge, and its best schedule was run.");
  count_days(result.deterministic.unconverged_days, "the deterministic plan did not converge.");
  count_days(result.foresight.unconverged_days, "the plan with perfect foresight did not converge.");
}

// A day to plan, and the number of days that had ended when it began.
struct PlannedDay {
  std::size_t index = 0;
  std::size_t known = 0;
};

template <std::floating_point T>
std::vector<PlannedDay> days_to_plan(const PastDays<T>& past, double hours,
                                     const BacktestOptions<T>& options) {
  constexpr std::string_view function = "dispatch::backtest";
  std::vector<PlannedDay> planned;
  std::size_t known = 0;
  for (std::size_t d = 0; d < past.days.size(); ++d) {
    const series::Time start = past.days[d].start;
    if (d > 0 && start <= past.days[d - 1].start)
      reject(function, concat("past day ", d), "out of order", "later than the one before");
    while (known < d && series::add_hours(past.days[known].start, hours) <= start) ++known;
    const bool wanted = start >= options.from.value_or(start) && (!options.to || start < *options.to);
    if (wanted && known >= options.warm_up_days) planned.push_back({d, known});
  }
  if (planned.empty()) {
    reject(function, "the number of days to plan", 0,
           concat("at least 1: the history has ", past.days.size(), " days, of which the first ",
                  options.warm_up_days, " only serve the fit, and any dates given must lie after those"));
  }
  return planned;
}

}  // namespace detail

/// Plans each past day from the errors of the days that had ended before it, replays the schedule on what
/// happened, and compares promised with realised frequencies. `site` gives the plant, initial state, limits
/// and levels, and says whether the plans use feedback; its forecast and errors are replaced by the
/// history's. Load following and cycle charging are run on the same days.
///
/// Throws InvalidArgument for a bad site or options, a history that lacks one of the site's sources or is at
/// another step, or when no day is left to plan; and Cancelled.
template <std::floating_point T>
Backtest<T> backtest(const Day<T>& site, const PastDays<T>& past, const BacktestOptions<T>& options = {}) {
  constexpr std::string_view function = "dispatch::backtest";
  detail::check_fit_options(function, options.fit);
  detail::check_positive(function, "past.step_hours", past.step_hours);
  detail::check_between(function, "options.warm_up_days", options.warm_up_days, min_fit_days,
                        max_history_values);
  detail::check_confidence(function, "options.confidence", options.confidence, detail::Sides::two);
  if (options.setpoint)
    detail::check_between(function, "options.setpoint", *options.setpoint, site.limits.soc_min,
                          site.limits.soc_max);
  const double hours = past.step_hours * static_cast<double>(detail::check_past_days<T>(function, past.days));
  for (const Source source : all_sources) {
    const bool forecast = std::ranges::any_of(site.forecast[source], [](T value) { return value != 0; });
    const bool needed =
        source == Source::ambient ? site.plant.thermal.has_value() : source == Source::load || forecast;
    if (needed && past.days.front().actual[source].empty()) {
      detail::reject(function, concat("the history of ", to_string(source)), "absent",
                     "given, since the site has that source");
    }
  }
  const std::vector<detail::PlannedDay> planned = detail::days_to_plan(past, hours, options);

  Backtest<T> result;
  PerStrategy<State<T>> states;
  using W = detail::Wide<T>;
  std::optional<detail::RuleSimulator<W>> rules;
  Options<T> each = options.plan;
  each.progress = {};
  for (const auto [index, known] : planned) {
    detail::report(options.plan.progress,
                   static_cast<double>(result.days.size()) / static_cast<double>(planned.size()));
    const PastDay<T>& today = past.days[index];
    const bool follows =
        !result.days.empty() && series::add_hours(result.days.back().start, hours) == today.start;
    if (!options.carry_state || !follows) states = {site.initial, site.initial, site.initial};
    each.seed = options.plan.seed + index;

    Day<T> day = site;
    day.forecast = today.forecast;
    day.errors = {};
    day.errors.degrees_of_freedom = site.errors.degrees_of_freedom;
    day =
        with_errors(day, detail::fit_latest(std::span(past.days).first(known), past.step_hours, options.fit));
    BacktestDay<T>& outcome = result.days.emplace_back();
    outcome.start = today.start;
    day.initial = states.chance;
    const Plan<T> plan = detail::plan_day(function, day, each, detail::Task::hedge);
    outcome.chance = detail::replay(day, plan, today.actual, states.chance);
    if (!rules) rules.emplace(detail::convert<W>(day), options.setpoint);
    rules->run(detail::convert<W>(today.actual), detail::convert<W>(plan.schedule),
               options.carry_state && follows);
    day.initial = states.deterministic;
    outcome.deterministic = detail::replay(day, deterministic(day, each), today.actual, states.deterministic);
    day.initial = states.foresight;
    day.forecast = today.actual;
    day.errors = {};
    day.feedback = false;  // With nothing to react to, a fixed plan can do all that a controller can.
    outcome.foresight = detail::replay(day, deterministic(day, each), today.actual, states.foresight);
  }
  detail::report(options.plan.progress, 1);

  using Replays = PerStrategy<Replay<T>>;
  result.chance = detail::summarise(result.days, &Replays::chance, options.confidence);
  result.deterministic = detail::summarise(result.days, &Replays::deterministic, options.confidence);
  result.foresight = detail::summarise(result.days, &Replays::foresight, options.confidence);
  rules->report(result);
  result.warnings = past.warnings;
  detail::add_backtest_warnings(result);
  return result;
}

HEADROOM_COMPILED_CALL(Backtest<> backtest(const Day<>&, const PastDays<>&, const BacktestOptions<>&));

}  // namespace headroom::dispatch
