#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "cli/common/input/record_options.hpp"
#include "cli/common/input/toml_table.hpp"

// The reading flags as keys of a TOML table: --date-order is date_order, and --step is step or step_hours.
// They come from the flags' own declarations, so that the two cannot differ.
namespace headroom::cli {

/// Every reading key, and `more`, for TomlTable::allow_only.
std::vector<std::string> record_keys(std::vector<std::string> more = {});

/// `base` with the reading keys that `table` has. A flag without a value takes true or false, a list an
/// array, and `where` also a table such as {site = "North"}. Throws ReadError, naming the line and the key.
RecordOptions read_record_keys(const TomlTable& table, RecordOptions base = {});

/// The offset from UTC under `key`, written as for utc_offset; empty if the key is absent. Throws as above.
std::optional<std::chrono::minutes> read_utc_offset(const TomlTable& table, const std::string& key);

}  // namespace headroom::cli
