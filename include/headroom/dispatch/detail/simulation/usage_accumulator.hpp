#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>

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
    const auto fuel = generator.fuel_curve();
    for (std::size_t first = 0; first < default_lanes; first += V::size) {
      const auto add = [&](UsageColumn column, const V& amount) {
        (sum(column, first) + amount).store(&sums_(0, column) + first);
      };
      const V kw = V::load(diesel_kw, first);
      const V running = where_positive<V>(kw - negligible_kw_);
      add(diesel_column, step_hours_ * kw);
      add(dump_column, step_hours_ * V::load(dump_kw, first));
      add(fuel_column, step_hours_ * fuel.per_hour(running * generator.max_kw.value_or(0), kw));
      add(starts_column, running * (1 - V::load(running_, first)));
      add(hours_column, step_hours_ * running);
      running.store(running_, first);
    }
  }

  // For paths under feedback.
  UsageAccumulator& add_day(Paths<T, default_lanes>& paths) {
    for (Index k = 0; k < paths.steps; ++k) add_step(paths.state(generated_kw, k), paths.state(dumped_kw, k));
    return *this;
  }

  // A row a lane, and a column a UsageColumn.
  [[gnu::flatten]] Eigen::Array<T, default_lanes, usage_columns> totals() const {
    Eigen::Array<T, default_lanes, usage_columns> sums = sums_;
    for (std::size_t first = 0; first < default_lanes; first += V::size) {
      const V litres = sum(fuel_column, first) + plant_.dump.penalty_per_kwh * sum(dump_column, first);
      (plant_.diesel.fuel_price * litres + plant_.diesel.start_cost * sum(starts_column, first))
          .store(&sums(0, cost_column) + first);
    }
    return sums;
  }

 private:
  using V = PackOf<T, default_lanes>;

  HEADROOM_IN_LANES V sum(UsageColumn column, std::size_t first) const {
    return V::load(&sums_(0, column) + first);
  }

  const Plant<T>& plant_;
  T step_hours_, negligible_kw_;
  Lanes<T> running_;
  Eigen::Array<T, default_lanes, usage_columns> sums_ = Eigen::Array<T, default_lanes, usage_columns>::Zero();
};

}  // namespace headroom::dispatch::detail
