#include "series/power.hpp"

namespace headroom::test::intervals {

// `count` rows of "stamp,value" that are `minutes` apart, and whose values cycle through `values`.
std::string stretch(const std::string& start, int count, int minutes, const Values& values) {
  return rows_of(
             "", count, minutes / 60.0,
             [&](int i) { return to_text(values[static_cast<std::size_t>(i) % values.size()]); }, start)
      .substr(1);
}

std::string nem12_channel(int minutes) { return concat("200,N1,E1,E1,E1,,0,kWh,", minutes, ",\n"); }

// A day of March 2023 at a constant power.
std::string nem12_day(int day, int minutes, double kw, const std::string& quality = "A",
                      const std::string& updated = "20230401000000") {
  std::string line = concat("300,", 20230300 + day);
  for (int i = 0; i < 1440 / minutes; ++i) line += ',' + to_text(kw * minutes / 60, 15);
  return concat(line, ',', quality, ",,,", updated, ",\n");
}

TEST_CASE("NEM12 keeps its power through any change of interval", "[series]") {
  const int usual = GENERATE(5, 15, 30);
  const int other = GENERATE(5, 15, 30);
  const int odd_day = GENERATE(1, 7, 14);
  std::string text;
  for (int day = 1; day <= 14; ++day) {
    const int minutes = day == odd_day ? other : usual;
    if (day != 8) text += nem12_channel(minutes) + nem12_day(day, minutes, 1 + day % 2);
  }
  const series::Series<> hourly = series::resample(power_of(text).series, 1);
  Values expected;
  for (int day = 1; day <= 14; ++day) expected.resize(expected.size() + (day == 8 ? 0 : 24), 1 + day % 2);
  CAPTURE(usual, other, odd_day);
  CHECK(largest_difference(hourly.values, expected) < 1e-12);
  CHECK(start_of(hourly) == "2023-03-01 00:00");
}

TEST_CASE("NEM12 takes the latest update of a day, and counts estimates", "[series]") {
  const std::string text = nem12_channel(30) + nem12_day(1, 30, 2, "A", "20230405000000") +
                           nem12_day(2, 30, 9, "E52") + nem12_day(3, 30, 2, "V") +
                           "400,1,40,A,,\n400,41,48,S14,,\n" + nem12_day(4, 30, 2, "F14") + nem12_channel(5) +
                           nem12_day(1, 5, 7, "E52") + "400,1,9,N,,\n" + nem12_channel(30) +
                           nem12_day(2, 30, 2, "A", "20230402000000");
  const series::Record record = power_of(text);
  CHECK(record.series.values == Values(4 * 48, 2));
  CHECK_THAT(joined(record.warnings), mentions("2 of 4 days are estimated or substituted"));
  CHECK_THAT(joined(power_of(nem12_channel(30) + nem12_day(1, 30, 2)).warnings), !mentions("estimated"));
}

TEST_CASE("a short stretch at a longer step is held", "[series]") {
  const bool ends = GENERATE(false, true);
  const auto file = [&](const std::string& name, double hourly, double quarterly) {
    return concat(ends ? "end," : "time,", name, '\n',
                  stretch(ends ? "2021-06-01 00:15" : "2021-06-01", 960, 15, {quarterly}),
                  stretch(ends ? "2021-06-11 01:00" : "2021-06-11", 12, 60, {hourly}),
                  stretch(ends ? "2021-06-11 12:15" : "2021-06-11 12:00", 48, 15, {quarterly}));
  };
  Values expected(960 + 96, 4);
  std::fill_n(expected.begin() + 960, 48, 8);
  for (const std::string& text : {file("kWh", 8, 1), file("kW", 8, 4)}) {
    const series::Record record = power_of(text);
    CHECK(largest_difference(record.series.values, expected) == 0);
    CHECK(start_of(record.series) == "2021-06-01 00:00");
    CHECK(record.repairs == series::Repairs{.held = 12});
    CHECK_THAT(joined(record.warnings), mentions("12 rows are further apart"));
  }
  CHECK(series::summarize(record_of(file("kWh", 8, 1)).series.values).sum == 1008 + 96);
}

TEST_CASE("prices are held where their step changes", "[series]") {
  const int hours = GENERATE(12, 48, 2400);
  const std::string start = series::format_time(series::parse_time("2025-10-01") - std::chrono::hours(hours));
  const std::string rows = stretch(start, hours, 60, {10, 50}) + stretch("2025-10-01", 960, 15, {1, 2, 3, 9});
  Values expected;
  for (int hour = 0; hour < hours; ++hour) expected.resize(expected.size() + 4, hour % 2 == 0 ? 10 : 50);
  for (int hour = 0; hour < 240; ++hour) expected.insert(expected.end(), {1, 2, 3, 9});
  for (const series::Record& record :
       {record_of("time,Day-ahead (EUR/MWh)\n" + rows),
        record_of("time,spot\n" + rows, "", {.repair = {.prices = true}}),
        record_of("time,price\n" + rows, "", {.repair = {.step_hours = 0.25}})}) {
    CHECK(largest_difference(record.series.values, expected) == 0);
    CHECK(record.warnings.empty());
  }
}

TEST_CASE("a year of prices keeps both clock changes, each at its own step", "[series]") {
  const std::string text = "time,price\n" + stretch("2025-03-01", 29 * 24 + 2, 60, {1}) +
                           stretch("2025-03-30 03:00", 185 * 24 - 3, 60, {2}) +
                           stretch("2025-10-01", 25 * 96 + 12, 15, {3}) +
                           stretch("2025-10-26 02:00", 960, 15, {4});
  Values expected(4 * (29 * 24 + 2), 1);
  expected.resize(expected.size() + 4 * (185 * 24 - 3), 2);
  expected.resize(expected.size() + 25 * 96 + 12, 3);
  expected.resize(expected.size() + 960, 4);
  const series::Record record = record_of(text);
  CHECK(largest_difference(record.series.values, expected) == 0);
  CHECK(record.repairs.skipped_hours + record.repairs.doubled_hours == 2);
}

TEST_CASE("a gap in prices is held while the load beside it is interpolated", "[series]") {
  std::istringstream input(
      "time,price,load\n2021-06-01 00:00,1,1\n2021-06-01 01:00,,\n2021-06-01 02:00,3,3\n");
  const std::vector<series::Record> both = series::repair(series::read_table(input, "sample"));
  CHECK(both[0].series.values == Values{1, 1, 3});
  CHECK(both[1].series.values == Values{1, 2, 3});
}

TEST_CASE("watt-seconds and joules are energy", "[series]") {
  for (const char* name : {"Energy [Ws]", "E (J)", "E（J）", "energy_J", "Energie Ws", "Yield (Joules)",
                           "Output (W·s)", "Output (watt-seconds)", "Output in watt seconds"}) {
    INFO(name);
    const series::Series<> power = power_of(column_of(name, {1800, 900, 3600}, 0.5)).series;
    CHECK(largest_difference(power.values, {1, 0.5, 2}) < 1e-12);
    CHECK(power.unit == "W");
  }
  CHECK(power_of(column_of("E [kWs]", {1, 2}, 1)).series.unit == "kW");
  CHECK(power_of(column_of("ssrd (J/m2)", {1, 2}, 1)).series.unit == "W/m2");
  for (const char* name : {"WS", "Ws", "Ws_avg", "wind (WS)", "Site J"}) {
    INFO(name);
    CHECK(power_of(column_of(name, {3, 1}, 1)).series.values == Values{3, 1});
  }
}

// As Edison's portal writes it: in quotes, with no-break spaces.
std::string edison_block(int day, const std::string& direction, double kwh) {
  std::string text =
      concat("\nData for period starting: 2025-06-0", day, " 00:00:00  for 24 hours\nEnergy\u00A0", direction,
             " time period,Usage\u00A0", direction, "(Real energy in kilowatt-hours),Reading quality\n");
  for (int i = 0; i < 96; ++i) {
    const series::Time time = series::add_hours(series::parse_time(concat("2025-06-0", day)), i / 4.0);
    text += concat('"', series::format_time(time), ":00\u00A0to ",
                   series::format_time(series::add_hours(time, 0.25)), ":00\",\"", kwh, "\",\"\"\n");
  }
  return text;
}

TEST_CASE("series may take turns in blocks", "[series]") {
  std::string text = "Energy Usage Information\n\"For location: 1 MAIN ST\"\n";
  for (int day = 1; day <= 3; ++day)
    text += edison_block(day, "Delivered", 0.5) + edison_block(day, "Received", 0.25);
  CHECK(power_of(text, "delivered").series.values == Values(288, 2));
  CHECK(power_of(text, "received").series.values == Values(288, 1));
  CHECK(power_of(text, "received").series.unit == "kW");
  CHECK_THAT(refusal_of(text), mentions("choose one of"));

  const std::string two = column_of("import (kW)", {1, 2, 3}, 1) + column_of("export (kW)", {4, 5, 6}, 1);
  CHECK(record_of(two, "import").series.values == counting(3));
  CHECK(record_of(two, "export").series.values == Values{4, 5, 6});
}

}  // namespace headroom::test::intervals
