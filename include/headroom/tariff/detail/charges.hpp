#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include "headroom/tariff/rates.hpp"
#include "headroom/tariff/usage.hpp"

// One month's charges for energy and demand.
namespace headroom::tariff::detail {

inline double sum(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

// The money for `amount` at the `price` of each tier that it reaches. Tiers end at `scale` times `up_to`.
inline double tiered_cost(const std::vector<Tier>& tiers, double amount, double scale = 1,
                          double Tier::* price = &Tier::rate) {
  double cost = 0;
  double start = 0;
  for (const Tier& tier : tiers) {
    const bool endless = &tier == &tiers.back() || !is_finite(tier.up_to);
    const double end = endless ? amount : std::min(amount, tier.up_to * scale);
    cost += (end - start) * tier.*price;
    start = end;
  }
  return cost;
}

// What the ends of energy tiers are multiplied by, according to their unit.
struct TierScale {
  double months = 1;
  double days = 0;
  double billed_kw = 0;

  double of(TierUnit unit) const {
    const bool daily = unit == TierUnit::kwh_daily || unit == TierUnit::kwh_per_kw_daily;
    const bool per_kw = unit == TierUnit::kwh_per_kw || unit == TierUnit::kwh_per_kw_daily;
    return (daily ? days : months) * (per_kw ? billed_kw : 1);
  }
};

// The sum over periods k of (e_k / E) C_k(E), where e_k is the period's energy, E the month's, and C_k the
// period's tiered cost.
inline double energy_cost(const Tariff& tariff, std::span<const double> kwh, const TierScale& scale,
                          double Tier::* price) {
  const double total = sum(kwh);
  double cost = 0;
  for (std::size_t k = 0; k < kwh.size(); ++k) {
    const EnergyRate& rate = tariff.energy[k];
    if (kwh[k] > 0) cost += kwh[k] / total * tiered_cost(rate.tiers, total, scale.of(rate.unit), price);
  }
  return cost;
}

inline double demand_cost(const Tariff& tariff, const Usage& usage, double billed_kw) {
  const auto cost_of = [&](const DemandRate& rate, double kw) {
    return tiered_cost(rate.tiers, kw) * (rate.daily ? days_in(usage.month) : 1);
  };
  double cost = 0;
  if (!tariff.flat_demand.empty()) {
    const auto season = static_cast<std::size_t>(tariff.flat_demand_months[month_index(usage)]);
    cost = cost_of(tariff.flat_demand[season], billed_kw);
  }
  for (std::size_t k = 0; k < tariff.demand.size(); ++k) {
    cost += cost_of(tariff.demand[k], usage.demand_kw[k]);
  }
  return cost;
}

// The peak of months[now], or the ratchet's floor if that is higher. If the record `repeats`, its whole years
// also stand for the years before it.
inline double billed_demand(const Ratchet& ratchet, std::span<const Usage> months, std::size_t now,
                            bool repeats) {
  double kw = months[now].peak_kw;
  if (ratchet.share == 0) return kw;
  const auto since_start = [&](const Usage& usage) { return (usage.month - months.front().month).count(); };
  const auto cycle = 12 * std::max<std::chrono::months::rep>((since_start(months.back()) + 1) / 12, 1);
  for (const Usage& other : months) {
    const auto counts = [&](std::chrono::months::rep back) {
      return sets_floor(ratchet, other.month - std::chrono::months(back), months[now].month);
    };
    if (counts(0) || (repeats && since_start(other) < cycle && counts(cycle)))
      kw = std::max(kw, ratchet.share * other.peak_kw);
  }
  return kw;
}

}  // namespace headroom::tariff::detail
