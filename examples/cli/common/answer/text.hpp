#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/io/text.hpp"

namespace headroom::cli {

using io::display_width, io::printable, io::shorten;

/// printable(text), as the content of an HTML or SVG element or attribute.
std::string escape_markup(std::string_view text);

/// `text` broken at spaces into lines of at most `width` columns, but for words longer than that.
std::vector<std::string> wrap(std::string_view text, std::size_t width);

/// `lead`, then `text` wrapped to `width` and indented to match, then a line end.
std::string hanging(std::string_view lead, std::string_view text, std::size_t width);

}  // namespace headroom::cli
