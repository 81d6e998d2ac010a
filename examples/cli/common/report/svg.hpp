#pragma once

#include <string>
#include <vector>

#include "cli/common/report/plot.hpp"

namespace headroom::cli {

/// `plot` without its title, laid out for `width` pixels, as an element of a page.
std::string svg_element(const Plot& plot, int width);

/// `plot` with its title, as a file of its own.
std::string svg_document(const Plot& plot);

/// A different file name for each plot, from its title: "risk-against-capacity.svg".
std::vector<std::string> svg_file_names(const std::vector<Plot>& plots);

}  // namespace headroom::cli
