#pragma once

#include <vector>

#include "cli/common/program/command.hpp"

namespace headroom::cli {

/// Runs the command that `argv` names, prints its answer or its error, and returns the exit code.
int run_program(const std::vector<Command>& commands, int argc, char** argv);

}  // namespace headroom::cli
