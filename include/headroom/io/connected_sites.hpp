#pragma once

#include <memory>
#include <string>
#include <vector>

#include "headroom/design/network_project.hpp"
#include "headroom/io/site_file.hpp"

// The file of connected sites, whose keys are in docs/connected-sites.md. It is not sizing's network file.
namespace headroom::io {
namespace detail {
class TomlTable;
}

/// The newest `format` of a file of connected sites that this release reads.
inline constexpr int connected_sites_format = 1;

/// What a file of connected sites describes. Sites and lines are in the order of their names.
struct ConnectedSites {
  std::string path{};             ///< The file's name in messages.
  std::vector<SiteFile> files{};  ///< Each site's file as it was read, on its own steps.
  /// The sites on common steps and one clock. An open size stands at its most. A site without one has the
  /// settings of its [controller].
  operation::Network<> network{};
  design::NetworkProject
      project{};           ///< Where a site's [costs] is silent it has the defaults; see project_of.
  std::string currency{};  ///< A label; may be empty.
  std::vector<std::string> warnings{};                ///< Of each site's file, and of aligning them.
  std::vector<std::string> notes{};                   ///< On repairs and conversions that lost nothing.
  std::shared_ptr<const detail::TomlTable> source{};  ///< The file's text, which sized_sites needs.
};

/// Whether the file at `path` is one of connected sites, and not of one site. False for standard input, a
/// pipe, and a file that cannot be read as TOML. Throws ReadError for a network file of sizing, which is
/// neither.
bool is_connected_sites(const std::string& path);

/// Reads a file of connected sites, their site files and their records. `options.on_record` is also told each
/// site file. Throws ReadError, naming the file, the line, the key and the cause.
ConnectedSites read_connected_sites(const std::string& path, const SiteOptions& options = {});

/// `file.project`. Throws ReadError if project_of does for one of the sites.
const design::NetworkProject& project_of(const ConnectedSites& file);

/// A file that is yet to be written.
struct FileText {
  std::string path{};  ///< Where it belongs.
  std::string text{};  ///< What it holds.
};

/// The files that describe a designed network: a copy of `file` at `new_path` with the lines' sizes filled
/// in, and then each site as by sized_site. For "sized.toml" and the site "coast", that is
/// "sized-coast.toml". Throws InvalidArgument if the result is that of another network.
std::vector<FileText> sized_sites(const ConnectedSites& file, const design::NetworkResult& result,
                                  const std::string& new_path);

}  // namespace headroom::io

#ifdef HEADROOM_IO_DEFINITIONS
#include "headroom/io/detail/connected/file.hpp"
#endif
