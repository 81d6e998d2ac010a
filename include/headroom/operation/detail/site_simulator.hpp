#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "headroom/operation/detail/peak_shaver.hpp"
#include "headroom/operation/detail/simulator.hpp"
#include "headroom/operation/detail/utility_model.hpp"

namespace headroom::operation::detail {

// A site taken through consecutive steps of its record: the plant, with its meter and its peak shaver.
template <std::floating_point T>
class SiteSimulator {
 public:
  // `utility` and `plant`, which takes the place of the site's own, must outlive it. Each state has a cap if
  // there is `shaving` and `utility` looks ahead.
  SiteSimulator(const UtilityModel<T>& utility, const Plant<T>& plant, const Steps& steps,
                const std::optional<PeakShaving>& shaving = {}, double reserve_soc = 0)
      : grid_(&utility.grid),
        billing_(utility.billing ? &*utility.billing : nullptr),
        lookahead_(shaving && utility.lookahead ? &*utility.lookahead : nullptr),
        plant_(&plant),
        simulator_(plant, utility.site().load_kw.step_hours),
        seasons_(evidence::season_weights(utility.site().load_kw, steps.first, steps.end)),
        reserve_soc_(std::clamp(static_cast<T>(reserve_soc), plant.battery.soc_min, plant.battery.soc_max)) {
    if (billing_ == nullptr) return;
    months_ = billing_->months_of(legs_of(seasons_, true));
    meter_ = Meter<T>(billing_->rates(), months_);
    month_end_ = steps.first + months_.front().steps;
    if (lookahead_ == nullptr) return;
    const Site<T>& site = utility.site();
    shaver_ = PeakShaver<T>(shaver_settings(*shaving, billing_->rates(), simulator_.model()));
    for (const Source<T>& source : site.sources) source_kw_.push_back(source.size_kw);
    for (std::size_t step = first_studied(steps.first, site.load_kw.step_hours); step < steps.first; ++step)
      shaver_.study(billing_->at(step), site.net_load_kw(step));
  }

  // The meter points into it.
  SiteSimulator(const SiteSimulator&) = delete;
  SiteSimulator& operator=(const SiteSimulator&) = delete;

  const Grid<T>& grid() const { return *grid_; }
  const std::vector<evidence::WeightedSteps>& seasons() const { return seasons_; }
  bool keeps_bill() const { return billing_ != nullptr; }

  // Takes over a site in mid-month.
  void resume(const State<T>& state) {
    simulator_.resume(state);
    if (keeps_bill()) meter_.resume(state.month_peak_kw);
  }

  const Simulator<T>& plant() const { return simulator_; }

  // Begins a step, in which lines take `line_kw` more away than they bring.
  [[gnu::flatten]] State<T> observe(std::size_t step, series::Time time, T line_kw = 0) {
    Conditions<T> now = grid_->conditions(step, time);
    now.net_kw += line_kw;
    State<T> state = simulator_.observe(time, now);
    grid_->describe(step, time, now, state);
    step_ = step;
    if (keeps_bill()) state.month_peak_kw = meter_.peak_kw();
    if (lookahead_ == nullptr) return state;
    shaver_.study(billing_->at(step), now.net_kw);
    lookahead_->fill(step, ahead_, 1, [](std::size_t) { return T(1); });
    const Cap<T> cap =
        shaver_.cap(meter_, billing_->at(step), static_cast<T>(billing_->step_hours()), ahead_, T(1),
                    source_kw_, simulator_.model().battery, state.soc, reserve_soc_, now.net_kw);
    state.cap_kw = std::min(cap.kw, plant_->max_import_kw);
    state.peak_soc = cap.soc;
    return state;
  }

  // The cap that would hold at a later `time` as things stand; empty if peaks are not shaved.
  std::optional<T> cap_at(series::Time time) {
    if (lookahead_ == nullptr) return std::nullopt;
    return shaver_.caps(
        meter_)[tariff::period_at(billing_->rates().demand_schedule, grid_->tariff_time(time))];
  }

  // Ends the step, with an action that is within the ratings.
  Step<T> apply(const Action<T>& action) {
    const Step<T> done = simulator_.apply(action);
    if (!keeps_bill()) return done;
    meter_.post(billing_->at(step_),
                {.import_kw = done.import_kw,
                 .import_cost_per_hour = done.import_kw * simulator_.now().price,
                 .export_kw = done.export_kw,
                 .export_credit_per_hour = done.export_kw * simulator_.now().sell_price});
    if (step_ + 1 < month_end_) return done;
    meter_.close_month(month_++);
    if (month_ < months_.size()) month_end_ += months_[month_].steps;
    return done;
  }

  Totals<Wide<T>> close_ledger() { return simulator_.close_ledger(); }

  // After the last step. Under a tariff the bill takes the place of the money at each step's prices: in the
  // totals, in those with the seasons' weights, and in a trace.
  tariff::Bill settle(Totals<Wide<T>>& totals, Totals<Wide<T>>& weighted, std::span<Step<T>> trace) const {
    std::vector<tariff::Usage> usage;
    meter_.read(*billing_, std::identity(), usage);
    if (!grid_->site().utility.tariff) return tariff::bill(billing_->rates(), usage);
    billing_->charge_as_year(*plant_, usage, months_, weighted);
    tariff::Bill bill = billing_->charge(*plant_, usage, totals);
    if (const auto partial = tariff::partial_months(usage);
        partial > 0 && bill.demand + bill.fixed + bill.minimum != 0) {
      bill.warnings.push_back(concat("The record covers ", partial, partial == 1 ? " month" : " months",
                                     " only in part, and may miss a peak. Monthly charges count in full in "
                                     "the record's own totals, and in proportion in a year's."));
    }
    for (std::size_t m = 0; m < months_.size() && !trace.empty(); ++m) {
      const double rest =
          bill.months[m].total - billing_->step_hours() * static_cast<double>(meter_.paid_by_step(m));
      for (Step<T>& step : trace.first(months_[m].steps))
        step.cost += static_cast<T>(rest / static_cast<double>(months_[m].steps));
      trace = trace.subspan(months_[m].steps);
    }
    return bill;
  }

 private:
  const Grid<T>* grid_;
  const Billing<T>* billing_;
  const Lookahead<T>* lookahead_;
  const Plant<T>* plant_;
  Simulator<T> simulator_;
  std::vector<evidence::WeightedSteps> seasons_;
  std::size_t step_ = 0;

  std::vector<BillingMonth> months_;
  Meter<T> meter_;
  std::size_t month_ = 0;
  std::size_t month_end_ = 0;

  Ahead<T> ahead_;
  PeakShaver<T> shaver_;
  std::vector<T> source_kw_;
  T reserve_soc_;
};

}  // namespace headroom::operation::detail
