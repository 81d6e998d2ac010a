#include "ramp/fixtures.hpp"

namespace tuning_test {

using namespace headroom;
using namespace headroom::test;

constexpr ramp::Technology<> ideal{0, 1, 1, 1};
const ramp::Limit<> both_ways{.down = 5, .up = 5};

TEST_CASE("ramp: the tracking and the resting slope act as their formula says") {
  const ramp::Battery<> battery{100, 100, ideal};
  const auto record = hourly({10, 14, 14});
  const auto slow = ramp::smooth(record, both_ways, battery, {.gain = 0, .tracking = 0.5});
  CHECK(slow.delivered == std::vector<double>{10, 12, 13});
  const auto keen = ramp::smooth(record, both_ways, battery, {.gain = 0, .tracking = 1.5});
  CHECK(keen.delivered == std::vector<double>{10, 15, 13.5});  // 16 would break the limit.
  // At 16 the battery rests 16 / 128 of its 64 higher, and is pulled a quarter of the way each hour.
  const auto sloped = ramp::smooth(hourly({16, 16, 16}), both_ways, {100, 64, ideal},
                                   {.gain = 0.25, .resting_slope = 1.0 / 128});
  CHECK(sloped.delivered == std::vector<double>{16, 14, 14.5});

  CHECK_REJECTS(ramp::smooth(record, both_ways, battery, {.tracking = 2}), "tracking is 2");
  CHECK_REJECTS(ramp::smooth(record, both_ways, battery, {.resting_slope = -1}), "resting_slope is -1");
  CHECK_REJECTS(ramp::frontier(record, both_ways, {.confidence = 0.2}), "confidence is 0.2");
}

TEST_CASE("ramp: the controller settles whatever its gain and tracking") {
  std::vector<double> step(400, 52);
  step[0] = 50;
  for (const double tracking : {0.2, 1.0, 1.5, 1.9}) {
    const auto run =
        ramp::smooth(hourly(step), both_ways, {100, 100, ideal}, {.gain = 1000, .tracking = tracking});
    CHECK_THAT(run.delivered.back(), WithinAbs(52, 1e-3));
  }
}

TEST_CASE("ramp: tuning beats the plain controller, and keeps what it is given", "[threads]") {
  const auto record = gusty_plant(4000, 3, 30);
  const ramp::Controller<> plain{.resting_soc = 0.5, .tracking = 1};
  const auto kept = ramp::frontier(record, both_ways, {.controller = plain, .points = 2}).cheapest;
  CHECK(kept.controller.resting_soc == 0.5);
  CHECK(kept.controller.tracking == 1.0);
  CHECK(kept.controller.resting_slope == 0.0);
  const auto tuned = ramp::frontier(record, both_ways, {.points = 2, .threads = 1});
  CHECK(tuned.cheapest.cost < 0.98 * kept.cost);
  CHECK(tuned.recommended.cost ==
        ramp::frontier(record, both_ways, {.points = 2, .threads = 3}).recommended.cost);
}

TEST_CASE("ramp: the recommended battery has a margin, and a hold-out that sees one half only") {
  auto record = gusty_plant(6000, 4, 30);
  const auto found = ramp::frontier(record, both_ways, {.points = 2});
  const auto run = ramp::smooth(record, both_ways, found.recommended.battery, found.recommended.controller);
  CHECK(1 - run.performance.compliance <= found.evidence.allowed_miss_rate);
  CHECK(found.evidence.allowed_miss_rate < 0.0085);
  CHECK(found.recommended.cost > 1.05 * found.cheapest.cost);

  for (std::size_t i = 3000; i < 6000; ++i) record.values[i] *= 3;
  const auto changed = ramp::frontier(record, both_ways, {.points = 2}).evidence;
  CHECK(changed.hold_out.value()[0].size == found.evidence.hold_out.value()[0].size);
  CHECK(changed.hold_out.value()[0].miss_rate > 0.05);
  CHECK_FALSE(changed.supported());
}

TEST_CASE("ramp: a plant that only just complies is still recommended a battery") {
  const auto record = gusty_plant(4000, 5, 30);
  const double alone = ramp::smooth(record, both_ways, {}).performance.compliance;
  const auto found = ramp::frontier(record, both_ways, {.compliance = alone - 0.001, .points = 2});
  CHECK(found.cheapest.cost == 0);
  CHECK(found.recommended.cost > 0);
  CHECK(ramp::frontier(record, {.down = 1000}).recommended.cost == 0);
}

}  // namespace tuning_test
