#pragma once

#include <cstddef>

namespace headroom::series {

/// The most bytes in a line of a file, once it is UTF-8.
inline constexpr std::size_t max_line_bytes = std::size_t{1} << 20U;

/// The most columns in a file.
inline constexpr std::size_t max_columns = 16'384;

/// The most values in a series, and in the columns that one call reads.
inline constexpr std::size_t max_values = 250'000'000;

/// The longest step, a century. The shortest is a millisecond.
inline constexpr double max_step_hours = 876'600;

}  // namespace headroom::series
