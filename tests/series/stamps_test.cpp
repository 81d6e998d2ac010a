#include "series/text.hpp"

namespace headroom::test {

TEST_CASE("stamps are read in every spelling", "[series]") {
  for (const char* stamp : {"2021-06-13 15:30",
                            "2021-06-13T15:30:00.000Z",
                            "2021-06-13T15:30:00+05:45",
                            "2021-06-13 15:30-0700",
                            "2021/6/13 15:30:00 UTC",
                            "2021.06.13. 15:30",
                            "2021-06-13_15-30-00",
                            "13.06.2021 15.30",
                            "13.6.21, 15:30 Uhr",
                            "13/06/2021 15h30",
                            "13 06 2021 15:30",
                            "06/13/2021 3:30 PM",
                            "6-13-2021 03:30:00 p.m.",
                            "Jun 13, 2021 3:30\u202FPM",
                            "Sunday, 13th June 2021 15:30",
                            "13-Jun-21 15:30",
                            "13JUN2021:15:30:00",
                            "Sun Jun 13 15:30:00 CEST 2021",
                            "13. Juni 2021 15:30",
                            "15:30 13/06/2021",
                            "20210613:1530",
                            "20210613T153000Z",
                            "202106131530",
                            "20210613153000",
                            "2021年6月13日 15:30",
                            "13.06.2021 15:30 - 13.06.2021 15:45 (CET/CEST)",
                            "13.06.2021 15:30-13.06.2021 15:45",
                            "2021-06-13 15:30 - 15:45",
                            "2021-06-13T15:30Z/2021-06-13T15:45Z",
                            "2021-06-13 15:30:00 Europe/Oslo",
                            "Sun Jun 13 2021 15:30:00 GMT+0200 (summer)"}) {
    INFO(stamp);
    const series::Table table = table_of(counting_file({stamp}), "power");
    CHECK(table.times == std::vector{series::parse_time("2021-06-13 15:30")});
  }
}

TEST_CASE("midnight and noon are read on both clocks", "[series]") {
  const auto times = [](const std::vector<std::string>& stamps) {
    return table_of(counting_file(stamps)).times;
  };
  const auto expected = times({"2021-06-14 00:00", "2021-06-14 12:00"});
  CHECK(times({"6/14/2021 12:00 AM", "6/14/2021 12:00 PM"}) == expected);
  const auto split = [](const std::string& header, const std::vector<std::string>& stamps) {
    return table_of(counting_file(stamps, header), "power").times;
  };
  CHECK(split("date;time;half;power", {"6/14/2021;12:00;AM", "6/14/2021;12:00;PM"}) == expected);
  CHECK(split("time;;power", {"6/14/2021 12:00;a.m.", "6/14/2021 12:00;p.m."}) == expected);
  CHECK(times({"2021-06-13 24:00", "2021-06-14 12"}) == expected);
  CHECK(times({"14/06/2021", "14/06/2021 12:00"}) == expected);
  // A bare date beside a written midnight is that day's total.
  CHECK(times({"14/06/2021 00:00", "14/06/2021 12:00", "14/06/2021"}) == expected);
  CHECK(times({"2021-06-13 22:00", "2021-06-13 23:00", "2021-06-13 00:00"}).back() == expected.front());
}

TEST_CASE("an interval's end is not taken for an offset", "[series]") {
  const series::Record record = record_of(
      counting_file({"2021-06-13 23:30-23:45", "2021-06-13 23:45-00:00", "2021-06-14 00:00-00:15"}));
  CHECK(record.series.step_hours == 0.25);
  CHECK(start_of(record.series) == "2021-06-13 23:30");
  CHECK_FALSE(record.series.utc_offset);
  CHECK(start_of(record_of(counting_file({"2021-06-13 - 2021-06-14", "2021-06-14 - 2021-06-15"})).series) ==
        "2021-06-13 00:00");
}

TEST_CASE("the order of day and month is settled over the whole column", "[series]") {
  // The first day above 12 comes long after the rows that the reader samples.
  for (const bool day_first : {true, false}) {
    std::vector<std::string> stamps;
    for (int i = 0; i < 13 * 144; ++i) {
      const int day = 1 + i / 144;
      stamps.push_back(
          concat(day_first ? day : 3, '/', day_first ? 3 : day, "/21 ", i / 6 % 24, ':', i % 6, '0'));
    }
    const series::Record record = record_of(counting_file(stamps));
    CHECK(start_of(record.series) == "2021-03-01 00:00");
    CHECK(record.warnings.empty());
  }
  const std::string open = counting_file({"03/04/2021 10:00", "03/04/2021 11:00"});
  CHECK_THAT(joined(table_of(open).warnings), mentions("ambiguous") && mentions("TableOptions::date_order"));
  const series::Record told = record_of(open, "", {.table = {.date_order = series::DateOrder::month_first}});
  CHECK(start_of(told.series) == "2021-03-04 10:00");
  CHECK(told.warnings.empty());
  CHECK(start_of(record_of(counting_file({"03/04/2021 10:00", "03/04/2021 11:00"}, "Date (MM/DD/YYYY);p"))
                     .series) == "2021-03-04 10:00");
  CHECK(start_of(record_of(counting_file({"03/04/2021", "03/05/2021", "03/06/2021"})).series) ==
        "2021-03-04 00:00");
  CHECK(start_of(record_of(counting_file({"21-06-13", "21-06-14", "21-06-15"})).series) ==
        "2021-06-13 00:00");
  CHECK_THAT(refusal_of(counting_file({"13/04/2021", "04/14/2021"})),
             mentions("line 3") && mentions("line 2"));
  CHECK_THAT(refusal_of(counting_file({"2021-02-28", "2021-02-29"})), mentions("line 3 does not exist"));
  CHECK_THAT(refusal_of(counting_file({"2021-01-01", "2021-02-01", "2021-03-01"})), mentions("are months"));
}

TEST_CASE("dates without a year, and typical years, run on", "[series]") {
  const auto expect = [](const std::vector<std::string>& stamps, const std::string& start,
                         const std::string& header = "time;power") {
    INFO(stamps.front());
    const series::Series<double> record = record_of(counting_file(stamps, header)).series;
    CHECK(record.values == counting(stamps.size()));
    CHECK(record.segments.size() == 1);
    CHECK(record.step_hours == 1);
    CHECK(start_of(record) == start);
  };
  expect({"Feb 28, 11:00 pm", "Mar 1, 12:00 am"}, "2001-02-28 23:00");
  expect({" 02/28  23:00:00", " 02/28  24:00:00", " 02/29  01:00:00"}, "2004-02-28 22:00");
  expect({"12;31;23", "1;1;0", "1;1;1"}, "2001-12-31 23:00", "Month;Day;Hour;power");
  expect({"02/28/1996 23:00", "02/28/1996 24:00", "03/01/1988 01:00"}, "2001-02-28 22:00");
  expect({"2007;1;31;23", "2015;2;1;0", "2015;2;1;1"}, "2001-01-31 23:00", "Year;Month;Day;Hour;power");
  expect({"1999;1;31;24;60", "2005;2;1;1;60"}, "2001-01-31 23:00", "Year;Month;Day;Hour;Minute;power");
  expect({"1999-01-31 23:00", "1999-02-01 00:00", "2005-02-01 01:00"}, "2001-01-31 23:00");
  expect({"22:00", "23:00", "00:00", "01:00"}, "2001-01-01 22:00");
  expect({"2020-12-31 23:00", "2021-01-01 00:00"}, "2020-12-31 23:00");
  CHECK(start_of(
            record_of(counting_file({"Jun 1 00:00", "Jun 1 01:00"}), "", {.table = {.year = 2016}}).series) ==
        "2016-06-01 00:00");
}

TEST_CASE("periods are counted through days of 23 and 25 hours", "[series]") {
  for (const auto& [month, first_day, periods] : {std::tuple(3, 27, 46), std::tuple(10, 30, 50)}) {
    std::vector<std::string> stamps;
    for (int day = 0; day < 3; ++day) {
      const auto date =
          std::chrono::sys_days(std::chrono::year(2021) / month / first_day) + std::chrono::days(day);
      for (int period = 1; period <= (day == 1 ? periods : 48); ++period) {
        stamps.push_back(concat(series::format_time(date).substr(0, 10), ';', period));
      }
    }
    const series::Record record =
        record_of(counting_file(stamps, "SETTLEMENT_DATE;SETTLEMENT_PERIOD;demand"));
    CHECK(record.series.values == counting(stamps.size()));
    CHECK(record.series.step_hours == 0.5);
    CHECK(record.repairs.skipped_hours + record.repairs.doubled_hours == 1);
  }
  std::vector<std::string> stamps;
  stamps.reserve(24);
  for (int i = 0; i < 24; ++i) stamps.push_back(concat("2021-06-13;", 23 + i / 12, ';', 1 + i % 12));
  const series::Series<double> record = record_of(counting_file(stamps, "Date;Hour;Interval;demand")).series;
  CHECK(record.step_hours == 5.0 / 60);
  CHECK(start_of(record) == "2021-06-13 22:00");
}

TEST_CASE("elapsed time gives a step and no calendar", "[series]") {
  const series::Series<double> seconds =
      record_of(counting_file({"0", "0.5", "1", "1.5"}, "Time (s);power")).series;
  CHECK(seconds.step_hours == 0.5 / 3600);
  CHECK_FALSE(seconds.has_calendar);
  CHECK(record_of(counting_file({"1", "2", "3"}, "hour;power")).series.segments.front().start ==
        series::Time{});
  CHECK_THAT(refusal_of(counting_file({"0", "1", "2"}, "t;power")), mentions("RepairOptions::step_hours"));
  // A meter reading in the range of spreadsheet days is not a time.
  CHECK(table_of("reading,power\n44360.2,1\n44361.9,2\n44362.3,3\n44367.0,4\n", "power").times.empty());
}

}  // namespace headroom::test
