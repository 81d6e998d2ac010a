#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/common/input/record_options.hpp"
#include "cli/site/site_file.hpp"

namespace headroom::cli {

/// How a column is read and placed in time.
struct ColumnOptions {
  RecordOptions reading{};  ///< The keys that are also flags.
  bool repeat = false;      ///< Whether it is one year, to be laid over the others.
  int shift_days = 0;       ///< By which its dates are moved.
};

/// A column that a site file names, on its own times.
struct SiteColumn {
  std::string section{};    ///< Dotted, such as "load" or "sources.pv".
  std::string key{};        ///< The key that names it, such as "column" or "forecast".
  series::Record record{};  ///< Repaired and scaled. A power is in kW, or has no unit.
  ColumnOptions options{};  ///< Its section's keys over those of [record], but for that one's selection.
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

/// Fills in the series of `file` from `file.columns`, laid over one another and on common steps.
void assemble_series(SiteFile& file, const Context& context);

}  // namespace headroom::cli
