#include <string>

#include "series/text.hpp"

namespace headroom::test {
namespace layouts {

// Every file holds the same three values, an hour apart from 2021-06-13 10:00.
struct Case {
  const char* name;
  const char* column;
  std::string text;
};

const std::vector<Case> cases = {
    {"plain", "", "time,power\n2021-06-13 10:00,1.5\n2021-06-13 11:00,-2\n2021-06-13 12:00,30.25\n"},
    {"mixed line ends", "",
     "time,power\r2021-06-13 10:00,1.5\r\n2021-06-13 11:00,-2\n2021-06-13 12:00,30.25"},
    {"no header", "2", "2021-06-13 10:00,1.5\n2021-06-13 11:00,-2\n2021-06-13 12:00,30.25\n"},
    {"declared separator", "power",
     "sep=^\ntime^power\n2021-06-13 10:00^1.5\n2021-06-13 11:00^-2\n2021-06-13 12:00^30.25\n"},
    {"quotes and padding", "power, \"net\"",
     "\"time\" , \"power, \"\"net\"\"\"\n \"2021-06-13 10:00\" , \"1,5\"\n\"2021-06-13 "
     "11:00\",\t-2\n2021-06-13 12:00,\" 30,25 \"\n"},
    {"name over two lines", "wind power",
     "time,\"Wind\r\npower\",note\n2021-06-13 10:00,1.5,\"two\nlines\"\n2021-06-13 11:00,-2,\n2021-06-13 "
     "12:00,30.25,ok\n"},
    {"stray quote", "power",
     "time,power,note\n2021-06-13 10:00,1.5,\"open\n2021-06-13 11:00,-2,x\n2021-06-13 "
     "12:00,30.25,\"shut\"\n"},
    {"runs of spaces", "power",
     "date        time   power  other\n2021-06-13  10:00    1.5  7\n2021-06-13  11:00     -2  7\n2021-06-13  "
     "12:00  30.25  7\n"},
    {"spaces, one name for date and time", "wind speed",
     "Timestamp            Wind speed  Air temp\n-------------------  ----------  --------\n"
     "2021-06-13 10:00:00  1,5  7\n2021-06-13 11:00:00  -2  7\n2021-06-13 12:00:00  30,25  7\n"},
    {"spaces and AM/PM", "power",
     "Date Time Power (kW)\n6/13/2021 10:00 AM 1.5\n6/13/2021 11:00 AM -2\n6/13/2021 12:00 PM 30.25\n"},
    {"commented header and units", "wspd",
     "#YY  MM DD hh mm WDIR WSPD\n#yr  mo dy hr mn degT m/s\n2021 06 13 10 00 120 1.5\n2021 06 13 11 00 130 "
     "-2\n2021 06 13 12 00 MM 30.25\n"},
    {"commented header with commas", "FH",
     "# Source: a weather service\n# STN,YYYYMMDD,   HH,   FH\n#\n  260,20210613,   10,  1.5\n  "
     "260,20210613,   11,   -2\n  260,20210613,   12,30.25\n"},
    {"bars", "power",
     "| time | power |\n|---|---|\n| 2021-06-13 10:00 | 1.5 |\n| 2021-06-13 11:00 | -2 |\n| 2021-06-13 12:00 "
     "| 30.25 |\n"},
    {"title longer than the data", "power",
     "Plant "
     "report\nLatitude,52.1\nLongitude,4.3\nHeight,80\nRated,2000\nTilt,20\nFrom,2021-06-13\nTo,2021-06-"
     "14\n\n"
     "time,power\n2021-06-13 10:00,1.5\n2021-06-13 11:00,-2\n2021-06-13 12:00,30.25\n"},
    {"title with a table", "G",
     "month,year\n1,2007\n2,2011\n3,2009\n4,2015\n5,2016\n6,2012\n7,2010\n8,2008\n9,2007\n10,2013\n11,"
     "2014\n12,2009\n"
     "time(UTC),T,G\n20210613:1000,4,1.5\n20210613:1100,4,-2\n20210613:1200,4,30.25\n\nG: irradiance "
     "(W/m2)\n"},
    {"title with a dated table", "power",
     "Start,End\n2021-06-13 10:00,2021-06-13 12:00\n\ntime,power\n2021-06-13 10:00,1.5\n2021-06-13 "
     "11:00,-2\n2021-06-13 12:00,30.25\n"},
    {"station line", "GHI",
     "724666,\"A TOWN\",CO,-7.0,39.7,-105.2,1829\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),GHI source\n"
     "06/13/2021,10:00,1.5,E\n06/13/2021,11:00,-2,E\n06/13/2021,12:00,30.25,?\n"},
    {"logger with four header rows", "P_Avg",
     "\"TOA5\",\"Mast\",\"CR1000\",\"Std.32\"\n\"TIMESTAMP\",\"RECORD\",\"P_Avg\",\"T_Avg\"\n\"TS\",\"RN\","
     "\"kW\",\"Deg C\"\n\"\",\"\",\"Avg\",\"Avg\"\n"
     "\"2021-06-13 10:00:00\",0,1.5,\"NAN\"\n\"2021-06-13 11:00:00\",1,-2,3\n\"2021-06-13 "
     "12:00:00\",2,30.25,3\n"},
    {"units row, then a blank", "E_Grid",
     "date;GlobInc;E_Grid\n ;W/m2;kW\n\n13/06/21 10:00;0;1,5\n13/06/21 11:00;0;-2\n13/06/21 12:00;0;30,25\n"},
    {"names over two rows", "south actual",
     ",North,,South,\ntime,forecast,actual,forecast,actual\n2021-06-13 10:00,0,0,0,1.5\n2021-06-13 "
     "11:00,0,0,0,-2\n2021-06-13 12:00,0,0,0,30.25\n"},
    {"numbers as names", "102",
     "time,101,102\n2021-06-13 10:00,0,1.5\n2021-06-13 11:00,0,-2\n2021-06-13 12:00,0,30.25\n"},
    {"empty and equal names", "4",
     ",p,,p\n2021-06-13 10:00,0,0,1.5\n2021-06-13 11:00,0,0,-2\n2021-06-13 12:00,0,0,30.25\n"},
    {"row numbers", "",
     ",time,power\n0,2021-06-13 10:00,1.5\n1,2021-06-13 11:00,-2\n2,2021-06-13 12:00,30.25\n"},
    {"row names without a heading", "power",
     "\"stamp\",\"power\",\"x\"\n\"1\",2021-06-13 10:00,1.5,0\n\"2\",2021-06-13 11:00,-2,0\n\"3\",2021-06-13 "
     "12:00,30.25,0\n"},
    {"record types", "demand",
     "C,REPORT,PUBLIC,2021/06/14,00:05:00\nI,REGION,1,SETTLEMENTDATE,REGIONID,DEMAND\nD,REGION,1,\"2021/06/"
     "13 10:00:00\",N1,1.5\n"
     "D,REGION,1,\"2021/06/13 11:00:00\",N1,-2\nD,REGION,1,\"2021/06/13 12:00:00\",N1,30.25\nC,\"END OF "
     "REPORT\",5\n"},
    {"header again, notes, totals", "power",
     "time,power\n2021-06-13 10:00,1.5\n\n,\ntime,power\n2021-06-13 11:00,-2\n# 2021-06-13 "
     "11:30,9\nRestarted, sorry\n2021-06-13 12:00,30.25\nTotal,29.75\nMax,30.25\n"},
    {"totals on top", "power",
     "time,power\nTotal,29.75\n2021-06-13 10:00,1.5\n2021-06-13 11:00,-2\n2021-06-13 12:00,30.25\n"},
    {"late header", "power",
     "2021-06-13 10:00,1.5\n2021-06-13 11:00,-2\ntime,power\n2021-06-13 12:00,30.25\n"},
    {"header sorted to the end", "power",
     "2021-06-13 10:00,1.5\n2021-06-13 11:00,-2\n2021-06-13 12:00,30.25\ntime,power\n"},
    {"date on the first row only", "", "Date;Time;Power\n13.06.2021;10:00;1,5\n;11:00;-2\n;12:00;30,25\n"},
    {"time before date", "",
     "Time,Date,Power\n10:00,2021-06-13,1.5\n11:00,2021-06-13,-2\n12:00,2021-06-13,30.25\n"},
    {"time of day on a database's first day", "",
     "Date,Time,Power\n2021-06-13 00:00,1899-12-30 10:00,1.5\n2021-06-13 00:00,1899-12-30 "
     "11:00,-2\n2021-06-13 00:00,1899-12-30 12:00,30.25\n"},
    {"whole rows in quotes", "power",
     "\"time,\"\"power\"\"\"\n\"2021-06-13 10:00,1.5\"\n\"2021-06-13 11:00,-2\"\n\"2021-06-13 "
     "12:00,30.25\"\n"},
    {"stack of headings", "power",
     ";Inverter 1;Inverter 1\n;Yield;Power\n;Counter;Analog\ndd.MM.yyyy HH:mm;kWh;kW\n13.06.2021 "
     "10:00;7;1,5\n13.06.2021 11:00;8;-2\n13.06.2021 12:00;9;30,25\n"},
    {"compact start and end", "",
     "TIME_START,TIME_END,SW\n202106131000,202106131100,1.5\n202106131100,202106131200,-2\n202106131200,"
     "202106131300,30.25\n"},
    {"time last", "", "power,time\n1.5,2021-06-13T10:00Z\n-2,2021-06-13T11:00Z\n30.25,2021-06-13T12:00Z\n"},
    {"date, start and end", "",
     "Datum;von;bis;MW\n13.06.2021;10:00;11:00;1,5\n13.06.2021;11:00;12:00;-2\n13.06.2021;12:00;13:00;30,"
     "25\n"},
    {"export time first", "",
     "exported,valid,power\n2021-07-01 08:00,2021-06-13 10:00,1.5\n2021-07-01 08:00,2021-06-13 "
     "11:00,-2\n2021-07-01 08:00,2021-06-13 12:00,30.25\n"},
    {"local time, then UTC", "",
     "HourDK,HourUTC,power\n2021-06-13 12:00,2021-06-13 10:00,1.5\n2021-06-13 13:00,2021-06-13 "
     "11:00,-2\n2021-06-13 14:00,2021-06-13 12:00,30.25\n"},
    {"fields after a block", "",
     "-BEGIN HEADER-\nDates: 06/13/2021 through 06/13/2021\n-END "
     "HEADER-\nYEAR,MO,DY,HR,SW\n2021,6,13,10,1.5\n2021,6,13,11,-2\n2021,6,13,12,30.25\n"},
    {"fields without names", "7",
     "LOCATION,Town,CO,USA,39.7,-105.1\nDATA PERIODS,1,1,Data,Sunday, 1/ "
     "1,12/31\n2021,6,13,10,0,?9?9,1.5\n2021,6,13,11,0,?9?9,-2\n2021,6,13,12,0,?9?9,30.25\n"},
    {"day of year and hhmm", "GHI",
     "Id,Year,DOY,MST,GHI\n0,2021,164,1000,1.5\n0,2021,164,1100,-2\n0,2021,164,1200,30.25\n"},
    {"hour ending", "", "Date,Hour Ending,Load\n06/13/2021,11,1.5\n06/13/2021,12,-2\n06/13/2021,13,30.25\n"},
    {"date and hour as one number", "F",
     "STATIONS_ID;MESS_DATUM;F;eor\n  44;2021061310;  1.5;eor\n  44;2021061311;  -2;eor\n  44;2021061312; "
     "30.25;eor\n"},
    {"Unix seconds, no header", "", "1623578400,1.5\n1623582000,-2\n1623585600,30.25\n"},
    {"Unix milliseconds", "", "ts,power\n1623578400000,1.5\n1623582000000,-2\n1623585600000,30.25\n"},
    {"spreadsheet days", "", "Date;Power\n44360,41667;1,5\n44360,45833;-2\n44360,5;30,25\n"},
    {"spreadsheet day and fraction", "",
     "Date,Time,Power\n44360,0.416667,1.5\n44360,0.458333,-2\n44360,0.5,30.25\n"},
    {"units in the cells", "",
     "Time,Power\n2021-06-13 10:00,1.5 kW\n2021-06-13 11:00,-2 kW\n2021-06-13 12:00,30.25 kW\n"},
    {"text kept from a spreadsheet", "",
     "Time;Power\n=\"2021-06-13 10:00\";'1.5\n=\"2021-06-13 11:00\";(2)\n=\"2021-06-13 12:00\";=\"30.25\"\n"},
};

std::string wide(const std::u16string& text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8U : unit & 0xFFU);
    bytes += static_cast<char>(big_endian ? unit & 0xFFU : unit >> 8U);
  }
  return bytes;
}

}  // namespace layouts

TEST_CASE("kinds of layout give the same series", "[series]") {
  for (const layouts::Case& one : layouts::cases) {
    INFO(one.name);
    const std::string refusal = refusal_of(one.text, one.column);
    CHECK_THAT(refusal, Catch::Matchers::Equals(""));
    if (!refusal.empty()) continue;
    const series::Series<double> record = record_of(one.text, one.column).series;
    CHECK(record.values == Values{1.5, -2, 30.25});
    CHECK(record.step_hours == 1);
    CHECK(start_of(record) == "2021-06-13 10:00");
  }
}

TEST_CASE("encodings give the same names and values", "[series]") {
  const std::u16string rows =
      u"Zeit\tWärme € \U0001F50B\r\n2021-06-13 10:00\t1\u00A0234,5\r\n2021-06-13 11:00\t2\r\n";
  for (const bool big_endian : {false, true}) {
    for (const std::u16string mark : {u"", u"\uFEFF"}) {
      const series::Table table = table_of(layouts::wide(mark + rows, big_endian), "WÄRME");
      CHECK(table.layout.encoding == (big_endian ? "UTF-16BE" : "UTF-16LE"));
      CHECK(table.layout.names == std::vector<std::string>{"Zeit", "Wärme € \U0001F50B"});
      CHECK(table.columns[0].values == Values{1234.5, 2});
    }
  }
  const series::Table legacy = table_of(
      "Zeit;W\xE4rme \x80\n2021-06-13 10:00;1\xA0"
      "234,5\n",
      "wärme €");
  CHECK(legacy.layout.encoding == "Windows-1252");
  CHECK(table_of("Zeit;\"Luft\nW\xE4rme\"\n2021-06-13;1\n").layout.names[1] == "Luft Wärme");
  CHECK(legacy.columns[0].values == Values{1234.5});
  CHECK(table_of("\xEF\xBB\xBFtime,p\n2021-06-13,1\n").layout.names[0] == "time");
}

TEST_CASE("units come from the name, a units row or the cells", "[series]") {
  CHECK(table_of("time,Wind (north) [MW]\n2021-06-13,1\n").columns[0].unit == "MW");
  CHECK(table_of("time,wind\n,kWh\n2021-06-13,1\n").columns[0].unit == "kWh");
  CHECK(table_of("time,wind\n2021-06-13,1 W\n").columns[0].unit == "W");
  CHECK(table_of("time,wind_mw\n2021-06-13,1\n").columns[0].unit == "MW");
  CHECK(table_of("time,Site A\n2021-06-13,1\n").columns[0].unit.empty());
  CHECK_THAT(refusal_of(file_of({"900 W", "1.1 kW"})), mentions("is in W, but has \"1.1 kW\" on line 3"));
}

TEST_CASE("a single column keeps each value's place", "[series]") {
  CHECK(table_of("0\n1.5\n2\n").columns[0].values == Values{0, 1.5, 2});
  CHECK(table_of("0\n1,5\n2,25\n").columns[0].values == Values{0, 1.5, 2.25});
  CHECK(table_of("power\n7,5\n1,5\n").columns[0].values == Values{7.5, 1.5});
  CHECK(table_of("Load of the village\nkW\n1 234\n987\n\nend of file\n").columns[0].values ==
        Values{1234, 987});
  CHECK(table_of("1\n\n2\n\n3\n\n").columns[0].values == Values{1, 2, 3});
  const series::ReadOptions hourly{.repair = {.step_hours = 1}};
  CHECK(record_of("power\n1\n2\n\n4\nfault\n6\nNaN\n8\n", "", hourly).series.values == counting(8));
  CHECK(record_of("a,b\n1,0\n,\n3,0\nNA,NA\n5,0\n", "a", hourly).series.values == counting(5));
  CHECK(table_of("a,b\ninf,1\n2,2\n3,3\n", "a").rows == 3);
  CHECK_THAT(joined(table_of("7,5\n1,5\n", "1").warnings), mentions("read as two columns"));
  CHECK(table_of(",0\n0,7.5\n1,8.5\n").columns[0].values == Values{7.5, 8.5});
}

TEST_CASE("a row that holds a day is unfolded", "[series]") {
  for (const bool numbered : {false, true}) {
    std::string text = "Meter,Date";
    for (int hour = 1; hour <= 24; ++hour)
      text += numbered ? concat(",H", hour) : concat(',', hour - 1, ":00");
    text += ",Total";
    for (int day = 0; day < 2; ++day) {
      text += concat("\nA7,2021-06-1", day);
      for (int hour = 1; hour <= 24; ++hour) text += concat(',', 24 * day + hour);
      text += ",300";
    }
    const series::Series<double> record = record_of(text).series;
    CHECK(record.values == counting(48));
    CHECK(start_of(record) == "2021-06-10 00:00");
  }
}

TEST_CASE("several sites under one another are refused until one is chosen", "[series]") {
  std::string text = "time,site,power\n";
  for (int hour = 1; hour <= 6; ++hour)
    text += concat("2021-06-13 0", hour, ":00,North,", hour, "\n2021-06-13 0", hour, ":00,South,50\n");
  CHECK_THAT(refusal_of(text), mentions("TableOptions::where"));
  CHECK(record_of(text, "", {.table = {.where = {{"site", "north"}}}}).series.values == counting(6));
  CHECK(record_of(text, "", {.repair = {.repeats = series::Repeats::first}}).series.values == counting(6));
  CHECK_THAT(refusal_of(text, "", {.table = {.where = {{"site", "west"}}}}), mentions("no row passes"));
}

TEST_CASE("cells that may stand under the wrong name are never read", "[series]") {
  CHECK_THAT(refusal_of("time,power\n2021-06-13 10:00,1,5\n2021-06-13 11:00,2,5\n"),
             mentions("must be in quotes"));
  CHECK_THAT(
      refusal_of("time,a,b\n2021-06-13 10:00,900,5\n2021-06-13 11:00,1,200,5\n2021-06-13 12:00,800,5\n", "a"),
      mentions("on line 3 has more cells"));
  CHECK_THAT(
      refusal_of("time,a,b\n2021-06-13 10:00,1,2\n2021-06-13 11:00,1,2\ntime,b,a\n2021-06-13 12:00,2,1\n",
                 "a"),
      mentions("second table"));
  CHECK_THAT(
      joined(table_of("t,a,t,b\n2021-06-13,1,2021-07-20,2\n2021-06-14,1,2021-07-21,2\n", "b").warnings),
      mentions("stand nearer"));
  const series::Table spaced = table_of("date a b\n2021-06-13 1 2\n2021-06-14   2\n2021-06-15 1 2\n", "a");
  CHECK(spaced.columns[0].missing == 1);
  CHECK_THAT(joined(table_of("time,a\n2021-06-13,1\n2021-06-1x,2\n2021-06-15,3\n").warnings),
             mentions("no readable time stamp"));
}

TEST_CASE("columns are chosen by name, part or position", "[series]") {
  const std::string text =
      "time,Clearsky GHI,GHI,Solar  and Wind [MW],Solar [MW],note\n2021-06-13,1,2,3,4,ok\n";
  CHECK(table_of(text, "ghi").columns[0].position == 3);
  CHECK(table_of(text, "clear").columns[0].position == 2);
  CHECK(table_of(text, "solar").columns[0].position == 5);
  CHECK(table_of(text, "R AND w").columns[0].position == 4);
  CHECK(table_of("Load (kW),Pv Kw\n1,2\n", "pv_kw").columns[0].position == 2);
  CHECK(table_of(text, "4").columns[0].values == Values{3});
  CHECK_THAT(refusal_of(text, "load"),
             mentions("no column \"load\". The columns are 1 \"time\", 2 \"Clearsky GHI\""));
  CHECK_THAT(refusal_of(text, "mw"), mentions("fits several columns: 4"));
  CHECK_THAT(refusal_of(text, "7"), mentions("no column \"7\""));
  CHECK_THAT(refusal_of(text, "note"), mentions("holds no numbers"));
  CHECK_THAT(refusal_of(text), mentions("several columns of numbers"));
}

TEST_CASE("options override what the file suggests", "[series]") {
  const std::string text = "7,8\na,b\n1,2\n3,4\n";
  CHECK(table_of(text, "b", {.header_line = 2}).columns[0].values == Values{2, 4});
  CHECK(table_of("a,b\n1,2\n", "2", {.header_line = 0}).layout.names[1] == "column 2");
  CHECK(table_of("7,5\n1,5\n", "", {.separator = ';'}).columns[0].values == Values{7.5, 1.5});
  const std::string two = "a,b,p\n2021-06-13,2022-01-20,1\n2021-06-14,2022-01-21,2\n";
  CHECK(start_of(record_of(two, "", {.table = {.time_column = "b"}}).series) == "2022-01-20 00:00");
  CHECK(table_of(two, "", {.time_column = "none"}).times.empty());
}

TEST_CASE("what is not delimited text is refused with advice", "[series]") {
  for (const std::string head : {"PK\3\4....", "\xD0\xCF\x11\xE0....", "\x1F\x8B\x08...", "%PDF-1.7",
                                 "<!DOCTYPE html>\n1,2", "{\n \"a\": 1,\n"}) {
    CHECK_THAT(refusal_of(head), mentions("save it as CSV"));
  }
  CHECK_THAT(refusal_of(" \n\n"), mentions("the file is empty"));
  CHECK_THAT(refusal_of("time,power\n"), mentions("no rows of numbers"));
  CHECK_THAT(refusal_of(std::string(6000, '\n') + "1\n"), mentions("up to line 5000"));
  CHECK_THAT(refusal_of("1\n" + std::string(series::max_line_bytes + 1, '7')),
             mentions("line 2 is longer than the limit"));
  std::string row = "1";
  for (std::size_t i = 1; i < series::max_columns; ++i) row += ",1";
  CHECK(table_of(row, "1").layout.names.size() == series::max_columns);
  CHECK_THAT(refusal_of(row + ",1", "1"), mentions("more columns than the limit"));
}

}  // namespace headroom::test
