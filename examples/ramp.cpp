// The inverter for a ramp limit: from a law of changes, and from a record.
#include "headroom/ramp.hpp"

#include <iostream>

int main() {
  using namespace headroom;

  // A plant's power changes by 1.67 MW a minute on average, and may fall by at most 1.5 MW a minute.
  const math::Laplace<> changes{.rate = 0.6};
  const auto law = ramp::stationary(changes, /*limit=*/1.5);
  std::cout << "The law rates the inverter at " << law.quantile(0.99) << " MW.\n";

  // A month of a 50 MW plant stands in for a measured record; series::read_series reads one from a file.
  const auto record = ramp::synthetic_power(changes, {.steps = 43'200, .rated = 50});
  std::cout << "The record recommends " << ramp::recommend(record, {.down = 1.5}).power << " MW.\n";
}
