#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "cli/common/program/command.hpp"

namespace headroom::cli {

/// The text of `headroom --help`, wrapped to `width` columns.
std::string program_help(const std::vector<Command>& commands, std::size_t width);

/// The text of `headroom COMMAND --help`.
std::string command_help(const Help& help, const Arguments& arguments, std::size_t width);

}  // namespace headroom::cli
