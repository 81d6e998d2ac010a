#pragma once

#include <string>
#include <vector>

#include "cli/site/site_answer.hpp"
#include "headroom/io/connected_sites.hpp"
#include "headroom/operation/network_run.hpp"

// How operate and design show connected sites.
namespace headroom::cli {

/// The common steps within `period`, as steps_of gives them for one site.
operation::Steps steps_of(const io::ConnectedSites& file, const SitePeriod& period);

/// The file of --trace: each site's columns under its name, and each line's flow.
std::string trace_csv(const operation::Network<>& network, const operation::NetworkRun<>& run);

/// The keys of what a line carries.
Value line_json(const operation::LineTotals& totals);

/// What each line that is built carries in a year.
Table flows_table(const operation::Network<>& network, const std::vector<operation::LineTotals>& year);

/// The sites and the lines, with their sizes and yearly flows.
Plot network_map(const operation::Network<>& network, const std::vector<operation::LineTotals>& year);

}  // namespace headroom::cli
