#pragma once

#include <functional>
#include <string>

#include "headroom/core/text.hpp"
#include "headroom/series/parse.hpp"

// Records and sites for the tests of site files.
namespace headroom::test {

/// A header, and `count` stamped rows whose other cells `cells(row)` gives.
inline std::string stamped_rows(const std::string& header, const std::string& start, double step_hours,
                                int count, const std::function<std::string(int)>& cells) {
  std::string text = "time," + header + '\n';
  const series::Time first = series::parse_time(start);
  for (int row = 0; row < count; ++row)
    text += concat(series::format_time(series::add_hours(first, row * step_hours)), ',', cells(row), '\n');
  return text;
}

/// Hours from 1 June 2023. The load is 10 kW plus the hour of the day; the sun gives 0.8 from 9 to 15.
inline std::string plain_days(int days) {
  return stamped_rows("load,sun", "2023-06-01", 1, 24 * days, [](int row) {
    const int hour = row % 24;
    return concat(10 + hour, ',', hour >= 9 && hour < 15 ? 0.8 : 0);
  });
}

/// The start of a site file on plain_days in "days.csv"; further lines go to its source.
const std::string plain_site =
    "[record]\nfile = \"days.csv\"\n[load]\ncolumn = \"load\"\n[sources.pv]\ncolumn = \"sun\"\n";

}  // namespace headroom::test
