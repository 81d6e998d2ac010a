#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/check.hpp"
#include "headroom/tariff/schedule.hpp"

namespace headroom::tariff {

/// The largest size of a rate, a charge, an energy or a power. Their products then stay finite.
inline constexpr double max_amount = 1e15;

/// One block of a rate. Money is in any one currency.
struct Tier {
  double rate = 0;  ///< Money for each kWh bought, or for each kW of a peak. May be negative.
  /// Where the tier ends, counted from zero and not from the tier before. The last tier never ends.
  double up_to = std::numeric_limits<double>::infinity();
  double sell = 0;  ///< Money for each kWh exported under net billing. Demand has no use for it.
};

/// The unit of an energy tier's `up_to`.
enum class TierUnit {
  kwh,               ///< kWh in the month.
  kwh_daily,         ///< kWh for each day of the month.
  kwh_per_kw,        ///< kWh for each kW of the month's billed demand.
  kwh_per_kw_daily,  ///< kWh for each such kW and each day.
};

/// The price of energy in one period. Tiers fill on the month's total over all periods, and each period pays
/// its own rates on its share of every tier.
struct EnergyRate {
  std::vector<Tier> tiers{};      ///< In rising order of `up_to`. None makes the period free.
  TierUnit unit = TierUnit::kwh;  ///< Of `up_to`.
};

/// The monthly price of a peak.
struct DemandRate {
  std::vector<Tier> tiers{};  ///< In rising order of `up_to`, which is in kW. None makes the peak free.
  bool daily = false;         ///< Whether the rates are for each day of the month, and not for the month.
};

/// A floor under the demand that is billed flat, set by the peaks of earlier months.
struct Ratchet {
  double share = 0;           ///< Of the highest of those peaks, from 0 to 1. Zero for no ratchet.
  int lookback_months = 11;   ///< How many months back it reaches, from 1 to 120.
  std::vector<int> months{};  ///< The months whose peaks count, from 1 for January to 12. Empty for all.
};

/// Money by the day, the month and the year. None may be negative in a minimum.
struct Charge {
  double per_day = 0;    ///< For each real day of a month.
  double per_month = 0;  ///< For each month.
  double per_year = 0;   ///< A fixed charge is paid in twelfths, and a minimum is settled in December.
};

/// How exports are paid.
enum class Metering {
  net_billing,   ///< Each step is bought or sold.
  net_metering,  ///< Energy is netted in each month and period, and a surplus is banked until December.
};

/// A utility's rates. Bills are for calendar months.
struct Tariff {
  std::string name{};                            ///< May be empty.
  std::vector<EnergyRate> energy{EnergyRate{}};  ///< One for each energy period, and at least one.
  Schedule energy_schedule{};                    ///< Indices into `energy`.
  std::vector<DemandRate> flat_demand{};         ///< On the month's peak, one for each season; or none.
  std::array<int, 12> flat_demand_months{};      ///< Each month's index into `flat_demand`.
  std::vector<DemandRate> demand{};              ///< On the peak in each demand period; or none.
  Schedule demand_schedule{};                    ///< Indices into `demand`.
  /// A peak is the highest mean over fixed blocks this long, from 0 to 24, or over a step if that is longer.
  double demand_window_hours = 0;
  Ratchet ratchet{};                          ///< None by default.
  Charge fixed{};                             ///< Paid whatever is used.
  Charge minimum{};                           ///< The least bill, with the fixed and demand charges in it.
  Metering metering = Metering::net_billing;  ///< How exports are paid.
  double true_up_price = 0;  ///< Under net metering, money for each kWh of surplus in December; not negative.
};

/// The periods that a time belongs to.
struct Periods {
  std::size_t energy = 0;  ///< An index into Tariff::energy.
  std::size_t demand = 0;  ///< An index into Tariff::demand; 0 if that is empty.
};

/// The periods of `tariff` at `time`, a reading of the meter's clock. A step has those of its start.
inline Periods periods_at(const Tariff& tariff, series::Time time) {
  return {period_at(tariff.energy_schedule, time), period_at(tariff.demand_schedule, time)};
}

/// The highest rate of any tier, for a kW and a month of mean length; zero without tiers.
inline double highest_rate(const DemandRate& rate) {
  const double most = rate.tiers.empty() ? 0 : std::ranges::max(rate.tiers, {}, &Tier::rate).rate;
  return rate.daily ? most * 365 / 12 : most;
}

/// Whether a bill may depend on the month's peak: by a flat demand charge, or by tiers for each kW of it.
inline bool charges_monthly_peak(const Tariff& tariff) {
  return std::ranges::any_of(tariff.flat_demand,
                             [](const DemandRate& rate) { return highest_rate(rate) > 0; }) ||
         std::ranges::any_of(tariff.energy, [](const EnergyRate& rate) {
           return rate.unit == TierUnit::kwh_per_kw || rate.unit == TierUnit::kwh_per_kw_daily;
         });
}

/// Whether it may depend on that, or on the peak in a demand period.
inline bool charges_peaks(const Tariff& tariff) {
  return charges_monthly_peak(tariff) ||
         std::ranges::any_of(tariff.demand, [](const DemandRate& rate) { return highest_rate(rate) > 0; });
}

/// Whether the peak of the month `earlier` counts towards the floor that `ratchet` sets in `now`.
inline bool sets_floor(const Ratchet& ratchet, std::chrono::year_month earlier, std::chrono::year_month now) {
  const auto ago = (now - earlier).count();
  const auto month = static_cast<int>(static_cast<unsigned>(earlier.month()));
  return ago >= 1 && ago <= ratchet.lookback_months &&
         (ratchet.months.empty() || std::ranges::count(ratchet.months, month) > 0);
}

namespace detail {

// A tariff is checked for every bill of a search, so names are put together only after a check has failed.
inline bool is_amount(double value, double least = -max_amount) {
  return is_finite(value) && value >= least && value <= max_amount;
}

template <class Rate>
void check_rates(std::string_view function, std::string_view field, const std::vector<Rate>& rates) {
  check_size_between(function, field, rates.size(), 0, max_periods);
  for (std::size_t period = 0; period < rates.size(); ++period) {
    const std::vector<Tier>& tiers = rates[period].tiers;
    double start = 0;
    for (std::size_t i = 0; i < tiers.size(); ++i) {
      const Tier& tier = tiers[i];
      const auto name = [&](std::string_view part) {
        return concat(field, '[', period, "].tiers[", i, "].", part);
      };
      if (!is_amount(tier.rate)) check_between(function, name("rate"), tier.rate, -max_amount, max_amount);
      if (!is_amount(tier.sell)) check_between(function, name("sell"), tier.sell, -max_amount, max_amount);
      if (i + 1 < tiers.size() && (is_nan(tier.up_to) || tier.up_to < start)) {
        reject(function, name("up_to"), tier.up_to, concat("at least ", start, ", where the tier starts"));
      }
      start = tier.up_to;
    }
  }
}

// Without rates, every index must be 0.
template <std::size_t Size>
void check_indices(std::string_view function, std::string_view field, const std::array<int, Size>& indices,
                   std::size_t rates) {
  const auto last = static_cast<unsigned>(std::max<std::size_t>(rates, 1) - 1);
  unsigned highest = 0;  // As unsigned, a negative index is too high as well.
  for (const int index : indices) highest = std::max(highest, static_cast<unsigned>(index));
  if (highest <= last) return;
  reject(function, concat("an entry of ", field), static_cast<int>(highest),
         concat("between 0 and ", last, ", the last that has a rate"));
}

inline void check_tariff(std::string_view function, const Tariff& tariff) {
  check_not_empty(function, "tariff.energy", tariff.energy.size());
  check_rates(function, "tariff.energy", tariff.energy);
  check_rates(function, "tariff.flat_demand", tariff.flat_demand);
  check_rates(function, "tariff.demand", tariff.demand);
  for (const auto days : {&Schedule::weekday, &Schedule::weekend}) {
    for (const auto& hours : tariff.energy_schedule.*days) {
      check_indices(function, "tariff.energy_schedule", hours, tariff.energy.size());
    }
    for (const auto& hours : tariff.demand_schedule.*days) {
      check_indices(function, "tariff.demand_schedule", hours, tariff.demand.size());
    }
  }
  check_indices(function, "tariff.flat_demand_months", tariff.flat_demand_months, tariff.flat_demand.size());
  check_between(function, "tariff.demand_window_hours", tariff.demand_window_hours, 0, 24);
  check_between(function, "tariff.ratchet.share", tariff.ratchet.share, 0, 1);
  check_between(function, "tariff.ratchet.lookback_months", tariff.ratchet.lookback_months, 1, 120);
  for (const int month : tariff.ratchet.months)
    check_between(function, "tariff.ratchet.months", month, 1, 12);
  check_between(function, "tariff.fixed.per_day", tariff.fixed.per_day, -max_amount, max_amount);
  check_between(function, "tariff.fixed.per_month", tariff.fixed.per_month, -max_amount, max_amount);
  check_between(function, "tariff.fixed.per_year", tariff.fixed.per_year, -max_amount, max_amount);
  check_between(function, "tariff.minimum.per_day", tariff.minimum.per_day, 0, max_amount);
  check_between(function, "tariff.minimum.per_month", tariff.minimum.per_month, 0, max_amount);
  check_between(function, "tariff.minimum.per_year", tariff.minimum.per_year, 0, max_amount);
  check_between(function, "tariff.true_up_price", tariff.true_up_price, 0, max_amount);
}

}  // namespace detail

/// Throws InvalidArgument if a field of `tariff` is out of range, tiers are out of order, or a schedule names
/// a period that has no rate. The message starts with `function`.
inline void check(const Tariff& tariff, std::string_view function = "tariff::check") {
  detail::check_tariff(function, tariff);
}

}  // namespace headroom::tariff
