#pragma once

#include <cmath>
#include <functional>
#include <string>

#include "series/text.hpp"

// Reading as power, from text in memory.
namespace headroom::test {

inline series::Record power_of(const std::string& text, const std::string& column = "",
                               const series::PowerOptions& power = {},
                               const series::ReadOptions& options = {}) {
  return series::repair_as_power(table_of(text, column, options.table), options.repair, power).front();
}

/// `header`, then `rows` lines of a stamp, a comma and what `cells` gives for the row.
inline std::string rows_of(const std::string& header, int rows, double step_hours,
                           const std::function<std::string(int)>& cells,
                           const std::string& start = "2021-06-01") {
  std::string text = header + '\n';
  for (int i = 0; i < rows; ++i)
    text += concat(series::format_time(series::add_hours(series::parse_time(start), i * step_hours)), ',',
                   cells(i), '\n');
  return text;
}

/// The same for one column of numbers.
inline std::string column_of(const std::string& name, const Values& values, double step_hours,
                             const std::string& start = "2021-06-01") {
  return rows_of(
      "time," + name, static_cast<int>(values.size()), step_hours,
      [&](int i) { return to_text(values[static_cast<std::size_t>(i)], 15); }, start);
}

/// Solar power that peaks at 1 at 12:00 and is 0 from 18:00 to 06:00.
inline double sun_at(double hour) {
  return std::max(0.0, std::round(-1000 * std::cos(hour * 0.261799387799)) / 1000);
}

inline double largest_difference(const Values& found, const Values& expected) {
  if (found.size() != expected.size()) return 1e300;
  double largest = 0;
  for (std::size_t i = 0; i < found.size(); ++i)
    largest = std::max(largest, std::abs(found[i] - expected[i]));
  return largest;
}

}  // namespace headroom::test
