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

/// One of several sites in such a file.
struct SiteTrace {
  std::string prefix;                           ///< Of its columns' names.
  const operation::Site<>* site;                ///< What was run.
  const std::vector<operation::Step<>>* steps;  ///< As many as at the others.
};

/// A further column of it.
struct TraceColumn {
  std::string name;                   ///< Its heading.
  const std::vector<double>* values;  ///< One for each step.
};

/// The same file for one site or more.
std::string trace_csv(const std::vector<SiteTrace>& sites, const std::vector<TraceColumn>& others);

/// The keys of [controller], with a list for each state of charge.
Value settings_json(const operation::Tuned& settings);

/// The settings as a table for the report, in which hours with equal settings are joined.
Table settings_for_report(const io::SiteFile& file, const operation::Tuned& settings);

}  // namespace headroom::cli
