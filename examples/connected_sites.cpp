// Whether a line between a village with sun and one with wind is worth its price.
#include <algorithm>
#include <cmath>
#include <iostream>
#include <numbers>
#include <vector>

#include "headroom/design.hpp"

int main() {
  using namespace headroom;

  // A year of hours: a load that peaks in the evening, a sun that some days hide, and spells of wind.
  std::vector<double> load_kw(8760);
  std::vector<double> pv_per_kw(8760);
  std::vector<double> wind_per_kw(8760);
  for (std::size_t step = 0; step < load_kw.size(); ++step) {
    const auto hour = static_cast<double>(step);
    const double turn = 2 * std::numbers::pi * hour / 24;
    load_kw[step] = 6 - 2 * std::sin(turn);
    pv_per_kw[step] =
        std::max(-std::cos(turn), 0.0) * (0.6 + 0.3 * std::sin(hour / 19) * std::sin(hour / 450));
    wind_per_kw[step] = std::max(0.3 + 0.3 * std::sin(hour / 11) + 0.2 * std::sin(hour / 70), 0.0);
  }
  const series::Series<> load = series::from_values(load_kw, /*step_hours=*/1);
  const operation::Network<> network{
      .sites = {{"valley", {.load_kw = load, .sources = {{"pv", pv_per_kw}}}},
                {"ridge", {.load_kw = load, .sources = {{"wind", wind_per_kw}}}}},
      .lines = {{.name = "track", .from = 0, .to = 1, .loss = 0.03}}};
  const auto village = [](double capital_per_kw) {
    return design::Project{.sources = {{.size_kw = design::Range{0, 200}, .capital_per_kw = capital_per_kw}},
                           .battery = {.energy_kwh = design::Range{0, 1000}, .capital_per_kwh = 400},
                           .limits = {.unserved_share = 0.01}};
  };
  const design::NetworkProject project{
      .sites = {village(1000), village(2500)},
      .lines = {{.max_kw = design::Range{0, 30}, .capital_per_kw = 100, .fixed_capital = 20'000}}};

  const design::NetworkResult best = design::solve(network, project);
  if (!best.usable()) std::cout << best.message << '\n';
  std::cout << "Build " << best.lines[0].max_kw << " kW of line, which saves " << best.saving().value_or(0)
            << " and pays up to a fixed price of " << best.lines[0].worth.value_or(0) << ".\n";
  for (std::size_t i = 0; i < best.sites.size(); ++i) {
    const design::Sizes& sizes = best.sites[i].design.sizes;
    std::cout << network.sites[i].name << ": " << sizes.source_kw[0] << " kW and " << sizes.energy_kwh
              << " kWh\n";
  }
}
