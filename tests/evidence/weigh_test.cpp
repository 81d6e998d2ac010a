#include "headroom/evidence/weigh.hpp"

#include <chrono>
#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

#include "headroom/evidence/halves.hpp"
#include "headroom/math/random.hpp"
#include "support/catch.hpp"

namespace weigh_test {

using namespace headroom;
using namespace headroom::test;
using namespace std::chrono;

std::vector<double> uniforms(std::size_t count, std::uint64_t seed) {
  math::RandomStream random(seed);
  std::vector<double> values(count);
  for (double& value : values) value = random.uniform();
  return values;
}

series::Series<> hours_from(year_month_day first, std::size_t hours) {
  return {
      .values = std::vector<double>(hours), .segments = {{0, hours, sys_days{first}}}, .has_calendar = true};
}

TEST_CASE("evidence: a steady year supports its bound") {
  const auto needs = uniforms(8760, 1);
  const auto record = hours_from(2021y / January / 1, 8760);
  const auto found = evidence::weigh(needs, record, {.risk = 0.05});
  CHECK(found.supported());
  CHECK(found.warnings.empty());
  CHECK(found.seasons.months_covered == 12);
  // The quantile of 8760 uniform values has a standard error of 0.0023.
  CHECK_THAT(found.bound - found.estimate, WithinAbs(1.645 * 0.0023, 0.002));
  CHECK_THAT(found.independent_samples, WithinRel(8760.0, 0.4));
  CHECK(found.bound == evidence::bound(needs, record, {.risk = 0.05}));
}

TEST_CASE("evidence: a wilder half is found, whichever it is") {
  for (const std::size_t wild : {0U, 1U}) {
    auto needs = uniforms(8760, 2);
    for (std::size_t i = 0; i < 4380; ++i) needs[4380 * wild + i] *= 2;
    const auto found = evidence::weigh(needs, hours_from(2021y / January / 1, 8760), {.risk = 0.05});
    const evidence::Trial<> from_calm = found.hold_out.value()[1 - wild];
    CHECK_THAT(from_calm.miss_rate, WithinAbs(1 - from_calm.size / 2, 0.03));
    CHECK_THAT(from_calm.hindsight, WithinAbs(1.9, 0.02));
    CHECK_FALSE(found.supported());
    REQUIRE(found.warnings.size() == 1);
    CHECK_THAT(found.warnings[0], mentions(wild == 1 ? "set on the first half" : "set on the second half"));
  }
}

TEST_CASE("evidence: windows that straddle the middle belong to neither half") {
  // 100 steps hold 91 windows of 10. Those that start at 41 to 49 hold steps of both halves.
  const auto record = hours_from(2021y / January / 1, 100);
  std::vector<double> needs(91, 1.0);
  std::fill(needs.begin() + 41, needs.begin() + 50, 9.0);
  const auto found = evidence::weigh(needs, record, {.window_hours = 10});
  for (const auto& trial : found.hold_out.value()) {
    CHECK(trial.miss_rate == 0);
    CHECK(trial.hindsight == 1);
  }
  CHECK_FALSE(evidence::weigh(std::vector(50, 1.0), record, {.window_hours = 51}).hold_out);
}

TEST_CASE("evidence: halves keep their times, and new trials replace the verdict") {
  const series::Time start = sys_days{2021y / January / 1};
  const series::Series<> record{.values = {1, 2, 3, 4, 5}, .segments = {{0, 3, start}, {3, 2, start + 9h}}};
  const auto halves = evidence::halves(record);
  CHECK(halves[0].values == std::vector<double>{1, 2});
  CHECK(halves[1].segments == std::vector<series::Segment>{{0, 1, start + 2h}, {1, 2, start + 9h}});

  auto found = evidence::weigh(uniforms(8760, 1), hours_from(2021y / January / 1, 8760), {.risk = 0.05});
  // The Clopper-Pearson limit is near the normal one at this size.
  CHECK_THAT(found.allowed_miss_rate,
             WithinAbs(0.05 - 1.645 * std::sqrt(0.0475 / found.independent_samples), 3e-4));
  evidence::set_hold_out(found, evidence::HoldOut<>{{{.miss_rate = 0.11}, {}}});
  CHECK_THAT(found.warnings.at(0), mentions("11%"));
  evidence::set_hold_out(found, evidence::HoldOut<>{{{.miss_rate = 0.09}, {}}});
  CHECK(found.supported());
  CHECK(found.warnings.empty());
}

TEST_CASE("evidence: a month counts once it has a week of days") {
  CHECK(evidence::seasons(hours_from(2021y / January / 25, 24UL * 13)).months_covered == 1);
  CHECK(evidence::seasons(hours_from(2021y / January / 25, 24UL * 14)).months_covered == 2);

  // Two hours of each day of a year, which hold no window of three.
  series::Series<> noons{.values = std::vector<double>(730), .has_calendar = true};
  for (std::size_t day = 0; day < 365; ++day)
    noons.segments.push_back({2 * day, 2, sys_days{2021y / January / 1} + days(day) + 11h});
  CHECK(evidence::seasons(noons).warnings.empty());
  CHECK(evidence::seasons(noons, 3).months_covered == 0);

  const auto undated = evidence::seasons(series::from_values(std::vector<float>(4380), 1));
  CHECK(undated.months_covered == 6);
  CHECK_THAT(undated.warnings.at(0), mentions("182.5 days"));
}

TEST_CASE("evidence: a surplus needs nothing, and bad arguments are named") {
  const auto record = hours_from(2021y / January / 1, 3);
  const std::vector needs{-1.0, -2.0, -1.0};
  CHECK(evidence::weigh(needs, record, {.risk = 0.5, .confidence = 0.5}).bound == 0);
  CHECK_REJECTS(evidence::weigh({}, record, {}), "needs is empty");
  CHECK_REJECTS(evidence::weigh({std::numeric_limits<double>::quiet_NaN()}, record, {}), "needs[0]");
  CHECK_REJECTS(evidence::weigh(needs, {}, {}), "record is empty");
  CHECK_REJECTS(evidence::weigh(needs, record, {.risk = 1}), "risk is 1");
  CHECK_REJECTS(evidence::weigh(needs, record, {.confidence = 0.4}), "confidence is 0.4");
  CHECK_REJECTS(evidence::weigh(needs, record, {.window_hours = -1}), "window_hours is -1");
  CHECK_REJECTS(evidence::bound(needs, record, {.memory_hours = 0}), "memory_hours is 0");
}

}  // namespace weigh_test
