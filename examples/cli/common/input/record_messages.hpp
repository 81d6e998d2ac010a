#pragma once

#include <string>
#include <vector>

#include "cli/common/input/record_options.hpp"

// The reader's messages, reworded for someone who uses the program.
namespace headroom::cli {

/// `message` with the library's options named as flags or keys: TableOptions::date_order is --date-order.
std::string with_flag_names(std::string message, bool as_keys, const std::vector<ColumnSource>& sources = {});

/// "--load: " if `message` is about the choice of that source's column, and otherwise nothing.
std::string flag_at_fault(const std::string& message, const std::vector<ColumnSource>& sources);

/// One sentence for each kind, which names the other files and columns that it also holds for. Each of
/// `paths` is shortened to the file's name, or to as much as tells it from the others.
std::vector<std::string> merged_by_kind(const std::vector<std::string>& sentences,
                                        const std::vector<std::string>& paths);

}  // namespace headroom::cli
