#include "cli/common/answer/format.hpp"
#include "cli/probe.hpp"

namespace headroom::test::command_line_test {

ProgramRun echo(std::vector<std::string> words) {
  words.insert(words.begin(), "--json");
  return probe::run(words, [](const probe::Options& options, cli::Context& context, cli::Answer& answer) {
    answer.json["files"] = options.files;
    answer.json["columns"] = options.columns;
    answer.json["sigma"] = options.sigma;
    answer.json["drift"] = options.drift;
    answer.json["risk"] = options.risk;
    answer.json["line"] = cli::finite_or_null(options.line);
    answer.json["horizon"] = options.horizon;
    answer.json["steps"] = options.steps;
    answer.json["fast"] = options.fast;
    answer.json["seed"] = context.seed;
    answer.json["threads"] = context.threads;
  });
}

TEST_CASE("arguments reach their targets", "[program]") {
  const ProgramRun run = echo({"a.csv",     "--sigma", "1,2.5e-1",  "--sigma=3", "--drift",
                               "-.5",       "--risk",  "2%",        "-",         "--column",
                               "[kW]",      "x, y",    "--horizon", "90min",     "--line",
                               "inf",       "--steps", "1e3",       "--seed",    "9007199254740993",
                               "--threads", "2",       "--",        "--fast"});
  REQUIRE(run.err.empty());
  CHECK(run.at("/files") == nlohmann::json::array({"a.csv", "-", "--fast"}));
  CHECK(run.at("/columns") == nlohmann::json::array({"[kW]", "x, y"}));
  CHECK(run.at("/sigma") == nlohmann::json::array({1, 0.25, 3}));
  CHECK(run.number("/drift") == -0.5);
  CHECK(run.number("/risk") == 0.02);
  CHECK(run.number("/horizon") == 1.5);
  CHECK(run.at("/line").is_null());
  CHECK(run.at("/steps") == 1000);
  CHECK(run.at("/fast") == false);
  CHECK(run.at("/seed").get<long long>() == 9007199254740993);
  CHECK(run.at("/threads") == 2);
}

TEST_CASE("absent arguments keep their defaults", "[program]") {
  const ProgramRun run = echo({"--fast"});
  CHECK(run.at("/fast") == true);
  CHECK(run.number("/risk") == 0.05);
  CHECK(run.at("/drift").is_null());
  CHECK(run.at("/sigma") == nlohmann::json::array());
}

TEST_CASE("files may follow a list of names", "[program]") {
  const ScratchDirectory scratch;
  const std::string file = scratch.write("wind.csv", "1\n");
  const ProgramRun run = echo({"--column", "North", "South", file});
  CHECK(run.at("/columns") == nlohmann::json::array({"North", "South"}));
  CHECK(run.at("/files") == nlohmann::json::array({file}));
}

TEST_CASE("a bad argument is named with its value and the rule", "[program]") {
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
      {{"--risk", "1"}, "--risk is 1, but must be strictly between 0 and 1"},
      {{"--risk", "nan"}, "--risk is nan, but must be a finite number"},
      {{"--risk", "0.1x"}, "--risk is 0.1x, but must be a finite number"},
      {{"--risk", "0,02"}, "--risk is 0,02, but must be one number, with a point"},
      {{"--risk", ""}, "--risk is empty"},
      {{"--risk"}, "--risk needs a value"},
      {{"--report=", "a.csv"}, "--report needs a value"},
      {{"--report", "--fast"}, "--report needs a value"},
      {{"--risk", "0.1", "--risk", "0.2"}, "--risk is given 2 times"},
      {{"--sigma", "inf"}, "--sigma is inf, but must be a finite number"},
      {{"--sigma", "1e999"}, "--sigma is 1e999, but must be a finite number"},
      {{"--sigma", "0x10"}, "--sigma is 0x10"},
      {{"--sigma", "1,-2"}, "an entry of --sigma is -2, but must be positive"},
      {{"--sigma", "1,,2"}, "an entry of --sigma is empty"},
      {{"--horizon", "5 parsecs"}, "--horizon is 5 parsecs, but must be a positive time"},
      {{"--horizon", "0"}, "--horizon is 0, but must be a positive time"},
      {{"--steps", "2.5"}, "--steps is 2.5, but must be a whole number"},
      {{"--steps", "3000000000"}, "--steps is 3000000000, but must be at most 2147483647"},
      {{"--steps", "1e30"}, "--steps is 1e30"},
      {{"--seed", "-1"}, "--seed is -1, but must be at least 0"},
      {{"--threads", "-1"}, "--threads is -1, but must be between 0 and 1024"},
      {{"--method", "guess"}, "--method is guess, but must be one of exact, simulate"},
      {{"--drift", "1"}, "--drift needs --sigma"},
      {{"--steps", "1", "--fast"}, "give --steps or --fast, not both"},
      {{"--fast=no"}, "--fast takes no value"},
      {{"--sgima", "1"}, "unknown option --sgima; did you mean --sigma?"},
      {{"-risk", "0.1"}, "did you mean --risk?"},
  };
  for (const auto& [words, message] : cases) {
    const ProgramRun run = echo(words);
    CAPTURE(words);
    CHECK(run.exit_code == 2);
    CHECK(run.out.empty());
    CHECK_THAT(run.err, mentions(message));
  }
}

TEST_CASE("a command can require and refuse flags by mode", "[program]") {
  const auto modes = [](const probe::Options&, cli::Context& context, cli::Answer&) {
    context.require({"--sigma"}, "here");
    context.refuse({"--fast"}, "here");
  };
  CHECK(probe::run({"--sigma", "1"}, modes).exit_code == 0);
  CHECK_THAT(probe::run({}, modes).err, mentions("--sigma is required here"));
  CHECK_THAT(probe::run({"--sigma", "1", "--fast"}, modes).err, mentions("--fast does not apply here"));
}

TEST_CASE("help wins over bad arguments, and shows defaults and choices", "[program]") {
  const ProgramRun run = probe::run({"--risk", "7", "--help"});
  CHECK(run.exit_code == 0);
  CHECK_THAT(run.out, mentions("Chance of a miss [default: 0.05]"));
  CHECK_THAT(run.out, mentions("Solver [exact, simulate; default: exact]"));
  CHECK_THAT(run.out,
             mentions("--horizon T") && mentions("Time to last [default: 1h]") && mentions("Every command:"));
}

TEST_CASE("only a near word is suggested", "[program]") {
  const std::vector<std::string> keys{"cells", "capacity_ah", "efficiency"};
  CHECK(cli::nearest("cels", keys) == "cells");
  CHECK(cli::nearest("Efficency", keys) == "efficiency");
  CHECK(cli::nearest("capacity", keys) == "capacity_ah");
  CHECK(cli::nearest("colour", keys).empty());
}

}  // namespace headroom::test::command_line_test
