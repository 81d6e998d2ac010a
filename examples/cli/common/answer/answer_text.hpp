#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "cli/common/answer/answer.hpp"

namespace headroom::cli {

/// For each column of `table`, whether it holds numbers and so is set flush right.
std::vector<bool> numeric_columns(const Table& table);

/// The answer for a person: headline, tables, notes, warnings. Sentences are wrapped to `width` columns.
std::string answer_text(const Answer& answer, std::size_t width);

}  // namespace headroom::cli
