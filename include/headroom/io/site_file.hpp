#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/design/result.hpp"
#include "headroom/io/detail/linkage.hpp"
#include "headroom/operation/outage_terms.hpp"
#include "headroom/operation/review.hpp"

// The site file, whose keys are in docs/site-file.md.
namespace headroom::io {
namespace detail {
struct SiteSource;
}

/// The newest `format` of a site file that this release reads.
inline constexpr int site_format = 1;

/// The largest size in a site file, in kW or kWh: a terawatt.
inline constexpr double max_site_size = 1e9;

/// The largest price in a site file, and the largest value of a column once it is scaled.
inline constexpr double max_site_value = 1e12;

/// What a site file and its records describe. Keys are dotted, as in "sources.pv.size_kw".
struct SiteFile {
  std::string path{};        ///< The file's name in messages.
  operation::Site<> site{};  ///< Sources are in the order of their names. An open size stands at its most.
  /// Prices, lives, limits and open sizes. Where [costs] is silent it has the defaults; see project_of.
  design::Project project{};
  operation::Outage<> outage{};         ///< From [outage]. Its rule is the caller's to set.
  std::vector<std::string> open{};      ///< The keys of the sizes that are given as `[least, most]`.
  std::string currency{};               ///< A label; may be empty.
  operation::Review<> review{};         ///< Its warnings are among `warnings`.
  std::vector<std::string> warnings{};  ///< Of reading, aligning and reviewing the records.
  std::vector<std::string> notes{};     ///< On repairs and conversions that lost nothing.
  std::shared_ptr<const detail::SiteSource>
      source{};                                  ///< The file's text and columns, which the calls below need.
  std::optional<operation::Tuned> controller{};  ///< The stored settings, if the file has [controller].
  bool has_outage_hours = false;  ///< Whether `outage.hours` is the file's, and not the default.

  /// Whether the file gives `key`.
  bool has(std::string_view key) const;

  /// "site.toml:12: battery.energy_kwh", to start a message on `key` with.
  std::string where(std::string_view key) const;

  /// The name, in its own file, of the column that a key such as "load.column" picks; empty if there is none.
  std::string column_name(std::string_view key) const;
};

/// How a site file is read.
struct SiteOptions {
  /// If not empty, an open size is an error, and this sentence ends the message.
  std::string refuse_open_sizes{};
  /// Called with the path of each record before that is opened. What it throws is passed on.
  std::function<void(const std::string&)> on_record{};
  std::uint64_t seed = default_seed;  ///< Of the blackouts that are drawn from utility.availability.
};

/// Reads a site file, or standard input for "-", and its records. All keys are checked before any record is
/// opened. Throws ReadError, naming the file, the line, the key and the cause.
SiteFile read_site(const std::string& path, const SiteOptions& options = {});

/// The same for the text of a file at `path`, from whose folder the paths of records start.
SiteFile parse_site(std::string_view text, const std::string& path, const SiteOptions& options = {});

/// `file.project`. Throws ReadError if the file lacks costs.years or costs.discount_rate, on which every
/// design depends too much for a default to do.
const design::Project& project_of(const SiteFile& file);

/// `file` with `value` at a key, which need not be in it yet. The value is written as in TOML, though a word
/// needs no quotes. Records are read again only if the key says how they are read. Throws as read_site.
SiteFile with_value(const SiteFile& file, std::string_view key, const std::string& value,
                    const SiteOptions& options = {});

/// The text of `file` for a copy at `new_path`, with each pair's key set to its value. A value is any TOML
/// text, such as `[0.2, 0.3]` or `"lfp"` with its quotes, and the keys are not checked. All else stays as it
/// was typed, but that relative paths are rewritten to hold from the copy's folder. Throws ReadError if that
/// is no valid TOML.
std::string site_copy(const SiteFile& file, const std::vector<std::pair<std::string, std::string>>& values,
                      const std::string& new_path);

/// The text of `file` for a copy at `new_path` that describes an appraised design: its open sizes are filled
/// in, its battery starts as the appraisal's did, and [controller] has the design's settings if it has any.
/// Earlier settings give way to those that act as the design's rule does. Throws InvalidArgument if the
/// design has other sources than the site.
std::string sized_site(const SiteFile& file, const design::Appraisal& appraisal, const std::string& new_path);

/// A number as TOML text that reads back as the same number.
std::string toml_value(double number);

/// The same for an array.
std::string toml_value(const std::vector<double>& numbers);

}  // namespace headroom::io

#ifdef HEADROOM_IO_DEFINITIONS
#include "headroom/io/detail/site/file.hpp"
#endif
