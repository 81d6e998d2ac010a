#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace headroom::cli {

/// `text` as valid UTF-8 that cannot steer a terminal. Tabs and line ends become spaces; other control
/// characters, those that override the direction of writing, and stray bytes become U+FFFD.
std::string printable(std::string_view text);

/// printable(text), as the content of an HTML or SVG element or attribute.
std::string escape_markup(std::string_view text);

/// The columns that valid UTF-8 takes on a terminal.
std::size_t display_width(std::string_view text);

/// `text` broken at spaces into lines of at most `width` columns, but for words longer than that.
std::vector<std::string> wrap(std::string_view text, std::size_t width);

/// `lead`, then `text` wrapped to `width` and indented to match, then a line end.
std::string hanging(std::string_view lead, std::string_view text, std::size_t width);

/// `text` cut to `width` columns, with an ellipsis where it was longer.
std::string shorten(std::string_view text, std::size_t width);

}  // namespace headroom::cli
