#pragma once

#include <string>
#include <vector>

#include "cli/size/request.hpp"
#include "headroom/sizing/network.hpp"

namespace headroom::cli::size {

/// A network as its TOML file gives it.
struct NetworkFile {
  sizing::Network<> network{};  ///< With records, the sites hold only their shares.
  std::vector<std::string> names{};
  std::vector<Source> sources{};  ///< One for each site, or none.
  double risk = 0;
};

/// Reads the request's file; --horizon and --risk override its own. Throws ReadError naming the line and key.
NetworkFile read_network(const Request& request, const Context& context);

}  // namespace headroom::cli::size
