#include "series/power.hpp"
#include "support/files.hpp"

namespace headroom::test {
namespace clocks {

// Hours of a clock from `start`. At each reading in `changes` it jumps by an hour, first as `jump` says.
std::vector<std::string> wall_clock(const std::string& start, int days,
                                    const std::vector<std::string>& changes, int jump) {
  std::vector<std::string> stamps;
  series::Time time = series::parse_time(start);
  std::size_t next = 0;
  for (int i = 0; i < 24 * days; ++i, time += std::chrono::hours(1)) {
    if (next < changes.size() && time == series::parse_time(changes[next]))
      time += std::chrono::hours(next++ % 2 == 0 ? jump : -jump);
    stamps.push_back(series::format_time(time));
  }
  return stamps;
}

std::optional<double> offset_of(const std::string& text, const std::string& column = "") {
  const auto offset = record_of(text, column).series.utc_offset;
  return offset ? std::optional(static_cast<double>(offset->count()) / 60) : std::nullopt;
}

series::Record named(series::Record record, const std::string& source) {
  record.source = source;
  return record;
}

}  // namespace clocks

TEST_CASE("stamps are ends where the file says so", "[series]") {
  const auto start = [](const std::string& header, const series::TableOptions& options = {}) {
    return start_of(record_of(counting_file({"2021-06-13 10:15", "2021-06-13 10:30"}, header + ";p"), "",
                              {.table = options})
                        .series);
  };
  for (const char* header :
       {"Interval End", "period_end", "HourEnding", "DATE_TO", "Datum bis", "Intervallende", "Fin",
        "Fecha fin", "Ora fine", "Eindtijd", "Values are for the interval ending at the time shown\ntime"}) {
    INFO(header);
    CHECK(start(header) == "2021-06-13 10:00");
    CHECK(start(header, {.stamps = series::StampPosition::start}) == "2021-06-13 10:15");
  }
  for (const char* header : {"time", "Start", "von - bis", "Calendar", "Début"}) {
    INFO(header);
    CHECK(start(header) == "2021-06-13 10:15");
    CHECK(start(header, {.stamps = series::StampPosition::end}) == "2021-06-13 10:00");
  }
  CHECK(start_of(record_of(counting_file({"2021-06-13 10:14", "2021-06-13 10:29"}, "End;p")).series) ==
        "2021-06-13 10:00");
  CHECK(start_of(
            record_of(counting_file({"2021-06-13 23:30", "2021-06-13 24:00", "2021-06-14 00:30"})).series) ==
        "2021-06-13 23:00");
  CHECK(start_of(
            record_of(counting_file({"2021-06-13 00:00", "2021-06-13 12:00", "2021-06-13 24:00"})).series) ==
        "2021-06-13 00:00");

  // Numbered hours move once, whoever says that they are ends.
  const std::string numbered =
      counting_file({"2021-06-13;23", "2021-06-13;24", "2021-06-14;1"}, "Date;Hour;p");
  CHECK(start_of(record_of(numbered, "", {.table = {.stamps = series::StampPosition::end}}).series) ==
        "2021-06-13 22:00");
  CHECK(start_of(record_of(numbered, "", {.table = {.stamps = series::StampPosition::start}}).series) ==
        "2021-06-13 23:00");
}

TEST_CASE("hours that count on through a clock change lose no row", "[series]") {
  for (const auto& [first, hours] : {std::pair("2021-03-27", 23), std::pair("2021-10-30", 25)}) {
    for (const int an_hour : {1, 4}) {
      std::vector<std::string> stamps;
      for (int day = 0; day < 3; ++day) {
        const std::string date =
            series::format_time(series::parse_time(first) + std::chrono::days(day)).substr(0, 10);
        for (int k = 1; k <= an_hour * (day == 1 ? hours : 24); ++k)
          stamps.push_back(
              concat(date, ';', k / an_hour, ':', k % an_hour == 0 ? "00" : concat(15 * (k % an_hour))));
      }
      INFO(first << ", " << an_hour << " an hour");
      const series::Series<double> record = record_of(counting_file(stamps, "fecha;hora;p")).series;
      CHECK(record.values == counting(stamps.size()));
      CHECK(start_of(record) == (hours == 23 ? "2021-03-27 00:00" : "2021-10-29 23:00"));
    }
  }
}

// The changes are those of the IANA time zone database.
TEST_CASE("daylight saving follows the changes that a file shows", "[series]") {
  struct Case {
    const char* place;
    const char* start;
    int days;
    int first_jump;
    std::vector<std::string> changes;
  };
  for (const Case& one : std::vector<Case>{
           {"Berlin", "1995-01-01", 365, 1, {"1995-03-26 02:00", "1995-09-24 03:00"}},
           {"London", "1995-01-01", 365, 1, {"1995-03-26 01:00", "1995-10-22 02:00"}},
           {"Auckland", "2005-01-01", 365, -1, {"2005-03-20 03:00", "2005-10-02 02:00"}},
           {"Mexico City", "2022-01-01", 730, 1, {"2022-04-03 02:00", "2022-10-30 02:00"}},
           {"Mexico City", "2019-01-01", 150, 1, {"2019-04-07 02:00"}},
           {"Jerusalem", "2019-01-01", 365, 1, {"2019-03-29 02:00", "2019-10-27 02:00"}},
           {"Istanbul", "2015-01-01", 730, 1, {"2015-03-29 03:00", "2015-11-08 04:00", "2016-03-27 03:00"}},
           {"Moscow", "2011-01-01", 730, 1, {"2011-03-27 02:00"}},
           {"Moscow", "2014-01-01", 365, -1, {"2014-10-26 02:00"}},
           {"Santiago", "2019-01-01", 365, -1, {"2019-04-07 00:00", "2019-09-08 00:00"}}}) {
    INFO(one.place << ' ' << one.start);
    const std::vector<std::string> stamps =
        clocks::wall_clock(one.start, one.days, one.changes, one.first_jump);
    const series::Record record = record_of(counting_file(stamps));
    CHECK(largest_difference(record.series.values, counting(stamps.size())) == 0);
    CHECK(record.repairs.skipped_hours + record.repairs.doubled_hours == one.changes.size());
    CHECK(record.repairs.filled + record.repairs.repeated == 0);
  }
  // Half hours that come twice in the small hours speak for themselves.
  const series::Record lone =
      record_of(counting_file({"2019-09-21 22:30", "2019-09-21 23:00", "2019-09-21 23:30", "2019-09-21 23:00",
                               "2019-09-21 23:30", "2019-09-22 00:00"}));
  CHECK(lone.series.values == counting(6));
  // An export that leaves out the doubled hour is back on standard time in December.
  const series::Record dropped =
      record_of(counting_file(clocks::wall_clock("2021-01-01", 364, {"2021-03-28 02:00"}, 1)));
  CHECK(series::format_time(series::end_time(dropped.series)) == "2021-12-31 01:00");
}

TEST_CASE("a stated zone is taken", "[series]") {
  const auto under = [](const std::string& header, const std::string& month = "01") {
    return clocks::offset_of(
        counting_file({"2021-" + month + "-13 10:00", "2021-" + month + "-13 11:00"}, header + ";p"));
  };
  CHECK(under("Time (UTC+8)") == 8);
  CHECK(under("Time GMT-03:30") == -3.5);
  CHECK(under("time_utc") == 0);
  CHECK(under("Date (AEST)") == 10);
  CHECK(under("Time (CET/CEST)") == 1);
  CHECK(under("Time (CET/CEST)", "07") == 2);
  CHECK(under("Time zone: UTC+5:30\ntime") == 5.5);
  CHECK(under("All times are in UTC\ntime") == 0);
  CHECK_FALSE(under("Exported 2021-02-01 12:00 UTC\ntime"));
  CHECK_FALSE(under("Heure qui est locale"));

  CHECK(clocks::offset_of("time,P\n20200302:0010,1\n20200302:0110,2\n") == 0);
  CHECK(clocks::offset_of(
            "Source,Latitude,Time Zone,Local Time Zone\nNSRDB,40.5,0,-7\nYear,Month,Day,Hour,Minute,GHI\n"
            "2023,1,1,0,0,5\n2023,1,1,0,30,6\n2023,1,1,1,0,7\n") == 0);
  CHECK(clocks::offset_of(
            "724666,\"A TOWN\",CO,-7.0,39.7,-105.2,1829\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2)\n"
            "06/13/1999,10:00,1\n06/13/1999,11:00,2\n") == -7);
  const std::string ninja =
      "# Units: time in UTC, local_time in Asia/Manila, electricity in kW\ntime,local_time,electricity\n"
      "2014-01-01 00:00,2014-01-01 08:00,1\n2014-01-01 01:00,2014-01-01 09:00,2\n";
  CHECK(clocks::offset_of(ninja) == 0);
  CHECK_FALSE(record_of(ninja, "", {.table = {.time_column = "local_time"}}).series.utc_offset);
}

TEST_CASE("solar in UTC meets a load in local time", "[series]") {
  const auto exported = [](const char* name) { return source_file("tests/series/exports") / name; };
  const series::Record sun = series::read_power(exported("pvgis_in_utc.csv"), "P");
  CHECK_THAT(
      joined(series::align_records({sun, series::read_power(exported("load_in_local_time.csv"))}).warnings),
      mentions("peaks at 04:00") && mentions("RepairOptions::utc_offset"));
  const series::AlignedRecords both =
      series::align_records({sun, series::read_power(exported("load_in_local_time.csv"), "", {},
                                                     {.repair = {.utc_offset = std::chrono::hours(8)}})});
  REQUIRE(both.series[0].values.size() == 160);
  double deficit = 0;
  for (std::size_t i = 0; i < 160; ++i)
    deficit += std::max(0.0, both.series[1].values[i] - both.series[0].values[i]);
  CHECK_THAT(deficit, WithinAbs(10'242, 0.5));
  CHECK(both.series[0].utc_offset == std::chrono::hours(8));
  CHECK_THAT(joined(both.warnings), !mentions("looks solar"));

  const auto warns = [](int lead) {
    const auto sunny = [&](int i) { return concat(sun_at(i + 0.5 + lead)); };
    const series::Record load = clocks::named(record_of(column_of("p", Values(96, 1), 1)), "load");
    return joined(series::align_records({record_of(rows_of("time,p", 96, 1, sunny)), load}).warnings)
               .find("looks solar") != std::string::npos;
  };
  for (const int lead : {-2, 0, 1}) CHECK_FALSE(warns(lead));
  for (const int lead : {-6, -3, 3, 12}) CHECK(warns(lead));
}

TEST_CASE("an undated year skips 29 February beside a leap year", "[series]") {
  const series::AlignedRecords both =
      series::align_records({series::read_series(source_file("tests/series/exports/leap_pv_8760_undated.csv"),
                                                 "", {.repair = {.step_hours = 1}}),
                             series::read_series(source_file("tests/series/exports/leap_load_2024.csv"))});
  CHECK(both.series[0].values == both.series[1].values);
  CHECK(both.series[0].values.size() == 24 * (31 + 28 + 31 + 30));
  CHECK_THAT(joined(both.warnings), mentions("skips 29 February 2024"));
}

}  // namespace headroom::test
