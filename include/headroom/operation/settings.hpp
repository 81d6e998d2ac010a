#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "headroom/equipment/gensets.hpp"
#include "headroom/operation/utility.hpp"
#include "headroom/series/time.hpp"

// The settings of the tuned controller, which are those that hybrid inverters take.
namespace headroom::operation {

/// The most edges between a Timetable's price bands.
inline constexpr std::size_t max_price_edges = 31;

/// States of charge, each from 0 to 1. Of the first four, one at or below the battery's floor is switched
/// off.
struct Setpoints {
  double charge_soc = 0;  ///< The grid fills the battery up to this.
  double hold_soc = 0;    ///< The battery gives nothing below this, unless the load would go unserved.
  /// Below this, gensets take the load that the grid cannot. They also start whenever the battery cannot.
  double start_soc = 0;
  /// Running gensets also charge the battery, and one goes on until this is reached. Switched off, they
  /// follow the load.
  double stop_soc = 0;
  /// Above this, spare power is exported and not stored, and a battery that may export gives down to it. At
  /// or above the battery's top it is switched off.
  double export_soc = 1;

  /// Whether all fields agree.
  bool operator==(const Setpoints&) const = default;
};

/// The price that a Timetable's bands are of.
enum class Bands {
  price,       ///< State::price.
  sell_price,  ///< State::sell_price.
  premium,     ///< State::price_premium.
};

/// The enumerator's name.
constexpr std::string_view to_string(Bands bands) {
  if (bands == Bands::premium) return "premium";
  return bands == Bands::price ? "price" : "sell_price";
}

/// Cuts time into seasons, blocks of the day and bands of price. Each combination is a row of settings.
struct Timetable {
  /// The month in which each season starts, from 1 to 12 and rising. The last runs on into the next year.
  std::vector<int> months{1};
  /// The hour at which each block starts, from 0 to 23 and rising. The last runs on into the next day.
  std::vector<int> hours{0};
  /// Money for a kWh at which each band but the first starts, rising. None makes one band of all prices.
  std::vector<double> prices{};
  Bands bands = Bands::price;  ///< Which price that is.

  /// That one of the three.
  double banded(double price, double sell_price, double premium) const {
    if (bands == Bands::premium) return premium;
    return bands == Bands::price ? price : sell_price;
  }

  /// The number of rows.
  std::size_t rows() const { return months.size() * hours.size() * (prices.size() + 1); }

  /// The band that a price falls in, from 0 to the size of `prices`.
  std::size_t band(double price) const {
    return static_cast<std::size_t>(
        std::ranges::count_if(prices, [price](double start) { return start <= price; }));
  }

  /// The row of a month from 1 to 12, an hour from 0 to 23 and a price. Rows run through the bands of the
  /// first block, then through those of the next, and so on season by season.
  std::size_t row(int month, int hour, double price) const {
    const auto cyclic = [](const std::vector<int>& starts, int now) {
      const auto begun = static_cast<std::size_t>(std::ranges::upper_bound(starts, now) - starts.begin());
      return (begun > 0 ? begun : starts.size()) - 1;
    };
    return (cyclic(months, month) * hours.size() + cyclic(hours, hour)) * (prices.size() + 1) + band(price);
  }

  /// The row of a step that starts at `time` on the meter's clock. A record without dates starts on 1
  /// January.
  std::size_t row(series::Time time, double price) const {
    return row(series::month_of(time), static_cast<int>(series::hour_of_day(time)), price);
  }

  /// Whether all fields agree.
  bool operator==(const Timetable&) const = default;
};

/// The largest depth of PeakShaving.
inline constexpr double max_shaving_depth = 2;

/// How imports are held under a cap where a tariff charges for peaks. The cap is the peak that the month has
/// already paid for, or the usual daily peak of the net load less a depth if that is higher. It gives way
/// when a forecast from the site's past says that the battery will not last.
struct PeakShaving {
  /// For the month's peak, as a share of the power that shaves; from 0 to max_shaving_depth.
  double depth = 0.8;
  /// The same for each of the tariff's demand periods, where 0 leaves that period's own peak alone. Empty
  /// leaves them all.
  std::vector<double> period_depths{};
  double source_share = 0.6;  ///< The share of the sources' forecast that is counted on, from 0 to 1.
  double genset_share = 0;  ///< The share of the gensets' rating that shaves beside the battery, from 0 to 1.
  double load_scale = 1;    ///< What the load's forecast is multiplied by, from 0 to 2.

  /// Whether all fields agree.
  bool operator==(const PeakShaving&) const = default;
};

/// Settings that suit a connection without tuning; empty if it does not charge for peaks. A demand period is
/// left alone if its rate is under a third of the highest.
template <std::floating_point T>
std::optional<PeakShaving> peak_shaving_for(const Utility<T>& utility) {
  if (!utility.charges_peaks()) return std::nullopt;
  const tariff::Tariff& rates = *utility.tariff;
  double highest = 0;
  for (const auto* const charges : {&rates.flat_demand, &rates.demand}) {
    for (const tariff::DemandRate& rate : *charges) highest = std::max(highest, tariff::highest_rate(rate));
  }
  PeakShaving shaving;
  for (const tariff::DemandRate& rate : rates.demand)
    shaving.period_depths.push_back(3 * tariff::highest_rate(rate) > highest ? shaving.depth : 0);
  return shaving;
}

/// A rule with settings by season, time of day and price. It sees no later step. `tune` and
/// design::solve find the settings, and docs/controller.md gives the rule in full.
struct Tuned {
  Timetable timetable{};            ///< One row for all time, by default.
  std::vector<Setpoints> rows{{}};  ///< One for each of the timetable's.
  /// Gensets take the grid's place where they are cheaper by more than this for each kWh, counting fuel and
  /// upkeep. It is money, not negative, and stands for their starts and their wear.
  double genset_margin = 0;
  /// A reserve for backup, from 0 to 1. While the grid is up it fills the battery to this, and the battery
  /// gives nothing below it unless the load would go unserved.
  double reserve_soc = 0;
  std::optional<PeakShaving> shaving{};  ///< If empty, demand charges are left as they fall.

  /// Whether all fields agree.
  bool operator==(const Tuned&) const = default;
};

}  // namespace headroom::operation

namespace headroom::detail {

inline void check_shaving(std::string_view function, const operation::PeakShaving& shaving) {
  check_between(function, "controller.shaving.depth", shaving.depth, 0, operation::max_shaving_depth);
  check_between(function, "controller.shaving.period_depths", shaving.period_depths, 0,
                operation::max_shaving_depth);
  check_between(function, "controller.shaving.source_share", shaving.source_share, 0, 1);
  check_between(function, "controller.shaving.genset_share", shaving.genset_share, 0, 1);
  check_between(function, "controller.shaving.load_scale", shaving.load_scale, 0, 2);
}

inline void check_tuned(std::string_view function, const operation::Tuned& tuned) {
  const auto& [months, hours, prices, bands] = tuned.timetable;
  const auto check_rising = [&](std::string_view name, const auto& values, double least, double most) {
    for (const auto value : values) check_between(function, name, value, least, most);
    if (std::ranges::adjacent_find(values, std::greater_equal<>()) != values.end())
      reject(function, name, "out of order", "rising");
  };
  check_not_empty(function, "controller.months", months.size());
  check_not_empty(function, "controller.hours", hours.size());
  check_size_between(function, "controller.prices", prices.size(), 0, operation::max_price_edges);
  check_rising("controller.months", months, 1, 12);
  check_rising("controller.hours", hours, 0, 23);
  check_rising("controller.prices", prices, -max_amount, max_amount);
  check_size(function, "controller.rows", tuned.rows.size(), tuned.timetable.rows());
  for (const operation::Setpoints& row : tuned.rows) {
    check_between(function, "controller.charge_soc", row.charge_soc, 0, 1);
    check_between(function, "controller.hold_soc", row.hold_soc, 0, 1);
    check_between(function, "controller.start_soc", row.start_soc, 0, 1);
    check_between(function, "controller.stop_soc", row.stop_soc, 0, 1);
    check_between(function, "controller.export_soc", row.export_soc, 0, 1);
  }
  check_amount(function, "controller.genset_margin", tuned.genset_margin);
  check_between(function, "controller.reserve_soc", tuned.reserve_soc, 0, 1);
  if (tuned.shaving) check_shaving(function, *tuned.shaving);
}

// The same for settings that are to run under a connection's tariff.
template <std::floating_point T>
void check_tuned(std::string_view function, const operation::Tuned& tuned,
                 const operation::Utility<T>& utility) {
  check_tuned(function, tuned);
  if (!tuned.shaving || tuned.shaving->period_depths.empty() || !utility.charges_peaks()) return;
  check_size(function, "controller.shaving.period_depths", tuned.shaving->period_depths.size(),
             utility.tariff->demand.size());
}

}  // namespace headroom::detail
