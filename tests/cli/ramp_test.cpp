#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "support/program.hpp"

namespace ramp_command_test {

using namespace headroom;
using namespace headroom::test;

// 10, 0, 0, 0, 0, 0 MW, an hour apart.
constexpr std::string_view one_fall =
    "time,Power (MW)\n2023-06-01 00:00,10\n2023-06-01 01:00,0\n2023-06-01 02:00,0\n2023-06-01 03:00,0\n"
    "2023-06-01 04:00,0\n2023-06-01 05:00,0\n";

ProgramRun answered(const std::string& arguments) {
  ProgramRun run = run_headroom("ramp " + arguments + " --json");
  CAPTURE(arguments, run.err);
  REQUIRE(run.exit_code == 0);
  return run;
}

void check_refused(const std::string& arguments, const std::string& cause) {
  const ProgramRun run = run_headroom("ramp " + arguments);
  CAPTURE(arguments);
  CHECK(run.exit_code == 2);
  CHECK_THAT(run.err, mentions(cause));
}

TEST_CASE("ramp command: each method gives the reference values") {
  for (const std::string method : {"exact", "neumann", "nystrom"}) {
    const ProgramRun run = answered("--laplace 1 --limit 0.901782 --method " + method);
    CHECK_THAT(run.number("/idle"), WithinRel(0.6753708465300708, 1e-9));
    CHECK_THAT(run.number("/mean"), WithinRel(0.48066799912642516, 1e-9));
    CHECK_THAT(run.number("/power"), WithinRel(5.152870292606892, 1e-9));
  }
  CHECK_THAT(answered("--laplace 1 --limit 0.901782 --method simulate").number("/power"),
             WithinRel(5.15287, 0.02));
  CHECK_THAT(answered("--laplace 8.674675786448736,0.8674675786448736 --weights 0.25,0.75 --limit 0.9")
                 .number("/power"),
             WithinRel(5.574513149832445, 1e-12));
  CHECK_THAT(answered("--normal 1 --limit 0.5").number("/mean"), WithinRel(0.5320627119653166, 1e-9));
  CHECK_THAT(answered("--laplace 1 --limit 10%/min --rated 10 --step 2min").number("/power"),
             WithinRel(2.3146392823369544, 1e-12));
  CHECK_THAT(answered("--laplace 1 --power 5.152870292606892").number("/tightest_limit"),
             WithinRel(0.901782, 1e-10));

  CHECK(answered("--laplace 1 --limit 1 --risk 25%").out ==
        answered("--laplace 1 --limit 1 --level 0.75").out);
  check_refused("--laplace 1 --limit 1 --risk 0.1 --level 0.9", "--risk");

  const ProgramRun rule = answered("--laplace 1 --limit 0.901782 --order 3");
  CHECK_THAT(rule.number("/power"), WithinRel(4.250130352600134, 1e-12));
  CHECK_THAT(rule.number("/shortfall"), WithinRel(1 - 4.250130352600134 / 5.152870292606892, 1e-10));
}

TEST_CASE("ramp command: a series that does not converge exits 3 with its JSON") {
  const ProgramRun run = run_headroom("ramp --laplace 1 --limit 0.01 --method neumann --json");
  CHECK(run.exit_code == 3);
  CHECK(run.at("/status") == "not_converged");
  CHECK_THAT(run.err, mentions("undersizes"));
}

TEST_CASE("ramp command: limits, a battery, its frontier and the report, on a file") {
  const ScratchDirectory scratch;
  const std::string file = scratch.write("plant.csv", one_fall);
  CHECK(answered(file + " --limit 2").number("/record/power") == 8);
  CHECK(answered(file + " --limit 20%/h --rated 10").number("/record/power") == 8);
  CHECK(answered(file + " --limit 2 --direction up").number("/record/power") == 0);
  CHECK(answered(file + " --limit 2/2h").number("/worst/by_energy/energy") == 8 + 8 + 6 + 6 + 4);
  CHECK_THAT(answered(file + " --limit 1/30min").err, mentions("coarser"));
  CHECK_THAT(answered(file + " --power 7").number("/tightest_limit/record/down"), WithinRel(3, 1e-5));

  const std::string trace = (scratch.path() / "trace.csv").string();
  const std::string lossless = " --soc-min 0 --soc-max 1 --discharge-efficiency 1";
  const ProgramRun run = answered(file + " --limit 2 --power 8 --energy 9 --trace " + trace + lossless);
  CHECK(run.number("/battery/violations/empty") == 1);
  CHECK_THAT(read_file(trace), mentions("2023-06-01 02:00,0,1,1,0"));

  const std::string page = (scratch.path() / "report.html").string();
  const ProgramRun sized = answered(file + " --limit 2 --compliance 100% --report " + page + lossless);
  CHECK_THAT(sized.number("/frontier/cheapest/energy"), WithinRel(20, 0.003));
  for (const char* title : {"Steps that need more", "The worst event", "Power against energy"})
    CHECK_THAT(read_file(page), mentions(title));
  CHECK_THAT(answered(file + " --limit 10 --frontier").out, mentions("No battery is needed"));
  CHECK(run_headroom("ramp " + file + " --limit 2 --compliance 1 --soc-rest 0.1").exit_code == 3);
}

TEST_CASE("ramp command: the recommended battery leads, and its flags run it exactly") {
  const ScratchDirectory scratch;
  std::string text = "power\n";
  for (int i = 0; i < 1500; ++i)
    text += std::to_string(50 + 30 * std::sin(i / 9.0) * std::sin(i * i / 700.0)) + '\n';
  const std::string call =
      scratch.write("plant.csv", text) + " --step 1min --limit 12 --direction both --power-unit kW";
  const ProgramRun run = answered(call + " --compliance 95% --soc-min 0.2 --curtail");
  CHECK_THAT(run.at("/summary").get<std::string>(),
             mentions("Buy a battery of") && mentions(" kWh ") && mentions("all but 5%"));
  CHECK(run.number("/level") == 0.95);
  CHECK(run.at("/evidence") == run.at("/frontier/evidence"));
  std::string flags;
  for (const auto& word : run.at("/frontier/recommended/flags")) flags += ' ' + word.get<std::string>();
  const auto again = answered(call + flags).at("/battery");
  for (const char* key : {"power", "energy", "violations", "balance"})
    CHECK(again.at(key) == run.at("/frontier/recommended").at(key));

  CHECK(answered(call + " --compliance 95% --risk 2%").number("/level") == 0.98);
  CHECK_THAT(answered(call + " --rated 170").err, mentions("--rated is 170"));
  CHECK_THAT(answered(call + " --rated 170 --scale 2").err, !mentions("--rated"));
  const std::string fall = scratch.write("fall.csv", one_fall);
  CHECK(answered(fall + " --limit 2 --scale 3").number("/record/power") == 28);
}

TEST_CASE("ramp command: bad input exits 2 and names the cause") {
  const ScratchDirectory scratch;
  const std::string file = scratch.write("plant.csv", one_fall);
  check_refused("--laplace 1", "--limit");
  check_refused("--limit 1", "exactly one of");
  check_refused("--laplace 1 --normal 1 --limit 1", "exactly one of");
  check_refused("--laplace -1 --limit 1", "--laplace");
  for (const std::string limit : {"0", "-1", "nan", "2/", "2/5", "2/fortnight"})
    check_refused("--laplace 1 --limit " + limit, "--limit");
  check_refused("--laplace 1,2 --weights 1 --limit 1", "--weights");
  check_refused("--laplace 1,2 --weights 1,1 --limit 1", "sum of weights");
  check_refused("--normal 1 --limit 1 --method exact", "no closed form");
  check_refused("--normal 1 --limit 1 --method neumann", "single rate");
  check_refused("--laplace 1 --limit 1 --method exact --order 2", "--order");
  check_refused("--laplace 1 --limit 2/min", "--step");
  check_refused("--laplace 1 --limit 1 --daylight", "--daylight");
  check_refused("--laplace 1 --limit 1 --step 1min --max-gap 2", "--max-gap");
  check_refused("--asymmetric-laplace 0.1,1 --limit 1", "grows without bound");
  check_refused(file + " --limit 10%/min", "--rated");
  check_refused(file + " --limit 1 --laplace 1", "--laplace");
  check_refused(file + " --limit 1 --curtail", "--curtail");
  check_refused(file + " --limit 1 --up-limit 1/h", "interval");
}

TEST_CASE("ramp command: on BPA's wind the record needs six times the Laplace figure", "[records]") {
  const auto file = public_record("bpa_wind_load_5min_2014h1.csv");
  if (!file) return;
  const ProgramRun run = answered(file->string() + " --column 3 --limit 45");
  // Computed apart from this library.
  CHECK_THAT(run.number("/record/power"), WithinAbs(326, 1));
  CHECK_THAT(run.number("/laplace/power"), WithinAbs(54, 0.5));
  CHECK_THAT(run.number("/laplace/miss_rate"), WithinAbs(0.062, 0.001));
  CHECK_THAT(run.err, mentions("Do not rate the inverter on the Laplace fit"));
}

TEST_CASE("ramp command: rated on one half of a public record, the recommendation holds on the other",
          "[slow][records]") {
  // The inverter alone, then the whole battery.
  const bool whole = GENERATE(false, true);
  std::vector<double> sizes;
  double missed = 0;
  for (const auto& [name, flags] :
       {std::pair{"bpa_wind_load_5min_2014h1.csv", " --column 3 --limit 45"},
        {"turkey_turbine_scada_10min_2018h1.csv", " --column ActivePower --limit 360"},
        {"rts_gmlc_wind_4sites_realtime_5min.csv", " --column 317_WIND_1 --limit 16"},
        {"nrel_midc_ghi_1min_2023_06.txt", " --limit 100"}}) {
    const auto file = public_record(name);
    if (!file) return;
    for (const auto& half : answered(file->string() + flags + (whole ? " --direction both --frontier" : ""))
                                .at("/evidence/hold_out")) {
      sizes.push_back(half.at("size").get<double>() / half.at("hindsight").get<double>());
      missed += half.at("miss_rate").get<double>();
    }
  }
  REQUIRE(sizes.size() == 8);
  std::sort(sizes.begin(), sizes.end());
  CHECK(missed / 8 <= 0.01);
  CHECK((sizes[3] + sizes[4]) / 2 <= (whole ? 1.4 : 1.45));
}

TEST_CASE("ramp command: the tuned battery costs less than with EPRI's tuned controller", "[slow][records]") {
  struct Row {
    std::string name, limit;
    double epri;
  };
  for (const Row& row : {Row{"nrel_midc_ghi_1min_2023_06.txt", " --rated 1000 --limit 10%/min", 229.5},
                         Row{"nrel_serf_east_pv_1min_2022.csv", " --rated 5000 --limit 2%/min", 144.9},
                         Row{"nrel_serf_east_pv_1min_2022.csv", " --rated 5000 --limit 1%/min", 295.7}}) {
    const auto file = public_record(row.name);
    if (!file) return;
    const std::string terms =
        " --direction both --compliance 99% --soc-min 0 --soc-max 1 --charge-efficiency 0.94868 "
        "--discharge-efficiency 0.94868";
    CHECK(answered(file->string() + row.limit + terms).number("/frontier/cheapest/cost") < row.epri);
  }
}

}  // namespace ramp_command_test
