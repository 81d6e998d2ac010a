#pragma once

#include "cli/common/program/command.hpp"

// The bridge to CLI11, which splits the command line and lays out the help.
namespace headroom::cli {

/// Shares out `words`, the command line after the command's name, among each Argument::given.
/// Throws InvalidArgument for a word that belongs to none, or an option without its value.
void read_command_line(const std::vector<std::string>& words, Arguments& arguments);

/// The text of `headroom COMMAND --help`, wrapped to `width` columns.
std::string command_help(const Help& help, const Arguments& arguments, std::size_t width);

/// The text of `headroom --help`, wrapped to `width` columns.
std::string program_help(const std::vector<Command>& commands, std::size_t width);

}  // namespace headroom::cli
