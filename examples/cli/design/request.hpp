#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cli/site/run_answer.hpp"
#include "cli/site/site_answer.hpp"
#include "cli/site/starter_site.hpp"
#include "headroom/design/result.hpp"

// The parts of `headroom design`.
namespace headroom::cli {

/// One --vary.
struct Varied {
  std::string key{};                  ///< Before the equals sign.
  std::vector<std::string> values{};  ///< After it.
};

/// Its arguments.
struct DesignRequest {
  std::vector<std::string> sites{};    ///< SITE
  bool init = false;                   ///< --init
  bool example = false;                ///< --example
  std::string policy{};                ///< --policy
  std::optional<double> setpoint{};    ///< --setpoint
  SitePeriod period{};                 ///< --from and --to
  std::optional<std::size_t> years{};  ///< --plausible-years
  std::string write{};                 ///< --write
  std::vector<double> curve{};         ///< --curve
  std::vector<Varied> vary{};          ///< --vary, at most twice.
  std::string table{};                 ///< --table
  std::string trace{};                 ///< --trace
  std::string against{};               ///< --against
  std::string cash_flow{};             ///< --cash-flow
};

/// The library's options for one site.
design::Options design_options(const DesignRequest& request, const io::SiteFile& file,
                               const Context& context);

/// The library's refusal of a project, as a fault of its file.
ReadError in_file(const io::SiteFile& file, const InvalidArgument& error);

/// design::solve on a site file. Throws ReadError, naming the file and the key, for a project that is
/// refused.
design::Result solve_site(const io::SiteFile& file, const design::Project& project,
                          const design::Options& options);

/// Options for a design that stands beside another, and needs none of the extras.
design::Options side_options(const DesignRequest& request, const io::SiteFile& file, const Context& context);

/// The answer for one design: what to buy, what it costs and saves, and how it fares in other years.
/// `against` is the path of --against, or empty.
Answer design_answer(const io::SiteFile& file, const design::Project& project, const design::Result& result,
                     const std::string& against);

/// The equipment of these sizes in words, such as "50 kW of pv and 1 genset of 20 kW". Empty if there is
/// none.
std::string equipment_text(const io::SiteFile& file, const design::Project& project,
                           const design::Sizes& sizes);

/// These sizes without what exists, and then without what is to be bought.
std::pair<design::Sizes, design::Sizes> new_and_existing(const design::Project& project,
                                                         const design::Sizes& sizes);

/// In words what is to be bought, with what exists beside it; "no equipment" if there is none.
std::string shopping_list(const io::SiteFile& file, const design::Project& project,
                          const design::Sizes& sizes);

/// In words how surely a design keeps its limits, such as "all load is served in 97% of years".
std::string risk_text(const design::Project& project, const design::Result& result);

/// The site of --against. Throws ReadError if its money cannot be compared with that of `file`.
io::SiteFile read_alternative(const DesignRequest& request, const io::SiteFile& file, const Context& context);

/// Designs `other`, and puts the comparison with it into `result`, which `options` gave.
void compare_with(const DesignRequest& request, const io::SiteFile& file, const design::Options& options,
                  const io::SiteFile& other, const Context& context, design::Result& result);

/// Adds the payback to the headline, and the tables and notes for a lender.
void add_savings(const io::SiteFile& file, const design::Result& result, const std::string& against,
                 Answer& answer);

/// The file of --cash-flow: a row for each year.
std::string cash_flow_csv(const io::SiteFile& file, const design::Result& result);

/// Each field of design::Payments.
struct PaymentKind {
  const char* key;                  ///< In JSON and CSV.
  const char* label;                ///< For a person.
  double design::Payments::* part;  ///< The field.
};

/// All of them.
inline constexpr std::array<PaymentKind, 6> payment_kinds{
    {{"capital", "Capital", &design::Payments::capital},
     {"replacement", "Replacement", &design::Payments::replacement},
     {"upkeep", "Upkeep", &design::Payments::upkeep},
     {"energy", "Fuel and imports", &design::Payments::energy},
     {"salvage", "Salvage", &design::Payments::salvage},
     {"grant", "Grant", &design::Payments::grant}}};

/// The keys that say what a design is and costs, which a row of --curve or --vary shares with a whole answer.
Value design_json(const std::vector<std::string>& source_names, const design::Result& result);

/// Those keys, and the rest of a whole answer's.
Value full_design_json(const io::SiteFile& file, const design::Result& result);

/// Sets `against`, `savings` and the saving's percentiles. `sources` are those of the alternative's site.
void add_comparison_json(const std::vector<std::string>& sources, const design::Comparison& comparison,
                         Value& json);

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
  std::vector<std::string> labels{};       ///< A file's name, or the value of each key that was tried.
  std::vector<std::string> sources{};      ///< The names of the site's sources.
  std::string currency{};                  ///< The site's.
  std::optional<design::Result> result{};  ///< Empty if the file was bad.
  std::string error{};                     ///< Why, in that case.
  bool limits_unserved = true;             ///< Whether the site has a limit on unserved load.
};

/// The rows as a table, under `headings` for their labels.
Table rows_table(const std::string& title, const std::vector<std::string>& headings,
                 const std::vector<DesignRow>& rows);

/// The rows as a file for --table, under `headings` for their labels.
std::string design_csv(const std::vector<std::string>& headings, const std::vector<DesignRow>& rows);

/// Calls `visit` with the values and the site of each row of --vary. The last key changes fastest.
void for_each_varied(const DesignRequest& request, const io::SiteFile& file, const Context& context,
                     const std::function<void(const std::vector<std::string>&, const io::SiteFile&)>& visit);

/// Adds the designs of --curve or --vary to an answer, and writes --table.
void add_design_sweep(const DesignRequest& request, const io::SiteFile& file, const design::Result& own,
                      Context& context, Answer& answer);

/// The answer for a file of connected sites.
Answer connected_design_answer(const DesignRequest& request, Context& context);

/// The answer for several site files.
Answer many_sites_answer(const DesignRequest& request, Context& context);

}  // namespace headroom::cli
