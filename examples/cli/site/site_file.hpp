#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "cli/common/input/toml_table.hpp"
#include "cli/common/program/context.hpp"
#include "headroom/operation/review.hpp"
#include "headroom/operation/site.hpp"

// The site file, which operate, design and outage share. docs/site-file.md has its keys.
namespace headroom::cli {

/// The newest `format` of a site file that this program reads.
inline constexpr int site_format = 1;

/// A size that the file gives as `[least, most]`.
struct OpenSize {
  std::string key{};             ///< Dotted, such as "sources.pv.size_kw" or "diesel.count".
  double least = 0;              ///< Not negative.
  double most = 0;               ///< At least `least`.
  std::optional<double> unit{};  ///< The `unit_kw` or `unit_kwh` beside it; positive.
};

struct SiteColumns;

/// A site file with its records. Every key has been checked for its type and range.
struct SiteFile {
  TomlTable top;                                 ///< The file's top table.
  std::string path{};                            ///< As the user gave it.
  operation::Site<> site{};                      ///< Each open size stands at its most.
  std::vector<TomlTable> sources{};              ///< The section of each of `site.sources`.
  std::vector<OpenSize> open{};                  ///< Sources first, then the battery, then the gensets.
  std::vector<double> temperature_c{};           ///< At each step, if [battery] names a column for it.
  std::vector<double> critical_kw{};             ///< At each step, if [outage] names a column for it.
  std::string currency{};                        ///< A label; may be empty.
  operation::Review<> review{};                  ///< Its warnings are among `warnings`.
  std::vector<std::string> warnings{};           ///< Of reading, aligning and reviewing the records.
  std::vector<std::string> notes{};              ///< On repairs and conversions that lost nothing.
  std::shared_ptr<const SiteColumns> columns{};  ///< As they were read, for with_value.

  /// A section of the top table, such as "battery", if the file has it.
  std::optional<TomlTable> section(std::string_view name) const { return top.find<TomlTable>(name); }

  /// The open size at a dotted key, or null.
  const OpenSize* find_open(std::string_view key) const;
};

/// Whether a command can work on open sizes.
enum class Sizes { fixed, may_be_open };

/// Reads a site file and its records. All keys are checked before any record is opened. Throws ReadError,
/// naming the file, the line, the key and the cause. Calls for several files may run at once.
SiteFile read_site(const std::string& path, const Context& context, Sizes sizes = Sizes::may_be_open);

/// The same for a parsed file. `path` is its name, and the records' paths start from its folder.
SiteFile read_site(const TomlTable& top, const std::string& path, const Context& context, Sizes sizes);

/// `file` with `value` at a dotted key, which need not be in it yet. The value is written as in TOML, though
/// a word needs no quotes. Records are read again only if the key says how they are read. Throws as
/// read_site.
SiteFile with_value(const SiteFile& file, std::string_view key, const std::string& value,
                    const Context& context);

/// The text of `file` with these numbers at these dotted keys, for a copy at `new_path`. Comments stay, and
/// relative paths of records are rewritten to hold from the copy's folder.
std::string site_copy(const SiteFile& file, const std::vector<std::pair<std::string, double>>& values,
                      const std::string& new_path);

}  // namespace headroom::cli
