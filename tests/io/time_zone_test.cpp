#include "headroom/io/time_zone.hpp"

#include <string>

#include "headroom/io/reading_keys.hpp"
#include "headroom/io/site_file.hpp"
#include "headroom/series/clock.hpp"
#include "series/power.hpp"
#include "support/files.hpp"

namespace headroom::test::time_zone_test {

using series::format_time;
using std::chrono::hours;

TEST_CASE("a zone's summers come from the system's database") {
  series::Series<> utc = record_of(column_of("p", Values(365, 1), 24, "2023-01-01")).series;
  utc.utc_offset = hours(0);
  const series::LocalClock london = series::clock_of(io::to_time_zone("Europe/London"), utc);
  const auto reads = [](const series::LocalClock& clock, const char* time) {
    return format_time(series::clock_time(series::parse_time(time), clock));
  };
  CHECK(reads(london, "2023-03-26 00:59") == "2023-03-26 00:59");
  CHECK(reads(london, "2023-03-26 01:00") == "2023-03-26 02:00");
  CHECK(reads(london, "2023-10-29 00:59") == "2023-10-29 01:59");
  CHECK(reads(london, "2023-10-29 01:00") == "2023-10-29 01:00");
  const series::LocalClock adelaide = series::clock_of(io::to_time_zone("Australia/Adelaide"), utc);
  CHECK(reads(adelaide, "2023-01-01 00:00") == "2023-01-01 10:30");
  CHECK(reads(adelaide, "2023-07-01 00:00") == "2023-07-01 09:30");
  CHECK(series::clock_of(io::to_time_zone("Asia/Kolkata"), utc).summers.empty());
  CHECK_THROWS_WITH(series::clock_of(io::to_time_zone("Australia/Lord_Howe"), utc), mentions("30 minutes"));
  CHECK_REJECTS(io::to_time_zone("Europe/Londn"), "no zone \"Europe/Londn\"");
  for (const char* name : {"", "Europe", "/usr/share/zoneinfo/UTC", "../zoneinfo/UTC"})
    CHECK_FALSE(io::find_time_zone(name));
}

TEST_CASE("the key time_zone reads stamps on the local clock") {
  const ScratchDirectory scratch;
  io::RecordOptions options;
  io::set_reading_key(options, io::reading_key("time_zone"), {"America/Santiago"}, "time_zone");
  const series::Series<> load =
      io::read_records({{scratch.write("a.csv", column_of("p", {1, 2}, 1, "2023-01-10 12:00"))}}, options)[0]
          .series;
  CHECK(start_of(load) == "2023-01-10 11:00");
  CHECK(load.utc_offset == hours(-4));
}

TEST_CASE("a file that names its zone has the offset of its stamps, not of its download") {
  const ScratchDirectory scratch;
  const auto read = [&](const std::string& rows) {
    return io::read_records(
               {{scratch.write("a.csv", "timestamp,System\nEurope/Amsterdam (+02:00),Load\n,W\n" + rows)}})[0]
        .series;
  };
  CHECK(read("2024-01-10 12:00,1\n2024-01-10 13:00,2\n").utc_offset == hours(1));
  CHECK(read("2024-07-10 12:00,1\n2024-07-10 13:00,2\n").utc_offset == hours(2));
  const series::Series<> spring = read("2024-03-31 00:00,1\n2024-03-31 01:00,2\n2024-03-31 03:00,3\n");
  CHECK(spring.utc_offset == hours(1));
  CHECK(spring.values == counting(3));
}

TEST_CASE("a site's prices are held where their step changes, whatever their name") {
  const ScratchDirectory scratch;
  Values hourly(24, 0.1), quarterly(96, 0.2);
  hourly[1] = quarterly[1] = 0.5;
  scratch.write("load.csv", column_of("kW", Values(192, 1), 0.25, "2025-09-30"));
  scratch.write("spot.csv",
                column_of("NO1", hourly, 1, "2025-09-30") + column_of("NO1", quarterly, 0.25, "2025-10-01"));
  const std::string site =
      "[load]\nfile = 'load.csv'\n[utility]\nmax_import_kw = 5\nfile = 'spot.csv'\nprice_column = 'NO1'\n";
  Values expected(96, 0.1);
  std::fill_n(expected.begin() + 4, 4, 0.5);
  expected.insert(expected.end(), quarterly.begin(), quarterly.end());
  CHECK(io::read_site(scratch.write("site.toml", site)).site.prices.by_step == expected);
}

}  // namespace headroom::test::time_zone_test
