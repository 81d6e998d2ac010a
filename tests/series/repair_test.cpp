#include <cmath>

#include "headroom/math/random.hpp"
#include "series/text.hpp"

namespace headroom::test {
namespace repair {

// `count` stamps of a clock that jumps by `jump` hours when it reads `change`.
std::vector<std::string> wall_clock(const std::string& change, double jump, double step, int count,
                                    bool ending = false) {
  std::vector<std::string> stamps;
  for (int i = -count / 2; i < count / 2; ++i) {
    const bool after = ending ? i > 0 : i >= 0;
    stamps.push_back(
        series::format_time(series::add_hours(series::parse_time(change), i * step + (after ? jump : 0))));
  }
  return stamps;
}

Values wavy(std::size_t size) {
  Values values(size);
  for (std::size_t i = 0; i < size; ++i) values[i] = 50 + 30 * std::sin(0.1 * static_cast<double>(i));
  return values;
}

}  // namespace repair

TEST_CASE("short gaps are filled and long ones split", "[series]") {
  const std::string text = file_of({"", "1", "", "", "", "5", "", "", "", "", "10", "11", ""});
  const series::Record record = record_of(text);
  CHECK(record.series.values == Values{1, 2, 3, 4, 5, 10, 11});
  CHECK(record.series.segments ==
        std::vector<series::Segment>{{0, 5, series::parse_time("2021-06-01 01:00")},
                                     {5, 2, series::parse_time("2021-06-01 10:00")}});
  CHECK(record.repairs == series::Repairs{.short_gaps = 1, .filled = 3, .long_gaps = 1, .trimmed = 2});
  CHECK(record_of(text, "", {.repair = {.max_gap = 4}}).series.values == counting(11));
  CHECK(record_of(text, "", {.repair = {.max_gap_hours = 4}}).series.values == counting(11));
  CHECK(record_of(text, "", {.repair = {.max_gap = 0}}).series.segments.size() == 3);
  CHECK(record_of("t,p\n2021-06-01,1\n2021-06-02,2\n2021-06-05,5\n").series.values == counting(5));
  CHECK_THAT(refusal_of(file_of({"-", "-"})), mentions("has no values"));
}

TEST_CASE("rows are put in order and repeats merged", "[series]") {
  const series::Record reversed = record_of("t,p\n2021-06-03,3\n2021-06-02,2\n2021-06-01,1\n");
  CHECK(reversed.series.values == counting(3));
  CHECK(reversed.repairs == series::Repairs{.reversed = true});
  const std::string text =
      "t,p\n2021-06-01,1\n2021-06-03,2\n2021-06-02,2\n2021-06-03,4\n2021-06-04,4\n2021-06-04,4\n2021-06-04,"
      "\n";
  CHECK(record_of(text).series.values == counting(4));
  CHECK(record_of(text).repairs == series::Repairs{.out_of_order = 1, .repeated = 2, .conflicting = 1});
  CHECK(record_of(text, "", {.repair = {.repeats = series::Repeats::last}}).series.values ==
        Values{1, 2, 4, 4});
}

TEST_CASE("of overlapping forecasts the latest counts", "[series]") {
  std::string text = "issued,valid,p\n";
  for (int issue = 1; issue <= 5; ++issue) {
    for (int day = issue; day < issue + 3; ++day)
      text += concat("2021-06-0", issue, ",2021-06-0", day, ',', issue, '\n');
  }
  CHECK(record_of(text).series.values == Values{1, 2, 3, 4, 5, 5, 5});
}

TEST_CASE("daylight saving loses no value and invents none", "[series]") {
  struct Change {
    const char* at;
    double jump;
  };
  for (const Change change : {Change{"2021-03-28 02:00", 1},
                              {"2021-10-31 03:00", -1},
                              {"2021-03-28 01:00", 1},
                              {"2021-10-31 04:00", -1},
                              {"2021-03-14 02:00", 1},
                              {"2021-11-07 02:00", -1},
                              {"2005-04-03 02:00", 1},
                              {"2021-10-03 02:00", 1},
                              {"2021-04-04 03:00", -1}}) {
    for (const double step : {1.0, 0.25, 1.0 / 12}) {
      for (const bool ending : {false, true}) {
        INFO(change.at << ", step " << step << ", ending " << ending);
        const series::Record record =
            record_of(counting_file(repair::wall_clock(change.at, change.jump, step, 100, ending)));
        CHECK(record.series.values == counting(100));
        CHECK(record.series.segments.size() == 1);
        CHECK(record.repairs == series::Repairs{.skipped_hours = change.jump > 0 ? 1U : 0U,
                                                .doubled_hours = change.jump < 0 ? 1U : 0U});
      }
    }
  }
}

TEST_CASE("daylight saving is told from an ordinary gap", "[series]") {
  CHECK(record_of(file_of({"1", "2", "", "3", "4"}, "2021-03-28")).series.values == counting(4));
  CHECK(record_of(file_of({"1", "2", "", "4", "5"}, "2021-03-21")).series.values == counting(5));
  CHECK(record_of(counting_file({"2021-03-28T00:00Z", "2021-03-28T01:00Z", "2021-03-28T03:00Z"}))
            .repairs.filled == 1);
  std::vector<std::string> patchy;
  patchy.reserve(48);
  for (int hour = 0; hour < 48; ++hour) patchy.push_back(hour % 8 == 2 ? "" : concat(hour + 1));
  CHECK(record_of(file_of(patchy, "2021-03-28")).series.values == counting(48));
  const series::Record offsets =
      record_of(counting_file({"2021-10-31T01:00+02:00", "2021-10-31T02:00+02:00", "2021-10-31T02:00+01:00",
                               "2021-10-31T03:00+01:00"}));
  CHECK(offsets.series.values == counting(4));
  CHECK(start_of(offsets.series) == "2021-10-31 00:00");
  CHECK(offsets.series.utc_offset == std::chrono::minutes(60));
}

TEST_CASE("an absent leap day is a gap, and is named", "[series]") {
  const series::Record record = record_of(
      counting_file({"2020-02-28 22:00", "2020-02-28 23:00", "2020-03-01 00:00", "2020-03-01 01:00"}));
  CHECK(record.repairs == series::Repairs{.leap_days = 1, .long_gaps = 1});
  CHECK_THAT(joined(record.warnings), mentions("leap day"));
}

TEST_CASE("a jittering step is made regular", "[series]") {
  math::RandomStream random(5, 0);
  for (const int step : {10, 60, 300, 900}) {
    for (const int phase : {0, step / 2}) {
      std::vector<std::string> stamps;
      for (int i = 0; i < 500; ++i) {
        const double seconds = i * step + phase + std::round(0.3 * step * (random.uniform() - 0.5));
        stamps.push_back(
            series::format_time(series::add_hours(series::parse_time("2021-06-01"), seconds / 3600)));
      }
      INFO(step << " s, phase " << phase);
      const series::Record record = record_of(counting_file(stamps));
      CHECK(record.series.step_hours == step / 3600.0);
      CHECK(record.series.values == counting(500));
      CHECK(record.repairs.moved > 100);
    }
  }
}

TEST_CASE("a file that changes its step is read at the longer one", "[series]") {
  const std::string text =
      file_of(std::vector<std::string>(12, "5")) +
      file_of({"1", "2", "3", "6", "2", "2", "4", "8", "1", "1", "1", "1"}, "2021-06-01 12:00", 0.25);
  const series::Record record = record_of(text);
  CHECK(record.series.step_hours == 1);
  CHECK(Values(record.series.values.begin() + 11, record.series.values.end()) == Values{5, 3, 4, 1});
  CHECK(record.repairs == series::Repairs{.averaged = 9});

  std::vector<std::string> cells(40);
  for (std::size_t i = 0; i < cells.size(); i += 2) cells[i] = concat(1 + i / 2);
  const series::Record slower = record_of(file_of(cells, "2021-06-01", 0.25));
  CHECK(slower.series.step_hours == 0.5);
  CHECK(slower.series.values == counting(20));
}

TEST_CASE("the caller's step gives, replaces or imposes one", "[series]") {
  const series::Record given =
      record_of("1\n2\n", "", {.repair = {.step_hours = 0.5, .start = series::parse_time("2021-06-01")}});
  CHECK(given.series.has_calendar);
  CHECK(series::format_time(series::end_time(given.series)) == "2021-06-01 01:00");
  const series::Record replaced = record_of(file_of({"1", "2", "3"}), "", {.repair = {.step_hours = 0.25}});
  CHECK(replaced.series.values == counting(3));
  CHECK(replaced.series.step_hours == 0.25);
  CHECK_FALSE(replaced.series.has_calendar);

  math::RandomStream random(6, 0);
  std::vector<std::string> stamps;
  for (double hours = 0; hours < 24; hours -= 0.1 * std::log(random.uniform())) {
    stamps.push_back(series::format_time(series::add_hours(series::parse_time("2021-06-01"), hours)));
  }
  CHECK_THAT(refusal_of(counting_file(stamps)), mentions("no regular step"));
  CHECK(record_of(counting_file(stamps), "", {.repair = {.step_hours = 1}}).series.values.size() == 24);
}

TEST_CASE("wild values and stuck sensors are reported and kept", "[series]") {
  Values values = repair::wavy(500);
  CHECK(series::wild_values(series::from_values(values, 1)).empty());
  CHECK(series::stuck_runs(series::from_values(values, 1)).empty());
  values[100] = 400;
  values[204] = 0;
  std::fill_n(values.begin() + 300, 20, 41.5);
  std::vector<std::string> cells;
  cells.reserve(values.size());
  for (const double value : values) cells.push_back(to_text(value, 17));
  const series::Record record = record_of(file_of(cells));
  CHECK(record.series.values == values);
  CHECK_THAT(joined(record.warnings), mentions("isolated wild value") &&
                                          mentions("400 at 2021-06-05 04:00") && mentions("41.5 for 20 h"));

  Values solar(24 * 10);
  for (std::size_t i = 0; i < solar.size(); ++i)
    solar[i] = std::clamp(std::sin(0.2618 * static_cast<double>(i)) - 0.2, 0.0, 0.7);
  CHECK(series::wild_values(series::from_values(solar, 1)).empty());
  CHECK(series::stuck_runs(series::from_values(solar, 1)).empty());
}

}  // namespace headroom::test
