#include <string>

#include "cli/sites.hpp"

namespace headroom::test::grid_commands {

TEST_CASE("a design under a tariff file is written elsewhere, and gives its bill and its backup again",
          "[slow]") {
  const ScratchDirectory folder;
  const ScratchDirectory elsewhere;
  folder.write("days.csv", plain_days(61));
  folder.write("rates.json", read_file(source_file("examples/cases/shop-tariff.json")));
  const std::string site = folder.write("site.toml", plain_site + R"(size_kw = 40
[battery]
energy_kwh = [0, 400]
capital_per_kwh = 300
[utility]
max_import_kw = 60
max_export_kw = 60
tariff = "rates.json"
[outage]
hours = 6
[probability]
outage = 0.8
[costs]
years = 15
discount_rate = 0.06
)");
  const std::string sized = (elsewhere.path() / "sized.toml").string();
  const std::string report = (elsewhere.path() / "report.html").string();
  const ProgramRun designed =
      run_headroom(concat("design ", site, " --json --plausible-years 16 --write ", sized));
  REQUIRE(designed.exit_code == 0);
  CHECK(designed.number("/probability/outage") >= 0.8);
  CHECK(designed.at("/year/bill/months").size() == 2);
  CHECK(run_headroom(concat("outage ", sized, " --json")).number("/probability") >= 0.8);

  const ProgramRun run = run_headroom(concat("operate ", sized, " --policy tuned --json --report ", report));
  CHECK_THAT(run.number("/per_year/tuned/bill/total"), WithinRel(designed.number("/year/bill/total"), 1e-3));
  CHECK(run.number("/policies/tuned/bill/months/1/fixed") == 45);
  CHECK(run.number("/policies/tuned/export_kwh") > 0);
  CHECK_THAT(read_file(report), mentions("The bill by month") && mentions("The peak day"));

  const std::string now = concat("operate ", sized, " --policy tuned --now --soc 1 --net-load 30 --json");
  CHECK_THAT(run_headroom(now).err, mentions("--month-peak"));
  CHECK(run_headroom(now + " --month-peak 28").number("/action/cap_kw") >= 28);
  CHECK(run_headroom(now + " --month-peak 28 --blackout").number("/action/import_kw") == 0);
}

}  // namespace headroom::test::grid_commands
