#include "headroom/series/lay_over.hpp"

#include <numeric>
#include <string>
#include <vector>

#include "headroom/series/parse.hpp"
#include "support/catch.hpp"

namespace headroom::test::lay_over_test {

// The values 1, 2, 3 and so on. An empty `start` leaves them without dates.
series::Series<> counting(std::size_t count, double step_hours, const std::string& start = "") {
  std::vector<double> values(count);
  std::iota(values.begin(), values.end(), 1.0);
  series::Series<> record = series::from_values(values, step_hours);
  record.has_calendar = !start.empty();
  if (record.has_calendar) record.segments[0].start = series::parse_time(start);
  return record;
}

TEST_CASE("a year is laid over other years by calendar day") {
  const series::Series<> leap_days = counting(3, 24, "2020-02-28");
  CHECK(lay_over(counting(365, 24), leap_days).values == std::vector<double>{59, 59, 60});
  CHECK(lay_over(counting(366, 24), leap_days).values == std::vector<double>{59, 60, 61});
  CHECK(lay_over(counting(366, 24), counting(2, 24, "2021-02-28")).values == std::vector<double>{59, 61});
  // From July to June, and a leap year cut at 365 days.
  CHECK(lay_over(counting(365, 24, "2010-07-01"), counting(2, 24, "2023-06-30")).values ==
        std::vector<double>{365, 1});
  CHECK(lay_over(counting(365, 24, "2016-01-01"), counting(3, 24, "2022-12-30")).values ==
        std::vector<double>{365, 365, 1});

  const series::Series<> years = lay_over(counting(8760, 1), counting(1461, 24, "2019-01-01"));
  CHECK(years.segments == std::vector<series::Segment>{{0, 1461 * 24, series::parse_time("2019-01-01")}});
  CHECK(years.values.back() == 8760);
}

TEST_CASE("a laid year keeps its gaps and its clock") {
  const series::Series<> summer = lay_over(counting(10, 24, "2001-06-01"), counting(730, 24, "2022-01-01"));
  CHECK(summer.segments == std::vector<series::Segment>{{0, 10, series::parse_time("2022-06-01")},
                                                        {10, 10, series::parse_time("2023-06-01")}});
  series::Series<> utc = counting(8760, 1, "2001-01-01");
  series::Series<> local = counting(3, 1, "2023-01-01 01:00");
  utc.utc_offset = std::chrono::minutes(0);
  local.utc_offset = std::chrono::minutes(120);
  CHECK(lay_over(utc, local).values == std::vector<double>{8760, 1, 2});
  CHECK_REJECTS(lay_over(counting(10, 24, "2001-06-01"), local), "on some day of other");
  CHECK_REJECTS(lay_over(counting(400, 24), local), "the span of pattern");
}

TEST_CASE("a day without dates is repeated from midnight") {
  CHECK(lay_over(counting(4, 6), counting(6, 6, "2023-05-05 12:00")).values ==
        std::vector<double>{3, 4, 1, 2, 3, 4});
  CHECK(lay_over(counting(365, 24), counting(1200, 24)).values.back() == 1200 - 3 * 365);
}

TEST_CASE("a series is put on the steps of another") {
  const series::Series<> halves = counting(6, 0.5, "2023-01-01");
  CHECK(on_steps_of(halves, counting(2, 1, "2023-01-01 01:00")).values == std::vector{3.5, 5.5});
  const series::StepValues<> held = on_steps_of(counting(2, 1, "2023-01-01 00:30"), halves);
  CHECK(held.values == std::vector<double>{1, 1, 1, 2, 2, 2});
  CHECK(held.held == 2);
  CHECK(on_steps_of(counting(3, 1), halves).held == 0);
}

}  // namespace headroom::test::lay_over_test
