#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "cli/commands.hpp"
#include "cli/common/answer/evidence.hpp"
#include "cli/common/answer/wording.hpp"
#include "cli/common/arguments/record_flags.hpp"
#include "headroom/reserve.hpp"

namespace headroom::cli {

/// The arguments of `headroom reserve`.
struct ReserveRequest {
  std::vector<std::string> files{};
  std::vector<std::string> columns{};
  io::RecordOptions record{};
  std::vector<std::chrono::minutes> utc_offsets{};  ///< One for each file, or none.
  std::optional<double> demand_share{};
  double floor = 0;
  std::optional<std::size_t> windows{};

  std::vector<double> power{};
  std::vector<double> demand{};
  std::vector<double> sigma{};
  std::vector<double> drift{};
  std::vector<double> local_battery{};
  std::string correlation = "0";
  bool nearest_correlation = false;
  double horizon = 0;
  double battery_unit = 1;

  std::string method = "quadrature";
  std::optional<int> steps{};
  std::optional<double> tolerance{};
  std::optional<std::size_t> max_points{};

  std::optional<double> rebalance{};
  double risk = 0.05;
  double confidence = 0.95;
  std::optional<std::size_t> paths{};
  std::vector<double> held_units{};
  double held_battery = 0;
  bool study = false;
};

/// The pool in question, and how to speak of it.
struct ReserveCase {
  reserve::Pool<> pool{};
  std::vector<std::string> names{};  ///< Of the sites.
  std::string unit{};                ///< Of power; may be empty.
  double rebalance = 1;              ///< Hours.
};

/// "adjusted every 5 min", or "with no adjustment before the demand is due".
std::string trading_text(const ReserveCase& subject);

/// Sets one field of every site from a flag's list, unless that is empty. Throws unless it has a value a
/// site.
void set_each_site(reserve::Pool<>& pool, double reserve::Site<>::* field, const std::string& flag,
                   const std::vector<double>& values);

/// Throws unless the flag's list has a value for each site.
void require_one_a_site(const std::string& flag, const std::vector<double>& values, std::size_t sites);

Answer reserve_from_parameters(const ReserveRequest& request, Context& context);
Answer reserve_from_records(const ReserveRequest& request, Context& context);

/// What to hold now, for the sites apart and pooled, the sites' shares, and the adjustment from --held-units,
/// which then gives the headline. Returns the pooled position.
reserve::Portfolio<> add_portfolios(const ReserveRequest& request, const ReserveCase& subject,
                                    Context& context, Answer& answer);

/// The shortfall on paths of the model. Gives nothing with --paths 0, or at the horizon.
std::optional<reserve::Simulation<>> add_simulation(const ReserveRequest& request, const ReserveCase& subject,
                                                    Context& context, Answer& answer);

/// The paper's study, for --study.
void add_study(const ReserveRequest& request, const ReserveCase& subject, Context& context, Answer& answer);

/// Generation, holdings and the portfolio's power along one path, which `which` describes.
void plot_holdings(const ReserveCase& subject, const std::vector<reserve::Snapshot<>>& path,
                   const std::string& which, Answer& answer);

/// The histogram of `shortfall` with its buffer marked.
Plot shortfall_histogram(const ReserveCase& subject, const reserve::Shortfall<>& shortfall,
                         const std::string& of);

/// How the record's windows ended, through time and against the model.
void plot_backtest(const ReserveCase& subject, const reserve::Backtest<>& backtest, double risk,
                   bool has_calendar, Answer& answer);

}  // namespace headroom::cli
