#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

#include "headroom/tariff/detail/charges.hpp"

namespace headroom::tariff::detail {

// The credits that net metering carries from month to month until the true-up.
//
// Periods change with the season, so a period's credit is kept under an hour of the weekday that the period
// holds, and next month offsets the period that then holds this hour. With prices by the step there are no
// periods, and the credit is money.
class CreditBank {
 public:
  // Nets a month, and returns the charge for the energy that is left to pay for.
  double net(const Tariff& tariff, const Usage& usage, const TierScale& scale) {
    surplus_kwh_ = std::max(surplus_kwh_ + sum(usage.export_kwh) - sum(usage.import_kwh), 0.0);
    if (usage.bought) {
      money_ += usage.sold.value_or(0);
      const double used = std::min(money_, std::max(*usage.bought, 0.0));
      money_ -= used;
      return *usage.bought - used;
    }
    const std::array<int, 24>& periods = tariff.energy_schedule.weekday[month_index(usage)];
    net_kwh_ = usage.import_kwh;
    for (std::size_t hour = 0; hour < 24; ++hour) {
      net_kwh_[static_cast<std::size_t>(periods[hour])] -= kwh_by_hour_[hour];
    }
    kwh_by_hour_ = {};
    for (std::size_t k = 0; k < net_kwh_.size(); ++k) {
      net_kwh_[k] -= usage.export_kwh[k];
      if (net_kwh_[k] >= 0) continue;
      kwh_by_hour_[hour_in(periods, static_cast<int>(k))] -= net_kwh_[k];
      net_kwh_[k] = 0;
    }
    return energy_cost(tariff, net_kwh_, scale, &Tier::rate);
  }

  // What the true-up pays for: exports that no later import has used, whatever their period.
  double surplus_kwh() const { return surplus_kwh_; }

 private:
  // The hours that stand for night, morning, noon and evening come first. A period that only weekends have is
  // kept under noon.
  static std::size_t hour_in(const std::array<int, 24>& periods, int period) {
    constexpr std::size_t noon = 11;
    for (const std::size_t hour : std::array<std::size_t, 4>{0, 5, noon, 17}) {
      if (periods[hour] == period) return hour;
    }
    const auto first = static_cast<std::size_t>(std::ranges::find(periods, period) - periods.begin());
    return first < periods.size() ? first : noon;
  }

  std::array<double, 24> kwh_by_hour_{};
  double money_ = 0;
  double surplus_kwh_ = 0;
  std::vector<double> net_kwh_;  // Kept only to reuse its memory.
};

}  // namespace headroom::tariff::detail
