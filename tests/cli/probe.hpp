#pragma once

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cli/common/program/program.hpp"
#include "support/program.hpp"

// A command that exists only here, so that the framework meets answers and faults that no real one gives.
namespace headroom::test::probe {

struct Options {
  std::vector<std::string> files{};
  std::vector<std::string> columns{};
  std::vector<double> sigma{};
  std::optional<double> drift{};
  double risk = 0.05;
  double line = 0;
  double horizon = 1;
  int steps = 0;
  std::string method = "exact";
  std::string schedule{};
  bool fast = false;
};

inline void declare(cli::Arguments& arguments, Options& options) {
  arguments.add("FILE", options.files, "Records").input_file();
  arguments.add("--column COL..", options.columns, "Columns");
  arguments.add("--sigma S,..", options.sigma, "Volatilities").positive();
  arguments.add("--drift M", options.drift, "Mean surplus").needs("--sigma");
  arguments.add("--risk D", options.risk, "Chance of a miss").probability();
  arguments.add("--line P", options.line, "Line limit").non_negative().allow_infinity();
  arguments.duration("--horizon T", options.horizon, "Time to last");
  arguments.add("--steps N", options.steps, "Steps").positive().excludes("--fast");
  arguments.add("--method NAME", options.method, "Solver").one_of({"exact", "simulate"});
  arguments.add("--schedule OUT.csv", options.schedule, "Where to write").output_file();
  arguments.add("--fast", options.fast, "Hurry");
}

using Body = std::function<void(const Options&, cli::Context&, cli::Answer&)>;

/// Runs `headroom probe WORDS` in a child process. `prepare` runs there first, once its streams are
/// redirected.
inline ProgramRun run(std::vector<std::string> words, const Body& body = {},
                      const std::function<void()>& prepare = {}) {
  const auto declare_and_bind = [&](cli::Arguments& arguments) -> cli::Command::Run {
    const auto options = std::make_shared<Options>();
    declare(arguments, *options);
    return [options, &body](cli::Context& context) {
      cli::Answer answer{.headline = "The probe ran."};
      if (body) body(*options, context, answer);
      return answer;
    };
  };
  words.insert(words.begin(), {"headroom", "probe"});
  std::vector<char*> argv;
  argv.reserve(words.size());
  for (std::string& word : words) argv.push_back(word.data());

  const ScratchDirectory scratch;
  const std::string out = scratch.write("out", "");
  const std::string err = scratch.write("err", "");
  const pid_t child = fork();
  if (child == 0) {
    dup2(open(out.c_str(), O_WRONLY), STDOUT_FILENO);
    dup2(open(err.c_str(), O_WRONLY), STDERR_FILENO);
    if (prepare) prepare();
    _exit(cli::run_program({{{.name = "probe"}, declare_and_bind}}, static_cast<int>(argv.size()),
                           argv.data()));
  }
  int status = 0;
  waitpid(child, &status, 0);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read_file(out), read_file(err)};
}

}  // namespace headroom::test::probe
