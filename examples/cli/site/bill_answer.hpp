#pragma once

#include <string>

#include "cli/common/answer/answer.hpp"
#include "headroom/io/site_file.hpp"
#include "headroom/operation/operate.hpp"

// How operate and design show the utility's bill.
namespace headroom::cli {

/// Whether the site has a bill to show.
bool has_bill(const operation::Site<>& site);

/// The key `bill.months` of a run.
Value bill_months_json(const operation::Run<>& run);

/// Adds the bill of `run` beside that with no equipment: in a sentence, and by month for the report. If the
/// run has its trace and a cap, also a plot of its peak day. It must have been made on `steps` with
/// Options::bill.
void add_bill(const io::SiteFile& file, const operation::Steps& steps, const operation::Run<>& run,
              const std::string& policy, Answer& answer);

}  // namespace headroom::cli
