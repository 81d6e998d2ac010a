#include "headroom/evidence/season_weights.hpp"

#include <chrono>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "support/catch.hpp"

namespace headroom::test::season_weights {

using namespace std::chrono;
using Runs = std::vector<evidence::WeightedSteps>;

// Hours over each [from, to), with a yearly wave about a mean of 1 that peaks in July.
series::Series<> waves(const std::vector<std::pair<series::Time, series::Time>>& spans) {
  series::Series<> record{.has_calendar = true};
  for (const auto& [from, to] : spans) {
    record.segments.push_back({record.values.size(), 0, from});
    for (series::Time time = from; time < to; time += 1h, ++record.segments.back().size) {
      const duration<double, years::period> age = time - sys_days(2021y / July / 15);
      record.values.push_back(1 + 0.8 * std::cos(2 * std::numbers::pi * age.count()));
    }
  }
  return record;
}

series::Time on(year_month_day date) { return sys_days(date); }

double weighted_mean(const series::Series<>& record) {
  double sum = 0;
  double weight = 0;
  std::size_t step = 0;
  for (const evidence::WeightedSteps& run : evidence::season_weights(record)) {
    REQUIRE(run.first == step);
    for (; step < run.first + run.size; ++step) sum += run.weight * record.values[step];
    weight += run.weight * static_cast<double>(run.size);
  }
  REQUIRE(step == record.values.size());
  CHECK_THAT(weight, WithinRel(static_cast<double>(step), 1e-12));
  return sum / weight;
}

TEST_CASE("whole years and unbroken parts of one have equal weights") {
  for (const series::Series<>& record :
       {waves({{on(2019y / 3 / 5) + 7h, on(2022y / 3 / 5) + 7h}}),
        waves({{on(2020y / 1 / 1), on(2021y / 1 / 1)}}),
        waves({{on(2019y / 1 / 1), on(2020y / 2 / 29)}, {on(2020y / 3 / 1), on(2021y / 1 / 1)}}),
        waves({{on(2021y / 1 / 31) + 23h, on(2021y / 12 / 9)}}),
        series::from_values(std::vector(3650, 1.0), 24)}) {
    CHECK(evidence::season_weights(record) == Runs{{0, record.values.size(), 1}});
  }
  const series::Series<> longer = waves({{on(2021y / 1 / 1), on(2022y / 7 / 1)}});
  CHECK(evidence::season_weights(longer, 100, 8860) == Runs{{100, 8760, 1}});
  CHECK_REJECTS(evidence::season_weights(longer, 5, 5), "first is 5");
}

TEST_CASE("two summers count as one") {
  const series::Series<> record = waves({{on(2021y / 4 / 10), on(2022y / 10 / 10)}});
  CHECK(evidence::season_weights(record).size() == 3);
  CHECK_THAT(weighted_mean(record), WithinAbs(1, 1e-3));
  CHECK_THAT(weighted_mean(waves({{on(2019y / 4 / 10) + 13h, on(2021y / 10 / 10) + 5h}})),
             WithinAbs(1, 2e-3));
}

TEST_CASE("a gap is made up by another year, or else by its neighbours") {
  const auto without_july = [](year last) {
    return waves({{on(2021y / 1 / 1), on(2021y / 7 / 1)}, {on(2021y / 8 / 1), on(last / 1 / 1)}});
  };
  // Unweighted, these means are 0.96 and 0.93.
  CHECK_THAT(weighted_mean(without_july(2023y)), WithinAbs(1, 1e-3));
  CHECK_THAT(weighted_mean(without_july(2022y)), WithinAbs(1, 0.01));

  // A third of every day of the summer is lost.
  std::vector spans{std::pair(on(2021y / 1 / 1), on(2021y / 6 / 1))};
  for (series::Time day = on(2021y / 6 / 1); day < on(2021y / 9 / 1); day += 24h)
    spans.emplace_back(day + 8h, day + 24h);
  spans.back().second = on(2022y / 1 / 1);
  CHECK(evidence::season_weights(waves(spans)).size() == 3);
  CHECK_THAT(weighted_mean(waves(spans)), WithinAbs(1, 1e-3));
}

TEST_CASE("nothing stands for a season that the record lacks") {
  CHECK(evidence::season_weights(
            waves({{on(2021y / 1 / 1), on(2021y / 5 / 1)}, {on(2021y / 9 / 1), on(2021y / 12 / 1)}}))
            .size() == 1);
}

}  // namespace headroom::test::season_weights
