#include "ramp/fixtures.hpp"

using namespace headroom;
using namespace headroom::test;

TEST_CASE("ramp: on independent Laplace changes the fit, the replay and the closed form agree", "[slow]") {
  const auto record = ramp::synthetic_power(math::Laplace<>{0.5}, {.steps = 200'000, .seed = 4});
  const auto result = ramp::assess(record, {.down = 1.803564});
  const double exact = 2 * 5.152870292606892;
  CHECK_THAT(result.laplace.fit->law.rate, WithinRel(0.5, 0.01));
  CHECK(result.laplace.fit->test.statistic < 0.004);
  CHECK_THAT(result.laplace.power, WithinRel(exact, 0.02));
  CHECK_THAT(result.mixture.power, WithinRel(exact, 0.03));
  CHECK_THAT(result.record.power, WithinRel(exact, 0.05));
  CHECK_THAT(result.laplace.miss_rate, WithinAbs(0.01, 0.002));
  CHECK(result.recommended.power > result.record.power);
  CHECK(result.recommended.power < 1.1 * exact);

  const auto both = ramp::assess(record, {.down = 4, .up = 4});
  CHECK_THAT(both.laplace.power,
             WithinRel(ramp::stationary(both.laplace.fit->law, 4).quantile(0.995), 1e-10));
  CHECK(both.record.power < 1.03 * both.laplace.power);
}

TEST_CASE("ramp: on clustered changes the fit undersizes and says so") {
  const auto record = gusty_plant(60'000, 5);
  const auto result = ramp::assess(record, {.down = 5});
  CHECK(result.laplace.miss_rate > 0.015);
  CHECK_THAT(result.warnings.back(), mentions("Do not rate the inverter on the Laplace fit"));
  CHECK(result.effective_steps < 12'000);
  CHECK(result.recommended.power == ramp::recommend(record, {.down = 5}).power);

  const auto sizes = result.replay.sizes();
  const math::Empirical<> second_half{{sizes.begin() + 29'999, sizes.end()}};
  CHECK(result.hold_out->front().needed == second_half.quantile(0.99));
  CHECK(result.hold_out->front().miss_rate == second_half.tail(result.hold_out->front().power));
}

TEST_CASE("ramp: recommend reports its progress and can be cancelled") {
  const auto record = gusty_plant(2000, 1);
  std::vector<double> told;
  ramp::recommend(record, {.down = 3}, {.progress = [&](double done) {
                    told.push_back(done);
                    return true;
                  }});
  REQUIRE(told.size() > 2);
  CHECK(std::ranges::is_sorted(told));
  CHECK(told.back() == 1);
  CHECK_THROWS_AS(ramp::recommend(record, {.down = 3}, {.progress = [](double) { return false; }}),
                  Cancelled);
}

TEST_CASE("ramp: more confidence and a higher level raise the recommended power") {
  const auto record = gusty_plant(30'000, 8);
  double before = 0;
  for (const double confidence : {0.5, 0.8, 0.95, 0.999}) {
    const auto result = ramp::recommend(record, {.down = 3}, {.confidence = confidence});
    CHECK(result.power > before);
    const math::TailBound tail(ramp::replay(record, {.down = 3}).sizes(), 0.01, 1440);
    CHECK(result.cautious_power == std::max(result.power, tail.upper(confidence)));
    before = result.power;
  }
  CHECK(ramp::recommend(record, {.down = 3}, {.level = 0.9}).power <
        ramp::recommend(record, {.down = 3}).power);
}

TEST_CASE("ramp: a short or constant record is answered with a warning") {
  const auto brief = ramp::recommend(gusty_plant(100, 6), {.down = 1});
  CHECK(brief.extrapolated);
  CHECK_THAT(brief.warnings.at(0), mentions("too few"));
  const auto flat = ramp::assess(hourly(std::vector<double>(500, 3)), {.down = 1});
  CHECK(flat.recommended.power == 0);
  CHECK(!flat.laplace.fit);
  CHECK_THAT(flat.warnings.back(), mentions("no law is fitted"));
}

TEST_CASE("ramp: the tightest limit on a record is held, and a tighter one is not") {
  const auto record = gusty_plant(20'000, 7);
  const auto limits = ramp::tightest_limit(record, 15, {.down = 1, .up = 2});
  const double down = *limits.record.down;
  CHECK(limits.record.up == 2 * down);
  CHECK(ramp::replay(record, limits.record).quantile(0.99) <= 15);
  CHECK(ramp::replay(record, {.down = 0.999 * down, .up = 1.998 * down}).quantile(0.99) > 15);
  CHECK(*limits.recommended.down > down);
  CHECK(ramp::recommend(record, limits.recommended).power <= 15);
  CHECK(ramp::tightest_limit(record, 1000).record.down == 0.0);
}
