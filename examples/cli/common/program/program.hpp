#pragma once

#include <vector>

#include "cli/common/program/command.hpp"

namespace headroom::cli {

/// How the answer is to be given.
struct CommonOptions {
  bool json = false;     ///< --json
  std::string report{};  ///< --report
  std::string plots{};   ///< --plots
};

/// Declares the flags that every command takes. --seed and --threads go to `context`.
void add_common_options(Arguments& arguments, CommonOptions& options, Context& context);

/// Runs the command that `argv` names, prints its answer or its error, and returns the exit code.
int run_program(const std::vector<Command>& commands, int argc, char** argv);

}  // namespace headroom::cli
