#pragma once

#include <filesystem>
#include <string>

#include "support/program.hpp"
#include "support/site_files.hpp"

namespace headroom::test {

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
