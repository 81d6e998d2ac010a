#pragma once

#include <string_view>

#include "cli/common/answer/answer.hpp"
#include "cli/common/answer/object.hpp"
#include "cli/common/arguments/arguments.hpp"
#include "headroom/evidence/result.hpp"

namespace headroom::cli {

/// Declares --confidence.
void add_confidence_option(Arguments& arguments, double& confidence);

/// The object under the key `evidence`, which has one shape in every answer from a record.
Value evidence_json(const evidence::Evidence<>& found);

/// Adds the evidence for a recommended size in `unit`: the key `evidence`, a table of the hold-out, a note
/// on how far to rely on the size, and the warnings. `samples` is "windows" or "steps", and `size_name` heads
/// the column of sizes.
void add_evidence(Answer& answer, const evidence::Evidence<>& found, std::string_view unit,
                  std::string_view samples = "windows", std::string_view size_name = "Size");

}  // namespace headroom::cli
