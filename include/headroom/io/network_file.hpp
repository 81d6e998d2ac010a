#pragma once

#include <optional>
#include <string>
#include <vector>

#include "headroom/io/records.hpp"
#include "headroom/sizing/network.hpp"

// The network file of sizing, whose keys are in docs/sizing.md, and the records of a microgrid's surplus.
namespace headroom::io {

/// Where one microgrid's surplus is recorded.
struct SurplusSource {
  std::vector<ColumnSource> supplies{};  ///< The columns of generation, which add, or the one of surplus.
  bool is_generation = false;            ///< Which of the two they are.
  std::optional<ColumnSource> load{};    ///< Taken off them.
  double constant_load = 0;              ///< Taken off them too, in the records' unit.
};

/// A network as its file gives it.
struct NetworkFile {
  /// With records, the sites hold only their shares. Its horizon is `horizon`, if that is known.
  sizing::Network<> network{};
  std::vector<std::string> names{};      ///< Of the sites.
  std::vector<SurplusSource> sources{};  ///< One for each site, or none; load_surpluses reads them.
  std::optional<double> horizon{};       ///< In hours; empty if neither the file nor the options give it.
  std::optional<double> risk{};          ///< Likewise.
};

/// How a network file is read.
struct NetworkOptions {
  std::optional<double> horizon{};  ///< In place of the file's; positive.
  std::optional<double> risk{};     ///< In place of the file's; strictly between 0 and 1.
  RecordOptions reading{};          ///< For each record, under its site's own keys.
};

/// Reads a network file, and none of its records. Throws ReadError, naming the line and the key.
NetworkFile read_network(const std::string& path, const NetworkOptions& options = {});

/// The surpluses of some microgrids, on common times.
struct Surpluses {
  std::vector<series::Series<>> each{};          ///< In the order of the sources.
  series::Series<> total{};                      ///< Their sum.
  std::optional<series::Series<>> generation{};  ///< Of all together, if every source gives its own.
  std::vector<ColumnSource> columns{};           ///< What was read, each `column` with its full name.
  std::vector<std::string> warnings{};           ///< Of reading and aligning.
  std::vector<std::string> notes{};              ///< On repairs and conversions that lost nothing.
};

/// Throws as load_records does, and InvalidArgument if there is no source or one has no supply.
Surpluses load_surpluses(const std::vector<SurplusSource>& sources, const RecordOptions& options = {});

}  // namespace headroom::io

#ifdef HEADROOM_IO_DEFINITIONS
#include "headroom/io/detail/network.hpp"
#endif
