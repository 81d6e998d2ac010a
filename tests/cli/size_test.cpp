#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "headroom/core/text.hpp"
#include "support/program.hpp"

namespace size_test {

using namespace headroom;
using namespace headroom::test;

constexpr auto paper = "size --json --sigma 1 --horizon 5 --risk 0.02";

// Twenty days of hours: 4 of generation for the first half of each day, against a load of 2.
std::string square_wave(const ScratchDirectory& scratch) {
  std::string text = "time,pv (kW),load (kW)\n";
  for (int hour = 0; hour < 480; ++hour) {
    const int day = 10 + hour / 24;
    text += concat("2022-03-", day, hour % 24 < 10 ? " 0" : " ", hour % 24, ":00,", hour % 24 < 12 ? 4 : 0,
                   ",2\n");
  }
  return scratch.write("wave.csv", text);
}

TEST_CASE("size answers the paper's cases") {
  const ProgramRun one = run_headroom(concat(paper, " --unit 1"));
  CHECK_THAT(one.number("/published/capacity"), WithinRel(13.572280848830223, 1e-12));
  CHECK_THAT(one.number("/exact/capacity"), WithinRel(11.51945884234087, 1e-12));
  CHECK(one.at("/published/units") == 14);
  CHECK(one.at("/exact/units") == 12);

  const ProgramRun drifting = run_headroom(concat(paper, " --drift -0.4"));
  CHECK_THAT(drifting.number("/exact/initial_fraction"), WithinAbs(0.645877, 1e-5));
  CHECK_FALSE(drifting.at("").contains("published"));

  const ProgramRun pair = run_headroom(concat(paper, " --line 15 --curve 0.5,2 --capacity 10"));
  CHECK_THAT(pair.number("/exact/capacity"), WithinRel(8.2113, 2e-5));
  CHECK_THAT(pair.number("/published/beta"), WithinRel(0.43366, 2e-5));
  CHECK_THAT(pair.number("/published/capacity"), WithinAbs(10.73, 0.005));
  CHECK_THAT(pair.number("/curve/capacity/1"), WithinRel(8.6145, 2e-5));
  CHECK_THAT(pair.number("/given/risk"), WithinRel(0.003362, 3e-4));
}

TEST_CASE("size takes a real battery, the inverse questions and costs") {
  CHECK_THAT(
      run_headroom(concat(paper, " --one-sided --soc-min 0.2 --soc-max 0.7")).number("/exact/capacity"),
      WithinRel(11.51945884234087, 1e-12));
  CHECK_THAT(
      run_headroom("size --json --sigma 1 --risk 0.02 --capacity 11.51945884234087").number("/given/horizon"),
      WithinRel(5.0, 1e-12));
  const ProgramRun given = run_headroom(
      "size --json --sigma 1 --horizon 5 --capacity 10 --initial-fraction 0.2 --paths 4000 --steps 10");
  CHECK_THAT(given.number("/given/risk"), WithinRel(0.37143990862271875, 1e-12));
  CHECK_THAT(given.number("/simulated/risk"), WithinAbs(0.3714, 0.03));
  const ProgramRun cheapest = run_headroom(concat(paper, " --energy-cost 300 --line-cost 100"));
  CHECK(cheapest.number("/cheapest/cost") < 600 * 8.6145 + 100 * 2);
  CHECK(cheapest.number("/cheapest/capacity") == cheapest.number("/exact/capacity"));
}

TEST_CASE("size reads a record, from one file or two") {
  const ScratchDirectory scratch;
  const std::string file = square_wave(scratch);
  const std::string call =
      concat("size --json ", file, " --horizon 24 --risk 0.02 --generation pv --load load");
  const ProgramRun run = run_headroom(call);
  CHECK_THAT(run.number("/record/capacity"), WithinRel(48.0, 1e-12));  // 24 kWh either way
  CHECK(run.number("/record/miss_rate") == 0);
  CHECK(run.number("/exact/miss_rate") == 1);  // Every day sums to zero, so the model sees no noise.
  CHECK_THAT(run.number("/recommended/capacity"), WithinRel(48.0, 1e-12));
  CHECK_THAT(run.number("/by_hour/6/capacity"), WithinRel(24.0, 1e-12));
  CHECK(run.at("/by_month/0/month") == 3);
  CHECK(run.number("/power/rating") == 2);
  CHECK(run.at("/energy_unit") == "kWh");
  CHECK_THAT(run.err, mentions("does not fit") && mentions("part of a year"));
  CHECK(
      run_headroom(concat(call, " --load-file ", scratch.write("copy.csv", read_file(file)))).at("/record") ==
      run.at("/record"));
  CHECK_THAT(run_headroom(call + " --generation-scale 2 --one-sided --discharge-efficiency 0.8")
                 .number("/record/capacity"),
             WithinRel(30.0, 1e-12));
  CHECK(run_headroom(call + " --capacity 21").number("/given/horizon") == 5);
}

TEST_CASE("size leads with a battery to order, adds generation, and says when that is too little") {
  const ScratchDirectory scratch;
  const std::string call =
      concat("size ", square_wave(scratch), " --horizon 24 --risk 0.02 --load load --generation pv");
  const ProgramRun run = run_headroom(call + " --unit 10");
  CHECK(run.out.starts_with("Buy a battery of 2 kW and 48 kWh (5 × 10 kWh)"));
  CHECK(run.out.find("not for buying") < run.out.find("Brownian model"));
  CHECK_THAT(run.out, !mentions("exact") && !mentions("headroom design"));

  const ProgramRun twice = run_headroom(call + " --generation pv --generation-scale 0.25,0.75 --json");
  CHECK(twice.at("/recommended") == run_headroom(call + " --json").at("/recommended"));
  CHECK_THAT(run_headroom(call + " --generation-scale 1,2").err, mentions("one for each --generation"));
  const ProgramRun level = run_headroom(concat(
      "size ", square_wave(scratch), " --horizon 5 --risk 0.02 --generation load --constant-load 2 --json"));
  CHECK(level.number("/recommended/capacity") == 0);
  CHECK_THAT(level.err, mentions("zero at every step"));
  const ProgramRun weak = run_headroom(call + " --generation-scale 0.3 --json");
  CHECK_THAT(weak.err,
             mentions("only 30% of the load") && mentions("headroom design") && mentions("headroom outage"));

  const std::string page = (scratch.path() / "report.html").string();
  const ProgramRun model = run_headroom(concat(paper, " --power-unit MW --report ", page));
  CHECK_THAT(model.at("/summary").get<std::string>(), mentions("11.52 MWh"));
  run_headroom(concat(paper, " --line 1 --report ", page));
  CHECK_THAT(read_file(page), !mentions("power × h"));
}

TEST_CASE("size reads a network, of sigmas or of records") {
  const ScratchDirectory scratch;
  const std::string twins = scratch.write(
      "twins.toml", "site = [{sigma = 1}, {sigma = 1}]\nline = [{from = 1, to = 2, limit = 1}]\n");
  const ProgramRun pair =
      run_headroom(concat("size --json --horizon 5 --risk 0.02 --tolerance 0.02 ", twins));
  CHECK_THAT(pair.number("/sites/1/capacity"), WithinRel(9.0786, 0.03));
  CHECK(run_headroom(concat("size --horizon 5 --risk 0.02 --paths 1000 ", twins)).exit_code == 3);
  const ProgramRun ring = run_headroom(
      concat("size --json --tolerance 0.05 ", source_file("examples/cases/network.toml").string()));
  CHECK(ring.number("/network/pooled") < ring.number("/network/total"));
  CHECK(ring.number("/network/total") < ring.number("/network/isolated"));

  square_wave(scratch);
  const ProgramRun opposed = run_headroom("size --json --tolerance 0.1 " + scratch.write("records.toml", R"(
horizon = 6
risk = 0.05
site = [{name = "day", file = "wave.csv", generation = "pv", load = "load"},
        {name = "night", file = "wave.csv", generation = 3, load = 2}]
line = [{from = "day", to = "night", limit = 1.5}]
)"));
  CHECK_THAT(opposed.number("/record/isolated"), WithinRel(48.0, 1e-6));
  CHECK_THAT(opposed.number("/record/total"), WithinRel(12.0, 1e-6));  // The line leaves 0.5 kW of the 2.
  CHECK_THAT(opposed.number("/fit/correlation/0/1"), WithinAbs(-1, 1e-12));
}

TEST_CASE("size names bad input and exits 2") {
  const ScratchDirectory scratch;
  const std::string record = concat("size ", square_wave(scratch), " --risk 0.02 --generation pv");
  int files = 0;
  const auto network = [&](const std::string& text) {
    return "size --horizon 5 --risk 0.02 " + scratch.write(concat(++files, ".toml"), text);
  };
  const std::vector<std::pair<std::string, std::string>> rows{
      {"size --sigma -1 --horizon 5 --risk 0.02", "--sigma is -1"},
      {"size --sigma 1 --horizon 5 --risk 2", "--risk is 2"},
      {"size --sigma 1 --horizon 5", "--risk is required"},
      {concat(paper, " --line 1 --drift 1"), "--drift does not apply"},
      {concat(paper, " --charge-efficiency 0.9"), "--charge-efficiency does not apply"},
      {concat(paper, " --soc-min 0.9 --soc-max 0.1"), "--soc-max is 0.1"},
      {concat(paper, " --initial-fraction 1"), "--initial-fraction is 1"},
      {record + " --horizon 5", "--load"},
      {record + " --load load --horizon 500", "480 hours"},
      {record + " --load load --horizon 5 --sigma 1", "--sigma does not apply"},
      {network("site = [{sigma = 0}]"), "sigma is 0"},
      {network("site = [{sigma = 1, drfit = 1}]"), "drfit"},
      {network("site = [{sigma = 1}]\nline = [{from = 1, to = 'b', limit = 1}]"), "a site's name"},
      {network("correlation = -0.9\nsite = [{sigma = 1}, {sigma = 1}, {sigma = 1}]"), "between -0.5 and 1"}};
  for (const auto& [call, cause] : rows) {
    CAPTURE(call);
    const ProgramRun run = run_headroom(call);
    CHECK(run.exit_code == 2);
    CHECK_THAT(run.err, mentions(cause));
  }
}

TEST_CASE("size draws its evidence") {
  const ScratchDirectory scratch;
  const std::string page = (scratch.path() / "report.html").string();
  run_headroom(concat(paper, " --line 2 --report ", page));
  CHECK_THAT(read_file(page),
             mentions("Capacity against line limit") && mentions("Stored energy between the limits"));
  run_headroom(concat("size ", square_wave(scratch),
                      " --generation pv --load load --horizon 5 --risk 0.02 --report ", page));
  CHECK_THAT(read_file(page), mentions("Risk against capacity") && mentions("Sigma against the time scale"));
}

TEST_CASE("The recommended size holds on the half of a public record that it has not seen", "[records]") {
  std::vector<double> misses;
  std::vector<double> ratios;
  for (const auto& [name, columns] :
       {std::pair{"bpa_wind_load_5min_2014h1.csv", "--generation 3 --load 2"},
        std::pair{"ouessant_load_pv_temp_hourly_2016.csv",
                  "--generation Ppv1k --generation-scale 3 --load Load"},
        std::pair{"entsoe_finland_load_forecast_actual_2022.csv", "--generation 2 --load 3"}}) {
    const auto file = public_record(name);
    if (!file) return;
    for (const int horizon : {5, 24}) {
      const auto trials = run_headroom(concat("size --json '", file->string(), "' ", columns,
                                              " --risk 0.02 --horizon ", horizon))
                              .at("/hold_out");
      for (const auto& trial : trials) {
        misses.push_back(trial.at("miss_rate").get<double>());
        ratios.push_back(trial.at("capacity").get<double>() / trial.at("hindsight").get<double>());
      }
    }
  }
  REQUIRE(misses.size() == 12);
  std::sort(misses.begin(), misses.end());
  std::sort(ratios.begin(), ratios.end());
  CHECK((misses[5] + misses[6]) / 2 <= 0.02);
  CHECK(std::accumulate(misses.begin(), misses.end(), 0.0) / 12 <= 0.03);
  CHECK((ratios[5] + ratios[6]) / 2 <= 1.35);
}

}  // namespace size_test
