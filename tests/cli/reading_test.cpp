#include <sstream>
#include <string>
#include <vector>

#include "cli/common/arguments/record_flags.hpp"
#include "support/packed.hpp"
#include "support/program.hpp"

namespace headroom::test::reading_test {

std::string exported(const std::string& name) {
  return '\'' + (source_file("tests/series/exports") / name).string() + '\'';
}

// Half hours over two days, of `size` times 1, 2, 3, 1 and so on.
std::string halves(const std::string& name, double size) {
  std::string text = "time," + name + '\n';
  for (int i = 0; i < 96; ++i)
    text += concat("2021-06-1", 3 + i / 48, ' ', i / 2 % 24, i % 2 == 0 ? ":00," : ":30,", size * (1 + i % 3),
                   '\n');
  return text;
}

TEST_CASE("exports of meters and portals give their known mean power and start", "[cli]") {
  std::istringstream lines(read_file(source_file("tests/series/exports/expected.tsv")));
  std::string line;
  std::getline(lines, line);
  int files = 0;
  for (; std::getline(lines, line); ++files) {
    std::vector<std::string> fact;  // file, flags, mean in kW, start
    std::istringstream cells(line);
    for (std::string cell; std::getline(cells, cell, '\t');) fact.push_back(cell);
    INFO(line);
    const ProgramRun run = run_headroom(concat("inspect --json ", exported(fact.at(0)), ' ', fact.at(1)));
    REQUIRE(run.exit_code == 0);
    // The mean of the log of changes is listed up to its last row, and ours runs to the end of that step.
    const double tolerance = fact[0] == "home_assistant_history.csv" ? 5e-3 : 2e-6;
    CHECK_THAT(run.number("/series/mean") / (run.at("/series/unit") == "W" ? 1000 : 1),
               WithinRel(std::stod(fact.at(2)), tolerance));
    CHECK(run.at("/series/from") == fact.at(3));
  }
  CHECK(files == 22);
}

TEST_CASE("inspect keeps the file's own figures, and shows no meter's number", "[cli]") {
  const std::string counter = "inspect --json " + exported("counter_whole_kwh.csv");
  CHECK(run_headroom(counter).number("/max") == 28'184);
  CHECK(run_headroom(counter + " --no-counter").number("/series/mean") > 28'000);
  CHECK_THAT(run_headroom(counter + " --no-counter --counter").err, mentions("not both"));
  CHECK(run_headroom("inspect --json " + exported("fluvius_day_night.csv") + " --where Register=Offtake")
            .at("/series/column") == "Volume");
  CHECK(run_headroom("inspect --json " + exported("tinetz_side_by_side.csv")).number("/step_hours") == 0.25);
  CHECK(run_headroom("inspect --json " + exported("ercot_hour_ending_clock.csv") + " --stamps start")
            .at("/series/from") == "2024-06-01 01:00");
  CHECK(run_headroom("inspect --json " + exported("ercot_hour_ending_clock.csv") + " --power-unit mw")
            .at("/series/unit") == "MW");
}

TEST_CASE("size pairs files in their own units and on their own clocks", "[cli]") {
  const std::string question = " --horizon 24 --risk 5% --json";
  for (const char* flag : {"", " --energy-per-step"}) {
    const ProgramRun run = run_headroom(concat("size ", exported("linky_pv_kwh.csv"), " --load-file ",
                                               exported("linky_en_kw.csv"), flag, question));
    CHECK_THAT(run.number("/recommended/capacity"), WithinAbs(40.26, 0.005));
  }
  const std::string pair = concat("size ", exported("pvgis_in_utc.csv"), " --generation P --load-file ",
                                  exported("load_in_local_time.csv"), question);
  CHECK_THAT(run_headroom(pair).err, mentions("peaks at 04:00") && mentions("--load-utc-offset"));
  CHECK_THAT(run_headroom(pair + " --load-utc-offset 8").err,
             !mentions("peaks at") && mentions("shares 6.667 d"));
  CHECK(run_headroom("size " + exported("ausgrid_end_labels.csv") +
                     " --where Customer=1 --generation GG --load GC" + question)
            .exit_code == 0);
}

TEST_CASE("shared options reach only the files that they fit", "[cli]") {
  const ScratchDirectory scratch;
  const std::string sun = scratch.write("sun.csv", halves("pv (W)", 1000));
  std::string text = "time,register,reading (kWh)\n";
  for (int hour = 0; hour < 4; ++hour)
    text += concat("2021-06-13 ", hour, ":00,in,", 2 * hour, "\n2021-06-13 ", hour, ":00,out,0\n");
  const std::vector<io::ColumnSource> both{{sun}, {scratch.write("meter.csv", text)}};
  const series::AlignedRecords loaded =
      io::load_records(both, {.read = {.table = {.where = {{"register", "in"}}}}, .counter = true});
  CHECK(loaded.series[0].values == std::vector{1.5, 2.0, 2.5});
  CHECK(loaded.series[1].values == std::vector{2.0, 2.0, 2.0});
  CHECK(loaded.series[0].unit == "kW");
  CHECK_THROWS_WITH(io::load_records(both, {.read = {.table = {.where = {{"regsiter", "in"}}}}}),
                    mentions("where: no file has a column"));
  CHECK(
      io::load_records({{.file = sun, .scale = 2, .is_power = false}}, {.unit = "kW"}).series[0].values[0] ==
      2000);
  CHECK_THROWS_WITH(io::load_records({{sun, "pv", "--generation"}, {sun, "pv2", "--load"}}),
                    mentions("--load: "));
}

TEST_CASE("an archive is read from standard input too", "[cli]") {
  const ScratchDirectory scratch;
  const std::string text = "Power,time\n1,2021-06-13\n2,2021-06-14\n";
  for (const std::string& bytes : {packed({{"a.csv", text}}), packed({{"a.csv", text}}, Packing::gzip), text})
    CHECK(run_headroom("inspect --json - < " + scratch.write("record", bytes)).number("/sum") == 3);
}

TEST_CASE("every reading key is a flag", "[cli]") {
  cli::Arguments flags;
  io::RecordOptions unused;
  cli::add_record_options(flags, unused);
  CHECK(flags.all().size() == io::reading_keys().size());
}

}  // namespace headroom::test::reading_test
