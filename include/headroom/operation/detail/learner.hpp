#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>

#include "headroom/operation/detail/forecaster.hpp"
#include "headroom/operation/detail/value_table.hpp"
#include "headroom/operation/rules.hpp"

namespace headroom::operation::detail {

// The learned policy as it stands between two plannings: all that a decision needs.
template <std::floating_point T>
struct Plan {
  Plant<T> plant;
  DayClock clock;
  StageProblem<T> stage;   // At the record's step.
  GensetStates modes;      // At the clock's period.
  ValueTable repeating{};  // For any day of this season. Empty while the past is too short.
  ValueTable coming{};     // For the next hours, given what was known when they began.
  Scenarios scenarios{};   // Of those hours.

  Action<T> decide(const State<T>& state) const {
    return coming.empty() ? by_rule(plant, stage.model(), first_rule(), state)
                          : decide_by(coming.holds(clock.period_of(state.time)) ? coming : repeating, state);
  }

  Action<T> decide_by(const ValueTable& table, const State<T>& state) const {
    const std::int64_t period = clock.period_of(state.time);
    const ValueTable::Place place = table.find(period, static_cast<float>(state.net_load_kw));
    const float done = clock.splits_periods() ? clock.share_done(state.time, period) : 1;
    // Where buying now or later is all one to the model, waiting is safer: the need may not come.
    constexpr float discount = 0.999F;
    GridBlock later;
    return stage.best(state, modes,
                      [&](int mode) { return (later = discount * table.values(place, mode, done)).data(); });
  }

  // Gensets burn least for each kWh at full power, and a low setpoint leaves room for the sun.
  CycleCharging first_rule() const {
    constexpr T window_share = T(0.1);
    const Battery<T>& battery = plant.battery;
    return {static_cast<double>(battery.soc_min + window_share * (battery.soc_max - battery.soc_min))};
  }
};

// Stochastic dynamic programming with a receding horizon: studies a site's steps in order, and every few
// hours solves for the coming ones on scenarios drawn from the steps that it has seen.
template <std::floating_point T>
class Learner {
 public:
  Learner(const Site<T>& site, bool use_forecasts, bool serve_all)
      : history_(site, use_forecasts),
        bellman_(site.plant, history_.clock().hours(), grid_block, serve_all),
        plan_{site.plant, history_.clock(),
              StageProblem<T>(site.plant, site.load_kw.step_hours, grid_block, serve_all), bellman_.modes()} {
  }

  const History<T>& history() const { return history_; }

  void study(std::size_t step, series::Time time) {
    history_.move_to(plan_.clock.period_of(time));
    history_.observe(step);
  }

  // The plan for the step that starts at `time`, made anew when one is due.
  const Plan<T>& plan_for(series::Time time) {
    const DayClock& clock = plan_.clock;
    const std::int64_t period = clock.period_of(time);
    history_.move_to(period);
    const auto plan_number = [&](std::int64_t at) {
      return std::floor((static_cast<double>(at) + 0.5) * clock.hours() / replan_hours);
    };
    if (!plan_.coming.empty() && plan_number(period) == plan_number(plan_.scenarios.first)) return plan_;
    const auto days = static_cast<double>(history_.days().size());
    // What is usual changes fast while there are few days.
    if (plan_.repeating.empty() || days - refitted_ >= std::min(refit_days, refitted_ / 4)) {
      forecaster_.draw(history_, false, plan_.scenarios);
      if (plan_.scenarios.days == 0) return plan_;
      plan_.repeating.solve_repeating(plan_.scenarios, clock, bellman_);
      refitted_ = days;
    }
    forecaster_.draw(history_, true, plan_.scenarios);
    plan_.coming.solve(plan_.scenarios, clock, bellman_, plan_.repeating);
    return plan_;
  }

 private:
  static constexpr double replan_hours = 6;  // Planning more often gained nothing on real records.
  static constexpr double refit_days = 7;

  History<T> history_;
  Forecaster<T> forecaster_;
  Bellman<T> bellman_;
  Plan<T> plan_;
  double refitted_ = 0;  // The days held when `repeating` was solved.
};

}  // namespace headroom::operation::detail
