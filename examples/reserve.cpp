// Two microgrids must meet a critical load in five hours. What should their operator hold?

#include "headroom/reserve.hpp"

#include <iostream>

int main() {
  using namespace headroom;
  const reserve::Pool<> pool{.sites = {{.power = 20, .demand = 20, .sigma = 0.03, .drift = 0.006},
                                       {.power = 25, .demand = 25, .sigma = 0.04, .drift = 0.005}},
                             .correlation = math::uniform_correlation(2, 0.6),
                             .horizon = 5};

  const auto alone = reserve::individual(pool);
  const auto together = reserve::pooled(pool);
  std::cout << "Apart the sites need " << alone.value << " kW in reserve, pooled " << together.value
            << " kW.\n"
            << "Hold " << together.battery << " kW of battery, and commit " << to_percent(-together.units[0])
            << " and " << to_percent(-together.units[1]) << " of the sites' output.\n";

  const auto hourly = reserve::simulate(pool, {.rebalance = 1, .risk = 0.01});
  std::cout << "Trading hourly, " << to_percent(hourly.short_rate) << " of paths end short; " << hourly.buffer
            << " kW more covers 99%.\n";
}
