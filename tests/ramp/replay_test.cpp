#include "ramp/fixtures.hpp"

using namespace headroom;
using namespace headroom::test;

TEST_CASE("ramp: a replay of falls is Lindley's recursion, and starts afresh after a gap") {
  const auto record = hourly({10, 4, 4, 9, 2, 2});
  const auto replayed = ramp::replay(record, {.down = 2});
  CHECK(replayed.power == std::vector<double>{0, 4, 2, 0, 5, 3});
  CHECK(replayed.steps == 5);
  CHECK(replayed.tail(3) == 0.4);
  CHECK(replayed.quantile(0.6) == 3);
  CHECK(replayed.quantile(1) == 5);
  CHECK_THAT(replayed.mean(), WithinRel(2.8));
  CHECK_THAT(replayed.idle(), WithinRel(0.2));
  CHECK(ramp::replay(with_gap(record, 4), {.down = 2}).power == std::vector<double>{0, 4, 2, 0, 0, 0});
  CHECK(ramp::changes_of(with_gap(record, 4)) == std::vector<double>{-6, 0, 5, 0});

  const auto worst = ramp::worst_events(record, replayed);
  CHECK(worst.by_power.first == 4);
  CHECK(worst.by_power.steps == 2);
  CHECK(worst.by_power.peak == 5);
  CHECK(worst.by_energy.energy == 8);
  CHECK(ramp::replay(hourly({0.4, 0.3, 0.2, 0.1}), {.down = 0.1}).idle() == 1);
}

TEST_CASE("ramp: a replay matches a direct search of the window, in both directions") {
  const auto record = with_gap(gusty_plant(3000, 1), 1234);
  for (const std::size_t window : {1U, 2U, 7U, 60U}) {
    const auto replayed =
        ramp::replay(record, {.down = 4, .up = 6, .interval_hours = static_cast<double>(window) / 60});
    std::vector<double> delivered = record.values;
    double worst = 0;
    for (std::size_t i = 0; i < delivered.size(); ++i) {
      for (std::size_t back = 1; back <= std::min(window, i < 1234 ? i : i - 1234); ++back) {
        delivered[i] = std::clamp(delivered[i], delivered[i - back] - 4, delivered[i - back] + 6);
      }
      worst = std::max(worst, std::abs(replayed.power[i] - (delivered[i] - record.values[i])));
    }
    CHECK(worst < 1e-11);
    CHECK(replayed.warnings.empty());
    for (const double level : {0.0, 0.5, 0.9, 0.99, 1.0})
      CHECK(replayed.quantile(level) == math::sample_quantile(replayed.sizes(), level));
  }
}

TEST_CASE("ramp: the streamed quantile is the replay's, also when its first guess is too high") {
  auto record = with_gap(gusty_plant(200'000, 4), 140'000);
  // The guess samples the start of a segment.
  for (std::size_t i = 0; i < 1000; ++i) record.values[i] = i % 2 == 0 ? 1000 : 0;
  for (const ramp::Limit<>& limit :
       {ramp::Limit<>{.down = 3}, {.up = 30}, {.down = 4, .up = 6, .interval_hours = 0.1}}) {
    const auto replayed = ramp::replay(record, limit);
    for (const double level : {0.0, 0.9, 0.99, 0.9999, 1.0})
      CHECK(ramp::replay_quantile(record, limit, level) == replayed.quantile(level));
  }
}

TEST_CASE("ramp: rises mirror falls, and a share of the rating scales") {
  const auto record = gusty_plant(2000, 2);
  auto mirrored = record;
  for (double& value : mirrored.values) value = -value;
  CHECK(ramp::replay(mirrored, {.up = 3}).sizes() == ramp::replay(record, {.down = 3}).sizes());
  CHECK(ramp::replay(record, ramp::share_of_rating(32.0, {.down = 0.125})).power ==
        ramp::replay(record, {.down = 4}).power);
}

TEST_CASE("ramp: an interval that is not a whole number of steps is applied pro rata, with a warning") {
  const auto record = hourly({10, 4, 4, 9, 2, 2});
  const auto coarse = ramp::replay(record, {.down = 0.5, .interval_hours = 0.25});
  CHECK(coarse.power == ramp::replay(record, {.down = 2}).power);
  CHECK_THAT(coarse.warnings.at(0), mentions("coarser"));
  const auto uneven = ramp::replay(record, {.down = 2.5, .interval_hours = 2.5});
  CHECK(uneven.power == ramp::replay(record, {.down = 2, .interval_hours = 2}).power);
  CHECK_THAT(uneven.warnings.at(0), mentions("pro rata"));
}

TEST_CASE("ramp: dark steps are left out unless the battery works on them") {
  const auto replayed =
      ramp::replay(hourly({0, 0, -0.01, 9, 9, 0, 0, 0, 0, 0}), {.down = 3}, {.daylight_only = true});
  CHECK(replayed.sizes() == std::vector<double>{0, 0, 6, 3});
  CHECK(replayed.steps == 4);
}

TEST_CASE("ramp: a lagging battery follows its set point exponentially and leaves violations") {
  const auto record = hourly({10, 0, 0, 0});
  const auto lagged = ramp::replay(record, {.down = 2}, {.lag_hours = 1 / std::log(2.0)});
  CHECK_THAT(lagged.power[1], WithinRel(4, 1e-14));  // Half-way to the set points 8, 6, 4.
  CHECK_THAT(lagged.power[2], WithinRel(5, 1e-14));
  CHECK_THAT(lagged.power[3], WithinRel(4.5, 1e-14));
  CHECK(lagged.violations == 1);
  CHECK(ramp::replay(gusty_plant(2000, 3), {.down = 2, .up = 3}, {.lag_hours = 1e-9}).violations == 0);
}

TEST_CASE("ramp: simulation agrees with the closed form within its error") {
  const auto mixture = math::generalised_laplace(1.0, 0.25, 10);
  const auto law = ramp::simulate(mixture, 0.9, {.plant = {.steps = 400'000, .seed = 7}});
  const auto exact = ramp::stationary(mixture, 0.9);
  CHECK(law.status == Status::converged);
  CHECK(law.error < 0.003);
  for (const double power : {0.0, 1.0, 5.0})
    CHECK_THAT(law.tail(power), WithinAbs(exact.tail(power), 4 * law.error));
  CHECK_THAT(law.quantile(0.99), WithinRel(exact.quantile(0.99), 0.04));
  CHECK_THAT(law.pdf(1), WithinRel(exact.pdf(1), 0.06));
  CHECK(ramp::simulate(math::Laplace<>{}, 0.001, {.plant = {.steps = 20'000}}).status ==
        Status::not_converged);
}

TEST_CASE("ramp: synthetic power stays within its rating, which lowers the battery's") {
  const auto record = ramp::synthetic_power(math::Laplace<>{}, {.steps = 20'000, .rated = 8, .seed = 2});
  CHECK(std::ranges::min(record.values) == 0);
  CHECK(std::ranges::max(record.values) == 8);
  CHECK(record.values ==
        ramp::synthetic_power(math::Laplace<>{}, {.steps = 20'000, .rated = 8, .seed = 2}).values);
  CHECK(record.values !=
        ramp::synthetic_power(math::Laplace<>{}, {.steps = 20'000, .rated = 8, .seed = 3}).values);
  CHECK(ramp::simulate(math::Laplace<>{}, 0.3, {.plant = {.steps = 20'000, .rated = 8}}).quantile(0.99) < 8);
}
