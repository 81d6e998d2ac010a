#pragma once

#include <algorithm>
#include <chrono>
#include <concepts>
#include <cstdint>
#include <optional>
#include <vector>

#include "headroom/operation/policy.hpp"

namespace headroom::operation {

/// The learned policy at one hour of the day, as the two settings that an inverter takes for its genset.
template <std::floating_point T = double>
struct Thresholds {
  int hour = 0;       ///< From 0 to 23.
  T net_load_kw = 0;  ///< The median at this hour in the season; the settings are for this net load.
  /// With no genset running, one starts at this SOC or below. Empty if none starts at any.
  std::optional<T> start_soc{};
  /// With one running, it stops at this SOC or above. Empty if it runs on at any, or if there is no genset.
  std::optional<T> stop_soc{};
};

/// The settings for each of the 24 hours, to a hundredth of SOC, for any day of the season in which the
/// policy was learned. Throws InvalidArgument if the policy has no past days.
template <std::floating_point T>
std::vector<Thresholds<T>> thresholds(const Policy<T>& policy) {
  if (policy.days() == 0) {
    detail::reject("operation::thresholds", "the policy's record", "too short",
                   "at least two whole days long");
  }
  const detail::Plan<T>& plan = policy.plan();
  const detail::DayClock& clock = plan.clock;
  const Battery<T>& battery = plan.plant.battery;
  const series::Time midnight = std::chrono::floor<std::chrono::days>(clock.start_of(plan.scenarios.first));
  constexpr int hundredths = 100;
  std::vector<Thresholds<T>> table;
  for (int hour = 0; hour < 24; ++hour) {
    const std::int64_t period =
        clock.day_of(plan.scenarios.first) * clock.per_day() + hour * clock.per_day() / 24;
    const int lead = clock.of_day(period - plan.scenarios.first);
    State<T> state{
        .time = clock.splits_periods() ? midnight + std::chrono::hours(hour) : clock.start_of(period),
        .net_load_kw = plan.repeating.typical_net_kw(period),
        .price = plan.scenarios.price(lead),
        .load_kw = plan.scenarios.load_kw(lead),
        .max_export_kw = static_cast<T>(plan.scenarios.max_export_kw),
        .sell_price = plan.scenarios.sell_price(lead)};
    Thresholds<T>& row = table.emplace_back(Thresholds<T>{.hour = hour, .net_load_kw = state.net_load_kw});
    const auto runs = [&](int were_running) {
      state.running = were_running;
      state.running_by_kind = plan.stage.model().fleet.by_kind(static_cast<T>(were_running));
      return plan.decide_by(plan.repeating, state).running > 0;
    };
    for (int i = hundredths; i >= 0 && !row.start_soc && plan.modes.gensets() > 0; --i) {
      state.soc = std::clamp(static_cast<T>(i) / hundredths, battery.soc_min, battery.soc_max);
      if (runs(0)) {
        row.start_soc = state.soc;
      } else if (!runs(1)) {
        row.stop_soc = state.soc;
      }
    }
  }
  return table;
}

}  // namespace headroom::operation
