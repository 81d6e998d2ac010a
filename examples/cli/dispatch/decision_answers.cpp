#include <algorithm>
#include <utility>

#include "cli/dispatch/answers.hpp"

namespace headroom::cli {
namespace {

std::string binding_names(const dispatch::Plan<>& plan) {
  std::vector<std::string> names;
  for (const dispatch::Requirement requirement : dispatch::all_requirements) {
    if (plan.binding[requirement]) names.emplace_back(to_string(requirement));
  }
  return names.empty() ? "none" : join(names, ", ");
}

Value trial_json(const dispatch::CellTrial<>& trial) {
  Value json;
  json["cells"] = static_cast<long long>(trial.cells);
  json["energy_kwh"] = trial.energy_kwh;
  json["diesel_kwh"] = trial.failed_day ? Value() : Value(trial.diesel_kwh);
  json["failed_day"] = trial.failed_day ? Value(*trial.failed_day + 1) : Value();
  json["passed"] = trial.passed;
  return json;
}

}  // namespace

Answer curve_answer(const dispatch::Day<>& day, const std::vector<dispatch::CurvePoint<>>& curve) {
  Answer answer;
  Table table{
      .header = {"Level", "Diesel (kWh)", "Dump (kWh)", with_unit("Cost", cost_unit(day.plant)), "Binding"}};
  std::vector<std::pair<double, double>> reached;
  for (const auto& [level, levels, plan] : curve) {
    Value point;
    point["level"] = level;
    add_plan_json(day.plant, plan, point);
    answer.json["curve"].push_back(point);
    if (plan.usable()) {
      reached.emplace_back(level, plan.diesel_kwh);
      table.rows.push_back({percent(level), plan.diesel_kwh, plan.dump_kwh, plan.cost, binding_names(plan)});
      answer.warn(plan.warnings);
    } else {
      table.rows.push_back(
          {percent(level), "", "", "", plan.status == Status::infeasible ? "out of reach" : "not converged"});
      answer.warn({concat("At ", percent(level), ": ", plan.message)});
    }
  }
  answer.tables = {table};
  answer.notes = {
      "Each level is asked of every range. The final states get the lesser of it and the case's own level."};
  answer.met = !reached.empty();
  if (!answer.met) {
    answer.headline = "No level on the curve was reached.";
    return answer;
  }
  std::ranges::sort(reached);
  const auto at = [](const auto& point) {
    return concat(figure(point.second, "kWh"), " of diesel at ", percent(point.first));
  };
  answer.headline = concat("The day takes ", at(reached.front()),
                           reached.size() > 1 ? ", and " + at(reached.back()) : "", '.');

  std::vector<double> levels;
  std::vector<double> diesel;
  for (const auto& [level, kwh] : reached) {
    levels.push_back(level);
    diesel.push_back(kwh);
  }
  Plot plot{.title = "Diesel against reliability", .x = {"Level", "%"}, .y = {"Diesel", "kWh"}};
  plot.line("Cheapest plan", levels, diesel);
  plot.points("Cheapest plan", levels, diesel);
  answer.plots = {plot};
  return answer;
}

Answer cells_answer(const dispatch::CellSearch<>& search, double budget_kwh,
                    const std::vector<std::string>& day_names) {
  Answer answer{.headline = search.message, .json = trial_json(search), .met = search.passed};
  answer.json["status"] = status_word(search.status);
  answer.json["message"] = search.message;
  answer.warn(search.warnings);

  Table days{.title = "With that battery", .header = {"Day", "Diesel (kWh)", "Dump (kWh)", "Binding"}};
  for (std::size_t d = 0; d < search.plans.size(); ++d) {
    const dispatch::Plan<>& plan = search.plans[d];
    days.rows.push_back({d < day_names.size() ? day_names[d] : "forecast", plan.diesel_kwh, plan.dump_kwh,
                         plan.usable() ? binding_names(plan) : "levels not met"});
    answer.json["diesel_kwh_by_day"].push_back(plan.diesel_kwh);
    answer.warn(plan.warnings);
  }
  Table trials{.title = "Batteries tried", .header = {"Cells", "Energy (kWh)", "Diesel (kWh)", "Outcome"}};
  std::vector<double> energies;
  std::vector<double> diesel;
  for (const dispatch::CellTrial<>& trial : search.trials) {
    answer.json["trials"].push_back(trial_json(trial));
    const auto cells = static_cast<long long>(trial.cells);
    if (trial.failed_day) {
      trials.rows.push_back(
          {cells, trial.energy_kwh, "", concat("levels not met on day ", *trial.failed_day + 1)});
      continue;
    }
    trials.rows.push_back(
        {cells, trial.energy_kwh, trial.diesel_kwh, trial.passed ? "passes" : "over budget"});
    energies.push_back(trial.energy_kwh);
    diesel.push_back(trial.diesel_kwh);
  }
  answer.tables = {days, trials};
  if (energies.empty()) return answer;
  Plot plot{.title = "Diesel against battery size", .x = {"Battery", "kWh"}, .y = {"Diesel", "kWh"}};
  plot.line("Levels met", energies, diesel);
  plot.points("Levels met", energies, diesel);
  plot.horizontal("Budget", budget_kwh).colour(Colour::red);
  answer.plots = {plot};
  return answer;
}

}  // namespace headroom::cli
