#pragma once

#include <string>

#include "cli/common/arguments/arguments.hpp"
#include "cli/common/program/context.hpp"

namespace headroom::cli {

/// How the answer is to be given.
struct CommonOptions {
  bool json = false;
  std::string report{};
  std::string plots{};
};

/// Declares the flags that every command takes. --seed and --threads go to `context`.
void add_common_options(Arguments& arguments, CommonOptions& options, Context& context);

}  // namespace headroom::cli
