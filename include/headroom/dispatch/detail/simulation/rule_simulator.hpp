#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <vector>

#include "headroom/dispatch/backtest_result.hpp"
#include "headroom/dispatch/detail/simulation/usage_accumulator.hpp"
#include "headroom/equipment/rules.hpp"

namespace headroom::dispatch::detail {

template <std::floating_point T>
void add_usage(const Usage<T>& part, Usage<T>& total) {
  total = {total.diesel_kwh + part.diesel_kwh,
           total.dump_kwh + part.dump_kwh,
           total.fuel + part.fuel,
           total.cost + part.cost,
           total.starts + part.starts,
           total.running_hours + part.running_hours};
}

// Simulates load following and cycle charging over consecutive days, as baselines for a backtest. Lane 0
// follows the load, and each other lane charges to a different setpoint.
template <std::floating_point T>
class RuleSimulator {
  using Values = Lanes<T>;

 public:
  // `site` has a forecast, which only sets the scales.
  RuleSimulator(const Day<T>& site, std::optional<T> setpoint)
      : site_(site),
        layout_(site, false),
        cells_(site, layout_),
        controller_(site, layout_, cells_),
        usage_(site_, layout_),
        setpoints_(Values::LinSpaced(setpoint.value_or(site.limits.soc_min),
                                     setpoint.value_or(site.limits.soc_max))) {}
  RuleSimulator(const RuleSimulator&) = delete;  // `usage_` refers to the site.
  RuleSimulator& operator=(const RuleSimulator&) = delete;

  // Runs one day with the cooling and heating of `schedule`. Unless it `follows`, the state is reset first.
  void run(const Profile<T>& actual, const Schedule<T>& schedule, bool follows) {
    if (!follows) {
      charge_ = cells_.state_at(site_.initial.soc);
      diesel_kw_.setConstant(controller_.initial_kw());
      usage_.restart(Values::Constant(is_running(site_.initial) ? 1 : 0));
    }
    const math::Vector<T> surplus = merge(site_, actual).head(layout_.steps) -
                                    or_zero(schedule.cooling_kw, layout_.steps) -
                                    or_zero(schedule.heating_kw, layout_.steps);
    for (Index k = 0; k < layout_.steps; ++k) step(surplus(k), follows ? k + 1 : k);
    days_.push_back(usage_.totals());
    usage_.restart(usage_.running());
  }

  // Fills in the rules' parts of `result`, which has a day for each run.
  template <std::floating_point U>
  void report(Backtest<U>& result) const {
    Values costs = Values::Zero();
    for (const auto& day : days_) costs += day.col(cost_column);
    // Only the setpoints with the least unserved energy compete on cost.
    const auto unserved = unserved_kwh_.tail(default_lanes - 1);
    const T least = unserved.minCoeff() + T(negligible_power) * layout_.power * layout_.hours;
    Index best = 0;
    (unserved > least).select(2 * costs.maxCoeff() + 1, costs.tail(default_lanes - 1)).minCoeff(&best);
    result.setpoint = static_cast<U>(setpoints_(++best));
    const auto fill = [&](Index lane, Usage<U> BacktestDay<U>::* daily, RulePerformance<U>& total) {
      for (std::size_t d = 0; d < days_.size(); ++d) {
        add_usage(result.days[d].*daily = usage_of(days_[d].row(lane).template cast<U>()), total.usage);
      }
      total.unserved_kwh = static_cast<U>(unserved_kwh_(lane));
      total.final_soc = static_cast<U>(charge_.soc(lane));
    };
    fill(0, &BacktestDay<U>::load_following, result.load_following);
    fill(best, &BacktestDay<U>::cycle_charging, result.cycle_charging);
  }

 private:
  // `k` is 0 only for a step that follows the site's initial state.
  void step(T surplus_kw, Index k) {
    const Battery<T>& battery = site_.plant.battery;
    const T most_kw = controller_.max_kw();
    const auto to_reach = [&](T charge) {
      return cells_.power_to_reach(cells_.target(charge), charge_.soc, cells_.min_rounding()).kw;
    };
    const equipment::Demand<Values> demand{
        .net_kw = Values::Constant(-surplus_kw),
        .give_kw = (-to_reach(site_.limits.soc_min)).min(battery.max_discharge_kw.value_or(T(max_magnitude))),
        .take_kw = to_reach(site_.limits.soc_max).min(battery.max_charge_kw.value_or(T(max_magnitude))),
        .reserve_kw = Values::Zero(),
        .must_run = Values::Zero()};
    const equipment::Supply<Values> supply{
        .count = Values::Constant(most_kw > 0 ? 1 : 0),
        .min_kw = Values::Constant(site_.plant.diesel.min_kw()),
        .max_kw = Values::Constant(most_kw),
        .per_max_kw = Values::Constant(most_kw > 0 ? 1 / most_kw : 0),
        .max_import_kw = Values::Zero(),
        .negligible_kw = Values::Constant(T(negligible_power) * layout_.power)};
    // A battery that was just filled to the setpoint may lack its last digit.
    const Values below_setpoint = setpoints_ - charge_.soc - T(negligible_power) * layout_.soc;
    Values wanted = equipment::cycle_charging(supply, demand, usage_.running(), below_setpoint).diesel_kw;
    wanted(0) = equipment::load_following(supply, demand).diesel_kw(0);

    const DieselRange<Values> allowed = controller_.range(k, diesel_kw_);
    diesel_kw_ = unit_step<T, default_lanes>(wanted).max(allowed.must_run) *
                 wanted.max(allowed.least).min(allowed.most);
    const Values dumped = (surplus_kw + diesel_kw_ - demand.take_kw).max(T(0)).min(controller_.dump_kw());
    cells_.advance(charge_, surplus_kw + diesel_kw_ - dumped, cells_.min_rounding(), std::sqrt(epsilon<T>()));
    usage_.add_step(diesel_kw_, dumped);
    unserved_kwh_ += capacity_kwh_ * (-charge_.soc - T(negligible_power) * layout_.soc).max(T(0));
    charge_.soc = charge_.soc.max(T(0)).min(T(1));
  }

  Day<T> site_;
  Layout<T> layout_;
  BatteryModel<T> cells_;
  FloorController<T> controller_;
  UsageAccumulator<T> usage_;
  Values setpoints_;
  typename BatteryModel<T>::CellState charge_ = cells_.state_at(site_.initial.soc);
  Values diesel_kw_ = Values::Zero();
  Values unserved_kwh_ = Values::Zero();
  T capacity_kwh_ = energy_kwh(site_.plant.battery);
  std::vector<Eigen::Array<T, default_lanes, usage_columns>> days_;
};

}  // namespace headroom::dispatch::detail
