#include "cli/size/parts.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "headroom/sizing/exact.hpp"
#include "headroom/sizing/one_sided.hpp"

namespace headroom::cli::size {

sizing::Battery<> model_battery(const sizing::Microgrid<>& grid, const Request& request) {
  const sizing::Storage<>& storage = request.storage;
  sizing::CapacityOptions<> options;
  if (request.initial_fraction) {
    options.initial_fraction =
        sizing::usable_battery(sizing::Battery{1.0, *request.initial_fraction}, storage).initial_fraction;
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

void start_sizes(Answer& answer, const Request& request, const std::string& energy,
                 const std::string& extra) {
  Table table{.header = {"Answer", with_unit("Capacity", energy), "Start"}};
  if (request.unit) table.header.emplace_back("Units");
  if (!extra.empty()) table.header.push_back(extra);
  answer.tables.push_back(std::move(table));
}

void add_size(Answer& answer, const Request& request, const std::string& key,
              const sizing::Battery<>& battery, const std::optional<Cell>& extra) {
  std::vector<Cell> row{key, battery.capacity, percent(std::round(1e6 * battery.initial_fraction) / 1e6)};
  answer.json[key + ".capacity"] = battery.capacity;
  answer.json[key + ".initial_fraction"] = battery.initial_fraction;
  if (request.unit) {
    const auto units = sizing::unit_count(battery.capacity, *request.unit);
    answer.json[key + ".units"] = units;
    row.emplace_back(units);
  }
  if (key == "published" && request.storage.one_sided) {
    answer.notes.emplace_back("The paper has no one-sided answer: 'published' guards both limits.");
  }
  if (extra) row.push_back(*extra);
  answer.tables.back().rows.push_back(std::move(row));
}

void add_confidence(Answer& answer, const sizing::Recommendation<>& recommended, double confidence,
                    const std::string& energy) {
  Value& json = answer.json["recommended"];
  json["confidence"] = confidence;
  json["estimate"] = recommended.estimate;
  json["interval"] = std::vector{recommended.interval.lower, recommended.interval.upper};
  json["windows"] = recommended.windows;
  json["independent_windows"] = recommended.independent_windows;
  json["extrapolated"] = recommended.extrapolated;
  if (recommended.extrapolated) {
    answer.notes.emplace_back(
        "'recommended' is a cautious guess: the record is too short to confirm any size at this risk.");
  } else {
    answer.notes.push_back(
        concat("Trust 'recommended': it is enough with ", percent(confidence),
               " confidence if the future is like the record. The need itself lies between ",
               figure(recommended.interval.lower), " and ", figure(recommended.interval.upper, energy),
               "; the ", recommended.windows, " windows are worth about ",
               std::llround(recommended.independent_windows), " independent ones."));
  }
  answer.warn(recommended.warnings);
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
  Plot plot{.title = "Stored energy between the limits",
            .x = {"Time", "h"},
            .y = {"Stored energy", energy.empty() ? "power × h" : energy}};
  plot.horizontal("Limits", battery.capacity * storage.soc_min).colour(Colour::red);
  plot.horizontal("Limits", battery.capacity * storage.soc_max).colour(Colour::red);
  return plot;
}

Plot risk_plot(std::optional<double> risk, const std::string& energy) {
  Plot plot{
      .title = "Risk against capacity",
      .x = {"Capacity", energy.empty() ? "power × h" : energy},
      .y = {.label = "Risk", .unit = "%", .scale = Scale::log, .min = risk.value_or(0.02) / 200, .max = 1}};
  if (risk) plot.horizontal("Risk asked", *risk).colour(Colour::red);
  return plot;
}

Layer& draw_risk(Plot& plot, const std::string& name, double largest,
                 const std::function<double(double)>& risk_of) {
  const std::vector<double> capacities = evenly_spaced(largest / 200, largest / 200, 200);
  std::vector<double> risks(capacities.size());
  std::ranges::transform(capacities, risks.begin(),
                         [&](double capacity) { return std::min(1.0, risk_of(capacity)); });
  return plot.line(name, capacities, risks);
}

Layer& draw_misses(Plot& plot, const std::string& name, double largest, std::vector<double> needs) {
  std::sort(needs.begin(), needs.end());
  return draw_risk(plot, name, largest, [&](double capacity) {
    return static_cast<double>(needs.end() - std::ranges::upper_bound(needs, capacity)) /
           static_cast<double>(needs.size());
  });
}

}  // namespace headroom::cli::size
