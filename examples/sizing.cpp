// How much battery keeps a microgrid in range for five hours, 98 times in 100, alone and joined to a twin?
// The case and the bounds are those of the storage planning paper, arXiv:2403.08114.
#include <iostream>

#include "headroom/sizing/closed_form.hpp"

int main() {
  using namespace headroom;
  const double risk = 0.02;

  const sizing::Microgrid<> alone{.sigma = 1.0, .horizon = 5.0};  // kWh per root hour; hours
  std::cout << "One microgrid: the paper's bound is " << sizing::published_capacity(alone, risk).capacity
            << " kWh, and exactly " << sizing::exact_capacity(alone, risk).capacity << " are needed.\n";

  const sizing::Pair<> joined{.sigma = 1.0, .horizon = 5.0, .line = 15.0};  // kW
  std::cout << "Two microgrids: the paper's bound is " << sizing::published_capacity(joined, risk).capacity
            << " kWh each, and exactly " << sizing::exact_capacity(joined, risk).capacity << " are needed.\n"
            << "With 10 kWh each, the paper simulates a risk of 0.4%, and exactly it is "
            << to_percent(sizing::exact_risk(joined, 10.0)) << ".\n";
}
