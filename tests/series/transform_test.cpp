#include <numeric>

#include "headroom/math/random.hpp"
#include "series/text.hpp"

namespace headroom::test {
namespace transform {

series::Series<double> dated(const Values& values, double step_hours, const std::string& start) {
  series::Series<double> record = series::from_values(values, step_hours);
  record.has_calendar = true;
  record.segments.front().start = series::parse_time(start);
  return record;
}

template <class T>
double energy(const series::Series<T>& record) {
  return static_cast<double>(std::accumulate(record.values.begin(), record.values.end(), 0.0L)) *
         record.step_hours;
}

}  // namespace transform

TEMPLATE_TEST_CASE("resampling conserves energy", "[series]", float, double, long double) {
  math::RandomStream random(7, 0);
  for (const int from : {1, 5, 10, 15, 60}) {
    std::vector<TestType> values(static_cast<std::size_t>(1440 / from));
    for (TestType& value : values) value = static_cast<TestType>(random.uniform());
    const auto record = series::from_values(values, from / 60.0);
    for (const int to : {1, 4, 10, 15, 90, 1440}) {
      INFO(from << " to " << to << " minutes");
      const auto resampled = series::resample(record, to / 60.0);
      CHECK(resampled.values.size() == static_cast<std::size_t>(1440 / to));
      CHECK_THAT(transform::energy(resampled),
                 WithinRel(transform::energy(record), sizeof(TestType) == 4 ? 1e-7 : 1e-13));
    }
  }
}

TEST_CASE("resampling keeps to the clock and never spans a gap", "[series]") {
  const auto hourly = series::resample(transform::dated({9, 1, 3, 5, 7, 9}, 0.5, "2021-06-01 00:30"), 1);
  CHECK(hourly.values == Values{2, 6});
  CHECK(start_of(hourly) == "2021-06-01 01:00");
  CHECK(series::resample(series::from_values(Values{3, 6, 9}, 2), 3).values == Values{4, 8});
  const auto split =
      record_of(file_of({"1", "3", "5", "", "", "7", "9", "11"}), "", {.repair = {.max_gap = 0}}).series;
  CHECK(series::resample(split, 2).values == Values{2, 10});
  CHECK(series::resample(split, 2).segments.size() == 2);
}

TEST_CASE("selections cut segments", "[series]") {
  const auto record = transform::dated(counting(8), 6, "2021-06-01");
  CHECK(series::select_dates(record, series::parse_time("2021-06-01 12:00"),
                             series::parse_time("2021-06-02 06:00"))
            .values == Values{3, 4, 5});
  const auto days = series::select_hours(record, 6, 18);
  CHECK(days.values == Values{2, 3, 6, 7});
  CHECK(days.segments.size() == 2);
  const auto nights = series::select_hours(record, 18, 6);
  CHECK(nights.values == Values{1, 4, 5, 8});
  CHECK(nights.segments[1] == series::Segment{1, 2, series::parse_time("2021-06-01 18:00")});
}

TEST_CASE("energy per step becomes power", "[series]") {
  auto record = series::from_values(Values{1, 2}, 0.25);
  record.unit = "MWh";
  CHECK(series::energy_to_power(record).values == Values{4, 8});
  CHECK(series::energy_to_power(record).unit == "MW");
}

TEST_CASE("series are aligned on their common time", "[series]") {
  const auto fine = transform::dated(counting(8), 0.5, "2021-06-01 01:00");
  const auto both = series::align<double>({fine, transform::dated(counting(4), 1, "2021-06-01")});
  CHECK(both[0].values == Values{1.5, 3.5, 5.5});
  CHECK(both[1].values == Values{2, 3, 4});
  CHECK(both[0].segments == both[1].segments);

  auto oslo = transform::dated(counting(4), 1, "2021-06-01 02:00");
  auto utc = transform::dated(counting(4), 1, "2021-06-01 01:10");
  oslo.utc_offset = std::chrono::hours(2);
  utc.utc_offset = std::chrono::hours(0);
  CHECK(series::align<double>({oslo, utc})[0].values == Values{2, 3, 4});
  CHECK(series::align<double>({oslo, utc})[1].values == Values{1, 2, 3});

  const auto whole = transform::dated(counting(4), 1, "2021-06-01");
  const auto midpoints = transform::dated(counting(4), 1, "2021-06-01 00:30");
  CHECK(series::align<double>({whole, midpoints})[1].values == counting(4));
  CHECK(series::align<double>({midpoints, whole})[1].values == counting(4));
}

TEST_CASE("aligning records says what it assumed", "[series]") {
  std::vector<std::string> stamps = {"2021-03-28 01:00"};
  for (int hour = 3; hour < 12; ++hour) stamps.push_back(concat("2021-03-28 ", hour, ":00"));
  const series::Record spring = record_of(counting_file(stamps));
  series::Record summer = record_of(file_of({"7", "8"}, "2021-03-28 08:00"));
  summer.source = "other";
  const series::AlignedRecords aligned = series::align_records({spring, summer});
  CHECK(aligned.series[0].values == Values{7, 8});
  CHECK_THAT(joined(aligned.warnings), mentions("other was taken to be in summer time"));

  const series::Record plain = record_of("5\n6\n", "", {.repair = {.step_hours = 1}});
  CHECK_THAT(joined(series::align_records({spring, plain}).warnings), mentions("has no dates"));
  CHECK_THROWS_WITH(series::align_records({spring, record_of(file_of({"1", "2"}))}),
                    mentions("no time in common") && mentions("2021-06-01 00:00"));
}

}  // namespace headroom::test
