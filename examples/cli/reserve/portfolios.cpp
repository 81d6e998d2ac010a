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
  if (found.points > 0)
    answer.notes.push_back(concat("The pooled value is good to ", figure(found.error, subject.unit, 1), '.'));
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
  answer.notes.push_back(concat("The pooled holdings are a least-squares fit on a tree of ", found.steps,
                                " steps and ", found.nodes, " nodes, with a residual of ",
                                figure(found.residual, subject.unit, 2),
                                ", so they need not sum to the value."));
  return found;
}

// A tree's holdings do not sum to its value, so only quadrature gives shares.
void add_site_table(const ReserveCase& subject, const reserve::Portfolio<>& alone,
                    const reserve::Portfolio<>& together, bool with_shares, Answer& answer) {
  const std::size_t sites = subject.names.size();
  Table table{.title = "By site",
              .header = {"Site", with_unit("Power", subject.unit), with_unit("Demand", subject.unit),
                         "Units alone", "Units pooled"},
              .report_only = sites > most_sites_shown};
  if (with_shares)
    table.header.insert(table.header.end(),
                        {with_unit("Share of value", subject.unit), with_unit("Gain", subject.unit)});
  const auto shares = reserve::shares(subject.pool, together);
  for (std::size_t i = 0; i < sites; ++i) {
    const reserve::Site<>& site = subject.pool.sites[i];
    table.rows.push_back({subject.names[i], site.power, site.demand, alone.units[i], together.units[i]});
    if (!with_shares) continue;
    table.rows.back().insert(table.rows.back().end(), {shares[i].value, shares[i].gain});
    answer.json["shares"].push_back(object({{"site", subject.names[i]},
                                            {"value", shares[i].value},
                                            {"battery", shares[i].battery},
                                            {"gain", shares[i].gain},
                                            {"battery_gain", shares[i].battery_gain}}));
  }
  if (table.report_only) answer.notes.emplace_back("--json and --report list each site's units.");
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
  answer.tables.front().rows.push_back({"after the trade", after.value, after.battery, after.battery_units});
  answer.headline = concat("Trade to the pooled units and ", figure(after.battery, subject.unit),
                           " of battery. The portfolio keeps its ", figure(after.value, subject.unit),
                           ", where it now needs ", figure(after.needed, subject.unit), ".");
}

}  // namespace

void add_portfolios(const ReserveRequest& request, const ReserveCase& subject, Context& context,
                    Answer& answer) {
  const bool on_lattice = request.method == "lattice";
  const reserve::Portfolio<> alone = reserve::individual(subject.pool);
  answer.json["individual"] = portfolio_json(alone);
  answer.notes.emplace_back(
      "Units are negative: -0.4 means that the operator has committed 40% of the site's output. "
      "Value is the battery less the committed output.");
  const reserve::Portfolio<> together =
      (on_lattice ? by_lattice : by_quadrature)(request, subject, context, answer);
  const reserve::Saving<> saving = reserve::saving(alone, together);
  answer.json["pooled.method"] = request.method;
  answer.json["saving.value"] = saving.value;
  answer.json["saving.battery"] = saving.battery;

  answer.headline = concat("Pooled, hold ", figure(together.battery, subject.unit),
                           " of battery in a portfolio worth ", figure(together.value, subject.unit), ".");
  Table table{.header = {"Portfolio", with_unit("Value", subject.unit), with_unit("Battery", subject.unit),
                         "Battery units"},
              .rows = {{"pooled", together.value, together.battery, together.battery_units},
                       {"individual", alone.value, alone.battery, alone.battery_units}}};
  if (subject.names.size() > 1)
    table.rows.push_back({"saved by pooling", percent(saving.value), percent(saving.battery), ""});
  answer.tables.push_back(std::move(table));
  add_site_table(subject, alone, together, !on_lattice, answer);
  if (!request.held_units.empty()) add_trade(request, subject, context, answer);
  if (!context.given("--battery-unit")) {
    answer.tables.front().header.pop_back();
    for (std::vector<Cell>& row : answer.tables.front().rows) row.pop_back();
  }
}

}  // namespace headroom::cli
