#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <map>
#include <optional>

#include "headroom/series/detail/text/messages.hpp"
#include "headroom/series/options.hpp"
#include "headroom/series/table.hpp"

// Numbers that stand for a missing value.
namespace headroom::series::detail {

inline bool is_sentinel_code(double value) {
  const double size = std::abs(value);
  if (size == 1e20 || size >= 1e30) return true;  // 1e20, 9.97e36 and the largest float are fill values.
  if (size < 99) return false;
  static constexpr std::array codes = {
      -99.0,    -99.9,     -99.99,     -999.0,        -999.9,       -999.99,     -999.25,  -6999.0,  -7999.0,
      -8888.0,  -9900.0,   -9998.0,    -9999.0,       -9999.9,      -9999.99,    -32767.0, -32768.0, -99999.0,
      -99999.9, -999999.0, -9999999.0, 999.9,         9999.0,       9999.9,      32767.0,  65535.0,  99999.0,
      99999.9,  999999.0,  9999999.0,  -2147483648.0, 2147483647.0, 4294967295.0};
  return std::ranges::find(codes, value) != codes.end();
}

// A code counts only where it lies well outside the column's other values: 9999 MW may be a true load.
inline void mark_sentinels(Column& column, const TableOptions& options, Messages& messages,
                           std::optional<double> format_code = {}) {
  std::map<double, std::size_t> codes;
  double least = 0;
  double most = 0;
  const auto is_listed = [&](double value) {
    return value == format_code || std::ranges::count(options.missing, value) > 0;
  };
  for (const double value : column.values) {
    if (is_nan(value)) continue;
    const bool is_new = value < least || value > most || value <= -999;
    if (is_listed(value) || (is_new && !options.keep_sentinels && is_sentinel_code(value))) {
      ++codes[value];
    } else {
      least = std::min(least, value);
      most = std::max(most, value);
    }
  }
  std::erase_if(codes, [&](const auto& entry) {
    const auto [code, count] = entry;
    if (is_listed(code) || code > 3 * most || code < (code > -999 ? 2 : 1.1) * least) return false;
    if (code <= -999 && count >= 3 && 200 * count > column.values.size()) {
      messages.warn(
          "Column ", in_quotes(column.name), " has ", to_text(code, 10), " in ", counted(count, "row"),
          ", within the range of its other values, so these were kept. If it stands for a missing value, "
          "list it in TableOptions::missing.");
    }
    return true;
  });
  if (codes.empty()) return;
  for (double& value : column.values) {
    if (is_nan(value) || !codes.contains(value)) continue;
    value = std::numeric_limits<double>::quiet_NaN();
    ++column.missing;
  }
  std::erase_if(codes, [&](const auto& entry) { return is_listed(entry.first); });
  if (codes.empty()) return;
  std::size_t marked = 0;
  for (const auto& entry : codes) marked += entry.second;
  messages.warn("Column ", in_quotes(column.name), " has ", to_text(codes.begin()->first, 10),
                codes.size() > 1 ? " or a like code" : "", " in ", counted(marked, "row"),
                ", which was taken to mean a missing value; TableOptions::keep_sentinels keeps it.");
}

}  // namespace headroom::series::detail
