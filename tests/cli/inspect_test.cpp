#include <string>
#include <vector>

#include "support/program.hpp"

namespace headroom::test {
namespace inspect {

// Quarter hours of energy over two days, with one short gap and one long one.
std::string meter_file() {
  std::string text = "Meter 7\n\nDatum;Bezug [kWh];Spannung\n";
  for (int i = 0; i < 192; ++i) {
    if (i >= 100 && i < 108) continue;
    text += std::to_string(13 + i / 96) + ".06.2021 " + std::to_string(i / 4 % 24) + ':' +
            (i % 4 == 0 ? "00" : std::to_string(15 * (i % 4))) + ';' +
            (i == 50 ? "-" : (i % 2 == 0 ? "1,5" : "2,5")) + ";230\n";
  }
  return text;
}

}  // namespace inspect

TEST_CASE("inspect reports the rows as they stand, and the series made of them", "[cli]") {
  const ScratchDirectory scratch;
  const std::string file = scratch.write("meter.csv", inspect::meter_file());
  const ProgramRun run = run_headroom("inspect " + file + " --column bezug --json");
  REQUIRE(run.exit_code == 0);
  CHECK(run.at("/columns") == std::vector<std::string>{"Datum", "Bezug [kWh]", "Spannung"});
  CHECK(run.number("/rows") == 184);
  CHECK(run.number("/missing") == 1);
  CHECK(run.number("/sum") == 184 * 2 - 1.5);
  CHECK(run.number("/max") == 2.5);
  CHECK(run.number("/step_hours") == 0.25);
  CHECK(run.number("/repairs/filled") == 1);
  CHECK(run.at("/gaps/0/from") == "2021-06-14 01:00");
  CHECK(run.number("/gaps/0/hours") == 2);
  CHECK(run.at("/series/unit") == "kW");
  CHECK_THAT(run.at("/notes").dump(), mentions("was read as mean power in kW"));
  CHECK_THAT(run_headroom("inspect - < " + file).out,
             mentions("standard input has 184 rows") && mentions("Spannung"));

  const std::string report = (scratch.path() / "report.html").string();
  REQUIRE(run_headroom("inspect " + file + " --column 2 --report " + report).exit_code == 0);
  CHECK_THAT(read_file(report), mentions("<svg"));
}

TEST_CASE("the record flags shape the series", "[cli]") {
  const ScratchDirectory scratch;
  const std::string call =
      "inspect " + scratch.write("meter.csv", inspect::meter_file()) + " --column 2 --json ";
  const ProgramRun run =
      run_headroom(call + "--energy-per-step --resample 1h --from 2021-06-14 --to 2021-06-14 --hours 6-18");
  REQUIRE(run.exit_code == 0);
  CHECK(run.number("/series/values") == 12);
  CHECK(run.number("/series/mean") == 8);
  CHECK(run.at("/series/unit") == "kW");
  CHECK(run.at("/series/from") == "2021-06-14 06:00");
  CHECK(run_headroom(call + "--max-gap 2h").number("/series/segments") == 1);
  CHECK(run_headroom(call + "--max-gap 0").number("/series/segments") == 3);
  CHECK(run_headroom(call + "--step 5min").number("/step_hours") == 5.0 / 60);
  CHECK(run_headroom(call + "--missing 2.5").number("/max") == 1.5);
}

TEST_CASE("inspect names the flag that settles a doubt", "[cli]") {
  const ScratchDirectory scratch;
  const std::string dates =
      "inspect --json " + scratch.write("dates.csv", "t,p\n03/04/2021 10:00,1\n03/04/2021 11:00,2\n");
  CHECK_THAT(run_headroom(dates).err, mentions("--date-order"));
  CHECK(run_headroom(dates + " --date-order month-first").at("/series/from") == "2021-03-04 10:00");

  const std::string bare = "inspect --json " + scratch.write("bare.txt", "1\n2\n4\n");
  const ProgramRun stepless = run_headroom(bare);
  CHECK(stepless.number("/sum") == 7);
  CHECK(stepless.at("/step_hours").is_null());
  CHECK_THAT(stepless.err, mentions("--step"));
  CHECK(run_headroom(bare + " --step 30min --start 2021-06-01").at("/series/to") == "2021-06-01 01:30");

  const std::string sites = scratch.write(
      "sites.csv", "t,site,p\n2021-06-01,a,1\n2021-06-01,b,5\n2021-06-02,a,2\n2021-06-02,b,6\n");
  CHECK(run_headroom("inspect --json " + sites + " --where site=b").number("/sum") == 11);
}

TEST_CASE("inspect refuses bad input with its cause", "[cli]") {
  const ScratchDirectory scratch;
  const std::string file = scratch.write("meter.csv", inspect::meter_file());
  for (const auto& [arguments, cause] : std::vector<std::pair<std::string, std::string>>{
           {file + " --column wind", "2 \"Bezug [kWh]\""},
           {scratch.write("book.xlsx", "PK\3\4\24"), "save it as CSV"},
           {file + "x", "meter.csvx"},
           {file + " --from 2022-01-01", "runs from 2021-06-13 00:00"},
           {file + " --hours 6", "--hours"},
           {file + " --max-gap 1.5", "--max-gap"},
           {file + " --date-order sideways", "day-first"},
           {file + " --step 0", "--step"}}) {
    INFO(arguments);
    const ProgramRun run = run_headroom("inspect " + arguments);
    CHECK(run.exit_code == 2);
    CHECK_THAT(run.err, mentions(cause));
  }
}

}  // namespace headroom::test
