#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "cli/common/answer/answer.hpp"
#include "headroom/dispatch/backtest_result.hpp"
#include "headroom/dispatch/cost_curve.hpp"
#include "headroom/dispatch/error_model.hpp"
#include "headroom/dispatch/fan.hpp"
#include "headroom/dispatch/fewest_cells.hpp"
#include "headroom/dispatch/plan.hpp"

// How the results of the library are shown.
namespace headroom::cli {

/// A schedule and the day that it is for.
struct Shown {
  dispatch::Day<> day{};
  dispatch::Plan<> plan{};
  std::size_t steps_done = 0;  ///< Before the first step of a re-planned day.
  bool deterministic = false;
};

/// A percentage, without the digits far in a tail, which tell a person nothing.
std::string probability_text(double probability);

/// "L", or "kWh" for a plant without a fuel curve.
std::string_view fuel_unit(const dispatch::Plant<>& plant);

/// "money", or the fuel's unit for a plant that gives no price.
std::string_view cost_unit(const dispatch::Plant<>& plant);

/// The JSON's word for a plan's status.
std::string_view status_word(Status status);

/// Sets the keys that every plan has, in `json`.
void add_plan_json(const dispatch::Plant<>& plant, const dispatch::Plan<>& plan, Value& json);

Answer plan_answer(const Shown& shown);
Answer evaluation_answer(const Shown& shown);

/// The power balance, and the fans of the states against their limits.
std::vector<Plot> day_plots(const Shown& shown, const dispatch::Fan<>& fan);

Answer curve_answer(const dispatch::Day<>& day, const std::vector<dispatch::CurvePoint<>>& curve);
Answer cells_answer(const dispatch::CellSearch<>& search, double budget_kwh,
                    const std::vector<std::string>& day_names);

Answer fit_answer(const dispatch::ErrorModel<>& model);
Value model_json(const dispatch::ErrorModel<>& model);

/// `hindsight` says that the setpoint of cycle charging was chosen on the days themselves.
Answer backtest_answer(const dispatch::Day<>& site, const dispatch::Backtest<>& result, double confidence,
                       bool hindsight);

/// One row for each day and way of planning.
std::string backtest_csv(const dispatch::Day<>& site, const dispatch::Backtest<>& result);

}  // namespace headroom::cli
