#pragma once

#include <string>
#include <vector>

#include "cli/common/answer/answer.hpp"
#include "headroom/io/site_file.hpp"
#include "headroom/operation/step.hpp"

// How operate and design show a run and its controller.
namespace headroom::cli {

/// The file of --trace. Without dates, the time is the hours since the record began. Each
/// [gensets.NAME] has a column for how many of it run.
std::string trace_csv(const operation::Site<>& site, const std::vector<operation::Step<>>& trace);

/// The keys of [controller], with a list for each state of charge.
Value settings_json(const operation::Tuned& settings);

/// The settings as a table for the report, in which hours with equal settings are joined.
Table settings_for_report(const io::SiteFile& file, const operation::Tuned& settings);

}  // namespace headroom::cli
