#pragma once

#include <string>
#include <vector>

#include "cli/common/program/context.hpp"
#include "cli/dispatch/case_file.hpp"
#include "headroom/dispatch/fit_errors.hpp"
#include "headroom/dispatch/history.hpp"

namespace headroom::cli {

/// The [history] section of a case, with its records at the case's step.
struct CaseHistory {
  dispatch::History<> records{};
  dispatch::HistoryOptions days{};
  dispatch::ErrorFitOptions fit{};
};

/// Reads the history of `site`, and adds its files and warnings there. Relative names are looked for in
/// `folder` unless that is empty. Throws ReadError for a bad key or file, or a record coarser than the step.
CaseHistory read_history(Case& site, const std::string& folder, const Context& context);

}  // namespace headroom::cli
