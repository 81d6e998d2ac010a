#include "support/coverage.hpp"

#include <cmath>
#include <cstdint>
#include <vector>

#include "headroom/reserve/backtest.hpp"

namespace headroom::test {
namespace {

// Hourly wind that wanders about 20, in calm and gusty spells of about a day.
series::Series<> wandering_wind(std::size_t hours, std::uint64_t seed) {
  constexpr double spell = 25;
  math::RandomStream random(seed);
  std::vector<double> values(hours);
  double log_power = 0;
  double log_gusts = 0;
  for (double& value : values) {
    log_gusts += -log_gusts / spell + 0.5 * std::sqrt(1 / spell) * random.normal();
    log_power += -log_power / spell + 0.1 * std::exp(log_gusts) * random.normal();
    value = 20 * std::exp(log_power);
  }
  return series::from_values(values, 1);
}

TEST_CASE("reserve: the recommended buffer and battery hold with their confidence on dependent records",
          "[slow]") {
  const reserve::Pool<> pool{.sites = {{.demand = 20, .sigma = 0.11}}, .horizon = 3};
  const auto backtest = [&](std::size_t hours, std::uint64_t seed) {
    return reserve::backtest(pool, {wandering_wind(hours, seed)}, {.max_windows = hours, .threads = 1});
  };
  const reserve::Backtest<> truth = backtest(600'000, 9999);
  std::vector<evidence::Evidence<>> batteries;
  check_coverage(400, truth.buffer, 1.7, [&](std::uint64_t seed) {
    const reserve::Backtest<> found = backtest(2160, seed);
    batteries.push_back(found.battery_evidence);
    return found.evidence;
  });
  check_coverage(400, truth.battery_evidence.estimate, 1.2,
                 [&](std::uint64_t seed) { return batteries[seed]; });
}

}  // namespace
}  // namespace headroom::test
