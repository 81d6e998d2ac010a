#include "series/power.hpp"

namespace headroom::test::zones {

using series::parse_time;
using std::chrono::hours;

// A zone `standard` hours ahead of UTC, with one summer between two times in UTC.
series::TimeZone zone(int standard, const std::string& from, const std::string& to) {
  return {"Test/Zone", [=, summer = series::Period{parse_time(from), parse_time(to)}](series::Time time) {
            return std::chrono::minutes(hours(standard + (time >= summer.from && time < summer.to ? 1 : 0)));
          }};
}

const series::TimeZone berlin = zone(1, "2021-03-28 01:00", "2021-10-31 01:00");

// The zone's clock at `count` steps from a time in UTC on.
std::vector<std::string> readings(const series::TimeZone& place, const std::string& start, int count,
                                  double step_hours = 1, bool with_offset = false) {
  std::vector<std::string> stamps;
  for (int i = 0; i < count; ++i) {
    const series::Time time = series::add_hours(parse_time(start), i * step_hours);
    const auto offset = place.offset_at(time);
    stamps.push_back(series::format_time(time + offset) +
                     (with_offset ? concat("+0", offset.count() / 60, ":00") : ""));
  }
  return stamps;
}

std::string first_stamp(const std::string& text, const std::string& column = "") {
  return start_of(record_of(text, column).series);
}

TEST_CASE("whole days that start a step after midnight are ends", "[series]") {
  const auto days = [](const std::string& header, double step, const std::string& start, int count) {
    return rows_of(header, count, step, [](int i) { return concat(i % 7); }, start);
  };
  CHECK(first_stamp(days("time,p", 0.25, "2021-06-01 00:15", 192)) == "2021-06-01 00:00");
  CHECK(first_stamp(days("time,p", 1, "2021-06-01 01:00", 48)) == "2021-06-01 00:00");
  CHECK_THAT(joined(record_of(days("time,p", 1, "2021-06-01 01:00", 48)).warnings),
             mentions("TableOptions::stamps"));
  CHECK(first_stamp(days("time,p", 0.25, "2021-06-01 00:15", 191)) == "2021-06-01 00:15");
  CHECK(first_stamp(days("time,p", 0.25, "2021-06-01 00:30", 191)) == "2021-06-01 00:30");
  CHECK(first_stamp(days("start,p", 0.25, "2021-06-01 00:15", 192)) == "2021-06-01 00:15");
  // Whole days of UTC, on a clock that is an hour ahead.
  CHECK(first_stamp(days("time (CET),p", 1, "2021-01-01 01:00", 48)) == "2021-01-01 01:00");
  CHECK(first_stamp(days("local_time,p", 1, "2021-01-01 01:00", 48)) == "2021-01-01 01:00");
}

TEST_CASE("stamps that drift stay on their own hour", "[series]") {
  for (const double step : {1.0, 0.25}) {
    for (const int short_ms : {60'000, 1000, 5}) {
      std::vector<std::string> stamps;
      stamps.reserve(100);
      for (int i = 0; i < 100; ++i) {
        stamps.push_back(series::format_time(series::add_hours(parse_time("2021-06-01"), i * step) -
                                             std::chrono::milliseconds(i < 10 ? 0 : short_ms)));
      }
      const series::Record record = record_of(counting_file(stamps));
      CHECK(start_of(record.series) == "2021-06-01 00:00");
      CHECK(record.series.values == counting(100));
    }
  }
  CHECK(first_stamp(counting_file({"2021-06-01 00:59", "2021-06-01 01:59"})) == "2021-06-01 00:59");
}

TEST_CASE("daily rows keep their days over a clock change", "[series]") {
  const std::string text =
      counting_file({"2021-03-28T00:00+01:00", "2021-03-29T00:00+02:00", "2021-03-30T00:00+02:00"});
  for (const series::Record& record :
       {record_of(text), record_of(text, "", {.repair = {.time_zone = berlin}})}) {
    CHECK(start_of(record.series) == "2021-03-28 00:00");
    CHECK(record.repairs == series::Repairs{});
  }
}

TEST_CASE("Open-Meteo's radiation is for the hour before its stamp", "[series]") {
  std::istringstream input(
      "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
      "28.6,77.2,214.0,19800,Asia/Kolkata,IST\n\n"
      "time,shortwave_radiation (W/m²),shortwave_radiation_instant (W/m²),wind_speed_10m (km/h)\n"
      "2024-06-01T10:00,1,2,3\n2024-06-01T11:00,4,5,6\n2024-06-01T12:00,7,8,9\n");
  const std::vector<series::Record> records = series::repair(series::read_table(input, "sample"));
  REQUIRE(records.size() == 3);
  CHECK(start_of(records[0].series) == "2024-06-01 09:00");
  CHECK(start_of(records[1].series) == "2024-06-01 10:00");
  CHECK(start_of(records[2].series) == "2024-06-01 10:00");
  CHECK(records[0].series.utc_offset == std::chrono::minutes(330));
}

TEST_CASE("Victron and SolarAnywhere state their zones", "[series]") {
  const series::Table victron = table_of(
      "timestamp,System overview [0]\nAmerica/St_Johns (-03:30),AC Consumption L1\n,W\n"
      "2024-01-01 10:15:00,1\n2024-01-01 10:00:00,2\n");
  CHECK(victron.layout.utc_offset == std::chrono::minutes(-210));
  CHECK(victron.layout.time_zone == "America/St_Johns");

  const std::string title =
      "0,A Town,NA,-5,44.4,-73.2,41,\"Type: Timeseries / Averaging Method: End of Period\",,\n";
  for (const char* rows :
       {"Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2)\n01/13/2021,10:00,1\n01/13/2021,11:00,2\n",
        "ObservationTime(LST),GHI (W/m^2)\n01/13/2021 10:00,1\n01/13/2021 11:00,2\n"}) {
    const series::Series<> sun = record_of(title + rows, "GHI").series;
    CHECK(sun.utc_offset == hours(-5));
    CHECK(start_of(sun) == "2021-01-13 09:00");
  }
}

TEST_CASE("every summer is found in a file that drops the doubled hour", "[series]") {
  const auto check = [](const series::TimeZone& before, const series::TimeZone& after,
                        const std::string& start, int days, const std::string& standard_start) {
    const series::TimeZone both{
        "", [&](series::Time time) { return std::max(before.offset_at(time), after.offset_at(time)); }};
    std::vector<std::string> stamps = readings(both, start, 24 * days);
    stamps.erase(std::unique(stamps.begin(), stamps.end()), stamps.end());
    const series::Series<> found = record_of(counting_file(stamps)).series;
    CHECK(start_of(found) == standard_start);
    CHECK(found.values.size() == 24U * static_cast<unsigned>(days));
  };
  check(zone(10, "2022-10-01 16:00", "2023-04-01 16:00"), zone(10, "2023-09-30 16:00", "2024-04-06 16:00"),
        "2023-01-01", 360, "2023-01-01 10:00");
  check(berlin, zone(1, "2022-03-27 01:00", "2022-10-30 01:00"), "2021-07-01", 540, "2021-07-01 01:00");
}

TEST_CASE("a named zone sets stamps to its standard time", "[series]") {
  const series::ReadOptions in_berlin{.repair = {.time_zone = berlin}};
  SECTION("through a year") {
    const std::vector<std::string> stamps = readings(berlin, "2021-01-01", 8760);
    const series::Record record = power_of(counting_file(stamps), "", {}, in_berlin);
    CHECK(largest_difference(record.series.values, counting(8760)) == 0);
    CHECK(record.series.utc_offset == hours(1));
    CHECK(series::format_time(record.summers.at(0).from) == "2021-03-28 02:00");
    CHECK(series::format_time(record.summers.at(0).to) == "2021-10-31 02:00");
  }
  SECTION("within one summer, whichever way the file states its clock") {
    const std::vector<std::string> local{"2021-07-01 12:00", "2021-07-01 13:00"};
    for (const std::string& text : {counting_file(local), counting_file(local, "Time (CET);p"),
                                    counting_file(local, "Europe/Berlin (+02:00);p"),
                                    counting_file({"2021-07-01T10:00Z", "2021-07-01T11:00Z"}),
                                    counting_file(local, "Time (CET/CEST);p"),
                                    counting_file(readings(berlin, "2021-07-01 10:00", 2, 1, true))}) {
      INFO(text);
      const series::Record record = record_of(text, "", in_berlin);
      CHECK(start_of(record.series) == "2021-07-01 11:00");
      CHECK(series::clock_time(record.series.segments[0].start, series::clock_of(record, record.series)) ==
            parse_time(local[0]));
    }
  }
  SECTION("with stamps that end their steps, written before the clock goes back") {
    const std::string text =
        counting_file({"2021-10-31 01:30", "2021-10-31 02:00", "2021-10-31 02:30", "2021-10-31 03:00",
                       "2021-10-31 02:30", "2021-10-31 03:00", "2021-10-31 03:30"},
                      "end;p");
    CHECK(record_of(text, "", in_berlin).series.values == counting(7));
  }
  SECTION("with a blank row for the skipped hour, and a warning for a full one") {
    CHECK(record_of(file_of({"1", "2", "", "3"}, "2021-03-28"), "", in_berlin).series.values == counting(3));
    CHECK_THAT(joined(record_of(file_of({"1", "2", "3", "4"}, "2021-03-28"), "", in_berlin).warnings),
               mentions("an hour that the clock of Test/Zone skips"));
  }
  SECTION("but not a clock that moves by half an hour") {
    const series::TimeZone island{"Test/Island",
                                  [](series::Time time) { return berlin.offset_at(time) / 2; }};
    CHECK_THAT(refusal_of(file_of({"1", "2"}), "", {.repair = {.time_zone = island}}),
               mentions("moves by 30 minutes"));
  }
}

TEST_CASE("a local clock reads what the meter wrote", "[series]") {
  const std::vector<std::string> stamps = readings(berlin, "2021-01-01", 8760);
  const auto reads_stamps = [&](const series::LocalClock& clock, const series::Series<>& on) {
    std::vector<std::string> found;
    found.reserve(on.values.size());
    for (std::size_t i = 0; i < on.values.size(); ++i)
      found.push_back(series::format_time(series::clock_time(on.time_at(on.segments[0], i), clock)));
    return found == stamps;
  };
  const series::Record plain = record_of(counting_file(stamps, "start;p"));
  const series::Record offsets = record_of(counting_file(readings(berlin, "2021-01-01", 8760, 1, true)));
  const series::Series<> utc =
      record_of(counting_file(readings(zone(0, "2000-01-01", "2000-01-01"), "2021-01-01", 8760, 1, true)))
          .series;
  CHECK(reads_stamps(series::clock_of(plain, plain.series), plain.series));
  CHECK(reads_stamps(series::clock_of(offsets, offsets.series), offsets.series));
  CHECK(reads_stamps(series::clock_of(offsets, utc), utc));
  CHECK(reads_stamps(series::clock_of(berlin, plain.series), plain.series));
  CHECK(reads_stamps(series::clock_of(berlin, utc), utc));
  CHECK_FALSE(reads_stamps({}, plain.series));
}

}  // namespace headroom::test::zones
