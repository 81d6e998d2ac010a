#include "cli/size/parts.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "headroom/sizing/exact.hpp"
#include "headroom/sizing/one_sided.hpp"

namespace headroom::cli::size {

sizing::Battery<> model_battery(const sizing::Microgrid<>& grid, const Request& request) {
  const sizing::Storage<>& storage = request.storage;
  sizing::CapacityOptions<> options;
  if (request.initial_fraction) {
    options.initial_fraction =
        sizing::usable_battery(sizing::Battery<>{1.0, *request.initial_fraction}, storage).initial_fraction;
  }
  return sizing::installed_battery(storage.one_sided
                                       ? sizing::one_sided_capacity(grid, *request.risk, options)
                                       : sizing::exact_capacity(grid, *request.risk, options),
                                   storage);
}

double model_risk(const sizing::Microgrid<>& grid, const sizing::Battery<>& battery,
                  const sizing::Storage<>& storage) {
  const sizing::Battery<> usable = sizing::usable_battery(battery, storage);
  return storage.one_sided ? sizing::one_sided_risk(grid, usable) : sizing::exact_risk(grid, usable);
}

std::string label_of(const std::string& key) {
  static const std::map<std::string, std::string> labels{{"record", "Just enough for this record"},
                                                         {"exact", "The Brownian model's"},
                                                         {"network", "The Brownian model's"},
                                                         {"union", "The union bound"},
                                                         {"published", "The paper's bound"}};
  return labels.at(key);
}

std::string in_units(const Request& request, double capacity, const std::string& energy) {
  if (!request.unit) return {};
  return concat(" (", sizing::unit_count(capacity, *request.unit), " × ", figure(*request.unit, energy), ')');
}

void start_sizes(Answer& answer, const Request& request, const std::string& title, const std::string& energy,
                 const std::string& extra) {
  Table table{.title = title, .header = {"Battery", with_unit("Capacity", energy), "Start"}};
  if (request.unit) table.header.emplace_back("Units");
  if (!extra.empty()) table.header.push_back(extra);
  answer.tables.push_back(std::move(table));
}

void add_size(Answer& answer, const Request& request, const std::string& key,
              const sizing::Battery<>& battery, const std::optional<Cell>& extra) {
  std::vector<Cell> row{label_of(key), battery.capacity,
                        percent(std::round(1e6 * battery.initial_fraction) / 1e6)};
  answer.json[key + ".capacity"] = battery.capacity;
  answer.json[key + ".initial_fraction"] = battery.initial_fraction;
  if (request.unit) {
    const auto units = sizing::unit_count(battery.capacity, *request.unit);
    answer.json[key + ".units"] = units;
    row.emplace_back(units);
  }
  if (key == "published" && request.storage.one_sided) row[0].text += ", for both limits";
  if (extra) row.push_back(*extra);
  answer.tables.back().rows.push_back(std::move(row));
}

void add_confidence(Answer& answer, const sizing::Recommendation<>& recommended) {
  set(answer.json["recommended"],
      {{"confidence", recommended.evidence.confidence},
       {"estimate", recommended.estimate},
       {"interval", std::vector{recommended.interval.lower, recommended.interval.upper}},
       {"windows", recommended.windows},
       {"independent_windows", recommended.independent_windows},
       {"extrapolated", recommended.extrapolated}});
}

void add_given(Answer& answer, const Request& request, const std::string& energy, std::optional<double> risk,
               std::optional<double> horizon) {
  const sizing::Battery<> battery = request.given_battery();
  answer.json["given.capacity"] = battery.capacity;
  answer.json["given.initial_fraction"] = battery.initial_fraction;
  std::vector<std::string> findings;
  if (risk) {
    answer.json["given.risk"] = *risk;
    findings.push_back(concat("has a risk of ", percent(*risk), " over ", figure(*request.horizon, "h")));
  }
  if (horizon) {
    answer.json["given.horizon"] = *horizon;
    findings.push_back(concat("lasts ", figure(*horizon, "h"), " at a risk of ", percent(*request.risk)));
  }
  if (!answer.headline.empty()) answer.notes.insert(answer.notes.begin(), answer.headline);
  answer.headline =
      concat("A battery of ", figure(battery.capacity, energy), request.line ? " at each site" : "",
             " that starts at ", percent(battery.initial_fraction), ' ', join(findings, ", and "), '.');
}

Plot paths_plot(const sizing::Battery<>& battery, const sizing::Storage<>& storage,
                const std::string& energy) {
  Plot plot{.title = "Stored energy between the limits", .x = {"Time", "h"}, .y = {"Stored energy", energy}};
  plot.horizontal("Limits", battery.capacity * storage.soc_min).colour(Colour::red);
  plot.horizontal("Limits", battery.capacity * storage.soc_max).colour(Colour::red);
  return plot;
}

Plot risk_plot(std::optional<double> risk, const std::string& energy) {
  Plot plot{
      .title = "Risk against capacity",
      .x = {"Capacity", energy},
      .y = {.label = "Risk", .unit = "%", .scale = Scale::log, .min = risk.value_or(0.02) / 200, .max = 1}};
  if (risk) plot.horizontal("Risk asked", *risk).colour(Colour::red);
  return plot;
}

Layer& draw_misses(Plot& plot, const std::string& name, double largest, std::vector<double> needs) {
  const math::Empirical<> law{std::move(needs)};
  return draw_tail(plot, name, largest, [&](double capacity) { return law.tail(capacity); });
}

}  // namespace headroom::cli::size
