#include <limits>

#include "series/text.hpp"

namespace headroom::test {

TEST_CASE("series functions name a bad number", "[series]") {
  auto record = series::from_values(Values{1, 2, 3, 4}, 1);
  record.has_calendar = true;
  const std::string text = file_of({"1", "2"});
  for (const double bad :
       {std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::infinity(), -1.0}) {
    CHECK_REJECTS(series::from_values(Values{1}, bad), "step_hours");
    CHECK_REJECTS(series::resample(record, bad), "step_hours");
    CHECK_REJECTS(series::select_hours(record, bad, 6), "from_hour");
    CHECK_REJECTS(series::select_hours(record, 6, bad), "to_hour");
    CHECK_REJECTS(series::repair(table_of(text), {.step_hours = bad}), "options.step_hours");
    CHECK_REJECTS(series::repair(table_of(text), {.max_gap_hours = bad}), "options.max_gap_hours");
  }
  for (const double bad :
       {std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::infinity()}) {
    auto spoilt = record;
    spoilt.values[2] = bad;
    CHECK_REJECTS(series::resample(spoilt, 2), "record[2]");
    CHECK_REJECTS(series::energy_to_power(spoilt), "record[2]");
    CHECK_REJECTS(series::wild_values(spoilt), "record[2]");
    CHECK_REJECTS(series::stuck_runs(spoilt), "record[2]");
    CHECK_REJECTS(series::align<double>({record, spoilt}), "records[1][2]");
    CHECK_REJECTS(series::format_duration(bad), "hours");
    CHECK_REJECTS(table_of(text, "", {.missing = {bad}}), "options.missing[0]");
  }
  CHECK_REJECTS(series::resample(record, 0), "step_hours");
  CHECK_REJECTS(series::resample(record, 5), "cover a whole step");
  CHECK_REJECTS(series::summarize(Values{1e308, 1e308}), "the sum");
}

TEST_CASE("series functions name an empty or mismatched argument", "[series]") {
  const auto undated = series::from_values(Values{1, 2}, 1);
  auto dated = undated;
  dated.has_calendar = true;
  auto later = dated;
  later.segments[0].start += std::chrono::hours(2);
  CHECK_REJECTS(series::from_values(Values{}, 1), "empty");
  CHECK_REJECTS(series::end_time(series::Series<double>{}), "empty");
  CHECK_REJECTS(series::align<double>({}), "empty");
  CHECK_REJECTS(series::align_records({}), "empty");
  CHECK_REJECTS(series::align<double>({dated, later}), "the time common to records is empty");
  CHECK_REJECTS(series::select_hours(undated, 0, 12), "without a calendar");
  CHECK_REJECTS(series::select_dates(later, {}, {}), "the selection is empty");
  CHECK_REJECTS(series::repair({}), "table.rows");
  series::Table table = table_of(file_of({"1", "2"}));
  table.times.pop_back();
  CHECK_REJECTS(series::repair(table), "table.times");
  CHECK_REJECTS(table_of("1\n", "", {.separator = '"'}), "options.separator");
  CHECK_REJECTS(table_of("1\n", "", {.year = 21}), "options.year");
  for (const char* text : {"", "0", "-5min", "5 parsecs", "1,5h", "nan"})
    CHECK_REJECTS(series::parse_duration(text), "a positive duration");
  for (const char* text : {"", "01/02/2021", "2021-02-30", "2021-06-01T00:00Z", "12:00"})
    CHECK_REJECTS(series::parse_time(text), "a date such as");
}

TEST_CASE("series sizes past the limit are refused before allocating", "[series]") {
  CHECK_REJECTS(series::resample(series::from_values(Values{1}, 8760), 1 / 3.6e6), "at most 250000000");
  const std::string sparse = counting_file({"2001-01-01 00:00:00", "2001-01-01 00:00:01",
                                            "2001-01-01 00:00:02", "2007-01-01 00:00", "2014-01-01 00:00"});
  CHECK_THAT(refusal_of(sparse, "", {.repair = {.max_gap = series::max_values}}), mentions("past the limit"));
  CHECK_THAT(refusal_of(counting_file({"1021-06-01", "2021-06-01"})), mentions("more than a century"));
}

TEST_CASE("missing values and extreme scales survive reading", "[series]") {
  for (const double scale : {1e-9, 1.0, 1e12}) {
    const series::Record record = record_of(file_of({to_text(scale), "NaN", to_text(3 * scale), "1e999"}));
    REQUIRE(record.series.values.size() == 3);
    CHECK_THAT(record.series.values[1], WithinRel(2 * scale, 1e-15));
    CHECK_THAT(series::resample(record.series, 3).values.at(0), WithinRel(2 * scale, 1e-15));
  }
}

}  // namespace headroom::test
