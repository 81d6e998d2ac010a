#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/common/input/record_options.hpp"
#include "cli/site/site_file.hpp"

namespace headroom::cli {

/// A column that a site file names, as its file has it.
struct SiteColumn {
  std::string section{};    ///< Dotted, such as "load" or "sources.pv".
  std::string key{};        ///< The key that names it, such as "column" or "forecast".
  series::Record record{};  ///< Repaired, but not scaled, and in the file's own unit.
  RecordOptions options{};  ///< Its section's keys over those of [record], but for that one's selection.
  bool is_typical = false;  ///< Whether its dates belong to no particular year.
};

/// All the columns of a site file.
struct SiteColumns {
  std::vector<SiteColumn> all{};  ///< In the order load, sources, price, temperature, critical load.
  RecordOptions shared{};         ///< The keys of [record].

  /// The column that `key` of `section` names, or null.
  const SiteColumn* find(std::string_view section, std::string_view key) const;
};

/// The keys of [record], which each section that names a column may have too.
std::vector<std::string> column_keys();

/// Whether a change of this key, the last part of a dotted one, can change what read_site_columns returns.
bool affects_columns(std::string_view key);

/// Reads the columns that `file` names, each file once where their keys allow. Its keys have been checked.
SiteColumns read_site_columns(const SiteFile& file, const Context& context);

/// Fills in the series of `file` from `file.columns`: in kW, laid over one another and on common steps.
void assemble_series(SiteFile& file);

}  // namespace headroom::cli
