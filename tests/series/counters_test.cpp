#include <numeric>

#include "headroom/math/random.hpp"
#include "series/power.hpp"

namespace headroom::test {
namespace counters {

constexpr std::size_t day = 96;

// Four days of a household's energy in each quarter hour, or of a roof's.
Values energies(bool solar) {
  math::RandomStream random(8, 0);
  Values values(4 * day);
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = (0.25 + static_cast<double>(random.below(16)) / 128) *
                (solar ? sun_at(static_cast<double>(i) / 4) : 1);
  return values;
}

Values totals(const Values& rises, double first) {
  Values values{first};
  for (const double rise : rises) values.push_back(values.back() + rise);
  return values;
}

// The energy in each step that reading `readings` as power gives.
Values recovered(const Values& readings, const std::string& name = "import (kWh)",
                 const series::PowerOptions& power = {}) {
  Values values = power_of(column_of(name, readings, 0.25), "", power).series.values;
  for (double& value : values) value /= 4;
  return values;
}

double sum(const Values& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

}  // namespace counters

TEST_CASE("a running total gives its differences", "[series]") {
  using namespace counters;
  for (const bool solar : {false, true}) {
    const Values rises = energies(solar);
    for (const char* name : {"import (kWh)", "Zählerstand", "1.8.0"}) {
      INFO(name << ", solar " << solar);
      CHECK(largest_difference(recovered(totals(rises, 8000), name), rises) < 1e-9);
      CHECK(largest_difference(recovered(totals(rises, 0), name), rises) < 1e-9);
    }
    Values whole = totals(rises, 8000);
    for (double& value : whole) value = std::floor(value);
    CHECK(sum(recovered(whole)) == whole.back() - whole.front());
  }
  const Values readings = totals(energies(false), 8000);
  CHECK(largest_difference(record_of(column_of("import (kWh)", readings, 0.25)).series.values, readings) <
        1e-9);
}

TEST_CASE("dips, dropouts, rollovers and new meters add no energy", "[series]") {
  using namespace counters;
  const Values rises = energies(false);
  Values faulty = totals(rises, 8000);
  for (std::size_t i = 10; i + 5 < faulty.size(); i += 23) faulty[i] = std::floor(faulty[i]);
  std::fill_n(faulty.begin() + 200, 6, 0.0);
  CHECK_THAT(sum(recovered(faulty)), WithinAbs(sum(rises), 1e-9));
  CHECK(std::ranges::min(recovered(faulty)) >= 0);

  for (const double full : {1000.0, 65'536.0, 100'000.0}) {
    Values rolling = totals(rises, full - 50);
    for (double& value : rolling) value = std::fmod(value, full);
    CHECK(largest_difference(recovered(rolling), rises) < 1e-9);
  }
  for (const double fall : {3000.0, 7900.0}) {
    Values replaced = totals(rises, 8000);
    for (std::size_t i = 150; i < replaced.size(); ++i) replaced[i] -= fall;
    CHECK(largest_difference(recovered(replaced), rises) < 0.125);  // The one unknown step is interpolated.
  }
  // An inverter that reports nothing but zero at night.
  const Values solar = energies(true);
  Values sleeping = totals(solar, 40'000);
  for (std::size_t i = 0; i < sleeping.size(); ++i)
    sleeping[i] = i % day < 20 || i % day > 80 ? 0 : sleeping[i];
  CHECK(largest_difference(recovered(sleeping), solar) < 1e-9);
}

TEST_CASE("a total that restarts each midnight is recognised", "[series]") {
  using namespace counters;
  for (const bool solar : {false, true}) {
    for (const bool zero_at_midnight : {false, true}) {
      const Values rises = energies(solar);
      Values readings{0};
      for (std::size_t i = 0; i < rises.size(); ++i) {
        const double reading = (i % day == 0 ? 0 : readings.back()) + rises[i];
        readings.push_back(zero_at_midnight && i % day == day - 1 ? 0 : reading);
      }
      INFO("solar " << solar << ", zero at midnight " << zero_at_midnight);
      CHECK(largest_difference(recovered(readings, "E-Day (kWh)"), rises) <
            (zero_at_midnight && !solar ? 0.125 : 1e-9));
    }
  }
}

TEST_CASE("what only looks like a total is left alone, and options decide", "[series]") {
  using namespace counters;
  Values morning, evenings;
  for (int i = 20; i <= 48; ++i) morning.push_back(sun_at(i / 4.0));
  for (std::size_t i = 0; i < 3 * day; ++i) evenings.push_back(1 + static_cast<double>(i % day) / 64);
  for (const Values& values : {energies(false), energies(true), morning, evenings, Values(200, 1)})
    CHECK(largest_difference(recovered(values), values) < 1e-12);
  const Values readings = totals(energies(false), 8000);
  CHECK(recovered(readings, "power").size() == readings.size());
  CHECK(recovered(readings, "output (kW)").size() == readings.size());
  CHECK(recovered(readings, "import (kWh)", {.counter = false}).size() == readings.size());
  CHECK(recovered({5, 7, 8}, "a", {.counter = true}) == Values{2, 1});
  CHECK_THROWS_WITH(power_of("t,a\n2021-06-01,5\n", "", {.counter = true}, {.repair = {.step_hours = 1}}),
                    mentions("no two readings"));
}

TEST_CASE("a total is read through gaps, clock changes, uneven stamps and any order", "[series]") {
  const series::PowerOptions total{.counter = true};
  CHECK(power_of(file_of({"1", "", "", "7", "8"}), "", total).series.values == Values{2, 2, 2, 1});
  CHECK(power_of("t,a\n2021-10-31 01:00,1\n2021-10-31 02:00,2\n2021-10-31 02:00,4\n2021-10-31 03:00,7\n", "",
                 total)
            .series.values == Values{1, 2, 3});
  CHECK(power_of("t,a\n2021-06-01 02:00,4\n2021-06-01 01:00,2\n2021-06-01 00:00,1\n", "", total)
            .series.values == Values{1, 2});
  CHECK(start_of(power_of("end,a\n2021-06-01 01:00,1\n2021-06-01 02:00,2\n", "", total).series) ==
        "2021-06-01 01:00");

  // 6 kW throughout, read at random minutes.
  math::RandomStream random(9, 0);
  std::string text = "time,energy (kWh)\n";
  for (std::uint64_t minute = 0; minute < 3000; minute += 1 + random.below(40)) {
    text += concat(series::format_time(series::parse_time("2021-06-01") + std::chrono::minutes(minute)), ',',
                   to_text(9000 + static_cast<double>(minute) / 10, 12), '\n');
  }
  const Values power = power_of(text, "", {}, {.repair = {.step_hours = 1}}).series.values;
  CHECK(largest_difference(power, Values(49, 6)) < 1e-9);
}

TEST_CASE("rows written at each change are held and weighted by time", "[series]") {
  const std::string log =
      "entity_id,state,last_changed\nsensor.a,100,2021-06-01T00:00:00Z\nsensor.a,2000,2021-06-01T00:45:00Z\n"
      "sensor.a,0,2021-06-01T00:48:00Z\nsensor.a,unavailable,2021-06-01T03:00:00Z\nsensor.a,60,2021-06-01T04:"
      "10:00Z\n";
  const series::Record held = record_of(log, "", {.repair = {.step_hours = 1, .max_gap = 0}});
  CHECK(largest_difference(held.series.values, {175, 0, 0, 60}) < 1e-12);
  CHECK(held.series.segments.size() == 2);
  CHECK(held.repairs.held == 5);
  const std::string two = log + "sensor.b,7,2021-06-01T00:00:00Z\nsensor.b,9,2021-06-01T04:30:00Z\n";
  CHECK_THAT(refusal_of(two, "", {.repair = {.step_hours = 1}}), mentions("several sensors"));
  CHECK(record_of(two, "sensor.b", {.repair = {.step_hours = 1}}).series.values == Values{7, 7, 7, 7, 8});
  const std::string sparse =
      "t,p\n2021-06-01 00:00,1\n2021-06-01 01:00,2\n2021-06-01 02:00,3\n2021-06-01 05:00,4\n";
  CHECK(record_of(sparse, "", {.repair = {.hold = true}}).series.values == Values{1, 2, 3, 3, 3, 4});

  // Bursts under a header that says nothing: 10 for 5 minutes of each hour, and 1 for the rest.
  std::string bursts = "time,p\n";
  for (int hour = 10; hour < 24; ++hour) {
    for (int minute = 0; minute <= 5; ++minute)
      bursts += concat("2021-06-01 ", hour, ":0", minute, ',', minute < 5 ? 8 + minute : 1, '\n');
  }
  CHECK(largest_difference(record_of(bursts, "", {.repair = {.step_hours = 1}}).series.values,
                           Values(14, 1.75)) < 1e-12);
}

TEST_CASE("missing values can be given a value", "[series]") {
  const std::string text = file_of({"NaN", "2", "", "4"}) + "2021-06-01 09:00;5\n";
  const series::Record record = record_of(text, "", {.repair = {.missing_as = 0}});
  CHECK(record.series.values == Values{0, 2, 0, 4, 0, 0, 0, 0, 0, 5});
  CHECK(record.repairs == series::Repairs{.replaced = 7});
}

}  // namespace headroom::test
