#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "cli/commands.hpp"
#include "cli/common/answer/evidence.hpp"
#include "cli/common/answer/wording.hpp"
#include "cli/common/arguments/record_flags.hpp"
#include "headroom/ramp.hpp"

namespace headroom::cli {

/// A limit as the command line writes it: 45, 10%, 2/min or 10%/10min.
struct WrittenLimit {
  double amount = 0;
  bool is_share = false;
  double interval_hours = 0;  ///< Zero for one step.
};

/// The arguments of `headroom ramp`.
struct RampRequest {
  std::string file{};
  std::optional<WrittenLimit> limit{};
  std::optional<double> rated{};
  std::optional<double> power{};
  std::optional<double> lag_hours{};
  double level = 0.99;  ///< 1 - risk.

  std::string column{};
  std::optional<double> scale{};
  std::string direction = "down";
  std::optional<WrittenLimit> up_limit{};
  double confidence = 0.95;
  bool daylight = false;
  std::string trace{};
  io::RecordOptions record{};

  bool frontier = false;
  std::optional<double> compliance{};
  std::optional<double> energy{};
  std::optional<double> gain{};
  ramp::FrontierOptions<> battery{};

  std::vector<double> laplace{};
  std::vector<double> weights{};
  std::vector<double> asymmetric_laplace{};
  std::optional<double> normal{};
  std::vector<double> student_t{};
  std::string method{};
  std::optional<int> order{};
  std::optional<double> tolerance{};
  std::size_t steps = 1'000'000;
};

/// Throws InvalidArgument unless `text` is a positive limit.
WrittenLimit parse_limit(const std::string& text);

/// The limit that --limit, --up-limit, --direction and --rated give. Without --limit, its shape alone.
ramp::Limit<> limit_of(const RampRequest& request);

/// "falls of 45 MW a step".
std::string describe(const ramp::Limit<>& limit, const std::string& unit);

/// The answer for a law of changes, and for a record.
Answer answer_for_law(const RampRequest& request, Context& context);
Answer answer_for_record(const RampRequest& request, Context& context);

/// Adds the run of the battery that --power and --energy give, and returns it.
ramp::Smoothing<> add_battery(const RampRequest& request, const series::Series<>& record,
                              const ramp::Limit<>& limit, Answer& answer);

/// Adds the recommended battery and the frontier of power against energy, with its plot. If it `leads`, it
/// gives the headline and the evidence.
void add_frontier(const RampRequest& request, const series::Series<double>& record,
                  const ramp::Limit<>& limit, bool leads, Context& context, Answer& answer);

/// The plots of the report.
Plot law_tail_plot(const ramp::StationaryLaw<>& law, const std::string& name, const std::string& unit,
                   double level);
Plot record_tail_plot(const ramp::Assessment<>& assessment, const std::string& unit, double level);
Plot event_plot(const series::Series<double>& record, const ramp::Assessment<>& assessment);
Plot frontier_plot(const ramp::Frontier<>& frontier, const std::string& unit, double compliance);

}  // namespace headroom::cli
