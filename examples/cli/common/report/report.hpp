#pragma once

#include <string>
#include <string_view>

#include "cli/common/answer/answer.hpp"
#include "cli/common/arguments/arguments.hpp"

namespace headroom::cli {

/// One HTML page that needs no other file and no script: the answer, its evidence, the inputs, the warnings.
std::string report_page(std::string_view command, const Arguments& arguments, const Answer& answer);

}  // namespace headroom::cli
