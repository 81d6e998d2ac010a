#pragma once

#include <chrono>
#include <cstddef>
#include <utility>
#include <vector>

#include "headroom/tariff.hpp"
#include "support/catch.hpp"

namespace headroom::test {

/// One price for energy, and one for each month's peak.
inline tariff::Tariff plain_tariff(double price, double per_kw = 0) {
  return {.energy = {{.tiers = {{.rate = price}}}}, .flat_demand = {{.tiers = {{.rate = per_kw}}}}};
}

/// `count` whole months from `first` on, with the same imports in period 0 and the same peak.
inline std::vector<tariff::Usage> equal_months(const tariff::Tariff& rates, std::chrono::year_month first,
                                               int count, double kwh = 0, double kw = 0) {
  std::vector<tariff::Usage> months;
  for (int i = 0; i < count; ++i) {
    months.push_back(tariff::no_usage(rates, first + std::chrono::months(i)));
    months.back().import_kwh[0] = kwh;
    months.back().peak_kw = kw;
  }
  return months;
}

/// A month of the calendar.
inline std::chrono::year_month month(int year, int number) { return std::chrono::year(year) / number; }

/// Matches a sum of money that was worked out by hand.
inline auto money(double amount) { return WithinAbs(amount, 1e-9); }

}  // namespace headroom::test
