#include "support/coverage.hpp"

#include "sizing/helpers.hpp"

TEST_CASE("The recommended capacity holds with its confidence on dependent records", "[slow]") {
  for (const auto& row : {std::pair{0.0, 5.0}, std::pair{0.9, 24.0}, std::pair{0.98, 24.0}}) {
    const double memory = row.first;
    const double horizon = row.second;
    CAPTURE(memory);
    const double truth = record_capacity(autoregressive_record(3'000'000, memory, 999), horizon, 0.02,
                                         {.initial_fraction = 0.5})
                             .capacity;
    int enclosed = 0;
    check_coverage(400, truth, 1.4, [&](std::uint64_t seed) {
      const auto found = recommended_capacity(autoregressive_record(4380, memory, seed), horizon, 0.02);
      enclosed += found.interval.lower <= truth && truth <= found.interval.upper;
      return found.evidence;
    });
    CHECK(enclosed >= 369);
  }
}

TEST_CASE("Energy and power together hold with their confidence", "[slow]") {
  const series::Series<> future = autoregressive_record(100'000, 0.9, 999);
  for (const Storage<>& storage : {Storage<>{}, Storage<>{.one_sided = true}}) {
    int held = 0;
    for (std::uint64_t seed = 0; seed < 200; ++seed) {
      const auto pair = recommended_battery(autoregressive_record(4380, 0.9, seed), 24, 0.05, {storage});
      held += rated_miss_rate(future, 24, pair.battery, pair.power, storage) <= 0.05;
    }
    CAPTURE(storage.one_sided);
    CHECK(held >= 184);
  }
}
