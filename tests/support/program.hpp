#pragma once

#include <sys/wait.h>
#include <nlohmann/json.hpp>

#include <cstdlib>
#include <string>

#include "support/files.hpp"

namespace headroom::test {

/// What one run of the program left behind.
struct ProgramRun {
  int exit_code = 0;
  std::string out;
  std::string err;

  /// The value at a JSON pointer such as "/exact/capacity" in the standard output.
  nlohmann::json at(const std::string& pointer) const {
    return nlohmann::json::parse(out).at(nlohmann::json::json_pointer(pointer));
  }
  double number(const std::string& pointer) const { return at(pointer).get<double>(); }
};

/// Runs the program through the shell, so `arguments` may quote and redirect its input.
inline ProgramRun run_headroom(const std::string& arguments) {
  const ScratchDirectory scratch;
  const std::string out = (scratch.path() / "out").string();
  const std::string err = (scratch.path() / "err").string();
  const std::string command = "'" HEADROOM_PROGRAM "' " + arguments + " >'" + out + "' 2>'" + err + "'";
  const int status = std::system(command.c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read_file(out), read_file(err)};
}

}  // namespace headroom::test
