#include <array>
#include <charconv>
#include <string>
#include <utility>
#include <vector>

#include "cli/ramp/request.hpp"

namespace headroom::cli {
namespace {

// The shortest text that reads back as the same number.
std::string exact_text(double number) {
  std::array<char, 32> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), number).ptr};
}

// The words that make `headroom ramp FILE --limit A` run this battery and controller.
std::vector<std::string> flags_of(const ramp::Design<>& design) {
  const auto& [power, energy, cells] = design.battery;
  const ramp::Controller<>& controller = design.controller;
  std::vector<std::string> flags;
  for (const auto& [flag, value] : {std::pair{"--power", power},
                                    {"--energy", energy},
                                    {"--soc-min", cells.bottom()},
                                    {"--soc-max", cells.top()},
                                    {"--charge-efficiency", cells.charge_efficiency},
                                    {"--discharge-efficiency", cells.discharge_efficiency},
                                    {"--gain", controller.gain},
                                    {"--soc-rest", controller.resting_soc.value()},
                                    {"--soc-rest-slope", controller.resting_slope.value()},
                                    {"--tracking", controller.tracking.value()}})
    flags.insert(flags.end(), {flag, exact_text(value)});
  if (controller.curtail) flags.emplace_back("--curtail");
  return flags;
}

Value run_json(const ramp::Design<>& design) {
  const auto& [battery, controller, cost, performance] = design;
  return object({{"power", battery.power},
                 {"energy", battery.energy},
                 {"gain", controller.gain},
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

Value design_json(const ramp::Design<>& design) {
  Value json = run_json(design);
  set(json, {{"resting_soc", design.controller.resting_soc},
             {"resting_slope", design.controller.resting_slope},
             {"tracking", design.controller.tracking},
             {"cost", design.cost},
             {"flags", flags_of(design)}});
  return json;
}

Table run_table(const ramp::Performance<>& performance, const std::string& unit) {
  const auto& [power, empty, full] = performance.violations;
  const std::string energy = energy_unit(unit);
  Table table{.title = "On this record",
              .rows = {{"Steps within the limit", percent(performance.compliance, 4)},
                       {"Steps over it",
                        concat(power, " for lack of power, ", empty, " when empty, ", full, " when full")},
                       {"Full cycles a year", figure(performance.cycles_per_year, 3)},
                       {"Energy lost", figure(performance.energy.lost, energy)}}};
  if (performance.energy.curtailed > 0)
    table.rows.push_back({"Energy curtailed", figure(performance.energy.curtailed, energy)});
  return table;
}

Table controller_table(const ramp::Controller<>& controller, const std::string& unit) {
  const double slope = controller.resting_slope.value();
  const std::string rise =
      concat(", and a point more for each ", figure(0.01 / slope, unit, 3), " of output");
  return {.title = "Its controller; --json has the flags that run it on another file",
          .rows = {{"Resting charge", percent(controller.resting_soc.value()) + (slope > 0 ? rise : "")},
                   {"Pull back to it", figure(controller.gain, 3) + " per hour"},
                   {"Tracking", figure(controller.tracking.value(), 3) +
                                    " times the gap to the plant's power, each step"}}};
}

ramp::Controller<> controller_of(const RampRequest& request) {
  ramp::Controller<> controller = request.battery.controller;
  controller.gain = request.gain.value_or(controller.gain);
  return controller;
}

std::string recommendation(const RampRequest& request, const ramp::Frontier<>& frontier,
                           const ramp::Limit<>& limit, const std::string& unit) {
  const ramp::Battery<>& battery = frontier.recommended.battery;
  const double risk = 1 - request.compliance.value_or(request.level);
  const std::string steps = request.daylight ? "daylight steps" : "steps";
  if (battery.power == 0) {
    return concat("No battery is needed: ", request.battery.controller.curtail ? "with curtailment " : "",
                  "the plant keeps to a limit on ", describe(limit, unit), " on ",
                  percent(frontier.compliance_without_battery), " of ", steps, ", and may miss ",
                  percent(risk), '.');
  }
  return concat("Buy a battery of ", power_and_energy(battery.power, battery.energy, unit),
                " to hold a limit on ", describe(limit, unit),
                risk > 0 ? concat(" on all but ", percent(risk), " of ", steps)
                         : concat(" on all of the record's ", steps),
                '.');
}

Table points_table(const ramp::Frontier<>& frontier, const std::string& unit, bool all) {
  Table table{
      .title = not_for_buying(all ? "batteries that just meet the target on this record"
                                  : "the cheapest battery for this record, with no margin"),
      .header = {with_unit("Power", unit), with_unit("Energy", energy_unit(unit)), "Cost", "Cycles a year"},
      .report_only = all};
  for (const ramp::Design<>& design : all ? frontier.points : std::vector{frontier.cheapest})
    table.rows.push_back(
        {design.battery.power, design.battery.energy, design.cost, design.performance.cycles_per_year});
  return table;
}

}  // namespace

ramp::Smoothing<> add_battery(const RampRequest& request, const series::Series<double>& record,
                              const ramp::Limit<>& limit, Answer& answer) {
  const ramp::Battery<> battery{*request.power, *request.energy, request.battery.technology};
  const ramp::Controller<> controller = controller_of(request);
  ramp::Smoothing<> run =
      ramp::smooth(record, limit, battery, controller, {.daylight_only = request.daylight});
  answer.headline = concat("A battery of ", power_and_energy(battery.power, battery.energy, record.unit),
                           " holds a limit on ", describe(limit, record.unit), " on all but ",
                           percent(1 - run.performance.compliance), " of the record's ",
                           request.daylight ? "daylight steps." : "steps.");
  answer.tables.push_back(run_table(run.performance, record.unit));
  answer.json["battery"] = run_json({battery, controller, 0, run.performance});
  return run;
}

void add_frontier(const RampRequest& request, const series::Series<double>& record,
                  const ramp::Limit<>& limit, bool leads, Context& context, Answer& answer) {
  ramp::FrontierOptions<> options = request.battery;
  options.compliance = request.compliance.value_or(request.level);
  options.controller = controller_of(request);
  options.tune_gain = !request.gain;
  options.daylight_only = request.daylight;
  options.threads = context.threads;
  options.progress = context.progress("Tuning the battery");
  options.seed = context.seed;
  if (context.given("--confidence")) options.confidence = request.confidence;
  const ramp::Frontier<> frontier = ramp::frontier(record, limit, options);
  Value& json = answer.json["frontier"];
  set(json, {{"status", to_string(frontier.status)},
             {"compliance", options.compliance},
             {"compliance_without_battery", frontier.compliance_without_battery}});
  if (frontier.status != Status::converged) {
    answer.warn(frontier.warnings);
    if (leads)
      answer.headline =
          concat("No battery reaches ", percent(options.compliance), " compliance with this controller.");
    answer.met = !leads;
    return;
  }
  set(json, {{"recommended", design_json(frontier.recommended)},
             {"evidence", evidence_json(frontier.evidence)},
             {"cheapest", design_json(frontier.cheapest)}});
  for (const ramp::Design<>& design : frontier.points) json["points"].push_back(design_json(design));

  const std::string& unit = record.unit;
  (leads ? answer.headline : answer.notes.emplace_back("With --frontier the answer is: ")) +=
      recommendation(request, frontier, limit, unit);
  if (leads) {
    if (frontier.recommended.battery.power > 0) {
      answer.tables.push_back(controller_table(frontier.recommended.controller, unit));
      answer.tables.push_back(run_table(frontier.recommended.performance, unit));
    }
    add_evidence(answer, frontier.evidence, {}, "steps", "Cost");
    answer.warn(frontier.warnings);
  }
  if (frontier.cheapest.battery.power == 0) return;
  if (leads) {
    answer.tables.push_back(points_table(frontier, unit, false));
    answer.notes.push_back(
        concat("With no battery, ", percent(1 - frontier.compliance_without_battery),
               " of steps break the limit. The steps that still do may break it by a lot. Cost is ",
               figure(options.power_cost), " for a unit of power plus ", figure(options.energy_cost),
               " for a unit of energy; --power-cost and --energy-cost set your prices."));
  }
  answer.tables.push_back(points_table(frontier, unit, true));
  if (context.wants_plots)
    answer.plots.insert(leads ? answer.plots.begin() : answer.plots.end(),
                        frontier_plot(frontier, unit, options.compliance));
}

}  // namespace headroom::cli
