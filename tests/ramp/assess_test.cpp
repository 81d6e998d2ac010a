#include "ramp/fixtures.hpp"

using namespace headroom;
using namespace headroom::test;

TEST_CASE("ramp: on independent Laplace changes the fit, the replay and the closed form agree", "[slow]") {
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
  CHECK(result.effective_steps < 12'000);
  CHECK(result.recommended.power == ramp::recommend(record, {.down = 5}).power);

  const auto sizes = result.replay.sizes();
  const math::Empirical<> second_half{{sizes.begin() + 29'999, sizes.end()}};
  CHECK(result.hold_out->front().needed == second_half.quantile(0.99));
  CHECK(result.hold_out->front().miss_rate == second_half.tail(result.hold_out->front().power));
}

TEST_CASE("ramp: the recommended power covers the long-run quantile as often as the manual says", "[slow]") {
  struct Row {
    double spell;  // In steps of five minutes.
    double recommended;
    double cautious;
  };
  // The manual's shares, of 300 records of 90 days. Neither bound may fall two standard errors below its
  // share.
  const auto least_count = [](double share) {
    return 300 * share - 2 * std::sqrt(300 * share * (1 - share));
  };
  for (const Row& row : {Row{30, 0.90, 0.96}, Row{300, 0.82, 0.91}}) {
    const auto plant = [&](std::size_t steps, std::uint64_t seed) {
      auto record = gusty_plant(steps, seed, row.spell);
      record.step_hours = 1.0 / 12;
      return record;
    };
    const double truth = ramp::replay(plant(8'000'000, 9999), {.down = 3}).quantile(0.99);
    int recommended = 0;
    int cautious = 0;
    int own = 0;
    for (std::uint64_t seed = 0; seed < 300; ++seed) {
      const auto result = ramp::recommend(plant(26'000, seed), {.down = 3});
      recommended += result.power >= truth ? 1 : 0;
      cautious += result.cautious_power >= truth ? 1 : 0;
      own += result.record_power >= truth ? 1 : 0;
    }
    CAPTURE(row.spell);
    CHECK(cautious >= least_count(row.cautious));
    CHECK(recommended >= least_count(row.recommended));
    CHECK(own < 175);
  }
}

TEST_CASE("ramp: more confidence and a higher level raise the recommended power") {
  const auto record = gusty_plant(30'000, 8);
  double before = 0;
  for (const double confidence : {0.5, 0.8, 0.95, 0.999}) {
    const auto result = ramp::recommend(record, {.down = 3}, {.confidence = confidence});
    CHECK(result.power > before);
    CHECK(result.power <= result.cautious_power);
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
