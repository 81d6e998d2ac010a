#include <cmath>
#include <string>

#include "headroom/core/text.hpp"
#include "headroom/math/random.hpp"
#include "support/program.hpp"

namespace evidence_command_test {

using namespace headroom;
using namespace headroom::test;

// A year of hours about 100, whose second half swings `later` times as much as the first.
std::string year_of_power(const ScratchDirectory& scratch, double later) {
  math::RandomStream random(3);
  std::string text = "power\n";
  double level = 0;
  for (int hour = 0; hour < 8760; ++hour) {
    level = 0.7 * level + random.normal() * (hour < 4380 ? 1 : later);
    text += concat(100 + level, '\n');
  }
  return scratch.write("year.csv", text);
}

TEST_CASE("Every answer from a record has the same evidence, and trusts only halves that agree") {
  const ScratchDirectory scratch;
  for (const bool steady : {true, false}) {
    const std::string file = year_of_power(scratch, steady ? 1 : 4);
    const std::string network = scratch.write(
        "net.toml",
        "site = [{file = 'year.csv', generation = 1, constant_load = 100}]\nhorizon = 5\nrisk = 0.02");
    for (const std::string& call :
         {"size " + file + " --generation 1 --constant-load 100 --horizon 5 --risk 0.02", "size " + network,
          "ramp " + file + " --limit 1 --risk 0.01",
          "reserve " + file + " --demand 100 --horizon 3 --paths 0"}) {
      CAPTURE(call, steady);
      const ProgramRun run = run_headroom(call + " --step 1h --json");
      CHECK(run.at("/evidence/months_covered") == 12);
      CHECK(run.number("/evidence/independent_samples") < 8000);
      CHECK((run.number("/evidence/hold_out/0/miss_rate") > 0.1) == !steady);
      CHECK(run.at("/evidence/halves_agree") == steady);
      const std::string text = run_headroom(call + " --step 1h").out;
      CHECK((text.find("rust ") != std::string::npos) == steady);
      CHECK((text.find("halves differ") == std::string::npos) == steady);
    }
    for (const std::string& call :
         {"size " + file + " --capacity 900 --horizon 3", "size " + file + " --capacity 900 --risk 0.02",
          "ramp " + file + " --power 2"})
      CHECK(run_headroom(call + " --step 1h --json").at("/evidence/hold_out").size() == 2);
  }
}

}  // namespace evidence_command_test
