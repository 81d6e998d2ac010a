// How much battery keeps a microgrid in range for five hours, 98 times in 100?
#include <iostream>

#include "headroom/sizing.hpp"

int main() {
  using namespace headroom;
  const double risk = 0.02;

  const sizing::Microgrid<> alone{.sigma = 1.0, .horizon = 5.0};  // kWh per root hour; hours
  std::cout << "The paper's bound:   " << sizing::published_capacity(alone, risk).capacity << " kWh\n"
            << "Exactly:             " << sizing::exact_capacity(alone, risk).capacity << " kWh\n";

  const sizing::Pair<> joined{.sigma = 1.0, .horizon = 5.0, .line = 15.0};  // kW
  std::cout << "Joined to a twin:    " << sizing::exact_capacity(joined, risk).capacity << " kWh each\n";
}
