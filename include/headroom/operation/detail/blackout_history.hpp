#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>

#include "headroom/operation/detail/blackouts.hpp"

namespace headroom::operation::detail {

// How often the grid has failed and come back, by the hour of the day. Old days fade, and an hour with few
// steps is drawn towards the mean of all.
class BlackoutHistory {
 public:
  explicit BlackoutHistory(double step_hours) : step_hours_(step_hours) {}

  void observe(double hour, bool is_up) {
    constexpr double memory_days = 90;
    if (was_up_) {
      const double kept = 1 - step_hours_ / memory_days;
      std::array<Count, 2>& own = counts_[static_cast<std::size_t>(hour)];
      for (Count& count : own) count = {kept * count.hours, kept * count.changes};
      own[*was_up_ ? 0 : 1].hours += step_hours_;
      own[*was_up_ ? 0 : 1].changes += is_up != *was_up_ ? 1 : 0;
    }
    was_up_ = is_up;
  }

  // Over a period of `hours` that starts in `hour`.
  DownChances chances(double hour, double hours) const {
    constexpr Count failing{200, 0.5};  // What is assumed before anything has been seen.
    constexpr Count ending{4, 1};
    const double fails = chance_in_a_step(hour, 0, failing);
    const double ends = chance_in_a_step(hour, 1, ending);
    const double down = fails / (fails + ends);
    const double memory = std::pow(std::max(1 - fails - ends, 0.0), hours / step_hours_);
    return {down * (1 - memory), down + (1 - down) * memory};
  }

 private:
  struct Count {
    double hours = 0;
    double changes = 0;
  };

  double chance_in_a_step(double hour, std::size_t state, Count all) const {
    constexpr double prior_hours = 20;
    for (const std::array<Count, 2>& own : counts_)
      all = {all.hours + own[state].hours, all.changes + own[state].changes};
    const Count& own = counts_[static_cast<std::size_t>(hour)][state];
    return std::min(
        step_hours_ * (own.changes + prior_hours * all.changes / all.hours) / (own.hours + prior_hours), 1.0);
  }

  double step_hours_;
  std::array<std::array<Count, 2>, 24> counts_{};  // While up, and while down.
  std::optional<bool> was_up_;
};

}  // namespace headroom::operation::detail
