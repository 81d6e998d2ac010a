#include <cmath>
#include <string>
#include <vector>

#include "headroom/core/text.hpp"
#include "support/program.hpp"

namespace headroom::test::reserve_command {
namespace {

const std::string sites = "reserve --power 20,25 --demand 20,25 --sigma 0.03,0.04 ";
const std::string paper = sites + "--correlation 0.6 --horizon 5 ";
const std::string three = "reserve --power 1,1,1 --demand 1,1,1 --sigma 0.1,0.1,0.1 --horizon 1 --paths 0 ";

TEST_CASE("reserve prints the keys of both portfolios") {
  const ProgramRun run = run_headroom(paper + "--battery-unit 0.5 --json");
  REQUIRE(run.exit_code == 0);
  CHECK_THAT(run.number("/individual/value"), WithinAbs(1.426901688039, 1e-11));
  CHECK_THAT(run.number("/individual/units/1"), WithinAbs(-0.482164704135, 1e-11));
  CHECK_THAT(run.number("/individual/battery"), WithinAbs(23.21345084402, 1e-11));
  CHECK_THAT(run.number("/pooled/value"), WithinAbs(1.2862903, 1e-6));
  CHECK_THAT(run.number("/pooled/units/0"), WithinAbs(-0.4925793, 1e-6));
  CHECK_THAT(run.number("/pooled/battery_units"), WithinAbs(2 * 23.1682639, 1e-6));
  CHECK_THAT(run.number("/shares/0/value") + run.number("/shares/1/value"), WithinAbs(1.2862903, 1e-6));
  CHECK_THAT(run.number("/shortfall/short_rate"), WithinAbs(0.5, 0.05));
  CHECK(run.at("/warnings").empty());
  const ProgramRun text = run_headroom(paper + "--rebalance 9h");
  CHECK_THAT(text.out, mentions("Committed"));
  CHECK_THAT(text.out, mentions("no adjustment before the demand is due"));
}

TEST_CASE("reserve --method lattice gives the paper's tree") {
  const ProgramRun run = run_headroom(paper + "--method lattice --steps 5 --paths 0 --json");
  CHECK_THAT(run.number("/pooled/value"), WithinAbs(1.3131209191, 1e-9));
  CHECK_THAT(run.number("/pooled/battery"), WithinAbs(23.108993411, 1e-9));
  CHECK(run.number("/pooled/residual") > 0);
  CHECK(run.number("/pooled/nodes") == 36);
}

TEST_CASE("reserve answers at the horizon, and trades at constant power") {
  const ProgramRun due =
      run_headroom("reserve --power 20,22 --demand 20,25 --sigma 0.03,0.04 --horizon 0 --json");
  CHECK(due.number("/pooled/value") == 3);
  const ProgramRun trade = run_headroom(paper + "--held-units=-0.5,-0.4 --held-battery 22 --paths 0 --json");
  CHECK_THAT(trade.number("/rebalanced/value"), WithinAbs(2, 1e-12));
  CHECK_THAT(trade.number("/rebalanced/battery"), WithinAbs(23.1682639 + 2 - 1.2862903, 1e-6));
}

TEST_CASE("reserve reads a correlation matrix, refuses an impossible one and offers the nearest") {
  const ScratchDirectory scratch;
  const ProgramRun good = run_headroom(sites + "--horizon 5 --paths 0 --json --correlation " +
                                       scratch.write("r.csv", "1,0.6\n0.6,1\n"));
  CHECK_THAT(good.number("/pooled/value"), WithinAbs(1.2862903, 1e-6));

  // The example of Higham (2002).
  const std::string bad = three + "--correlation " + scratch.write("bad.csv", "1,1,0\n1,1,1\n0,1,1\n");
  const ProgramRun refused = run_headroom(bad);
  CHECK(refused.exit_code == 2);
  CHECK_THAT(refused.err, mentions("-0.414214"));
  CHECK_THAT(refused.err, mentions("0.7607"));
  CHECK_THAT(run_headroom(bad + " --nearest-correlation --json").number("/correlation/0/2"),
             WithinAbs(0.1573, 1e-4));
  CHECK(run_headroom(three + "--correlation -0.5").exit_code == 0);
}

TEST_CASE("reserve names bad input and exits 2") {
  struct Row {
    std::string call, cause;
  };
  for (const Row& row :
       {Row{"reserve --power 20,25 --demand 20 --sigma 0.03,0.04 --horizon 5", "--demand has 1 value"},
        Row{"reserve --power 20 --demand 20 --sigma -1 --horizon 5", "--sigma"},
        Row{"reserve --power 20 --demand 20 --horizon 5", "--sigma is required"},
        Row{sites + "--horizon -1", "--horizon"},
        Row{sites + "--horizon 5 --correlation 1.5", "between -1 and 1"},
        Row{three + "--correlation -0.9", "eigenvalue -0.8"},
        Row{paper + "--rebalance 1s", "at most 10000 adjustments"},
        Row{paper + "--steps 5", "--method lattice"},
        Row{paper + "--method lattice --steps 99999", "10000000000 nodes"},
        Row{paper + "--floor 0.1", "without a FILE"}}) {
    CAPTURE(row.call);
    const ProgramRun run = run_headroom(row.call);
    CHECK(run.exit_code == 2);
    CHECK_THAT(run.err, mentions(row.cause));
  }
}

TEST_CASE("reserve exits 3 when the tolerance is not met") {
  const ProgramRun run =
      run_headroom(three + "--correlation -0.49 --tolerance 1e-12 --max-points 1024 --json");
  CHECK(run.exit_code == 3);
  CHECK(run.at("/pooled/status") == "not_converged");
}

TEST_CASE("reserve --study and --report give the tables and plots") {
  const ScratchDirectory scratch;
  const std::string report = (scratch.path() / "report.html").string();
  const ProgramRun run =
      run_headroom(paper + "--drift 0.006,0.005 --study --paths 200 --json --report " + report);
  CHECK(run.number("/study/covered/rows/5/battery/saving") == 1);
  CHECK(run.number("/study/all_short/misallocations/0/short_rate") == 1);
  for (const char* title : {"Output committed", "Shortfall at the horizon", "Battery saved by pooling"}) {
    CHECK_THAT(read_file(report), mentions(title));
  }
}

TEST_CASE("reserve fits columns of one file or of several") {
  // ln P rises and falls by 0.1 in turn at one site, and against it by 0.2 at the other.
  std::string both = "time,north,south\n";
  std::string north = "time,power\n";
  std::string south = north;
  for (int hour = 0; hour <= 96; ++hour) {
    const std::string time = concat("2024-01-1", hour / 24, ' ', hour % 24 / 10, hour % 24 % 10, ":00,");
    const std::string first = to_text(10 * std::exp(0.1 * (hour % 2)), 17);
    const std::string second = to_text(30 * std::exp(-0.2 * (hour % 2)), 17);
    both += concat(time, first, ',', second, '\n');
    north += concat(time, first, '\n');
    south += concat(time, second, '\n');
  }
  const ScratchDirectory scratch;
  const std::string rest = " --demand 10,28 --horizon 5 --paths 0 --json";
  const ProgramRun one =
      run_headroom("reserve " + scratch.write("both.csv", both) + " --column north south" + rest);
  REQUIRE(one.exit_code == 0);
  CHECK_THAT(one.number("/fit/sigma/1"), WithinRel(0.2, 1e-12));
  CHECK_THAT(one.number("/fit/correlation/0/1"), WithinRel(-1, 1e-12));
  CHECK_THAT(one.err, mentions("does not fit"));
  const ProgramRun given = run_headroom("reserve --power 10,30 --sigma 0.1,0.2 --correlation -1" + rest);
  CHECK_THAT(one.number("/pooled/value"), WithinRel(given.number("/pooled/value"), 1e-9));
  const ProgramRun two = run_headroom(concat("reserve ", scratch.write("north.csv", north), ' ',
                                             scratch.write("south.csv", south), " --column power", rest));
  CHECK(two.at("/backtest") == one.at("/backtest"));
  const ProgramRun later = run_headroom("reserve " + scratch.write("both.csv", both) +
                                        " --column north south --power 1,2 --power-unit kW" + rest);
  CHECK(later.at("/recommended/battery") == one.at("/recommended/battery"));
  CHECK_THAT(later.at("/summary").get<std::string>(),
             mentions(" kW of battery power") && mentions("risk of at most 5%"));
  const std::string mixed = scratch.write("mixed.csv", both.replace(0, 16, "time,north (kW),south (MW)"));
  CHECK_THAT(run_headroom("reserve " + mixed + " --column north south" + rest).err,
             mentions("times smaller than \"south (MW)\""));
}

TEST_CASE("reserve's buffer holds on the unseen half of public wind records", "[slow][records]") {
  struct Row {
    std::vector<std::string> files;
    std::string columns;
  };
  const std::vector<Row> rows{
      {{"bpa_wind_load_5min_2014h1.csv"}, "3"},
      {{"rts_gmlc_wind_4sites_realtime_5min.csv"}, "309_WIND 317_WIND 303_WIND 122_WIND"},
      {{"nve_windfarm_roan_hourly_2021q1.csv", "nve_windfarm_bessakerfjellet_hourly_2021q1.csv",
        "nve_windfarm_midtfjellet_hourly_2021q1.csv"},
       "target"}};
  double forward = 0;
  double backward = 0;
  double battery_missed = 0;
  for (const Row& row : rows) {
    std::string call = "reserve";
    for (const std::string& name : row.files) {
      const auto path = public_record(name);
      if (!path) return;
      call += concat(" '", path->string(), '\'');
    }
    const ProgramRun run = run_headroom(concat(
        call, " --column ", row.columns, " --demand-share 1 --horizon 5 --rebalance 1h --paths 0 --json"));
    REQUIRE(run.exit_code == 0);
    CHECK(run.at("/fit/rejected") == true);
    CHECK(run.at("/warnings").size() <= 5);
    for (const auto& trial : run.at("/evidence/hold_out")) {
      battery_missed += trial.at("miss_rate").get<double>() / 6;
      CHECK(trial.at("size").get<double>() < 1.45 * trial.at("hindsight").get<double>());
    }
    forward += run.number("/hold_out/forward/recommended_miss_rate") / 3;
    backward += run.number("/hold_out/backward/recommended_miss_rate") / 3;
  }
  CHECK(forward <= 0.07);
  CHECK(backward <= 0.07);
  CHECK(battery_missed <= 0.05);
}

}  // namespace
}  // namespace headroom::test::reserve_command
