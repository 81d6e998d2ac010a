#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/seed.hpp"
#include "headroom/core/steps.hpp"
#include "headroom/equipment/gensets.hpp"
#include "headroom/series/clock.hpp"
#include "headroom/tariff/rates.hpp"

namespace headroom::operation {

/// The money for a kWh at the meter, which may be negative. With neither list it is the tariff's, or zero.
template <std::floating_point T = double>
struct Prices {
  std::vector<T>
      by_hour{};  ///< One price, or 24 by the hour of the meter's clock. They are known in advance.
  std::vector<T> by_step{};  ///< Or one for each step of the load; see Utility::price_issued_hour.

  /// Whether neither list is given.
  bool empty() const { return by_hour.empty() && by_step.empty(); }
};

/// Blackouts that are known only by how often they come and how long they last.
struct Blackouts {
  /// The share of the time that the grid is up, from 0 to 1: one number, or 24 by the hour of the meter's
  /// clock.
  std::vector<double> availability{1};
  /// Their mean length, at least a step of the record. Where the availability leaves no room for it, the
  /// availability is kept.
  double mean_hours = 1;
  std::uint64_t seed = default_seed;  ///< Of the draws.
};

/// The terms of a site's connection, besides Plant::max_import_kw and Site::prices.
template <std::floating_point T = double>
struct Utility {
  T max_export_kw = 0;  ///< Not negative. Nothing is exported at a negative selling price.
  /// Of exports. They must be empty under net metering, where a kWh exported is worth one imported.
  Prices<T> sell_prices{};
  /// The rates of the monthly bill. Site::prices and `sell_prices`, where given, take the place of its energy
  /// rates.
  std::optional<tariff::Tariff> tariff{};
  /// A day's prices by the step are known from this hour of the day before, 0 to 24. If empty, each is known
  /// when its step comes.
  std::optional<double> price_issued_hour{};
  /// The meter's clock, for the hours of prices, tariff, blackouts and tuned settings. By default it reads
  /// the record's own times.
  series::LocalClock clock{};
  std::vector<bool> available{};  ///< Whether the grid is up in each step of the load. Empty for always.
  std::optional<Blackouts> blackouts{};  ///< In place of `available`. Each plausible year draws its own.

  /// Whether the grid may be down at times.
  bool has_blackouts() const { return blackouts || !available.empty(); }

  /// Whether the bill depends on a peak of the imports.
  bool charges_peaks() const { return tariff && tariff::charges_peaks(*tariff); }

  /// Whether exports are netted against imports.
  bool is_net_metered() const { return tariff && tariff->metering == tariff::Metering::net_metering; }
};

/// The price of a kWh at `time`, a reading of the meter's clock, by `prices.by_hour`; zero if that is empty.
template <std::floating_point T>
T price_by_hour(const Prices<T>& prices, series::Time time) {
  if (prices.by_hour.size() < 2) return prices.by_hour.empty() ? 0 : prices.by_hour.front();
  return prices.by_hour[static_cast<std::size_t>(series::hour_of_day(time))];
}

/// The price of a kWh at a step of the record, which starts at `time` on the meter's clock.
template <std::floating_point T>
T price_at(const Prices<T>& prices, std::size_t step, series::Time time) {
  return prices.by_step.empty() ? price_by_hour(prices, time) : prices.by_step[step];
}

}  // namespace headroom::operation

namespace headroom::detail {

template <std::floating_point T>
void check_signed_amounts(std::string_view function, std::string_view argument,
                          const std::vector<T>& values) {
  check_between(function, argument, values, -max_amount, max_amount);
}

template <std::floating_point T>
void check_prices(std::string_view function, std::string_view argument, const operation::Prices<T>& prices,
                  std::size_t steps) {
  if (prices.empty()) return;
  const std::string hourly = concat(argument, ".by_hour");
  const std::string stepwise = concat(argument, ".by_step");
  if (prices.by_hour.size() > 1) check_size(function, hourly, prices.by_hour.size(), 24);
  if (!prices.by_step.empty()) {
    check_size(function, stepwise, prices.by_step.size(), steps);
    if (!prices.by_hour.empty()) reject(function, hourly, "given beside " + stepwise, "empty then");
  }
  check_signed_amounts(function, hourly, prices.by_hour);
  check_signed_amounts(function, stepwise, prices.by_step);
}

template <std::floating_point T>
void check_utility(std::string_view function, const operation::Utility<T>& utility, std::size_t steps,
                   double step_hours) {
  check_amount(function, "utility.max_export_kw", utility.max_export_kw);
  check_prices(function, "utility.sell_prices", utility.sell_prices, steps);
  if (utility.tariff) tariff::check(*utility.tariff, function);
  if (utility.is_net_metered() && !utility.sell_prices.empty())
    reject(function, "utility.sell_prices", "given", "empty under net metering");
  check_between(function, "utility.price_issued_hour", utility.price_issued_hour.value_or(0), 0, 24);
  if (!utility.available.empty()) check_size(function, "utility.available", utility.available.size(), steps);
  if (!utility.blackouts) return;
  const operation::Blackouts& law = *utility.blackouts;
  if (!utility.available.empty())
    reject(function, "utility.blackouts", "given beside utility.available", "empty then");
  if (law.availability.size() != 1)
    check_size(function, "utility.blackouts.availability", law.availability.size(), 24);
  check_between(function, "utility.blackouts.availability", law.availability, 0, 1);
  check_amount(function, "utility.blackouts.mean_hours", law.mean_hours);
  if (steps_in(law.mean_hours, step_hours) < 1) {
    reject(function, "utility.blackouts.mean_hours", law.mean_hours,
           concat("at least the record's step of ", step_hours, " hours"));
  }
}

}  // namespace headroom::detail
