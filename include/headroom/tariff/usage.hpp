#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/check.hpp"
#include "headroom/tariff/rates.hpp"

namespace headroom::tariff {

/// The most months in one bill, two centuries.
inline constexpr std::size_t max_months = 2400;

/// A month's billing determinants: all that a bill needs to know of the meter. No energy or peak is negative.
struct Usage {
  std::chrono::year_month month{};   ///< Which month it is, on the meter's clock.
  double days = 0;                   ///< How much of it the record covers; above 0.
  std::vector<double> import_kwh{};  ///< In each energy period.
  std::vector<double> export_kwh{};  ///< In each energy period.
  double peak_kw = 0;                ///< The month's highest import, over a step or a demand window.
  std::vector<double> demand_kw{};   ///< The same in each demand period; empty if the tariff has none.
  /// Money for the imports at prices that change by the step. It takes the place of the energy rates.
  std::optional<double> bought{};
  /// The same for the exports, in place of the selling rates. Under net metering it goes together with
  /// `bought`, and is what the exports are worth at the buying prices.
  std::optional<double> sold{};
};

/// The days of a valid `month`, from 28 to 31.
inline double days_in(std::chrono::year_month month) {
  return static_cast<unsigned>((month / std::chrono::last).day());
}

/// A whole `month` in which nothing is used, with a zero for each period of `tariff`.
inline Usage no_usage(const Tariff& tariff, std::chrono::year_month month) {
  const std::vector<double> zeros(tariff.energy.size());
  return {.month = month,
          .days = days_in(month),
          .import_kwh = zeros,
          .export_kwh = zeros,
          .demand_kw = std::vector<double>(tariff.demand.size())};
}

/// The share of its month that `usage` covers. A change of the clock makes a whole month an hour short or
/// long.
inline double share_covered(const Usage& usage) {
  const double days = days_in(usage.month);
  return usage.days > days - 1.001 / 24 ? 1 : usage.days / days;
}

/// How many of `months` are covered only in part.
inline std::ptrdiff_t partial_months(std::span<const Usage> months) {
  return std::ranges::count_if(months, [](const Usage& usage) { return share_covered(usage) < 1; });
}

namespace detail {

// From 0 for January.
inline std::size_t month_index(const Usage& usage) { return static_cast<unsigned>(usage.month.month()) - 1; }

inline void check_usage(std::string_view function, const Tariff& tariff, std::span<const Usage> months) {
  check_size_between(function, "months", months.size(), 1, max_months);
  for (std::size_t i = 0; i < months.size(); ++i) {
    const Usage& usage = months[i];
    const auto name = [&](std::string_view field) { return concat("months[", i, "].", field); };
    const auto check_one = [&](std::string_view field, double value, double least) {
      if (!is_amount(value, least)) check_between(function, name(field), value, least, max_amount);
    };
    const auto check_all = [&](std::string_view field, const std::vector<double>& values, std::size_t size) {
      if (values.size() != size) check_size(function, name(field), values.size(), size);
      for (const double value : values) check_one(field, value, 0);
    };
    if (!usage.month.ok()) reject(function, name("month"), "no date", "a month of the calendar");
    if (i > 0 && usage.month <= months[i - 1].month) {
      reject(function, name("month"), "out of order", "later than the month before");
    }
    if (!is_finite(usage.days) || usage.days <= 0) check_positive(function, name("days"), usage.days);
    check_all("import_kwh", usage.import_kwh, tariff.energy.size());
    check_all("export_kwh", usage.export_kwh, tariff.energy.size());
    check_all("demand_kw", usage.demand_kw, tariff.demand.size());
    check_one("peak_kw", usage.peak_kw, 0);
    check_one("bought", usage.bought.value_or(0), -max_amount);
    check_one("sold", usage.sold.value_or(0), -max_amount);
    if (tariff.metering == Metering::net_metering && usage.bought.has_value() != usage.sold.has_value()) {
      reject(function, name(usage.bought ? "bought" : "sold"), "given alone",
             "one of a pair, bought and sold, under net metering");
    }
  }
}

}  // namespace detail
}  // namespace headroom::tariff
