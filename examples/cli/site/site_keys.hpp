#pragma once

#include <string>
#include <vector>

#include "cli/site/site_file.hpp"

namespace headroom::cli {

/// The largest size in a site file, in kW or kWh: a terawatt.
inline constexpr double max_site_size = 1e9;

/// The largest price, and the largest value of a column once it is scaled.
inline constexpr double max_site_value = 1e12;

/// Checks every key of `file.top`, and fills in all of `file` that needs no record.
void read_site_keys(SiteFile& file, Sizes sizes);

}  // namespace headroom::cli
