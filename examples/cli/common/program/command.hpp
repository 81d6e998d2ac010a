#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "cli/common/answer/answer.hpp"
#include "cli/common/arguments/arguments.hpp"
#include "cli/common/program/context.hpp"

namespace headroom::cli {

/// A worked example for --help.
struct Example {
  std::string purpose{};  ///< "The battery that lasts 5 hours at a risk of 2%"
  std::string call{};     ///< "headroom size --sigma 1 --horizon 5 --risk 0.02"
};

/// What --help says of a command.
struct Help {
  std::string name{};
  std::string summary{};  ///< One line, for the list of commands.
  std::string details{};  ///< A paragraph; may be empty.
  std::vector<Example> examples{};
};

/// A command of the program. Build one with make_command.
struct Command {
  using Run = std::function<Answer(Context&)>;

  Help help{};
  std::function<Run(Arguments&)> declare{};  ///< Declares the arguments; the result runs on their values.
};

/// A command whose `declare` binds arguments to the fields of an Options, which `run` then receives.
///
/// `run` prints nothing. It throws InvalidArgument or ReadError for bad input (exit 2).
template <class Options>
Command make_command(const Help& help, void (*declare)(Arguments&, Options&),
                     Answer (*run)(const Options&, Context&)) {
  return {help, [declare, run](Arguments& arguments) -> Command::Run {
            const auto options = std::make_shared<Options>();
            declare(arguments, *options);
            return [options, run](Context& context) { return run(*options, context); };
          }};
}

}  // namespace headroom::cli
