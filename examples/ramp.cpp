// The inverter for a ramp limit: from a law of changes by the two methods of Colchero et al.
// (arXiv:2605.12405) and in closed form, and from a record.
#include "headroom/ramp.hpp"

#include <iostream>

int main() {
  using namespace headroom;

  // A plant's power changes by 1.67 MW a minute on average, and may fall by at most 1.5 MW a minute.
  const math::Laplace<> changes{.rate = 0.6};
  const double limit = 1.5;
  const auto show = [](std::string_view method, const ramp::StationaryLaw<>& law) {
    std::cout << method << ": idle in " << to_percent(law.idle(), 6) << " of minutes, and rated at "
              << law.quantile(0.99) << " MW.\n";
  };
  for (const int order : {1, 3, 10}) {
    show(concat("The paper's Neumann series to order ", order),
         ramp::neumann(changes, limit, {.order = order}));
  }
  show("The whole series", ramp::neumann(changes, limit));
  show("Nystrom's method", ramp::nystrom(ramp::Density<>{[&](double x) { return changes.pdf(x); }}, limit));
  show("The closed form", ramp::stationary(changes, limit));

  // A month of a 50 MW plant stands in for a measured record; series::read_series reads one from a file.
  const auto record = ramp::synthetic_power(changes, {.steps = 43'200, .rated = 50});
  std::cout << "The record recommends " << ramp::recommend(record, {.down = limit}).power << " MW.\n";
}
