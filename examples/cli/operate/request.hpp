#pragma once

#include <optional>
#include <string>

#include "cli/common/answer/answer.hpp"
#include "cli/site/site_answer.hpp"
#include "cli/site/starter_site.hpp"
#include "headroom/operation/learned.hpp"

namespace headroom::cli {

/// The arguments of `headroom operate`; its --help says what each means.
struct OperateRequest {
  SiteChoice site{};
  SitePeriod period{};
  std::string policy{};  ///< Empty for all four.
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

  /// The learned policy as the flags set it.
  operation::Learned learned() const { return {.use_forecasts = !no_forecasts, .serve_all = serve_all}; }
};

/// Runs `steps` of the site under the policies asked for, and sets them side by side.
Answer compare_policies(const OperateRequest& request, const io::SiteFile& file,
                        const operation::Steps& steps, Context& context);

/// What the learned policy does in the step after `steps`.
Answer decide_now(const OperateRequest& request, const io::SiteFile& file, const operation::Steps& steps);

/// Writes the file of --table, and adds its rows to the answer.
void add_thresholds(const OperateRequest& request, const io::SiteFile& file, const operation::Steps& steps,
                    Context& context, Answer& answer);

/// Adds the plots of a run that starts at the site's step `first` and has its trace. `policy` is its name.
void add_run_plots(const io::SiteFile& file, const operation::Run<>& run, std::size_t first,
                   const std::string& policy, Answer& answer);

}  // namespace headroom::cli
