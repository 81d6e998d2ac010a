#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "headroom/core/text.hpp"
#include "headroom/series/parse.hpp"
#include "support/program.hpp"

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
inline const std::string plain_site =
    "[record]\nfile = \"days.csv\"\n[load]\ncolumn = \"load\"\n[sources.pv]\ncolumn = \"sun\"\n";

/// Runs `command` with these flags on a site file of this text, beside ten plain_days in "days.csv".
inline ProgramRun run_on_site(const std::string& command, const std::string& text, const std::string& flags) {
  const ScratchDirectory folder;
  folder.write("days.csv", plain_days(10));
  return run_headroom(concat(command, ' ', folder.write("site.toml", text), ' ', flags));
}

/// A site file for Ouessant's load in `record`, with solar and a battery; further lines go to a genset.
inline std::string ouessant_site(const std::filesystem::path& record, int pv_kw, int energy_kwh) {
  return concat("[record]\nfile = '", record.string(),
                "'\n[load]\ncolumn = 'Load'\n[sources.pv]\ncolumn = 'Ppv1k'\n",
                "scale = 0.001\nsize_kw = ", pv_kw, "\n[battery]\nenergy_kwh = ", energy_kwh,
                "\npower_kw = 2500\n[limits]\nsoc = [0.2, 1]\n[diesel]\n");
}

}  // namespace headroom::test
