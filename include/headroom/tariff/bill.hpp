#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "headroom/tariff/detail/charges.hpp"
#include "headroom/tariff/detail/net_metering.hpp"
#include "headroom/tariff/rates.hpp"
#include "headroom/tariff/usage.hpp"

namespace headroom::tariff {

/// How the edges of a record are billed.
struct BillOptions {
  /// Whether the year follows itself, as in the life of a design. The record's last months then set the
  /// ratchet of its first, and a year that starts in July has one true-up and one yearly minimum.
  bool repeats = false;
  /// Whether a month that is covered in part pays only that share of its demand, fixed and minimum charges,
  /// with that share of each energy tier, and the last year is settled when the record ends. Peaks are never
  /// scaled. Otherwise every month is billed in full, as if nothing had been used in the rest of it.
  bool prorate = false;
};

/// One month of a bill, in money. The total is energy - credit + demand + fixed + minimum.
struct MonthlyBill {
  std::chrono::year_month month{};  ///< Which month it is.
  double total = 0;                 ///< Negative if the utility pays.
  double energy = 0;                ///< For imports; under net metering, for those that are not netted.
  double credit = 0;                ///< For exports; under net metering, the true-up.
  double demand = 0;                ///< Flat and by period.
  double fixed = 0;                 ///< The fixed charge.
  double minimum = 0;               ///< What is added to reach the monthly and yearly minimum.
  double peak_kw = 0;               ///< As Usage::peak_kw.
  double billed_kw = 0;             ///< That peak, or the ratchet's floor if it is higher.
};

/// A bill. Its amounts of money are the sums of those of its months.
struct Bill {
  double total = 0;                     ///< energy - credit + demand + fixed + minimum.
  double energy = 0;                    ///< For imports.
  double credit = 0;                    ///< For exports; positive if they earn.
  double demand = 0;                    ///< For peaks.
  double fixed = 0;                     ///< The fixed charges.
  double minimum = 0;                   ///< What is added to reach the minimum charges.
  double banked_kwh = 0;                ///< The surplus that still waits for its true-up at the end.
  std::vector<MonthlyBill> months{};    ///< In order of time.
  std::vector<std::string> warnings{};  ///< From the bill of a record: where the record limits its accuracy.
};

namespace detail {

// What is settled in December.
struct YearToDate {
  CreditBank bank{};
  double paid = 0;    // Counts towards the yearly minimum.
  double months = 0;  // As billed, so a prorated month counts by its share.
};

inline MonthlyBill bill_month(const Tariff& tariff, const Usage& usage, double billed_kw, double share,
                              YearToDate& year) {
  const TierScale scale{.months = share, .days = share * days_in(usage.month), .billed_kw = billed_kw};
  MonthlyBill month{.month = usage.month, .peak_kw = usage.peak_kw, .billed_kw = billed_kw};
  if (tariff.metering == Metering::net_metering) {
    month.energy = year.bank.net(tariff, usage, scale);
  } else {
    month.energy = usage.bought ? *usage.bought : energy_cost(tariff, usage.import_kwh, scale, &Tier::rate);
    month.credit = usage.sold ? *usage.sold : energy_cost(tariff, usage.export_kwh, scale, &Tier::sell);
  }
  month.demand = share * demand_cost(tariff, usage, billed_kw);
  month.fixed =
      scale.days * tariff.fixed.per_day + share * (tariff.fixed.per_month + tariff.fixed.per_year / 12);

  // A credit beyond the charges is paid out, and does not raise what the minimum adds.
  const double due = std::max(month.energy - month.credit + month.demand + month.fixed, 0.0);
  month.minimum = std::max(scale.days * tariff.minimum.per_day + share * tariff.minimum.per_month - due, 0.0);
  year.paid += due + month.minimum;
  year.months += share;
  return month;
}

inline Bill bill_months(const Tariff& tariff, std::span<const Usage> months, const BillOptions& options) {
  const auto year_of = [&](std::size_t i) { return months[i].month.year(); };
  const std::size_t last = months.size() - 1;
  // Where the record's first months complete its last year, billing starts with that year and wraps round.
  const bool wraps =
      options.repeats && year_of(0) != year_of(last) && month_index(months[0]) >= month_index(months[last]);
  std::size_t start = 0;
  while (wraps && year_of(start) != year_of(last)) ++start;
  const bool settles_last = !wraps && (month_index(months[last]) == 11 || options.prorate);

  Bill bill;
  bill.months.resize(months.size());
  YearToDate year;
  for (std::size_t count = 0; count <= last; ++count) {
    const std::size_t i = (start + count) % months.size();
    const double billed_kw = billed_demand(tariff.ratchet, months, i, options.repeats);
    const double share = options.prorate ? share_covered(months[i]) : 1;
    MonthlyBill& month = bill.months[i] = bill_month(tariff, months[i], billed_kw, share, year);
    if (i == last ? settles_last : year_of(i) != year_of(i + 1)) {
      const double least = tariff.minimum.per_year * (options.prorate ? year.months / 12 : 1);
      month.minimum += std::max(least - year.paid, 0.0);
      month.credit += year.bank.surplus_kwh() * tariff.true_up_price;
      year = {};
    }
    month.total = month.energy - month.credit + month.demand + month.fixed + month.minimum;
    bill.total += month.total;
    bill.energy += month.energy;
    bill.credit += month.credit;
    bill.demand += month.demand;
    bill.fixed += month.fixed;
    bill.minimum += month.minimum;
  }
  bill.banked_kwh = year.bank.surplus_kwh();
  return bill;
}

}  // namespace detail

/// The tier of `rate` in which a month of `days` ends that takes `kwh` and is billed for `billed_kw`. It is
/// free if the rate has no tiers.
inline Tier tier_reached(const EnergyRate& rate, double kwh, double days, double billed_kw) {
  const double scale = detail::TierScale{.days = days, .billed_kw = billed_kw}.of(rate.unit);
  for (const Tier& tier : rate.tiers) {
    if (&tier == &rate.tiers.back() || !is_finite(tier.up_to) || kwh <= tier.up_to * scale) return tier;
  }
  return {};
}

/// The bill for 1 to max_months `months`, which are in order of time and may have gaps. Throws
/// InvalidArgument if the tariff fails `check`, or a month's fields are out of range or do not match its
/// periods.
inline Bill bill(const Tariff& tariff, std::span<const Usage> months, const BillOptions& options = {}) {
  detail::check_tariff("tariff::bill", tariff);
  detail::check_usage("tariff::bill", tariff, months);
  return detail::bill_months(tariff, months, options);
}

}  // namespace headroom::tariff
