#pragma once

#include <algorithm>
#include <concepts>

#include "headroom/dispatch/detail/model/floor_controller.hpp"
#include "headroom/dispatch/plan.hpp"

namespace headroom::dispatch::detail {

// The fields of a Usage, in their order.
enum UsageColumn : Index {
  diesel_column,
  dump_column,
  fuel_column,
  cost_column,
  starts_column,
  hours_column,
  usage_columns
};

template <class Totals>
Usage<typename Totals::Scalar> usage_of(const Totals& totals) {
  return {totals(diesel_column), totals(dump_column),   totals(fuel_column),
          totals(cost_column),   totals(starts_column), totals(hours_column)};
}

template <std::floating_point T>
void set_usage(const Usage<T>& usage, Evaluation<T>& result) {
  result.diesel_kwh = usage.diesel_kwh;
  result.dump_kwh = usage.dump_kwh;
  result.fuel = usage.fuel;
  result.cost = usage.cost;
  result.starts = usage.starts;
  result.running_hours = usage.running_hours;
}

template <std::floating_point T>
bool is_running(const State<T>& state) {
  return state.running || state.diesel_kw > T(0);
}

// Sums the Usage of one scenario a lane, with the diesel's idle fuel and starts, at the cost
//   fuel_price (fuel + penalty_per_kwh dump_kwh) + start_cost starts.
template <std::floating_point T>
class UsageAccumulator {
 public:
  UsageAccumulator(const Day<T>& day, const Layout<T>& layout)
      : plant_(day.plant),
        step_hours_(day.step_hours),
        negligible_kw_(
            std::min(T(negligible_power) * layout.power, day.plant.diesel.max_kw.value_or(layout.power) / 2)),
        running_(Lanes<T>::Constant(is_running(day.initial) ? 1 : 0)) {}

  // 1 where the diesel ran in the last step.
  const Lanes<T>& running() const { return running_; }

  void restart(const Lanes<T>& running) {
    running_ = running;
    sums_.setZero();
  }

  [[gnu::flatten]] void add_step(const Lanes<T>& diesel_kw, const Lanes<T>& dump_kw) {
    const Diesel<T>& generator = plant_.diesel;
    const Lanes<T> running = unit_step<T, default_lanes>(diesel_kw - negligible_kw_);
    const Lanes<T> running_kw = running * generator.max_kw.value_or(0);
    sums_.col(diesel_column) += step_hours_ * diesel_kw;
    sums_.col(dump_column) += step_hours_ * dump_kw;
    sums_.col(fuel_column) += step_hours_ * generator.fuel_curve().per_hour(running_kw, diesel_kw);
    sums_.col(starts_column) += running * (1 - running_);
    sums_.col(hours_column) += step_hours_ * running;
    running_ = running;
  }

  // For paths under feedback.
  UsageAccumulator& add_day(Paths<T, default_lanes>& paths) {
    for (Index k = 0; k < paths.steps; ++k) add_step(paths.state(generated_kw, k), paths.state(dumped_kw, k));
    return *this;
  }

  // A row a lane, and a column a UsageColumn.
  Eigen::Array<T, default_lanes, usage_columns> totals() const {
    Eigen::Array<T, default_lanes, usage_columns> sums = sums_;
    const Lanes<T> litres = sums.col(fuel_column) + plant_.dump.penalty_per_kwh * sums.col(dump_column);
    sums.col(cost_column) =
        plant_.diesel.fuel_price * litres + plant_.diesel.start_cost * sums.col(starts_column);
    return sums;
  }

 private:
  const Plant<T>& plant_;
  T step_hours_, negligible_kw_;
  Lanes<T> running_;
  Eigen::Array<T, default_lanes, usage_columns> sums_ = Eigen::Array<T, default_lanes, usage_columns>::Zero();
};

}  // namespace headroom::dispatch::detail
