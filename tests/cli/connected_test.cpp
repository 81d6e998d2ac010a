#include <string>

#include "cli/sites.hpp"

namespace headroom::test::connected_commands {

const std::string costs = "[costs]\nyears = 20\ndiscount_rate = 0.08\n";
const std::string two_sites = "[sites.farm]\nfile = 'farm.toml'\n[sites.mill]\nfile = 'mill.toml'\n";
const std::string lane =
    "[lines.lane]\nfrom = 'farm'\nto = 'mill'\nmax_kw = [0, 50]\nloss = 0.05\ncapital_per_kw = "
    "100\nfixed_capital = 5000\n";

// A farm with sun in hours, and a mill with a genset in half hours from `start`.
std::string write_sites(const ScratchDirectory& folder, const std::string& network,
                        const std::string& mill_costs = costs, const std::string& start = "2023-05-31") {
  folder.write("days.csv", plain_days(365));
  folder.write("mill.csv",
               stamped_rows("load", start, 0.5, 48 * 366, [](int row) { return row % 2 == 0 ? "4" : "8"; }));
  folder.write("farm.toml", plain_site +
                                "size_kw = [0, 500]\ncapital_per_kw = 800\n[battery]\nenergy_kwh = [0, "
                                "2000]\ncapital_per_kwh = 300\n" +
                                costs);
  folder.write("mill.toml",
               "[record]\nfile = 'mill.csv'\n[load]\ncolumn = 'load'\n[diesel]\nmax_kw = 10\n" + mill_costs);
  return folder.write("network.toml", network);
}

TEST_CASE("connected sites are designed on common steps, written elsewhere, and give the same year again",
          "[slow]") {
  const ScratchDirectory folder;
  const ScratchDirectory elsewhere;
  const auto out = [&](const char* name) { return (elsewhere.path() / name).string(); };
  const ProgramRun designed = run_headroom(
      concat("design ", write_sites(folder, two_sites + lane), " --json --plausible-years 16 --write ",
             out("sized.toml"), " --trace ", out("designed.csv"), " --report ", out("report.html")));
  REQUIRE(designed.exit_code == 0);
  CHECK(designed.number("/lines/lane/max_kw") > 0);
  CHECK_THAT(
      designed.number("/lines/lane/worth") - 5000,
      WithinRel(designed.number("/apart/net_present_cost") - designed.number("/net_present_cost"), 1e-9));
  CHECK_THAT(designed.number("/sites/mill/year/load_kwh"), WithinRel(6 * 8760.0, 1e-9));
  CHECK(designed.number("/sites/farm/design/energy_kwh") > 0);
  CHECK_THAT(designed.out, mentions("sites.mill: The record was averaged"));
  CHECK_THAT(read_file(out("report.html")), mentions("The sites and their lines") &&
                                                mentions(">mill</text>") &&
                                                mentions("Cost against the size of lane"));

  const ProgramRun run =
      run_headroom(concat("operate ", out("sized.toml"), " --json --trace ", out("operated.csv")));
  REQUIRE(run.exit_code == 0);
  CHECK_THAT(run.number("/lines/lane/year/forward_kwh"),
             WithinRel(designed.number("/lines/lane/year/forward_kwh"), 1e-9));
  const std::string trace = read_file(out("operated.csv"));
  CHECK((trace == read_file(out("designed.csv"))));
  CHECK_THAT(trace.substr(0, trace.find('\n')), mentions("farm.battery_kw") && mentions("lane.flow_kw"));
}

TEST_CASE("the answer for connected sites leads with the risk of each") {
  const ScratchDirectory folder;
  const std::string path =
      write_sites(folder, "[sites.ample]\nfile = 'mill.toml'\n[sites.short]\nfile = 'short.toml'\n");
  folder.write("short.toml",
               "[load]\nfile = 'mill.csv'\n[diesel]\nmax_kw = 7\n[limits]\nunserved_share = 0.5\n" + costs);
  const ProgramRun run = run_headroom(concat("design ", path, " --plausible-years 16"));
  REQUIRE(run.exit_code == 0);
  CHECK_THAT(run.out.substr(0, run.out.find('\n')),
             mentions("10 kW; all load is served in all of 16 plausible years") &&
                 mentions("7 kW; at most 50% of the load goes unserved in all of 16 plausible years"));
}

TEST_CASE("a bad file of connected sites gets a message that names the cause") {
  const ScratchDirectory folder;
  const auto refusal = [](const std::string& command, const std::string& path) {
    const ProgramRun run = run_headroom(concat(command, ' ', path));
    CHECK(run.exit_code == 2);
    return run.err;
  };
  CHECK_THAT(
      refusal("design",
              write_sites(folder, two_sites + "[lines.lane]\nfrom = 'farm'\nto = 'mil'\nmax_kw = 5\n")),
      mentions("lines.lane.to is \"mil\"") && mentions("farm, mill"));
  CHECK_THAT(
      refusal("design", write_sites(folder, two_sites + lane, "[costs]\nyears = 20\ndiscount_rate = 0.05\n")),
      mentions("sites.mill: costs.discount_rate is 0.05"));
  const std::string path = write_sites(folder, two_sites + lane, costs, "2010-01-01");
  CHECK_THAT(refusal("design", path), mentions("no time in common") && mentions("2010"));
  CHECK_THAT(refusal("operate", path), mentions("lines.lane.max_kw") && mentions("--write"));
  CHECK_THAT(refusal("outage --hours 4", path), mentions("connected sites"));
  CHECK_THAT(refusal("design", source_file("examples/cases/network.toml").string()),
             mentions("headroom size"));
}

}  // namespace headroom::test::connected_commands
