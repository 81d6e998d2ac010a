#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "cli/common/answer/answer.hpp"
#include "cli/common/program/context.hpp"
#include "headroom/series/time.hpp"

namespace headroom::cli {

/// The command line of `headroom dispatch`.
struct DispatchOptions {
  std::string case_path{};
  std::string schedule_path{};
  std::string data_folder{};
  bool init = false;
  bool example = false;
  bool deterministic = false;
  bool feedback = false;
  bool fixed = false;
  std::optional<double> risk{};
  std::string evaluate_path{};
  std::optional<std::size_t> directions{};
  std::optional<double> standard_error{};
  std::optional<int> max_iterations{};
  std::optional<std::size_t> patterns{};

  std::string seen_path{};
  std::string previous_path{};
  double soc = 0;
  std::optional<double> cell_c{};
  std::optional<double> enclosure_c{};
  std::optional<double> diesel_kw{};

  std::vector<double> curve{};
  std::optional<double> budget_kwh{};
  std::vector<std::string> day_paths{};

  bool fit = false;
  bool backtest = false;
  bool fresh_days = false;
  std::size_t warm_up_days = 28;
  std::optional<series::Time> from{};
  std::optional<series::Time> to{};
  double confidence = 0.95;
  std::optional<double> setpoint{};
  std::string daily_path{};
};

/// A case with every key explained, which runs as it stands.
std::string starter_case();

/// Reads the case and makes the library calls that the options ask for.
Answer answer_case(const DispatchOptions& options, Context& context);

}  // namespace headroom::cli
