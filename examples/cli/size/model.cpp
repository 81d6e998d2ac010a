// One microgrid or a pair, from sigma.
#include <cstdint>
#include <limits>
#include <utility>

#include "cli/size/parts.hpp"
#include "headroom/sizing/closed_form.hpp"
#include "headroom/sizing/simulate.hpp"

namespace headroom::cli::size {
namespace {

constexpr std::size_t drawn_steps = 300;

std::vector<double> drawn_times(double horizon) {
  return evenly_spaced(0, horizon / drawn_steps, drawn_steps + 1);
}

// Paths are drawn for the usable part of a battery, and lifted by the part below it.
std::vector<double> lifted(std::vector<double> path, double by) {
  for (double& level : path) level += by;
  return path;
}

template <class Model, class Size>
void add_simulation(Answer& answer, const Request& request, const Context& context, const Model& model,
                    const Size& usable) {
  sizing::SimulationOptions options{.paths = *request.paths,
                                    .seed = context.seed,
                                    .threads = context.threads,
                                    .progress = context.progress("Simulating")};
  options.steps = request.steps.value_or(options.steps);
  const math::Estimate<> risk = sizing::simulate_risk(model, usable, options);
  answer.json["simulated.risk"] = risk.value;
  answer.json["simulated.standard_error"] = risk.standard_error;
  answer.notes.push_back(concat("In ", options.paths, " simulated paths of ", options.steps, " steps the ",
                                request.capacity ? "given" : "model's", " battery has a risk of ",
                                percent(risk.value), ", with a standard error of ",
                                percent(risk.standard_error, 2), '.'));
}

void plot_single(Answer& answer, const Request& request, const sizing::Microgrid<>& grid,
                 const sizing::Battery<>& battery, std::uint64_t seed) {
  const sizing::Storage<>& storage = request.storage;
  const sizing::Battery<> usable = sizing::usable_battery(battery, storage);
  Plot paths = paths_plot(battery, storage, request.model_energy());
  paths.caption = "Thirty random paths of the model.";
  for (std::uint64_t i = 0; i < 30; ++i) {
    std::vector<double> path = sizing::sample_path(grid, usable, drawn_steps, seed + i);
    double spilled = 0;
    for (double& level : path) {
      if (storage.one_sided) spilled = std::max(spilled, level - usable.capacity);
      level -= spilled;
    }
    paths
        .line("Paths", drawn_times(grid.horizon), lifted(std::move(path), battery.capacity * storage.soc_min))
        .colour(Colour::blue)
        .faint();
  }
  answer.plots.push_back(std::move(paths));

  Plot risks = risk_plot(request.risk, request.model_energy());
  const auto sized = [&](double capacity) { return sizing::Battery<>{capacity, battery.initial_fraction}; };
  draw_tail(risks, "Brownian model", 1.7 * battery.capacity,
            [&](double capacity) { return model_risk(grid, sized(capacity), storage); });
  if (grid.drift == 0 && !storage.one_sided) {
    draw_tail(risks, "The paper's bound", 1.7 * battery.capacity, [&](double capacity) {
      return sizing::published_risk(grid, sizing::usable_battery(sized(capacity), storage));
    });
  }
  answer.plots.push_back(std::move(risks));
}

void plot_pair(Answer& answer, const Request& request, const sizing::Pair<>& pair,
               const sizing::Battery<>& battery, std::uint64_t seed) {
  const sizing::Storage<>& storage = request.storage;
  const double usable = sizing::usable_battery(battery, storage).capacity;
  Plot paths = paths_plot(battery, storage, request.model_energy());
  paths.caption = "Eight random pairs of paths. The line holds the two batteries of a pair together.";
  for (std::uint64_t i = 0; i < 8; ++i) {
    const auto [first, second] = sizing::sample_path(pair, usable, drawn_steps, seed + i);
    const double below = battery.capacity * storage.soc_min;
    paths.line("First site", drawn_times(pair.horizon), lifted(first, below)).colour(Colour::blue).faint();
    paths.line("Second site", drawn_times(pair.horizon), lifted(second, below))
        .colour(Colour::orange)
        .faint();
  }
  answer.plots.push_back(std::move(paths));

  Plot risks = risk_plot(request.risk, request.model_energy());
  for (const auto& [name, line] : {std::pair{"With the line", pair.line}, std::pair{"Without it", 0.0}}) {
    const sizing::Pair<> drawn{pair.sigma, pair.horizon, line};
    draw_tail(risks, name, 2 * battery.capacity, [&](double capacity) {
      return sizing::exact_risk(drawn, capacity * (storage.soc_max - storage.soc_min));
    });
  }
  answer.plots.push_back(std::move(risks));
}

double installed(double usable, const Request& request) {
  return sizing::installed_battery(sizing::Battery<>{usable}, request.storage).capacity;
}

void add_curve(Answer& answer, const Request& request, const sizing::Pair<>& pair, bool wants_plots) {
  // The curve bends near sigma / sqrt(horizon). It runs on past the line asked, unless that would hide the
  // bend.
  const double bend = pair.sigma / std::sqrt(pair.horizon);
  const double last = pair.line < 50 * bend ? std::max(12 * bend, 1.2 * pair.line) : 12 * bend;
  std::vector<double> lines = request.curve;
  for (int i = 0; request.curve.empty() && i <= 40; ++i) lines.push_back(last * square(i / 40.0));
  std::vector<double> capacities = sizing::capacity_curve(pair, lines, *request.risk);
  Table table{.title = "Capacity against line limit",
              .header = {with_unit("Line", request.reading.power_unit),
                         with_unit("Capacity of each", request.model_energy())}};
  for (std::size_t i = 0; i < lines.size(); ++i) {
    capacities[i] = installed(capacities[i], request);
    table.rows.push_back({lines[i], capacities[i]});
  }
  answer.json["curve.line"] = lines;
  answer.json["curve.capacity"] = capacities;
  if (!request.curve.empty()) answer.tables.push_back(std::move(table));
  if (!wants_plots) return;
  Plot plot{.title = "Capacity against line limit",
            .caption = "The first units of line save the most battery.",
            .x = {"Line limit", request.reading.power_unit},
            .y = {"Capacity of each battery", request.model_energy()}};
  if (request.curve.empty()) {
    plot.line("Brownian model", lines, capacities);
  } else {
    plot.points("Brownian model", lines, capacities);
  }
  const sizing::Pair<> pooled{pair.sigma, pair.horizon, std::numeric_limits<double>::infinity()};
  plot.horizontal("Unlimited line",
                  installed(sizing::exact_capacity(pooled, *request.risk).capacity, request));
  if (pair.line <= std::ranges::max(lines)) plot.vertical("This line", pair.line);
  answer.plots.push_back(std::move(plot));
}

// Returns the cheapest line.
double add_cheapest(Answer& answer, const Request& request, const sizing::Pair<>& pair) {
  const sizing::PairDesign<> design = sizing::cheapest_pair(
      pair, *request.risk, {.battery = installed(*request.energy_cost, request), .line = *request.line_cost});
  const double capacity = installed(design.capacity, request);
  answer.json["cheapest.line"] = design.line;
  answer.json["cheapest.capacity"] = capacity;
  answer.json["cheapest.cost"] = design.cost;
  answer.notes.push_back(concat(
      "The cheapest design is ",
      design.line > 0 ? "a line of " + figure(design.line, request.reading.power_unit) : "no line", " with ",
      figure(capacity, request.model_energy()), " at each site, for ", figure(design.cost), '.'));
  return design.line;
}

}  // namespace

Answer answer_single(const Request& request, Context& context) {
  sizing::Microgrid<> grid{request.sigma, request.horizon.value_or(0), request.drift};
  const sizing::Storage<>& storage = request.storage;
  if (storage.one_sided) context.refuse({"--paths"}, "with --one-sided");
  Answer answer;
  sizing::Battery<> battery;
  if (request.wants_size()) {
    battery = model_battery(grid, request);
    answer.headline =
        concat("A battery of ", figure(battery.capacity, request.model_energy()),
               in_units(request, battery.capacity, request.model_energy()), " that starts at ",
               percent(battery.initial_fraction), storage.one_sided ? " empties" : " fills or empties",
               " within ", figure(grid.horizon, "h"), " with a risk of ", percent(*request.risk), '.');
    start_sizes(answer, request, not_for_buying("the bounds on that answer"), request.model_energy());
    add_size(answer, request, "exact", battery);
    if (!storage.one_sided && !request.initial_fraction) {
      add_size(answer, request, "union",
               sizing::installed_battery(sizing::union_capacity(grid, *request.risk), storage));
    }
    if (grid.drift == 0) {
      add_size(answer, request, "published",
               sizing::installed_battery(sizing::published_capacity(grid, *request.risk), storage));
    }
  }
  if (answer.tables.size() == 1 && answer.tables[0].rows.size() == 1) answer.tables.clear();
  if (request.capacity) {
    battery = request.given_battery();
    const sizing::Battery<> usable = sizing::usable_battery(battery, storage);
    std::optional<double> horizon;
    if (request.risk) {
      horizon = storage.one_sided ? sizing::one_sided_horizon(grid, usable, *request.risk)
                                  : sizing::exact_horizon(grid, usable, *request.risk);
    }
    add_given(answer, request, request.model_energy(),
              request.horizon ? std::optional(model_risk(grid, battery, storage)) : std::nullopt, horizon);
    if (horizon && std::abs(grid.drift) * std::sqrt(*horizon) / grid.sigma > sizing::max_drift_ratio / 2) {
      answer.warn({"The battery outlasts the longest horizon that can be computed, which is the one given."});
    } else if (!request.horizon) {
      grid.horizon = *horizon;
    }
  }
  if (request.paths) add_simulation(answer, request, context, grid, sizing::usable_battery(battery, storage));
  answer.notes.emplace_back(
      "This holds if the surplus energy wanders as a Brownian motion, with sigma measured over whole "
      "horizons. Real power seldom does: before you buy, give a FILE.");
  note_missing_unit(answer, request.reading.power_unit);
  if (context.wants_plots && grid.horizon > 0) plot_single(answer, request, grid, battery, context.seed);
  return answer;
}

Answer answer_pair(const Request& request, Context& context) {
  sizing::Pair<> pair{request.sigma, request.horizon.value_or(0), request.line.value_or(0)};
  const sizing::Storage<>& storage = request.storage;
  Answer answer;
  if (request.energy_cost) pair.line = request.line.value_or(add_cheapest(answer, request, pair));
  sizing::Battery<> battery;
  if (request.wants_size()) {
    battery = sizing::installed_battery(sizing::exact_capacity(pair, *request.risk), storage);
    const sizing::PublishedPair<> published = sizing::published_capacity(pair, *request.risk);
    answer.headline = concat(
        "With ",
        is_finite(pair.line) ? "a line of " + figure(pair.line, request.reading.power_unit)
                             : "an unlimited line",
        ", a battery of ", figure(battery.capacity, request.model_energy()),
        in_units(request, battery.capacity, request.model_energy()), " at each site keeps both in range for ",
        figure(pair.horizon, "h"), " with a risk of ", percent(*request.risk), '.');
    start_sizes(answer, request, not_for_buying("the bounds on that answer"), request.model_energy());
    add_size(answer, request, "exact", battery);
    add_size(answer, request, "published",
             {installed(published.capacity, request), battery.initial_fraction});
    answer.json["published.beta"] = published.beta;
    add_curve(answer, request, pair, context.wants_plots);
  }
  if (request.capacity) {
    battery = request.given_battery();
    const double usable = sizing::usable_battery(battery, storage).capacity;
    const auto risk = request.horizon ? std::optional(sizing::exact_risk(pair, usable)) : std::nullopt;
    const auto horizon =
        request.risk ? std::optional(sizing::exact_horizon(pair, usable, *request.risk)) : std::nullopt;
    add_given(answer, request, request.model_energy(), risk, horizon);
    if (!request.horizon) pair.horizon = *horizon;
  }
  if (request.paths)
    add_simulation(answer, request, context, pair, sizing::usable_battery(battery, storage).capacity);
  note_missing_unit(answer, request.reading.power_unit);
  if (context.wants_plots) plot_pair(answer, request, pair, battery, context.seed);
  return answer;
}

}  // namespace headroom::cli::size
