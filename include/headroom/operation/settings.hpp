#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <string_view>
#include <vector>

#include "headroom/equipment/gensets.hpp"
#include "headroom/series/time.hpp"

// The settings of the tuned controller, which are those that hybrid inverters take.
namespace headroom::operation {

/// The most edges between a Timetable's price bands.
inline constexpr std::size_t max_price_edges = 31;

/// Four states of charge, each from 0 to 1. One at or below the battery's floor is switched off.
struct Setpoints {
  double charge_soc = 0;  ///< The grid fills the battery up to this.
  double hold_soc = 0;    ///< The battery gives nothing below this, unless the load would go unserved.
  /// Below this, gensets take the load that the grid cannot. They also start whenever the battery cannot.
  double start_soc = 0;
  /// Running gensets also charge the battery, and one goes on until this is reached. Switched off, they
  /// follow the load.
  double stop_soc = 0;

  /// Whether all fields agree.
  bool operator==(const Setpoints&) const = default;
};

/// Cuts time into seasons, blocks of the day and bands of price. Each combination is a row of settings.
struct Timetable {
  /// The month in which each season starts, from 1 to 12 and rising. The last runs on into the next year.
  std::vector<int> months{1};
  /// The hour at which each block starts, from 0 to 23 and rising. The last runs on into the next day.
  std::vector<int> hours{0};
  /// Money for a kWh at which each band but the first starts, rising. None makes one band of all prices.
  std::vector<double> prices{};

  /// The number of rows.
  std::size_t rows() const { return months.size() * hours.size() * (prices.size() + 1); }

  /// The row of a month from 1 to 12, an hour from 0 to 23 and a price. Rows run through the bands of the
  /// first block, then through those of the next, and so on season by season.
  std::size_t row(int month, int hour, double price) const {
    const auto cyclic = [](const std::vector<int>& starts, int now) {
      const auto begun = static_cast<std::size_t>(std::ranges::upper_bound(starts, now) - starts.begin());
      return (begun > 0 ? begun : starts.size()) - 1;
    };
    const auto band = static_cast<std::size_t>(std::ranges::upper_bound(prices, price) - prices.begin());
    return (cyclic(months, month) * hours.size() + cyclic(hours, hour)) * (prices.size() + 1) + band;
  }

  /// The row of a step that starts at `time`. A record without dates starts on 1 January.
  std::size_t row(series::Time time, double price) const {
    return row(series::month_of(time), static_cast<int>(series::hour_of_day(time)), price);
  }

  /// Whether all fields agree.
  bool operator==(const Timetable&) const = default;
};

/// A rule with settings by season, time of day and price. It sees only the present step. `tune` and
/// design::solve find the settings, and docs/operation.md gives the rule in full.
struct Tuned {
  Timetable timetable{};            ///< One row for all time, by default.
  std::vector<Setpoints> rows{{}};  ///< One for each of the timetable's.
  /// Gensets take the grid's place where they are cheaper by more than this for each kWh, counting fuel and
  /// upkeep. It is money, not negative, and stands for their starts and their wear.
  double genset_margin = 0;

  /// Whether all fields agree.
  bool operator==(const Tuned&) const = default;
};

}  // namespace headroom::operation

namespace headroom::detail {

inline void check_tuned(std::string_view function, const operation::Tuned& tuned) {
  const auto& [months, hours, prices] = tuned.timetable;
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
  }
  check_amount(function, "controller.genset_margin", tuned.genset_margin);
}

}  // namespace headroom::detail
