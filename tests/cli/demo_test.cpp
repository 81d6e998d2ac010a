#include "headroom/core/version.hpp"
#include "support/program.hpp"

namespace headroom::test::demo_test {

TEST_CASE("the demo answers with every method, as their own commands do", "[demo]") {
  const ScratchDirectory scratch;
  const std::filesystem::path page = scratch.path() / "demo.html";
  const ProgramRun run = run_headroom("demo --json --report '" + page.string() + "'");
  REQUIRE(run.exit_code == 0);

  // The image series in high precision, and conditioning with 2^21 Sobol points.
  CHECK_THAT(run.number("/size/exact/capacity"), WithinRel(11.51945884234087, 1e-10));
  CHECK_THAT(run.number("/reserve/pooled/value"), WithinAbs(1.2862903, 1e-6));
  CHECK(run.at("/dispatch/status") == "optimal");
  CHECK(run.at("/design/status") == "optimal");
  CHECK(run.number("/operate/policies/learned/cost") < run.number("/operate/policies/load_following/cost"));
  const std::string call = run.at("/ramp/command").get<std::string>();
  CHECK(run.at("/ramp/power") == run_headroom(call.substr(call.find(' ')) + " --json").at("/power"));

  const std::string html = read_file(page);
  for (const std::string method :
       {"Design", "Operation", "Outage", "Sizing", "Ramp", "Reserve", "Dispatch"}) {
    CHECK_THAT(html, mentions("<figure><h3>" + method + ": "));
  }
}

TEST_CASE("every command is listed, and has help with a worked example", "[program]") {
  const ProgramRun overview = run_headroom("--help");
  CHECK(overview.exit_code == 0);
  for (const std::string command :
       {"demo", "inspect", "size", "ramp", "reserve", "dispatch", "design", "operate", "outage"}) {
    CHECK_THAT(overview.out, mentions("\n  " + command + ' '));
    const ProgramRun help = run_headroom(command + " --help");
    CHECK(help.exit_code == 0);
    CHECK_THAT(help.out, mentions("\n    headroom " + command));
    CHECK(run_headroom("help " + command).out == help.out);
  }
}

TEST_CASE("the program tells its version, and refuses an unknown command", "[program]") {
  CHECK(run_headroom("--version").out == "headroom " + std::string(version) + '\n');
  CHECK(run_headroom("").exit_code == 2);
  CHECK(run_headroom("szie").exit_code == 2);
  CHECK_THAT(run_headroom("szie").err, mentions("did you mean size?"));
}

}  // namespace headroom::test::demo_test
