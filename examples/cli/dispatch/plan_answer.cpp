#include <algorithm>
#include <cmath>

#include "cli/dispatch/answers.hpp"

namespace headroom::cli {
namespace {

using dispatch::Requirement;

std::string limit_of(const dispatch::Day<>& day, Requirement requirement) {
  const dispatch::Limits<>& limits = day.limits;
  switch (requirement) {
    case Requirement::soc_range:
      return concat("SOC ", percent(limits.soc_min), " to ", percent(limits.soc_max));
    case Requirement::temperature_range:
      return concat("cells ", figure(limits.cell_c_min), " to ", figure(limits.cell_c_max, "°C"));
    case Requirement::soc_final:
      return concat("SOC at least ", percent(limits.final_soc_min));
    case Requirement::temperature_final:
      return concat("cells at most ", figure(limits.final_cell_c_max, "°C"));
    case Requirement::power_range:
      break;
  }
  return "inverter's power";
}

bool has_floors(const Shown& shown) { return !shown.plan.schedule.soc_floor.empty(); }

Table probability_table(const Shown& shown) {
  Table table{.header = {"Requirement", "Limit", "Asked", "Probability", "Std. error"}};
  for (const Requirement requirement : requirements_of(shown.day.plant)) {
    const double error = shown.plan.standard_error[requirement];
    table.rows.push_back({to_string(requirement), limit_of(shown.day, requirement),
                          percent(shown.day.levels[requirement]),
                          probability_text(shown.plan.probability[requirement]),
                          error > 0 && error < 1e-5 ? "<0.001%" : percent(error, 1)});
  }
  return table;
}

// Less than a watt is the search's noise, and would widen every column.
Cell power_cell(double kw) { return figure(std::round(kw * 1000) / 1000 + 0.0); }

Table schedule_table(const Shown& shown) {
  constexpr std::size_t longest_on_terminal = 50;
  const dispatch::Schedule<>& schedule = shown.plan.schedule;
  const dispatch::Trajectory<>& expected = shown.plan.expected;
  const auto& thermal = shown.day.plant.thermal;
  const bool heats = thermal && thermal->max_heating_kw != 0.0;
  Table table{.title = "Schedule, with the states expected after each step",
              .header = {"Until hour", "Diesel (kW)", "Dump (kW)"},
              .report_only = expected.soc.size() > longest_on_terminal};
  if (has_floors(shown)) {
    table.title = "Floors to hold, with the mean powers and the states on the forecast";
    table.header.insert(table.header.begin() + 1, "SOC floor");
  }
  if (thermal) table.header.emplace_back("Cooling (kW)");
  if (heats) table.header.emplace_back("Heating (kW)");
  table.header.emplace_back("SOC");
  if (thermal) table.header.emplace_back("Cells (°C)");
  for (std::size_t k = 0; k < expected.soc.size(); ++k) {
    std::vector<Cell>& row = table.rows.emplace_back();
    row = {static_cast<double>(shown.steps_done + k + 1) * shown.day.step_hours,
           power_cell(shown.plan.mean_diesel_kw[k]), power_cell(shown.plan.mean_dump_kw[k])};
    if (has_floors(shown)) row.insert(row.begin() + 1, percent(schedule.soc_floor[k]));
    if (thermal) row.push_back(power_cell(schedule.cooling_kw[k]));
    if (heats) row.push_back(power_cell(schedule.heating_kw[k]));
    row.emplace_back(percent(expected.soc[k]));
    if (thermal) row.emplace_back(figure(expected.cell_c[k], 3));
  }
  return table;
}

void add_evaluation_json(const dispatch::Plant<>& plant, const dispatch::Plan<>& plan, Value& json) {
  json["diesel_kwh"] = plan.diesel_kwh;
  json["dump_kwh"] = plan.dump_kwh;
  json["fuel"] = plan.fuel;
  json["cost"] = plan.cost;
  json["cost_standard_error"] = plan.cost_standard_error;
  json["diesel_kwh_p90"] = plan.diesel_kwh_p90;
  json["starts"] = plan.starts;
  json["running_hours"] = plan.running_hours;
  json["feedback"] = !plan.schedule.soc_floor.empty();
  if (!plan.schedule.soc_floor.empty()) json["schedule.soc_floor"] = plan.schedule.soc_floor;
  json["schedule.cooling_kw"] = plan.schedule.cooling_kw;
  json["schedule.diesel_kw"] = plan.mean_diesel_kw;
  json["schedule.dump_kw"] = plan.mean_dump_kw;
  json["schedule.heating_kw"] = plan.schedule.heating_kw;
  for (const Requirement requirement : dispatch::all_requirements) {
    json["probability"][to_string(requirement)] = plan.probability[requirement];
    json["standard_error"][to_string(requirement)] = plan.standard_error[requirement];
  }
  json["expected.soc"] = plan.expected.soc;
  json["expected.battery_kw"] = plan.expected.battery_kw;
  if (plant.thermal) json["expected.cell_c"] = plan.expected.cell_c;
}

void add_usage_notes(const Shown& shown, std::vector<std::string>& notes) {
  const dispatch::Plant<>& plant = shown.day.plant;
  const dispatch::Plan<>& plan = shown.plan;
  if (has_floors(shown)) {
    notes.push_back(
        concat("At each step, run the diesel just enough to end at or above the floor, and dump only what "
               "would take SOC above ",
               percent(shown.day.limits.soc_max), ". Nine days in ten take at most ",
               figure(plan.diesel_kwh_p90, "kWh"), " of diesel."));
  }
  if (plant.diesel.switches()) {
    notes.push_back(concat("The diesel runs for ", figure(plan.running_hours, "h", 3), ", with ",
                           figure(plan.starts, 3), plan.starts == 1 ? " start" : " starts",
                           has_floors(shown) ? ", on average." : "."));
  }
  const auto cost = [&](double amount) {
    return figure(amount, cost_unit(plant) == "money" ? "in money" : cost_unit(plant));
  };
  if (plan.cost != plan.fuel ||
      (fuel_unit(plant) == "kWh" && std::abs(plan.fuel - plan.diesel_kwh) > 1e-9 * plan.fuel)) {
    notes.push_back(concat("The fuel is ", figure(plan.fuel, fuel_unit(plant)),
                           ". The cost of fuel, starts and dumping is ", cost(plan.cost), '.'));
  }
  if (plan.relaxed_cost) {
    notes.push_back(concat(
        "For a diesel with no minimum load and no start cost, and as frugal at any load as at its rating, "
        "the best plan found costs ",
        cost(*plan.relaxed_cost), '.'));
  }
}

// What a plan and a user's schedule show alike.
Answer schedule_answer(const Shown& shown) {
  Answer answer{.tables = {probability_table(shown), schedule_table(shown)}};
  answer.json["step_hours"] = shown.day.step_hours;
  answer.json["first_step"] = shown.steps_done + 1;
  for (const Requirement requirement : requirements_of(shown.day.plant)) {
    answer.json["level"][to_string(requirement)] = shown.day.levels[requirement];
  }
  add_usage_notes(shown, answer.notes);
  if (answer.tables.back().report_only)
    answer.notes.emplace_back("For the schedule, add --schedule OUT.csv.");
  answer.warn(shown.plan.warnings);
  return answer;
}

std::string energies_of(const Shown& shown) {
  const auto hours = static_cast<double>(shown.day.forecast.steps()) * shown.day.step_hours;
  const auto energy = [](double kwh) { return concat(power_cell(kwh).text, " kWh"); };
  const std::string litres =
      fuel_unit(shown.day.plant) == "kWh"
          ? ""
          : concat(" (", figure(shown.plan.fuel, fuel_unit(shown.day.plant)), " of fuel)");
  return concat("uses ", energy(shown.plan.diesel_kwh), " of diesel", litres, " and dumps ",
                energy(shown.plan.dump_kwh), " in ", shown.steps_done > 0 ? "the remaining " : "",
                figure(hours, "h"), has_floors(shown) ? ", on average" : "");
}

// The requirements whose probability is below their level by more than sampling explains.
std::vector<std::string> missed_levels(const Shown& shown) {
  std::vector<std::string> names;
  for (const Requirement requirement : requirements_of(shown.day.plant)) {
    if (shown.plan.probability[requirement] + 3 * shown.plan.standard_error[requirement] <
        shown.day.levels[requirement]) {
      names.emplace_back(to_string(requirement));
    }
  }
  return names;
}

void add_prices(const Shown& shown, Answer& answer) {
  const std::vector<Requirement> requirements = requirements_of(shown.day.plant);
  const bool certain =
      shown.deterministic || std::ranges::all_of(requirements, [&](Requirement requirement) {
        return shown.plan.standard_error[requirement] == 0 && shown.plan.probability[requirement] == 1;
      });
  Table& table = answer.tables.front();
  table.header.emplace_back("Binds");
  if (!certain) table.header.emplace_back(with_unit("Cost of +1%", cost_unit(shown.day.plant)));
  auto row = table.rows.begin();
  for (const Requirement requirement : requirements) {
    row->emplace_back(shown.plan.binding[requirement] ? "yes" : "no");
    // A requirement can bind and have no price: when it is missed, or when a floor holds it.
    if (!certain && shown.plan.multiplier[requirement] > 0)
      row->emplace_back(figure(shown.plan.multiplier[requirement] / 100, 2));
    ++row;
  }
}

}  // namespace

std::string probability_text(double probability) {
  if (probability > 0.99995 && probability < 1) return ">99.99%";
  return probability > 0 && probability < 1e-5 ? "<0.001%" : percent(probability);
}

std::string_view fuel_unit(const dispatch::Plant<>& plant) {
  return plant.diesel.fuel_per_kwh == 1 ? "kWh" : "L";
}

std::string_view cost_unit(const dispatch::Plant<>& plant) {
  return plant.diesel.fuel_price == 1 && plant.diesel.start_cost == 0 ? fuel_unit(plant) : "money";
}

std::string_view status_word(Status status) {
  return status == Status::converged ? "optimal" : to_string(status);
}

void add_plan_json(const dispatch::Plant<>& plant, const dispatch::Plan<>& plan, Value& json) {
  json["status"] = status_word(plan.status);
  json["message"] = plan.message;
  add_evaluation_json(plant, plan, json);
  for (const Requirement requirement : requirements_of(plant)) {
    json["binding"][to_string(requirement)] = plan.binding[requirement];
    json["multiplier"][to_string(requirement)] = plan.multiplier[requirement];
  }
  if (plant.diesel.switches()) json["relaxed_cost"] = plan.relaxed_cost;
  json["iterations"] = plan.iterations;
}

Answer plan_answer(const Shown& shown) {
  Answer answer = schedule_answer(shown);
  add_plan_json(shown.day.plant, shown.plan, answer.json);
  answer.met = shown.plan.usable();
  if (!answer.met) {
    answer.headline = shown.plan.message;
    answer.notes.push_back(concat("The schedule shown is the closest found. It ", energies_of(shown), '.'));
    return answer;
  }
  answer.headline =
      concat("The ", shown.deterministic ? "deterministic " : "", has_floors(shown) ? "feedback " : "",
             "plan ", energies_of(shown), ". The state of charge stays in range with a probability of ",
             probability_text(shown.plan.probability.soc_range), '.');
  add_prices(shown, answer);
  if (const auto missed = missed_levels(shown); shown.deterministic && !missed.empty()) {
    answer.warn({concat("This plan takes the forecast for certain, and misses the level of ",
                        join(missed, ", "), '.')});
  }
  return answer;
}

Answer evaluation_answer(const Shown& shown) {
  Answer answer = schedule_answer(shown);
  add_evaluation_json(shown.day.plant, shown.plan, answer.json);
  const std::vector<std::string> missed = missed_levels(shown);
  answer.json["missed_levels"] = missed;
  answer.headline =
      concat("The schedule ", energies_of(shown), ". It ",
             missed.empty() ? "meets every level" : "misses the level of " + join(missed, ", "), '.');
  return answer;
}

}  // namespace headroom::cli
