#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/io/detail/linkage.hpp"
#include "headroom/tariff/rates.hpp"

// Tariffs from NREL's Utility Rate Database (URDB).
namespace headroom::io {

/// A tariff as it was read.
struct TariffFile {
  tariff::Tariff tariff{};              ///< Under net billing: how exports are paid is the caller's to set.
  std::vector<std::string> warnings{};  ///< A sentence for each charge that bills leave out, and each doubt.
};

/// Reads a URDB record as JSON, of version 7 or 8, bare or inside `items`, and of at most 16 MiB. Throws
/// ReadError, naming the file, the field and the cause.
TariffFile read_tariff(const std::filesystem::path& path);

/// The same from the bytes of such a file, which messages call `source`.
TariffFile parse_tariff(std::string_view bytes, const std::string& source);

}  // namespace headroom::io

#ifdef HEADROOM_IO_DEFINITIONS
#include "headroom/io/detail/tariff/urdb.hpp"
#endif
