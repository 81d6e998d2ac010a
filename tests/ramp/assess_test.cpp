#include "ramp/fixtures.hpp"

using namespace headroom;
using namespace headroom::test;

TEST_CASE("ramp: on independent Laplace changes the fit, the replay and the closed form agree") {
  const auto record = ramp::synthetic_power(math::Laplace{0.5}, {.steps = 200'000, .seed = 4});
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
  CHECK(result.effective_steps < 60'000 / 5);
  CHECK(result.recommended.power == ramp::recommend(record, {.down = 5}).power);

  const auto sizes = result.replay.sizes();
  const math::Empirical<> second_half{{sizes.begin() + 29'999, sizes.end()}};
  CHECK(result.hold_out->front().needed == second_half.quantile(0.99));
  CHECK(result.hold_out->front().miss_rate == second_half.tail(result.hold_out->front().power));
}

TEST_CASE("ramp: the recommended power covers the long-run quantile about as often as it claims", "[slow]") {
  const double truth = ramp::replay(gusty_plant(4'000'000, 99), {.down = 5}).quantile(0.99);
  constexpr int records = 200;
  int covered = 0;
  int covered_by_own = 0;
  for (std::uint64_t seed = 0; seed < records; ++seed) {
    const auto result = ramp::recommend(gusty_plant(30'000, seed), {.down = 5});
    covered += result.power >= truth ? 1 : 0;
    covered_by_own += result.record_power >= truth ? 1 : 0;
  }
  // Three standard errors of a share of 0.95 in 200 trials is 9 records.
  CHECK(covered >= 181);
  CHECK(covered_by_own < 120);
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
