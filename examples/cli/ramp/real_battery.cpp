#include <string>

#include "cli/ramp/request.hpp"

namespace headroom::cli {
namespace {

Value design_json(const ramp::Design<>& design) {
  const auto& [battery, controller, cost, performance] = design;
  return object({{"power", battery.power},
                 {"energy", battery.energy},
                 {"gain", controller.gain},
                 {"resting_soc", controller.resting_soc},
                 {"cost", cost},
                 {"compliance", performance.compliance},
                 {"violations.power", performance.violations.power},
                 {"violations.empty", performance.violations.empty},
                 {"violations.full", performance.violations.full},
                 {"cycles_per_year", performance.cycles_per_year},
                 {"balance.generated", performance.energy.generated},
                 {"balance.delivered", performance.energy.delivered},
                 {"balance.curtailed", performance.energy.curtailed},
                 {"balance.lost", performance.energy.lost},
                 {"balance.stored", performance.energy.stored}});
}

Table design_table(const std::string& title, const ramp::Design<>& design, const std::string& unit) {
  const auto& [battery, controller, cost, performance] = design;
  const std::string hours = energy_unit(unit);
  return {.title = title,
          .rows = {{with_unit("Power", unit), battery.power},
                   {with_unit("Energy", hours), battery.energy},
                   {"Gain (per hour)", controller.gain},
                   {"Steps within the limit", percent(performance.compliance, 4)},
                   {"Violations: inverter too small", performance.violations.power},
                   {"Violations: battery empty", performance.violations.empty},
                   {"Violations: battery full", performance.violations.full},
                   {"Full cycles a year", performance.cycles_per_year},
                   {with_unit("Energy lost", hours), performance.energy.lost},
                   {with_unit("Energy curtailed", hours), performance.energy.curtailed}}};
}

ramp::Controller<> controller_of(const RampRequest& request) {
  ramp::Controller<> controller = request.battery.controller;
  controller.gain = request.gain.value_or(controller.gain);
  return controller;
}

std::string describe_size(const ramp::Battery<>& battery, const std::string& unit) {
  return concat(
      figure(battery.power, unit), " and ",
      unit.empty() ? figure(battery.energy) + " unit-hours" : figure(battery.energy, energy_unit(unit)));
}

}  // namespace

ramp::Smoothing<> add_battery(const RampRequest& request, const series::Series<double>& record,
                              const ramp::Limit<>& limit, Answer& answer) {
  const ramp::Battery<> battery{*request.power, *request.energy, request.battery.technology};
  const ramp::Controller<> controller = controller_of(request);
  ramp::Smoothing<> run =
      ramp::smooth(record, limit, battery, controller, {.daylight_only = request.daylight});
  answer.headline = concat("A battery of ", describe_size(battery, record.unit), " holds a limit on ",
                           describe(limit, record.unit), " on ", percent(run.performance.compliance, 4),
                           " of the record's steps.");
  const double cost =
      request.battery.power_cost * battery.power + request.battery.energy_cost * battery.energy;
  const ramp::Design<> design{battery, controller, cost, run.performance};
  answer.tables.insert(answer.tables.begin(), design_table("The battery given", design, record.unit));
  answer.json["battery"] = design_json(design);
  return run;
}

void add_frontier(const RampRequest& request, const series::Series<double>& record,
                  const ramp::Limit<>& limit, bool asked, Context& context, Answer& answer) {
  ramp::FrontierOptions<> options = request.battery;
  options.compliance = request.compliance.value_or(request.level);
  options.controller = controller_of(request);
  options.tune_gain = !request.gain;
  options.daylight_only = request.daylight;
  options.threads = context.threads;
  options.progress = context.progress("Tracing the frontier");
  const ramp::Frontier<> frontier = ramp::frontier(record, limit, options);
  answer.warn(frontier.warnings);
  answer.json["frontier.status"] = to_string(frontier.status);
  answer.json["frontier.compliance"] = options.compliance;
  answer.json["frontier.compliance_without_battery"] = frontier.compliance_without_battery;
  if (frontier.status != Status::converged) {
    if (asked)
      answer.headline =
          concat("No battery reaches ", percent(options.compliance), " compliance with this controller.");
    answer.met = !asked;
    return;
  }

  const ramp::Design<>& best = frontier.cheapest;
  answer.json["frontier.cheapest"] = design_json(best);
  for (const ramp::Design<>& design : frontier.points)
    answer.json["frontier.points"].push_back(design_json(design));
  if (best.battery.power == 0) {
    std::string& sentence = asked ? answer.headline : answer.notes.emplace_back();
    sentence = concat("No battery is needed for ", percent(options.compliance),
                      " compliance: ", percent(frontier.compliance_without_battery, 4),
                      " of the record's steps keep to a limit on ", describe(limit, record.unit),
                      options.controller.curtail ? " with curtailment." : ".");
    return;
  }
  Table cheapest = design_table("The cheapest battery", best, record.unit);
  cheapest.report_only = !asked;
  answer.tables.insert(asked ? answer.tables.begin() : answer.tables.end(), cheapest);
  if (asked) {
    answer.headline = concat("The cheapest battery that holds a limit on ", describe(limit, record.unit),
                             " on ", percent(options.compliance), " of the record's ",
                             request.daylight ? "daylight steps" : "steps", " has ",
                             describe_size(best.battery, record.unit), '.');
  }
  Table table{.title = "Power against energy",
              .header = {with_unit("Power", record.unit), with_unit("Energy", energy_unit(record.unit)),
                         "Gain (per hour)", "Cost", "Cycles a year"},
              .report_only = !asked};
  for (const ramp::Design<>& design : frontier.points) {
    table.rows.push_back({design.battery.power, design.battery.energy, design.controller.gain, design.cost,
                          design.performance.cycles_per_year});
  }
  answer.tables.insert(asked ? answer.tables.begin() + 1 : answer.tables.end(), table);
  answer.notes.push_back(concat("With no battery, ", percent(frontier.compliance_without_battery, 4),
                                " of steps are within the limit. A real battery can need less power than the "
                                "rating, because a ramp that "
                                "it cannot hold costs few violations, however large. The frontier is tuned "
                                "to this record, with no margin."));
  if (context.wants_plots) answer.plots.push_back(frontier_plot(frontier, record.unit, options.compliance));
}

}  // namespace headroom::cli
