#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <utility>

#include "headroom/operation/detail/blackout_history.hpp"
#include "headroom/operation/detail/forecaster.hpp"
#include "headroom/operation/detail/value_table.hpp"
#include "headroom/operation/rules.hpp"
#include "headroom/operation/tuned.hpp"

namespace headroom::operation::detail {

inline constexpr int replan_hours = 6;  // Planning more often gained nothing on real records.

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
  // While the past is too short, a site with blackouts or demand charges keeps its battery full.
  std::optional<Tuned> standby{};

  Action<T> decide(const State<T>& state) const {
    if (!coming.empty())
      return decide_by(coming.holds(clock.period_of(state.time)) ? coming : repeating, state);
    return standby ? by_settings(plant, stage.model(), *standby, state)
                   : by_rule(plant, stage.model(), first_rule(), state);
  }

  Action<T> decide_by(const ValueTable& table, const State<T>& state) const {
    const std::int64_t period = clock.period_of(state.time);
    const ValueTable::Place place = table.find(period, static_cast<float>(state.net_load_kw), state.grid_up);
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
  // The cap on imports that is expected at a time; empty for none.
  using CapAt = std::function<std::optional<T>(series::Time)>;

  // `grid` must outlive it.
  Learner(const Grid<T>& grid, bool use_forecasts, bool serve_all, CapAt cap_at)
      : grid_(&grid),
        cap_at_(std::move(cap_at)),
        history_(grid.site(), use_forecasts),
        blackouts_(grid.site().load_kw.step_hours),
        bellman_(grid.site().plant, history_.clock().hours(), grid_block, serve_all),
        plan_{grid.site().plant, history_.clock(),
              StageProblem<T>(grid.site().plant, grid.site().load_kw.step_hours, grid_block, serve_all),
              bellman_.modes()} {
    const Utility<T>& utility = grid.site().utility;
    if (utility.has_blackouts() || utility.charges_peaks())
      plan_.standby = Tuned{.rows = {{.charge_soc = 1}}};
  }

  const History<T>& history() const { return history_; }

  void study(std::size_t step, series::Time time) {
    history_.move_to(plan_.clock.period_of(time));
    history_.observe(step);
    if (grid_->site().utility.has_blackouts())
      blackouts_.observe(series::hour_of_day(grid_->clock_time(time)), grid_->is_up(step));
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
      add_terms(time);
      plan_.repeating.solve_repeating(plan_.scenarios, clock, bellman_);
      refitted_ = days;
    }
    forecaster_.draw(history_, true, plan_.scenarios);
    add_terms(grid_->known_until(time));
    plan_.coming.solve(plan_.scenarios, clock, bellman_, plan_.repeating);
    return plan_;
  }

 private:
  static constexpr double refit_days = 7;

  // Completes the scenarios with the utility's terms. Prices by the step are known until `known`.
  void add_terms(series::Time known) {
    const Site<T>& site = grid_->site();
    const DayClock& clock = plan_.clock;
    Scenarios& scenarios = plan_.scenarios;
    scenarios.max_import_kw = static_cast<double>(site.plant.max_import_kw);
    scenarios.max_export_kw = static_cast<double>(site.utility.max_export_kw);
    scenarios.source_reserve_share = static_cast<double>(site.source_reserve_share());
    scenarios.cap_kw.resize(scenarios.price.size());
    scenarios.down.clear();
    for (int lead = 0; lead < scenarios.periods; ++lead) {
      const series::Time time = clock.start_of(scenarios.first + lead);
      const auto set = [&](float& price, const Prices<T>& given, T by_time) {
        if (given.by_step.empty()) {
          price = static_cast<float>(by_time);
        } else if (site.utility.price_issued_hour && series::add_hours(time, clock.hours()) <= known) {
          price = mean_over(site.load_kw, given.by_step, time, clock.hours()).value_or(price);
        }
      };
      set(scenarios.price(lead), site.prices, grid_->price(0, time));
      set(scenarios.sell_price(lead), site.utility.sell_prices, grid_->sell_price(0, time));
      if (site.utility.is_net_metered()) scenarios.sell_price(lead) = scenarios.price(lead);
      scenarios.cap_kw(lead) = static_cast<float>(cap_at_(time).value_or(T(max_amount)));
      if (site.utility.has_blackouts())
        scenarios.down.push_back(
            blackouts_.chances(series::hour_of_day(grid_->clock_time(time)), clock.hours()));
    }
  }

  const Grid<T>* grid_;
  CapAt cap_at_;
  History<T> history_;
  BlackoutHistory blackouts_;
  Forecaster<T> forecaster_;
  Bellman<T> bellman_;
  Plan<T> plan_;
  double refitted_ = 0;  // The days held when `repeating` was solved.
};

}  // namespace headroom::operation::detail
