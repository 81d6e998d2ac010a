#include "series/power.hpp"
#include "support/files.hpp"

namespace headroom::test {
namespace meters {

std::string nem12_day(const std::string& date, int count, const std::string& value,
                      const std::string& quality = "A") {
  std::string line = "300," + date;
  for (int i = 0; i < count; ++i) line += ',' + value;
  return line + ',' + quality + ",,,20230401000000,\n";
}

std::string epw(const std::string& temperature, const std::string& wind) {
  std::string text =
      "LOCATION,Town,CO,USA,TMY3,724666,39.74,-105.18,-7.0,1829.0\nDESIGN CONDITIONS,0\n"
      "TYPICAL/EXTREME PERIODS,0\nGROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\n"
      "COMMENTS 1,Made up\nCOMMENTS 2,\nDATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n";
  for (int hour = 1; hour <= 24; ++hour) {
    text += concat("1999,1,1,", hour, ",0,?9?9?9E0,", hour == 5 ? temperature : "35.5",
                   ",-4.0,90,80600,0,0,257,0,0,0,0,0,0,0,400,", hour == 5 ? wind : "2.5",
                   ",9,8,16.1,3300,9,999999999,89,0.031,0,88,0.33,999.0,99.0\n");
  }
  return text;
}

}  // namespace meters

TEST_CASE("NEM12 gives a series for each channel", "[series]") {
  using meters::nem12_day;
  const std::string text = "100,NEM12,202304010000,A,B\n200,N1,E1B1,E1,E1,,0,KWH,30,\n" +
                           nem12_day("20230301", 48, "1") + nem12_day("20230302", 48, "0", "N") +
                           nem12_day("20230303", 48, "2", "V") + "400,1,46,A,,\n400,47,48,N,,\n" +
                           nem12_day("20230301", 48, "0.5") + "200,N1,E1B1,B1,B1,,0,Wh,5,\n" +
                           nem12_day("20230301", 288, "100") + "900\n";
  const series::Record drawn = power_of(text, "E1");
  Values expected(48, 1);
  expected.resize(94, 4);
  CHECK(drawn.series.values == expected);
  CHECK(drawn.series.segments.size() == 2);
  CHECK(drawn.series.utc_offset == std::chrono::hours(10));
  CHECK(power_of(text, "b1").series.values == Values(288, 1200));
  CHECK(power_of(text, "b1").series.unit == "W");
  CHECK_THAT(refusal_of(text), mentions("choose one of 2 \"E1\", 3 \"B1\""));
  CHECK(table_of(text + "200,N2,E1,E1,E1,,0,kWh,30,\n" + nem12_day("20230301", 48, "7"), "N2 E1")
            .columns[0]
            .values == Values(48, 7));
  CHECK_THAT(refusal_of(text + nem12_day("20230302", 48, "1"), "E1"),
             mentions("must hold a date and 288 readings"));
}

TEST_CASE("time may run across the columns", "[series]") {
  const std::string text =
      "Report\nname;unit;13.06.2021 10:00;13.06.2021 10:30;13.06.2021 "
      "11:00\nroof;Wh;1,5;2;3\nhouse;kW;4;;6\n";
  CHECK(power_of(text, "roof").series.values == Values{3, 4, 6});
  CHECK(power_of(text, "house").series.values == Values{4, 5, 6});
  CHECK(table_of(text, "", {.where = {{"unit", "kW"}}}).columns[0].name == "house");
  std::istringstream input(text);
  CHECK(series::read_table(input, "sample").columns.size() == 2);
  const series::Series<double> days =
      record_of("Time,2021-06-13,2021-06-14,2021-06-15\n00:00,1,3,5\n12:00,2,4,6\nTotal,3,7,11\n").series;
  CHECK(days.values == counting(6));
  CHECK(start_of(days) == "2021-06-13 00:00");
}

TEST_CASE("tables side by side keep their own stamps", "[series]") {
  const ScratchDirectory scratch;
  const std::string file = scratch.write(
      "two.csv",
      "time,a,,date,time,b\n2021-06-13,1,,2021-07-20,10:00,5\n2021-06-14,2,,2021-07-20,11:00,6\n"
      ",,,2021-07-20,12:00,7\n");
  const std::vector<series::Record> both = series::read_columns(file, {"b", "a"});
  CHECK(both[0].series.values == Values{5, 6, 7});
  CHECK(start_of(both[0].series) == "2021-07-20 10:00");
  CHECK(both[1].series.values == Values{1, 2});
  CHECK(start_of(both[1].series) == "2021-06-13 00:00");
  CHECK(start_of(record_of("a,t,b,t\n1,2021-06-13,5,2021-07-20\n2,2021-06-14,6,2021-07-21\n", "b").series) ==
        "2021-07-20 00:00");
  CHECK(start_of(
            record_of("t,a,updated,b\n2021-06-13,1,2021-07-20,5\n2021-06-14,2,2021-07-21,6\n", "b").series) ==
        "2021-06-13 00:00");
}

TEST_CASE("a series of a long table stands for a column", "[series]") {
  // The second series starts beyond the rows that are sampled.
  const ScratchDirectory scratch;
  const auto rows = [](const char* cells) {
    return rows_of("", 1200, 0.5, [cells](int) { return cells; }).substr(1);
  };
  const std::string text = "time,meter id,kind,value,unit\n" + rows("4711,pv total,9,kWh") +
                           rows("4711,load,2,kW") + rows("4711,pv,1,kWh");
  const std::vector<series::Record> both =
      series::read_columns(scratch.write("long.csv", text), {"pv", "load"});
  CHECK(both[0].series.values == Values(1200, 1));
  CHECK(both[0].series.unit == "kWh");
  CHECK(both[1].series.values == Values(1200, 2));
  CHECK(both[1].series.unit == "kW");
  CHECK_THAT(refusal_of(text, "wind"), mentions("no column \"wind\"") && mentions("\"pv total\""));
}

TEST_CASE("a filter takes part of a value only when no cell equals it", "[series]") {
  const std::string text =
      "time,register,p\n2021-06-13,In Day,1\n2021-06-14,In Night,2\n2021-06-13,Out Day,7\n2021-06-14,Out,8\n";
  const auto where = [&](const std::string& value) {
    return table_of(text, "", {.where = {{"register", value}}});
  };
  CHECK(where("in").columns[0].values == Values{1, 2});
  CHECK_THAT(joined(where("in").warnings), mentions("\"In Day\", \"In Night\""));
  CHECK(where("out").columns[0].values == Values{8});
  CHECK_THROWS_WITH(where("gas"), mentions("\"In Day\", \"In Night\", \"Out\", \"Out Day\""));
  CHECK(record_of(text, "", {.repair = {.repeats = series::Repeats::sum}}).series.values == Values{8, 10});
}

TEST_CASE("SURFRAD's stamps and lower-case marks are read", "[series]") {
  for (const auto& [date, start] :
       {std::pair("   1  1  1", "2016-01-01 00:00"), std::pair(" 183  7  1", "2016-07-01 00:00")}) {
    std::string text = " A Station\n   37.70  105.92 2317 m version 1\n";
    for (int minute = 0; minute < 130; ++minute)
      text += concat(" 2016", date, ' ', minute / 60, ' ', minute % 60, ' ', minute / 60.0, "  91.65 ",
                     minute + 1, " 0    -0.8 0\n");
    const series::Series<double> record = record_of(text, "9").series;
    CHECK(record.values == counting(130));
    CHECK(start_of(record) == start);
    CHECK(record.step_hours == 1.0 / 60);
    CHECK(record.utc_offset == std::chrono::minutes(0));
  }
  CHECK(record_of(counting_file({"2021-06-13t10:00:00z", "2021-06-13t11:00:00z"})).series.utc_offset ==
        std::chrono::minutes(0));
}

TEST_CASE("an EPW file has its zone and its codes for missing values", "[series]") {
  for (const char* column : {"7", "22"}) {
    CHECK(table_of(meters::epw("99.9", "999"), column).columns[0].missing == 1);
    CHECK(table_of(meters::epw("36", "3"), column).columns[0].missing == 0);
  }
  const series::Series<double> record = record_of(meters::epw("36", "3"), "7").series;
  CHECK(record.utc_offset == std::chrono::hours(-7));
  CHECK(start_of(record) == "1999-01-01 00:00");
}

TEST_CASE("a step is never advised for stamps that were not understood", "[series]") {
  for (const std::string& text :
       {counting_file({"2021-W23-7 10h", "2021-W23-7 11h"}),
        counting_file({"13|06|2021 10", "13|06|2021 11"}, "x;power"),
        counting_file({"2021.4501", "2021.4502"}),
        counting_file({"2021-06-13;klo 10", "2021-06-13;klo 11"}, "date;time;power")}) {
    INFO(text);
    CHECK_THAT(refusal_of(text, "power", {.table = {.separator = ';'}}),
               mentions("seems to hold time") && !mentions("step_hours"));
  }
}

TEST_CASE("a meter's number is no column of values", "[series]") {
  for (const char* name : {"Meter", "Zählernummer", "x"}) {
    const std::string text =
        rows_of(concat("time,", name, ",use"), 12, 1, [](int i) { return concat("10457788,", i + 1); });
    CHECK(table_of(text).columns[0].name == "use");
    CHECK(table_of(text, "2").columns[0].is_identifier);
  }
}

}  // namespace headroom::test
