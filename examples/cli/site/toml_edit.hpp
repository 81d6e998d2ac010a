#pragma once

#include <string>
#include <string_view>

#include "cli/common/input/toml_table.hpp"

namespace headroom::cli {

/// `words` as a TOML string.
std::string toml_string(std::string_view words);

/// The file of `top`, called `name`, with the TOML text `value` at a dotted key. A key that is not there yet
/// is added, and all else stays as it was typed. Throws ReadError if the result is not valid TOML.
TomlTable edited(const TomlTable& top, const std::string& name, std::string_view key,
                 const std::string& value);

}  // namespace headroom::cli
