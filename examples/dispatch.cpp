// Plans a day of a village mini-grid so that its battery stays in range on 95% of days.
#include <algorithm>
#include <cmath>
#include <iostream>
#include <numbers>

#include "headroom/dispatch.hpp"

int main() {
  using namespace headroom;

  dispatch::Day<> day;
  day.plant.battery = {.energy_kwh = 100};
  day.plant.diesel = {.max_kw = 8};
  for (int hour = 0; hour < 24; ++hour) {
    day.forecast.pv_kw.push_back(std::max(0.0, 15 * std::sin((hour - 5.5) * std::numbers::pi / 12)));
    day.forecast.load_kw.push_back(hour >= 18 && hour < 22 ? 8 : 4);
  }
  day.errors.pv = {.ar = {0.6}, .sigma = 0.04, .relative = true};
  day.errors.load = {.ar = {0.5}, .sigma = 0.3};
  day.levels = {.soc_range = 0.95, .soc_final = 0.75};

  for (const auto& plan : {dispatch::deterministic(day), dispatch::solve(day)}) {
    std::cout << plan.message << "\n  " << to_text(plan.diesel_kwh, 3)
              << " kWh of diesel keep SOC in range on " << to_percent(plan.probability.soc_range)
              << " of days\n";
  }
}
