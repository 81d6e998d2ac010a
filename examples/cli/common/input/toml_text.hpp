#pragma once

#include <cstddef>
#include <string>
#include <string_view>

// The text of a TOML file, before and beside its parsing.
namespace headroom::cli {

/// The bytes of the file `name` as the UTF-8 that its writer meant to type. Throws ReadError if its keys may
/// be nested too deep to parse.
std::string toml_text(std::string_view bytes, const std::string& name);

/// Line `number`, from 1, on a line of its own for the end of a message. Empty for a blank line.
std::string quoted_line(std::string_view text, std::size_t number);

}  // namespace headroom::cli
