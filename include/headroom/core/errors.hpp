#pragma once

#include <stdexcept>

namespace headroom {

/// An argument breaks a rule. The message names the function, the argument, its value and the rule.
struct InvalidArgument : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// A file cannot be opened or understood. The message names the file, the place and the cause.
struct ReadError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// An iteration ran out in a function whose result has no Status to say so.
struct NotConverged : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A progress callback asked for the work to stop.
struct Cancelled : std::runtime_error {
  /// The message is "cancelled".
  Cancelled() : std::runtime_error("cancelled") {}
};

}  // namespace headroom
