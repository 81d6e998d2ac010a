#include <string>

#include "cli/ramp/request.hpp"

namespace headroom::cli {
namespace {

Value design_json(const ramp::Battery<>& battery, const ramp::Controller<>& controller,
                  const ramp::Performance<>& performance) {
  Value json;
  json["power"] = battery.power;
  json["energy"] = battery.energy;
  json["gain"] = controller.gain;
  json["compliance"] = performance.compliance;
  json["violations.power"] = performance.violations.power;
  json["violations.empty"] = performance.violations.empty;
  json["violations.full"] = performance.violations.full;
  json["cycles_per_year"] = performance.cycles_per_year;
  json["balance.generated"] = performance.energy.generated;
  json["balance.delivered"] = performance.energy.delivered;
  json["balance.curtailed"] = performance.energy.curtailed;
  json["balance.lost"] = performance.energy.lost;
  json["balance.stored"] = performance.energy.stored;
  return json;
}

Value design_json(const ramp::Design<>& design) {
  Value json = design_json(design.battery, design.controller, design.performance);
  json["resting_soc"] = design.controller.resting_soc;
  json["cost"] = design.cost;
  return json;
}

Table design_table(const std::string& title, const ramp::Battery<>& battery,
                   const ramp::Controller<>& controller, const ramp::Performance<>& performance,
                   const std::string& unit) {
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
  answer.tables.insert(answer.tables.begin(),
                       design_table("The battery given", battery, controller, run.performance, record.unit));
  answer.json["battery"] = design_json(battery, controller, run.performance);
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
  Table cheapest =
      design_table("The cheapest battery", best.battery, best.controller, best.performance, record.unit);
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
