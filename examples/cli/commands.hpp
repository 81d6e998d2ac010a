#pragma once

#include "cli/common/program/command.hpp"

// Each is defined in the folder of its name.
namespace headroom::cli {

Command demo_command();
Command inspect_command();
Command size_command();
Command ramp_command();
Command reserve_command();
Command dispatch_command();
Command operate_command();
Command design_command();
Command outage_command();

}  // namespace headroom::cli
