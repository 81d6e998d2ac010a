// The battery that pays under a demand charge, and what its controller delivers beside hindsight.
#include <cmath>
#include <iostream>
#include <numbers>
#include <vector>

#include "headroom/design.hpp"
#include "headroom/math/random.hpp"

int main() {
  using namespace headroom;

  // A year of hours, with a peak each afternoon whose height nobody knows in advance.
  math::RandomStream random(/*seed=*/1);
  std::vector<double> load_kw;
  for (int day = 0; day < 365; ++day) {
    const double peak_kw = 60 + 10 * random.normal();
    for (int hour = 0; hour < 24; ++hour)
      load_kw.push_back(80 + peak_kw * std::pow(std::sin(std::numbers::pi * (hour - 3) / 24), 12));
  }
  const tariff::Tariff rates{.energy = {{.tiers = {{.rate = 0.1}}}},
                             .flat_demand = {{.tiers = {{.rate = 20}}}}};
  const operation::Site<> site{.load_kw = series::from_values(load_kw, /*step_hours=*/1),
                               .plant = {.max_import_kw = 300},
                               .utility = {.tariff = rates}};
  const design::Project project{.battery = {.energy_kwh = design::Range{0, 500},
                                            .power_kw = design::Range{0, 100},
                                            .capital_per_kwh = 300,
                                            .capital_per_kw = 400},
                                .costs = {.years = 15, .discount_rate = 0.06}};

  const design::Result best = design::solve(site, project);
  std::cout << "Buy " << best.design.sizes.energy_kwh << " kWh with " << best.design.sizes.power_kw
            << " kW.\n";
  if (best.comparison.savings && best.hindsight) {
    const double saved = best.comparison.savings->net_present_value;
    std::cout << "It saves " << saved << " over its life; with hindsight it would save "
              << saved + best.hindsight->saving << ".\n";
  }
}
