#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "headroom/operation/detail/blackouts.hpp"
#include "headroom/operation/detail/history.hpp"
#include "headroom/operation/detail/step_model.hpp"

namespace headroom::operation::detail {

inline constexpr int scenario_count = 64;

// Consecutive periods, side by side.
using Periods = Lanes<float>;

// Courses that the coming hours may take, all equally likely.
struct Scenarios {
  std::int64_t first = 0;  // The clock's number of the first period.
  int periods = 0;         // The arrays are longer, to fill their last lanes.
  int days = 0;            // How many different past days they come from; fewer are repeated.
  Eigen::ArrayXXf net_kw;  // Periods by scenarios.
  Eigen::ArrayXf load_kw;  // The mean for each period.
  Eigen::ArrayXf price;    // Likewise.
  std::array<Eigen::Index, scenario_count> origins{};  // Where in the History each one starts.
  double max_import_kw = 0;
  double max_export_kw = 0;
  double source_reserve_share = 0;
  Eigen::ArrayXf sell_price;        // For each period.
  Eigen::ArrayXf cap_kw;            // Likewise; max_amount without demand charges.
  std::vector<DownChances> down{};  // Likewise, of a blackout; empty if the site has none.

  // Those of a period in which the net load is `net_load_kw`.
  template <std::floating_point T>
  Conditions<T> conditions(Eigen::Index period, T net_load_kw, bool is_up) const {
    return {net_load_kw,
            load_kw(period),
            static_cast<T>(is_up ? max_import_kw : 0),
            price(period),
            static_cast<T>(is_up && sell_price(period) >= 0 ? max_export_kw : 0),
            sell_price(period),
            static_cast<T>(source_reserve_share) * std::max<T>(load_kw(period) - net_load_kw, 0)};
  }
};

// A day, and a little more for the dependence across its end.
inline int horizon_periods(const DayClock& clock) {
  constexpr double horizon_hours = 26;
  return std::max(clock.per_day() + 1, static_cast<int>(std::ceil(steps_in(horizon_hours, clock.hours()))));
}

// The past days that are nearest in the year, of those whose whole horizon is known, nearest first.
template <std::floating_point T>
void choose_days(const History<T>& history, Scenarios& scenarios) {
  constexpr Eigen::Index most_days_back = 5 * 366;
  constexpr float year = 365.25F;
  constexpr float year_penalty = 5;  // A year ago counts as this many days further off in the season.
  const Eigen::Index per_day = history.clock().per_day();
  const Eigen::Index today = std::ssize(history.days()) - 1;
  const Eigen::Index latest = history.size() - scenarios.periods;
  std::vector<std::pair<float, Eigen::Index>> candidates;
  for (Eigen::Index back = 1; back <= std::min(today, most_days_back); ++back) {
    const Eigen::Index origin = history.size() - back * per_day;
    if (origin > latest || origin == 0) continue;
    const auto age =
        static_cast<float>(history.days().back() - history.days()[static_cast<std::size_t>(today - back)]);
    const float years = std::round(age / year);
    candidates.emplace_back(std::abs(age - years * year) + year_penalty * years, origin);
  }
  scenarios.days = std::min(static_cast<int>(candidates.size()), scenario_count);
  if (scenarios.days == 0) return;
  std::nth_element(candidates.begin(), candidates.begin() + scenarios.days - 1, candidates.end());
  std::sort(candidates.begin(), candidates.begin() + scenarios.days);
  // Too few days are used again, a little earlier or later.
  constexpr std::array shifts{0, 1, -1, 2, -2};
  const auto days = static_cast<std::size_t>(scenarios.days);
  for (std::size_t i = 0; i < scenario_count; ++i) {
    scenarios.origins[i] =
        std::clamp<Eigen::Index>(candidates[i % days].second + shifts[i / days % shifts.size()], 1, latest);
  }
}

}  // namespace headroom::operation::detail
