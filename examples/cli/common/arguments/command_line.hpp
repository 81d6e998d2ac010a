#pragma once

#include <string>
#include <vector>

#include "cli/common/arguments/arguments.hpp"

namespace headroom::cli {

/// Shares out `words`, the command line after the command's name, among each Argument::given.
/// Throws InvalidArgument for a word that belongs to none, or an option without its value.
void read_command_line(const std::vector<std::string>& words, Arguments& arguments);

}  // namespace headroom::cli
