#include <cstddef>
#include <string>
#include <vector>

#include "cli/reserve/request.hpp"

namespace headroom::cli {
namespace {

// More rows than this would push the answer off a terminal.
constexpr std::size_t most_sites_shown = 12;

Value portfolio_json(const reserve::Portfolio<>& portfolio) {
  return object({{"value", portfolio.value},
                 {"units", portfolio.units},
                 {"battery", portfolio.battery},
                 {"battery_units", portfolio.battery_units}});
}

reserve::QuadratureOptions quadrature_options(const ReserveRequest& request, const Context& context) {
  return {request.tolerance, request.max_points, context.seed, context.threads, context.progress("Valuing")};
}

reserve::Portfolio<> by_quadrature(const ReserveRequest& request, const ReserveCase& subject,
                                   const Context& context, Answer& answer) {
  auto found = reserve::pooled(subject.pool, quadrature_options(request, context));
  Value& json = answer.json["pooled"] = portfolio_json(found);
  json["error"] = found.error;
  json["units_error"] = found.units_error;
  json["points"] = found.points;
  json["status"] = to_string(found.status);
  answer.met = found.status == Status::converged;
  answer.warn(found.warnings);
  return found;
}

reserve::Portfolio<> by_lattice(const ReserveRequest& request, const ReserveCase& subject,
                                const Context& context, Answer& answer) {
  auto found = reserve::lattice(subject.pool, {request.steps, context.progress("Valuing")});
  Value& json = answer.json["pooled"] = portfolio_json(found);
  json["residual"] = found.residual;
  json["steps"] = found.steps;
  json["nodes"] = found.nodes;
  json["decorrelated"] = found.decorrelated;
  answer.warn(found.warnings);
  answer.notes.push_back(concat("The pooled figures are fitted on a tree of ", found.steps,
                                " steps, and hold together only to ", figure(found.residual, subject.unit, 2),
                                '.'));
  return found;
}

// A tree's holdings do not sum to its value, so only quadrature gives shares.
void add_site_table(const ReserveCase& subject, const reserve::Portfolio<>& alone,
                    const reserve::Portfolio<>& together, bool with_shares, Answer& answer) {
  const std::size_t sites = subject.names.size();
  Table table{.title = "Output to commit now",
              .header = {"Site", with_unit("Output", subject.unit), with_unit("Demand", subject.unit),
                         "Committed", "If alone"},
              .report_only = sites > most_sites_shown};
  const auto shares = reserve::shares(subject.pool, together);
  for (std::size_t i = 0; i < sites; ++i) {
    const reserve::Site<>& site = subject.pool.sites[i];
    table.rows.push_back({subject.names[i], site.power, site.demand, percent(0 - together.units[i]),
                          percent(0 - alone.units[i])});
    if (!with_shares) continue;
    answer.json["shares"].push_back(object({{"site", subject.names[i]},
                                            {"value", shares[i].value},
                                            {"battery", shares[i].battery},
                                            {"gain", shares[i].gain},
                                            {"battery_gain", shares[i].battery_gain}}));
  }
  if (table.report_only) answer.notes.emplace_back("--json and --report list each site's committed output.");
  answer.tables.push_back(std::move(table));
}

void add_trade(const ReserveRequest& request, const ReserveCase& subject, const Context& context,
               Answer& answer) {
  require_one_a_site("--held-units", request.held_units, subject.names.size());
  const reserve::Portfolio<> held{.units = request.held_units, .battery = request.held_battery};
  const auto after =
      request.method == "lattice"
          ? reserve::rebalance_on_lattice(subject.pool, held, {request.steps, context.progress("Trading")})
          : reserve::rebalance(subject.pool, held, quadrature_options(request, context));
  answer.json["rebalanced"] = portfolio_json(after);
  answer.json["rebalanced.needed"] = after.needed;
  answer.headline = concat("Adjust to ", figure(after.battery, subject.unit),
                           " of battery and the committed output below. That keeps your ",
                           figure(after.value, subject.unit), " of firm power, where ",
                           figure(after.needed, subject.unit), " is now needed.");
}

}  // namespace

reserve::Portfolio<> add_portfolios(const ReserveRequest& request, const ReserveCase& subject,
                                    Context& context, Answer& answer) {
  const bool on_lattice = request.method == "lattice";
  const reserve::Portfolio<> alone = reserve::individual(subject.pool);
  answer.json["individual"] = portfolio_json(alone);
  answer.notes.emplace_back(
      "Committed output is the share of a site's output that is promised in return for battery power. Firm "
      "power is the battery less that output.");
  reserve::Portfolio<> together =
      (on_lattice ? by_lattice : by_quadrature)(request, subject, context, answer);
  const reserve::Saving<> saving = reserve::saving(alone, together);
  answer.json["pooled.method"] = request.method;
  answer.json["saving.value"] = saving.value;
  answer.json["saving.battery"] = saving.battery;

  answer.headline = concat("Hold ", figure(together.battery, subject.unit), " of battery power now, for ",
                           figure(together.value, subject.unit), " of firm power.");
  Table table{.header = {"To hold now, before any buffer", with_unit("Battery", subject.unit),
                         with_unit("Firm power", subject.unit), "Battery units"},
              .rows = {{"sites together", together.battery, together.value, together.battery_units}}};
  if (subject.names.size() > 1) {
    table.rows.push_back({"each site alone", alone.battery, alone.value, alone.battery_units});
    table.rows.push_back({"saved together", percent(saving.battery), percent(saving.value), ""});
  }
  if (!context.given("--battery-unit")) {
    table.header.pop_back();
    for (std::vector<Cell>& row : table.rows) row.pop_back();
  }
  answer.tables.push_back(std::move(table));
  add_site_table(subject, alone, together, !on_lattice, answer);
  if (!request.held_units.empty()) add_trade(request, subject, context, answer);
  return together;
}

}  // namespace headroom::cli
