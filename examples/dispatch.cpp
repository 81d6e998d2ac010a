// Plans a sunny day of a mini-grid with a cooled battery by spherical-radial decomposition, after Kliche,
// Henrion and Hoemberg (2025). They give no forecasts, so this is the made-up day of cases/sunny.toml: the
// pattern is theirs, and the kWh differ.
#include "headroom/dispatch.hpp"

#include <iostream>

int main() {
  using namespace headroom;

  dispatch::Day<> day;
  day.plant.battery = {.cells = 17'500, .capacity_ah = 1.64};
  day.plant.thermal.emplace();
  day.plant.pv_efficiency = 0.96;
  day.forecast.pv_kw = {0,     0,      0,      0,      0,      0,      1.477,  5.369,
                        9.371, 12.877, 15.459, 16.826, 16.826, 15.459, 12.877, 9.371,
                        5.369, 1.477,  0,      0,      0,      0,      0,      0};
  day.forecast.load_kw = {2.8,  2.802, 2.809, 2.857, 3.092, 3.719, 4.496, 4.696, 4.337, 4.166, 4.397, 4.746,
                          4.97, 4.976, 4.788, 4.599, 4.826, 5.917, 7.689, 8.918, 8.409, 6.479, 4.514, 3.367};
  day.forecast.ambient_c = {20.8, 20.2, 20, 20.2, 20.8, 21.76, 23, 24.45, 26, 27.55, 29, 30.24,
                            31.2, 31.8, 32, 31.8, 31.2, 30.24, 29, 27.55, 26, 24.45, 23, 21.76};
  day.errors.pv = {.ar = {0.6}, .sigma = 0.04, .relative = true};
  day.errors.load = {.ar = {0.5}, .ma = {0.2}, .sigma = 0.3};
  day.errors.ambient = {.ar = {0.8}, .sigma = 0.5};
  day.limits.final_cell_c_max = 22.5;
  day.levels = {.soc_range = 0.9, .temperature_range = 0.9, .soc_final = 0.75, .temperature_final = 0.75};

  const auto show = [](const char* title, const dispatch::Plan<>& plan, const char* published) {
    if (!plan.converged()) std::cout << plan.message << '\n';
    std::cout << title << ": " << to_text(plan.diesel_kwh, 4) << " kWh of diesel keep SOC in range on "
              << to_percent(plan.probability.soc_range, 2) << " of days, and the temperature on "
              << to_percent(plan.probability.temperature_range, 2) << ".\n  The paper: " << published << '\n';
  };
  show("Trusting the forecast", dispatch::deterministic(day), "20.95 kWh, 48% and 33%.");
  show("With chance constraints", dispatch::solve(day), "30.59 kWh, 90% and 90%.");
}
