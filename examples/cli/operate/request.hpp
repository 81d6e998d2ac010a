#pragma once

#include <optional>
#include <string>

#include "cli/common/answer/answer.hpp"
#include "cli/site/run_answer.hpp"
#include "cli/site/site_answer.hpp"
#include "cli/site/starter_site.hpp"
#include "headroom/operation/learned.hpp"
#include "headroom/operation/tune.hpp"

namespace headroom::cli {

/// The arguments of `headroom operate`; its --help says what each means.
struct OperateRequest {
  SiteChoice site{};
  SitePeriod period{};
  std::string policy{};  ///< Empty for all five.
  std::optional<double> setpoint{};
  bool serve_all = false;
  bool no_forecasts = false;
  std::string trace_path{};
  std::string table_path{};
  bool now = false;
  double soc = 0;
  double net_load_kw = 0;
  int running = 0;
  std::optional<double> load_kw{};
  std::optional<double> price{};
  std::optional<double> started_hours{};
  std::optional<double> sell_price{};
  std::optional<double> month_peak_kw{};
  bool blackout = false;
  std::string running_kinds{};
  std::optional<double> source_reserve_kw{};

  /// The learned policy as the flags set it.
  operation::Learned learned() const { return {.use_forecasts = !no_forecasts, .serve_all = serve_all}; }
};

/// The site file's settings of the tuned controller, or else those tuned on `steps` with so many seasons.
operation::Tuned settings_of(const OperateRequest& request, const io::SiteFile& file,
                             const operation::Steps& steps, const Context& context,
                             int seasons = operation::TuneOptions{}.seasons);

/// Runs `steps` of the site under the policies asked for, and sets them side by side. `settings` must be
/// given if the tuned controller is among them.
Answer compare_policies(const OperateRequest& request, const io::SiteFile& file,
                        const operation::Steps& steps, const std::optional<operation::Tuned>& settings,
                        Context& context);

/// The answer for a file of connected sites.
Answer operate_connected(const OperateRequest& request, Context& context);

/// What `settings` do in the step after `steps`, or without them the learned policy.
Answer decide_now(const OperateRequest& request, const io::SiteFile& file, const operation::Steps& steps,
                  const std::optional<operation::Tuned>& settings);

/// Writes the file of --table, and adds its rows and its cost to the answer.
void add_settings_table(const OperateRequest& request, const io::SiteFile& file,
                        const operation::Steps& steps, const operation::Tuned& settings, Context& context,
                        Answer& answer);

/// "a year takes 900 litres of fuel and costs 1,200 USD".
std::string yearly_need(const io::SiteFile& file, const operation::Totals<>& year);

/// Adds the plots of a run that starts at the site's step `first` and has its trace. `policy` is its name.
void add_run_plots(const io::SiteFile& file, const operation::Run<>& run, std::size_t first,
                   const std::string& policy, Answer& answer);

}  // namespace headroom::cli
