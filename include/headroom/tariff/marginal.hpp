#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "headroom/tariff/bill.hpp"

namespace headroom::tariff {

/// What a little more use in one month adds to the whole bill.
struct MarginalPrices {
  std::vector<double> buy{};            ///< Money for a kWh imported in each energy period.
  std::vector<double> sell{};           ///< Money earned by a kWh exported in each energy period.
  double peak_per_kw = 0;               ///< Money for a kW more of the month's peak.
  std::vector<double> demand_per_kw{};  ///< Money for a kW more of the peak in each demand period.
};

/// The prices that a controller should act on in each of `months`, which hold typical use: one month, or
/// better a year. They are forward differences of the bill, good to about six digits, so they follow every
/// rule. A peak under the ratchet's floor is free, one that sets the floor also pays for later months, and a
/// kWh in a year of surplus is worth the true-up price. Prices by the step are not in them. Throws as `bill`.
inline std::vector<MarginalPrices> marginal_prices(const Tariff& tariff, std::span<const Usage> months,
                                                   const BillOptions& options = {}) {
  detail::check_tariff("tariff::marginal_prices", tariff);
  detail::check_usage("tariff::marginal_prices", tariff, months);
  const Bill typical = detail::bill_months(tariff, months, options);
  std::vector<Usage> changed(months.begin(), months.end());
  // The step is a millionth of `size`, far above the rounding of the bill and far below the width of a tier.
  const auto slope = [&](double& value, double size) {
    const double before = value;
    value += 1e-6 * std::max(size, 1.0);
    const Bill bill = detail::bill_months(tariff, changed, options);
    double rise = 0;
    for (std::size_t i = 0; i < months.size(); ++i) rise += bill.months[i].total - typical.months[i].total;
    const double run = value - before;
    value = before;
    return rise / run;
  };

  std::vector<MarginalPrices> prices;
  for (Usage& usage : changed) {
    MarginalPrices& month = prices.emplace_back();
    const double size = detail::sum(usage.import_kwh) + detail::sum(usage.export_kwh);
    for (double& kwh : usage.import_kwh) month.buy.push_back(slope(kwh, size));
    for (double& kwh : usage.export_kwh) month.sell.push_back(-slope(kwh, size));
    month.peak_per_kw = slope(usage.peak_kw, usage.peak_kw);
    for (double& kw : usage.demand_kw) month.demand_per_kw.push_back(slope(kw, kw));
  }
  return prices;
}

}  // namespace headroom::tariff
