// A network, from its sites' sigmas or their records.
#include <algorithm>
#include <utility>

#include "cli/size/parts.hpp"
#include "headroom/sizing/network_capacity.hpp"
#include "headroom/sizing/network_record.hpp"

namespace headroom::cli::size {
namespace {

sizing::NetworkOptions network_options(const Request& request, const Context& context) {
  sizing::NetworkOptions options{.tolerance = request.tolerance,
                                 .confidence = request.confidence,
                                 .steps = request.steps.value_or(0),
                                 .seed = context.seed,
                                 .threads = context.threads,
                                 .progress = context.progress("Simulating")};
  options.max_paths = request.paths.value_or(options.max_paths);
  return options;
}

void add_simulated(Answer& answer, const sizing::NetworkCapacity<>& found) {
  set(answer.json["network"], {{"total", found.total},
                               {"capacities", found.capacities},
                               {"interval", std::vector{found.interval.lower, found.interval.upper}},
                               {"pooled", found.pooled},
                               {"isolated", found.isolated},
                               {"paths", found.paths},
                               {"steps", found.steps},
                               {"status", to_string(found.status)}});
  answer.warn(found.warnings);
  answer.met = found.status == Status::converged;
}

void add_sites(Answer& answer, const Request& request, const io::NetworkFile& file,
               const std::vector<double>& capacities, const std::string& energy, bool wants_plots) {
  Table table{.title = "Sites, each starting half full", .header = {"Site", with_unit("Capacity", energy)}};
  if (request.unit) table.header.emplace_back("Units");
  for (std::size_t i = 0; i < capacities.size(); ++i) {
    const sizing::Site<>& site = file.network.sites[i];
    Value item = object(
        {{"name", file.names[i]}, {"capacity", capacities[i]}, {"sigma", site.sigma}, {"drift", site.drift}});
    table.rows.push_back({file.names[i], capacities[i]});
    if (request.unit) {
      const auto units = sizing::unit_count(capacities[i], *request.unit);
      item["units"] = units;
      table.rows.back().emplace_back(units);
    }
    answer.json["sites"].push_back(std::move(item));
  }
  answer.tables.push_back(std::move(table));
  answer.notes.emplace_back(
      "The lines are taken to keep the batteries equally full. Another split of the total may need a little "
      "less.");
  if (!wants_plots) return;
  Plot plot{.title = "Capacity at each site",
            .x = {.label = "Site", .categories = file.names},
            .y = {"Capacity", energy}};
  plot.bars("", evenly_spaced(0, 1, capacities.size()), capacities);
  answer.plots.push_back(std::move(plot));
}

// The same weather under weaker and stronger lines, more roughly than the answer itself.
void plot_line_limits(Answer& answer, const io::NetworkFile& file, const sizing::NetworkCapacity<>& found,
                      sizing::NetworkOptions options, const std::string& energy) {
  options.tolerance = std::max(options.tolerance, 0.03);
  options.steps = 256;
  const std::vector<double> factors{0.125, 0.25, 0.5, 1, 2, 4};
  std::vector<double> totals;
  for (const double factor : factors) {
    sizing::Network<> network = file.network;
    for (sizing::Line<>& line : network.lines) line.limit *= factor;
    totals.push_back(factor == 1 ? found.total
                                 : sizing::network_capacity(network, *file.risk, options).total);
  }
  Plot plot{.title = "Capacity against line limit",
            .caption = concat("Every line scaled alike; totals to about ", percent(options.tolerance), '.'),
            .x = {"Line limits", "times the given ones"},
            .y = {"Total capacity", energy}};
  plot.line("Network", factors, totals);
  plot.horizontal("No lines", found.isolated);
  plot.horizontal("Fully pooled", found.pooled);
  answer.plots.push_back(std::move(plot));
}

Answer answer_modelled_network(const Request& request, const Context& context, const io::NetworkFile& file) {
  refuse_record_options(context, "to a network without records");
  const sizing::NetworkOptions options = network_options(request, context);
  const sizing::NetworkCapacity<> found = sizing::network_capacity(file.network, *file.risk, options);
  const std::string energy = request.model_energy();
  Answer answer;
  answer.headline =
      concat("Batteries of ", figure(found.total, energy), " in all keep every site in range for ",
             figure(file.network.horizon, "h"), " with a risk of ", percent(*file.risk), '.');
  answer.tables.push_back(
      {.header = {"Lines", with_unit("Total capacity", energy)},
       .rows = {{"as given", found.total}, {"none", found.isolated}, {"fully pooled", found.pooled}}});
  answer.notes.push_back(found.paths == 0
                             ? "This total is exact; it needed no simulation."
                             : concat("From ", found.paths, " paths, the total lies between ",
                                      figure(found.interval.lower), " and ", figure(found.interval.upper),
                                      " with ", percent(request.confidence), " confidence."));
  add_simulated(answer, found);
  add_sites(answer, request, file, found.capacities, energy, context.wants_plots);
  note_missing_unit(answer, energy);
  if (context.wants_plots && found.paths > 0 && !file.network.lines.empty())
    plot_line_limits(answer, file, found, options, energy);
  return answer;
}

Answer answer_recorded_network(const Request& request, const Context& context, io::NetworkFile file) {
  Answer answer;
  const std::vector<series::Series<>> records =
      load_surpluses(file.sources, request.reading, context, answer);
  const std::string energy = energy_unit(records[0].unit);
  sizing::Network<> fitted = sizing::fit_network(records, file.network.lines, file.network.horizon);
  for (std::size_t i = 0; i < records.size(); ++i) fitted.sites[i].share = file.network.sites[i].share;
  const sizing::NetworkCapacity<> model =
      sizing::network_capacity(fitted, *file.risk, network_options(request, context));
  fitted.horizon = file.network.horizon;  // So that the replay says if it is no whole number of steps.
  file.network = std::move(fitted);
  const sizing::NetworkReplay<> replay = sizing::replay_network(file.network, records, *file.risk,
                                                                {.confidence = request.confidence,
                                                                 .threads = context.threads,
                                                                 .progress = context.progress("Replaying")});
  const sizing::Recommendation<>& recommended = replay.recommended;

  answer.headline = concat("Buy batteries of ", figure(recommended.capacity, energy),
                           " in all, split as below, for a risk of at most ", percent(*file.risk),
                           " that any fills or empties within ", figure(file.network.horizon, "h"), '.');
  add_sites(answer, request, file, replay.capacities, energy, context.wants_plots);
  add_evidence(answer, recommended.evidence, energy);
  answer.warn(recommended.warnings);
  Table table{
      .title = not_for_buying("totals with no margin"),
      .header = {"Batteries", with_unit("Total", energy), "Missed", "With no lines", "With unlimited lines"}};
  const auto add = [&](const std::string& key, double total, std::optional<double> isolated,
                       std::optional<double> pooled) {
    answer.json[key + ".total"] = total;
    answer.json[key + ".miss_rate"] = replay.miss_rate(total);
    if (isolated)
      table.rows.push_back({label_of(key), total, percent(replay.miss_rate(total)), isolated, pooled});
  };
  add("recommended", recommended.capacity, {}, {});
  add("record", recommended.estimate, replay.isolated, replay.pooled);
  add("network", model.total, model.isolated, model.pooled);
  answer.tables.push_back(std::move(table));
  answer.json["recommended.capacities"] = replay.capacities;
  answer.json["record.isolated"] = replay.isolated;
  answer.json["record.pooled"] = replay.pooled;
  answer.json["fit.correlation"] = file.network.correlation;
  answer.json["energy_unit"] = energy;
  add_confidence(answer, recommended);
  add_simulated(answer, model);
  note_missing_unit(answer, energy);
  if (context.wants_plots) {
    Plot risks = risk_plot(file.risk, energy);
    draw_misses(risks, "Records",
                1.2 * std::max({recommended.capacity, model.total, std::ranges::max(replay.needs)}),
                replay.needs);
    risks.points("Brownian model", {model.total}, {*file.risk});
    risks.vertical("Recommended", recommended.capacity);
    answer.plots.push_back(std::move(risks));
  }
  return answer;
}

}  // namespace

Answer answer_network(const Request& request, Context& context) {
  io::NetworkFile file = io::read_network(request.file, {request.horizon, request.risk, request.reading});
  if (!file.horizon) context.require({"--horizon"}, "when the network's file gives none");
  if (!file.risk) context.require({"--risk"}, "when the network's file gives none");
  for (const io::SurplusSource& source : file.sources) {
    context.add_input(source.supplies.front().file);
    if (source.load) context.add_input(source.load->file);
  }
  return file.sources.empty() ? answer_modelled_network(request, context, file)
                              : answer_recorded_network(request, context, std::move(file));
}

}  // namespace headroom::cli::size
