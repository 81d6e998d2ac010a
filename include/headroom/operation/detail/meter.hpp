#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "headroom/operation/detail/billing.hpp"

namespace headroom::operation::detail {

// The meter of one plant, or of a pack of them, with a register for each billing determinant and month.
// Months may be run again, and are then written over.
template <Elementwise V>
class Meter {
 public:
  Meter() = default;

  // `rates` and `months` must outlive it.
  Meter(const tariff::Tariff& rates, std::span<const BillingMonth> months)
      : rates_(&rates),
        months_(months),
        peaks_at_(2 * rates.energy.size() + 2),
        open_(peaks_at_ + std::max<std::size_t>(rates.demand.size(), 1) + 1),
        closed_(open_.size() * months.size()) {}

  bool is_set() const { return rates_ != nullptr; }

  HEADROOM_IN_LANES void post(const MeterStep& step, const Flows<V>& flows) {
    const auto add = [this](std::size_t place, const V& more) { open_[place] = open_[place] + more; };
    add(0, flows.import_cost_per_hour);
    add(1, flows.export_credit_per_hour);
    add(2 + 2 * std::size_t{step.energy_period}, flows.import_kw);
    add(3 + 2 * std::size_t{step.energy_period}, flows.export_kw);
    if (step.closes_window && window_periods_.empty())
      return raise_peaks(step.demand_period, flows.import_kw);
    window_kw_ = window_kw_ + flows.import_kw - flows.export_kw;
    window_periods_.push_back(step.demand_period);
    if (step.closes_window) close_window();
  }

  // The month's highest import so far, and that within a demand period.
  HEADROOM_IN_LANES const V& peak_kw() const { return open_.back(); }
  HEADROOM_IN_LANES const V& peak_kw(std::size_t period) const { return open_[peaks_at_ + period]; }

  // The demand that the ratchet bills this month in any case.
  HEADROOM_IN_LANES const V& ratchet_kw() const { return ratchet_kw_; }

  // Goes back to the start of the first month.
  void restart() {
    std::ranges::fill(open_, V());
    window_kw_ = ratchet_kw_ = V();
    window_periods_.clear();
  }

  // Takes over a meter in mid-month.
  void resume(const V& peak_kw) { open_.back() = peak_kw; }

  // Ends the month at `index`.
  void close_month(std::size_t index) {
    close_window();
    for (std::size_t r = 0; r < open_.size(); ++r)
      closed_[index * open_.size() + r] = std::exchange(open_[r], V());
    ratchet_kw_ = V();
    for (std::size_t m = 0; rates_->ratchet.share > 0 && m <= index && index + 1 < months_.size(); ++m) {
      if (!tariff::sets_floor(rates_->ratchet, months_[m].month, months_[index + 1].month)) continue;
      ratchet_kw_ =
          greater<V>(ratchet_kw_, filled<V>(rates_->ratchet.share) * closed_[(m + 1) * open_.size() - 1]);
    }
  }

  // The money at the steps' own prices in a closed month, for each hour of a step.
  V paid_by_step(std::size_t month) const {
    return closed_[month * open_.size()] - closed_[month * open_.size() + 1];
  }

  // Two runs of the same steps bill alike from here on if this agrees and their plants do, unless there is a
  // ratchet.
  V fingerprint() const {
    V sum = window_kw_;
    for (const V& value : open_) sum = sum + value;
    return sum;
  }

  // The closed months of the plant whose value `lane_of(V)` picks. `usage` keeps its memory between calls.
  template <std::floating_point T, std::invocable<const V&> Lane>
  void read(const Billing<T>& billing, Lane lane_of, std::vector<tariff::Usage>& usage) const {
    const double hours = billing.step_hours();
    for (std::size_t m = 0; m < months_.size(); ++m) {
      if (m == usage.size()) usage.push_back(tariff::no_usage(*rates_, months_[m].month));
      const auto at = [&](std::size_t place) {
        return static_cast<double>(lane_of(closed_[m * open_.size() + place]));
      };
      tariff::Usage& own = usage[m];
      own.days = static_cast<double>(months_[m].steps) * hours / 24;
      if (billing.buys_by_step()) own.bought = hours * at(0);
      if (billing.sells_by_step()) own.sold = hours * at(1);
      for (std::size_t k = 0; k < own.import_kwh.size(); ++k) {
        own.import_kwh[k] = hours * at(2 + 2 * k);
        own.export_kwh[k] = hours * at(3 + 2 * k);
      }
      for (std::size_t k = 0; k < own.demand_kw.size(); ++k) own.demand_kw[k] = at(peaks_at_ + k);
      own.peak_kw = at(open_.size() - 1);
    }
  }

 private:
  HEADROOM_IN_LANES void raise_peaks(std::size_t period, const V& kw) {
    open_[peaks_at_ + period] = greater<V>(open_[peaks_at_ + period], kw);
    open_.back() = greater<V>(open_.back(), kw);
  }

  void close_window() {
    if (window_periods_.empty()) return;
    const V mean_kw = std::exchange(window_kw_, V()) / filled<V>(static_cast<double>(window_periods_.size()));
    for (const std::size_t period : window_periods_) raise_peaks(period, mean_kw);
    window_periods_.clear();
  }

  const tariff::Tariff* rates_ = nullptr;
  std::span<const BillingMonth> months_;
  std::size_t peaks_at_ = 0;
  // Money bought and sold at the steps' prices; kW in and out by energy period, all summed over the steps;
  // the peak in each demand period; the month's peak.
  std::vector<V> open_;
  std::vector<V> closed_;
  V window_kw_{};
  std::vector<std::size_t> window_periods_;  // The demand period of each step in the open window.
  V ratchet_kw_{};
};

}  // namespace headroom::operation::detail
