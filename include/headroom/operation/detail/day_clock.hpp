#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>

#include "headroom/core/steps.hpp"
#include "headroom/series/time.hpp"

namespace headroom::operation::detail {

// The learned policy studies and plans in periods that divide the day: the record's steps, or as many of them
// as make a quarter of an hour. On shorter ones the battery would move less than a point of its grid. Periods
// are numbered from the clock's origin, which is a midnight.
class DayClock {
 public:
  explicit DayClock(double step_hours) : step_hours_(step_hours) {
    constexpr double shortest_hours = 0.25;
    const double hours = step_hours * std::ceil(steps_in(shortest_hours, step_hours));
    per_day_ = std::max(1, static_cast<int>(steps_in(24, hours)));
  }

  int per_day() const { return per_day_; }
  double hours() const { return 24.0 / per_day_; }
  double step_hours() const { return step_hours_; }
  bool splits_periods() const { return steps_in(hours(), step_hours_) > 1; }

  // The period that holds the middle of the step that starts at `time`.
  std::int64_t period_of(series::Time time) const {
    return static_cast<std::int64_t>(std::floor(in_periods(time, step_hours_ / 2)));
  }

  // The share of `period` that is over when that step ends.
  float share_done(series::Time time, std::int64_t period) const {
    return static_cast<float>(
        std::clamp(in_periods(time, step_hours_) - static_cast<double>(period), 0.0, 1.0));
  }

  int of_day(std::int64_t period) const {
    return static_cast<int>((period % per_day_ + per_day_) % per_day_);
  }
  std::int64_t day_of(std::int64_t period) const { return (period - of_day(period)) / per_day_; }

  series::Time start_of(std::int64_t period) const {
    return series::add_hours(series::Time(std::chrono::days(day_of(period))), of_day(period) * hours());
  }

 private:
  // The nudge keeps a step whose middle is on a boundary from falling to either side by rounding.
  double in_periods(series::Time time, double later_hours) const {
    constexpr double nudge_hours = 0.1 / 3600;
    return (series::hours_between({}, time) + later_hours - nudge_hours) / hours();
  }

  double step_hours_;
  int per_day_ = 1;
};

}  // namespace headroom::operation::detail
