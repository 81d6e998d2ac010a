#include "cli/commands.hpp"
#include "cli/common/program/program.hpp"

int main(int argc, char** argv) {
  using namespace headroom::cli;
  return run_program({demo_command(), inspect_command(), size_command(), ramp_command(), reserve_command(),
                      dispatch_command(), operate_command(), design_command(), outage_command()},
                     argc, argv);
}
