// The cheapest solar and battery that serve 99% of a load in nine years of ten.
#include "headroom/design.hpp"

#include <algorithm>
#include <cmath>
#include <iostream>
#include <numbers>
#include <vector>

int main() {
  using namespace headroom;

  // A year of hours: a load that peaks in the evening, and a sun that some days hide.
  std::vector<double> load_kw;
  std::vector<double> pv_per_kw;
  for (int hour = 0; hour < 8760; ++hour) {
    const double turn = 2 * std::numbers::pi * hour / 24;
    load_kw.push_back(6 - 2 * std::sin(turn));
    pv_per_kw.push_back(std::max(-std::cos(turn), 0.0) *
                        (0.6 + 0.3 * std::sin(hour / 19.0) * std::sin(hour / 450.0)));
  }
  const operation::Site<> site{.load_kw = series::from_values(load_kw, /*step_hours=*/1),
                               .sources = {{.name = "pv", .per_kw = pv_per_kw}}};
  const design::Project project{
      .sources = {{.size_kw = design::Range{0, 200}, .capital_per_kw = 1000, .life_years = 25}},
      .battery = {.energy_kwh = design::Range{.most = 1000, .unit = 5},
                  .capital_per_kwh = 400,
                  .life_years = 12},
      .costs = {.years = 20, .discount_rate = 0.08},
      .limits = {.unserved_share = 0.01},
      .probability = {.unserved_share = 0.9}};

  const design::Result best = design::solve(site, project);
  if (!best.usable()) std::cout << best.message << '\n';
  std::cout << "Buy " << best.design.sizes.source_kw[0] << " kW of solar and " << best.design.sizes.energy_kwh
            << " kWh of battery, for " << best.costs.net_present_cost << ".\nThe limit holds in "
            << to_percent(*best.other_years.probability.unserved_share) << " of plausible years.\n";
}
