#pragma once

#include <algorithm>
#include <chrono>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "headroom/operation/cost.hpp"
#include "headroom/operation/detail/grid.hpp"
#include "headroom/operation/detail/legs.hpp"
#include "headroom/tariff/bill.hpp"

// A site's steps as its tariff sees them, and its monthly bills as totals.
namespace headroom::operation::detail {

struct MeterStep {
  std::chrono::year_month month{};
  std::uint16_t energy_period = 0;
  std::uint16_t demand_period = 0;
  bool opens_day = false;
  bool closes_window = true;
};

// Consecutive steps of a run that are billed together.
struct BillingMonth {
  std::chrono::year_month month{};
  std::size_t steps = 0;
  double weighted_steps = 0;
};

template <std::floating_point T>
class Billing {
 public:
  // A site without a tariff is billed at its prices alone.
  explicit Billing(const Grid<T>& grid)
      : rates_(grid.site().utility.tariff.value_or(tariff::Tariff())),
        step_hours_(grid.site().load_kw.step_hours),
        buys_by_step_(!grid.site().prices.empty()),
        sells_by_step_(grid.site().utility.is_net_metered() ? buys_by_step_
                                                            : !grid.site().utility.sell_prices.empty()) {
    series::Time window_before{};
    std::chrono::sys_days day_before{};
    steps_.reserve(grid.site().steps());
    for_each_step(grid.site().load_kw, {}, [&](std::size_t step, series::Time time) {
      const series::Time clock = grid.tariff_time(time);
      const auto day = std::chrono::floor<std::chrono::days>(clock);
      const std::chrono::year_month_day date(day);
      const tariff::Periods periods = tariff::periods_at(rates_, clock);
      // On the record's clock, the two passes through a doubled hour are different windows.
      const series::Time window = tariff::window_start(rates_, clock) - (clock - time);
      if (step > 0) steps_.back().closes_window = window != window_before;
      steps_.push_back({date.year() / date.month(), static_cast<std::uint16_t>(periods.energy),
                        static_cast<std::uint16_t>(periods.demand), step == 0 || day != day_before});
      window_before = window;
      day_before = day;
    });
  }

  const tariff::Tariff& rates() const { return rates_; }
  double step_hours() const { return step_hours_; }
  bool buys_by_step() const { return buys_by_step_; }
  bool sells_by_step() const { return sells_by_step_; }
  const MeterStep& at(std::size_t step) const { return steps_[step]; }

  // Those of a run through `legs`. The days of a plausible year come from any year of the record, and each is
  // billed whole in the month that it stands in.
  std::vector<BillingMonth> months_of(std::span<const Leg> legs) const {
    std::vector<BillingMonth> months;
    const auto add = [&](std::chrono::year_month month, std::size_t steps, double weight) {
      if (months.empty()) months.push_back({month});
      const std::chrono::year_month last = months.back().month;
      if (month < last) month = last + (month.month() - last.month());
      if (month > last) months.push_back({month});
      months.back().steps += steps;
      months.back().weighted_steps += weight * static_cast<double>(steps);
    };
    for (const Leg& leg : legs) {
      if (leg.month) {
        const std::chrono::year_month last = months.empty() ? steps_[leg.first].month : months.back().month;
        add(last + (*leg.month - last.month()), leg.size, leg.weight);
        continue;
      }
      const auto own = std::span(steps_).subspan(leg.first, leg.size);
      for (auto first = own.begin(); first != own.end();) {
        const auto end = std::ranges::upper_bound(first, own.end(), first->month, {}, &MeterStep::month);
        add(first->month, static_cast<std::size_t>(end - first), leg.weight);
        first = end;
      }
    }
    return months;
  }

  // Puts the bill for `usage` into `totals`, in place of the money at each step's prices.
  template <std::floating_point Sum>
  tariff::Bill charge(const Plant<T>& plant, std::span<const tariff::Usage> usage,
                      Totals<Sum>& totals) const {
    const tariff::Bill bill = tariff::bill(rates_, usage);
    set_charges(plant,
                {.energy = bill.energy,
                 .credit = bill.credit,
                 .demand = bill.demand,
                 .fixed = bill.fixed,
                 .minimum = bill.minimum},
                totals);
    return bill;
  }

  // The same for totals that stand for a year that follows itself. Energy is scaled with the hours, and the
  // monthly charges to twelve months; a peak is not scaled.
  template <std::floating_point Sum>
  void charge_as_year(const Plant<T>& plant, std::span<const tariff::Usage> usage,
                      std::span<const BillingMonth> months, Totals<Sum>& totals) const {
    const tariff::Bill bill = tariff::bill(rates_, usage, {.repeats = true, .prorate = true});
    const auto weight = [&](std::size_t m) {
      return months[m].weighted_steps / static_cast<double>(months[m].steps);
    };
    double covered = 0;
    for (std::size_t m = 0; m < months.size(); ++m) covered += weight(m) * tariff::share_covered(usage[m]);
    const double monthly = 12 / covered * static_cast<double>(totals.hours) / hours_per_year;
    tariff::MonthlyBill sum;
    for (std::size_t m = 0; m < months.size(); ++m) {
      const tariff::MonthlyBill& own = bill.months[m];
      sum.energy += weight(m) * own.energy;
      sum.credit += weight(m) * own.credit;
      sum.demand += weight(m) * monthly * own.demand;
      sum.fixed += weight(m) * monthly * own.fixed;
      sum.minimum += weight(m) * monthly * own.minimum;
    }
    set_charges(plant, sum, totals);
  }

 private:
  template <std::floating_point Sum>
  static void set_charges(const Plant<T>& plant, const tariff::MonthlyBill& sum, Totals<Sum>& totals) {
    totals.import_cost = sum.energy;
    totals.export_credit = sum.credit;
    totals.demand_cost = sum.demand;
    totals.fixed_cost = sum.fixed;
    totals.minimum_cost = sum.minimum;
    totals.cost = cost_parts(plant, totals).total();
  }

  tariff::Tariff rates_;
  double step_hours_;
  bool buys_by_step_;
  bool sells_by_step_;
  std::vector<MeterStep> steps_;
};

}  // namespace headroom::operation::detail
