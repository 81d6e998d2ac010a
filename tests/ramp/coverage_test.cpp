#include "support/coverage.hpp"

#include "ramp/fixtures.hpp"

TEST_CASE("ramp: the recommended power holds with its confidence on calm and gusty spells", "[slow]") {
  using namespace headroom;
  // 90 days at five minutes, with spells of 2.5 and of 25 hours.
  for (const auto& [spell, records] : {std::pair{30.0, 200U}, std::pair{300.0, 1000U}}) {
    const auto plant = [length = spell](std::size_t steps, std::uint64_t seed) {
      auto record = test::gusty_plant(steps, seed, length);
      record.step_hours = 1.0 / 12;
      return record;
    };
    CAPTURE(spell);
    const double truth = ramp::replay_quantile(plant(12'000'000, 9999), {.down = 3}, 0.99);
    test::check_coverage(records, truth, 2, [&](std::uint64_t seed) {
      return ramp::recommend(plant(26'000, seed), {.down = 3}).evidence;
    });
  }
}
