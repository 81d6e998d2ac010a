// Two microgrids must meet a critical load in five hours. What should their operator hold? The case and the
// tree are those of Dey, Khatana, Mani and Salapaka.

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
  std::cout << "Apart, the closed form has the sites hold " << alone.value << " kW in reserve. Pooled:\n";
  for (const int steps : {5, 200}) {
    std::cout << "  " << reserve::lattice(pool, {.steps = steps}).value << " kW by the paper's tree of "
              << steps << " steps\n";
  }
  std::cout << "  " << together.value << " kW by the closed form along one factor, averaged over the other\n"
            << "Hold " << together.battery << " kW of battery, and commit " << to_percent(-together.units[0])
            << " and " << to_percent(-together.units[1]) << " of the sites' output.\n"
            << "That saves " << to_percent(reserve::saving(alone, together).battery, 2)
            << " of the battery. The paper reports 13.5%, from a start that it does not give in full.\n";

  const auto hourly = reserve::simulate(pool, {.rebalance = 1, .risk = 0.01});
  std::cout << "Trading hourly, " << to_percent(hourly.short_rate) << " of paths end short; " << hourly.buffer
            << " kW more covers 99%.\n";
}
