#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "cli/site/run_answer.hpp"
#include "cli/site/site_answer.hpp"
#include "cli/site/starter_site.hpp"
#include "headroom/design/result.hpp"

// The parts of `headroom design`.
namespace headroom::cli {

/// Its arguments.
struct DesignRequest {
  std::vector<std::string> sites{};        ///< SITE
  bool init = false;                       ///< --init
  bool example = false;                    ///< --example
  std::string policy{};                    ///< --policy
  std::optional<double> setpoint{};        ///< --setpoint
  SitePeriod period{};                     ///< --from and --to
  std::optional<std::size_t> years{};      ///< --plausible-years
  std::string write{};                     ///< --write
  std::vector<double> curve{};             ///< --curve
  std::string vary_key{};                  ///< --vary, before the equals sign.
  std::vector<std::string> vary_values{};  ///< --vary, after it.
  std::string table{};                     ///< --table
  std::string trace{};                     ///< --trace
};

/// The library's options for one site.
design::Options design_options(const DesignRequest& request, const io::SiteFile& file,
                               const Context& context);

/// design::solve on a site file. Throws ReadError, naming the file and the key, for a project that is
/// refused.
design::Result solve_site(const io::SiteFile& file, const design::Project& project,
                          const design::Options& options);

/// The answer for one design: what to buy, what it costs, and how it fares in other years.
Answer design_answer(const io::SiteFile& file, const design::Project& project, const design::Result& result);

/// The keys that say what a design is and costs, which a row of --curve or --vary shares with a whole answer.
Value design_json(const std::vector<std::string>& source_names, const design::Result& result);

/// Those keys, and the rest of a whole answer's.
Value full_design_json(const io::SiteFile& file, const design::Result& result);

/// A size with all its digits, since it is what is to be bought.
std::string size_text(double size);

/// The names of a site's sources, in order.
std::vector<std::string> source_names(const io::SiteFile& file);

/// That of cycle charging, if the design is run so.
std::optional<double> setpoint_of(const design::Design& design);

/// "optimal", "infeasible" or "not_converged".
std::string status_word(const design::Result& result);

/// Adds the plots of the report.
void add_design_plots(const io::SiteFile& file, const design::Project& project,
                      const design::Options& options, const design::Result& result, Answer& answer);

/// One of several designs that are shown side by side.
struct DesignRow {
  std::string label{};                     ///< A file's name, or the value that was tried.
  std::vector<std::string> sources{};      ///< The names of the site's sources.
  std::string currency{};                  ///< The site's.
  std::optional<design::Result> result{};  ///< Empty if the file was bad.
  std::string error{};                     ///< Why, in that case.
  bool limits_unserved = true;             ///< Whether the site has a limit on unserved load.
};

/// The rows as a file for --table, under `heading` for their labels.
std::string design_csv(const std::string& heading, const std::vector<DesignRow>& rows);

/// Adds the designs of --curve or --vary to an answer, and writes --table.
void add_design_sweep(const DesignRequest& request, const io::SiteFile& file, const design::Result& own,
                      Context& context, Answer& answer);

/// The answer for several site files.
Answer many_sites_answer(const DesignRequest& request, Context& context);

}  // namespace headroom::cli
