// One microgrid, from its record.
#include <algorithm>
#include <array>
#include <utility>

#include "cli/size/parts.hpp"
#include "headroom/series/parse.hpp"
#include "headroom/sizing/bounds.hpp"
#include "headroom/sizing/breakdown.hpp"
#include "headroom/sizing/fit.hpp"
#include "headroom/sizing/power.hpp"

namespace headroom::cli::size {
namespace {

// A record and the question put to it.
struct Study {
  const Request& request;
  series::Series<> record;
  bool wants_plots = false;
  std::string energy = energy_unit(record.unit);
  sizing::RecordOptions<> options{request.storage, request.initial_fraction, request.confidence};

  double miss_rate(const sizing::Battery<>& battery) const {
    return sizing::miss_rate(record, *request.horizon, battery, request.storage);
  }
};

sizing::Battery<> add_record_sizes(Answer& answer, const Study& study, const sizing::Fit<>& fit) {
  const Request& request = study.request;
  const auto recommended =
      sizing::recommended_capacity(study.record, *request.horizon, *request.risk, study.options);
  answer.headline =
      concat("Recommended: a battery of ", figure(recommended.capacity, study.energy), " that starts at ",
             percent(recommended.initial_fraction), ", for a risk of ", percent(*request.risk), " of ",
             request.storage.one_sided ? "emptying" : "filling or emptying", " within ",
             figure(fit.model.horizon, "h"), '.');
  start_sizes(answer, request, study.energy, "Windows missed");
  const auto add = [&](const std::string& key, const sizing::Battery<>& battery) {
    const double missed = study.miss_rate(battery);
    add_size(answer, request, key, battery, percent(missed));
    answer.json[key + ".miss_rate"] = missed;
    return missed;
  };
  add("recommended", recommended.battery());
  add("record", sizing::record_capacity(study.record, *request.horizon, *request.risk, study.options));
  const double model_missed = add("exact", model_battery(fit.model, request));
  add("published",
      sizing::installed_battery(sizing::published_capacity(fit.driftless, *request.risk), request.storage));
  add_confidence(answer, recommended, study.energy);
  if (const auto& trials = recommended.evidence.hold_out) {
    for (const auto& [size, missed, hindsight] : *trials)
      answer.json["hold_out"].push_back(
          object({{"capacity", size}, {"miss_rate", missed}, {"hindsight", hindsight}}));
  }
  answer.notes.emplace_back(
      "'record' is the least battery that covers this record, and will miss more of the next. 'exact' and "
      "'published' assume a Brownian surplus with sigma measured over the horizon.");
  if (model_missed > 1.5 * *request.risk) {
    answer.warn({concat("The Brownian model does not fit this record: its exact battery promises ",
                        percent(*request.risk), " and misses ", percent(model_missed), " of the windows.")});
  }
  return recommended.battery();
}

void add_fit(Answer& answer, const Study& study, const sizing::Fit<>& fit) {
  answer.json["fit.sigma"] = fit.model.sigma;
  answer.json["fit.drift"] = fit.model.drift;
  answer.json["fit.driftless_sigma"] = fit.driftless.sigma;
  answer.json["fit.horizon"] = fit.model.horizon;
  const std::string unit = (study.energy.empty() ? "power × h" : study.energy) + "/√h";
  std::vector<double> hours;
  std::vector<double> sigmas;
  for (const auto& model : sizing::fit_by_scale(study.record, fit.model.horizon, study.request.storage)) {
    hours.push_back(model.horizon);
    sigmas.push_back(model.sigma);
  }
  answer.json["fit.by_scale.hours"] = hours;
  answer.json["fit.by_scale.sigma"] = sigmas;
  if (!study.wants_plots) return;
  Plot plot{.title = "Sigma against the time scale",
            .caption = "A Brownian surplus would give a level line.",
            .x = {"Time scale", "h", Scale::log},
            .y = {.label = "Sigma", .unit = unit, .min = 0}};
  plot.line("Record", hours, sigmas);
  plot.vertical("Horizon", fit.model.horizon);
  answer.plots.push_back(std::move(plot));
}

void add_power(Answer& answer, const Study& study) {
  const Request& request = study.request;
  const auto power = sizing::power_rating(study.record, *request.horizon, *request.risk, request.storage);
  answer.json["power.rating"] = power.rating;
  answer.json["power.charge"] = power.charge;
  answer.json["power.discharge"] = power.discharge;
  answer.json["power.peak"] = power.peak;
  answer.notes.push_back(concat("A power rating of ", figure(power.rating, study.record.unit), " covers ",
                                percent(1 - *request.risk), " of the windows, and ",
                                figure(power.peak, study.record.unit), " all of them."));
}

std::string month_name(int month) {
  static constexpr std::array names{"January", "February", "March",     "April",   "May",      "June",
                                    "July",    "August",   "September", "October", "November", "December"};
  return names.at(static_cast<std::size_t>(month - 1));
}

// `period` is "month" or "hour". Returns the group that needs the most.
const sizing::Group<>& add_groups(Answer& answer, const Study& study,
                                  const std::vector<sizing::Group<>>& groups, const std::string& period,
                                  double recommended) {
  Table table{.title = "By starting " + period,
              .header = {period == "month" ? "Month" : "Hour", "Windows",
                         with_unit("Capacity needed", study.energy), "Missed by recommended"},
              .report_only = !study.request.show_breakdown};
  std::vector<std::string> labels;
  std::vector<double> capacities;
  for (const sizing::Group<>& group : groups) {
    Value item;
    item[period] = group.key;
    item["windows"] = group.windows;
    item["capacity"] = group.capacity;
    item["miss_rate"] = group.miss_rate;
    answer.json["by_" + period].push_back(std::move(item));
    labels.push_back(period == "month" ? month_name(group.key).substr(0, 3) : std::to_string(group.key));
    table.rows.push_back({labels.back(), group.windows, group.capacity, percent(group.miss_rate)});
    capacities.push_back(group.capacity);
  }
  if (study.wants_plots) {
    Plot plot{.title = "Capacity needed by starting " + period,
              .x = {.label = table.header[0], .categories = labels},
              .y = {"Capacity", study.energy.empty() ? "power × h" : study.energy}};
    plot.bars("Covers this " + period, evenly_spaced(0, 1, labels.size()), capacities);
    plot.horizontal("Recommended", recommended);
    answer.plots.push_back(std::move(plot));
  }
  answer.tables.push_back(std::move(table));
  return *std::ranges::max_element(groups, {}, &sizing::Group<>::capacity);
}

void add_breakdown(Answer& answer, const Study& study, const sizing::Battery<>& battery) {
  if (!study.record.has_calendar) return;
  const Request& request = study.request;
  const auto parts =
      sizing::breakdown(study.record, *request.horizon, *request.risk, battery, request.storage);
  const auto& month = add_groups(answer, study, parts.by_month, "month", battery.capacity);
  const auto& hour = add_groups(answer, study, parts.by_hour, "hour", battery.capacity);
  answer.notes.push_back(concat("The hardest month is ", month_name(month.key), ", which alone needs ",
                                figure(month.capacity, study.energy), "; the hardest start is ", hour.key,
                                ":00, which needs ", figure(hour.capacity, study.energy),
                                request.show_breakdown ? "." : ". --breakdown lists them all."));
}

// The evidence for the size that would answer the question as far as it was put.
void add_given_evidence(Answer& answer, const Study& study, double horizon, double risk) {
  const auto found = sizing::recommended_capacity(study.record, horizon, risk, study.options).evidence;
  answer.json["evidence"] = evidence_json(found);
  answer.warn(found.warnings);
}

void add_given_on_record(Answer& answer, const Study& study) {
  const Request& request = study.request;
  const sizing::Battery<> battery = request.given_battery();
  std::optional<double> horizon;
  if (request.risk) horizon = sizing::record_horizon(study.record, battery, *request.risk, request.storage);
  add_given(answer, request, study.energy,
            request.horizon ? std::optional(study.miss_rate(battery)) : std::nullopt, horizon);
  answer.headline.insert(answer.headline.size() - 1, ", on this record");
  if (!request.risk)
    return add_given_evidence(answer, study, *request.horizon,
                              std::clamp(study.miss_rate(battery), 0.01, 0.5));
  if (!request.horizon)
    add_given_evidence(answer, study, std::max(*horizon, study.record.step_hours), *request.risk);
  const double sure =
      sizing::recommended_horizon(study.record, battery, *request.risk, request.storage, request.confidence);
  answer.json["given.recommended_horizon"] = sure;
  answer.notes.insert(answer.notes.begin(),
                      concat("With ", percent(request.confidence), " confidence the given battery lasts ",
                             figure(sure, "h"), '.'));
  const auto longest = std::ranges::max(study.record.segments, {}, &series::Segment::size).size;
  if (*horizon > static_cast<double>(longest) * study.record.step_hours / 10) {
    answer.warn(
        {"The battery lasts for more than a tenth of the record's longest stretch without a gap, so few "
         "windows bear on its horizon."});
  }
}

void plot_record(Answer& answer, const Study& study, const sizing::Microgrid<>& model,
                 const sizing::Battery<>& battery) {
  const sizing::Storage<>& storage = study.request.storage;
  const std::vector<double> needs = sizing::window_capacities(study.record, model.horizon, study.options);
  Plot paths = paths_plot(battery, storage, study.energy);
  paths.caption = "Forty windows spread over the record, and the worst of all.";
  const auto draw = [&](const std::string& name, std::size_t index) -> Layer& {
    const std::vector<double> path =
        sizing::window_path(study.record, model.horizon, index, battery, storage);
    return paths.line(name, evenly_spaced(0, study.record.step_hours, path.size()), path);
  };
  for (std::size_t i = 0; i < 40; ++i) draw("Windows", i * needs.size() / 40).colour(Colour::blue).faint();
  draw("Worst window", static_cast<std::size_t>(std::ranges::max_element(needs) - needs.begin()))
      .colour(Colour::orange);
  answer.plots.push_back(std::move(paths));

  Plot risks = risk_plot(study.request.risk, study.energy);
  risks.caption =
      concat("Both curves are for a battery that starts at ", percent(battery.initial_fraction), '.');
  const double largest = 1.2 * std::max(battery.capacity, std::ranges::max(needs));
  if (largest == 0) return;
  draw_misses(risks, "Record", largest, needs);
  draw_tail(risks, "Brownian model", largest, [&](double capacity) {
    return model_risk(model, {capacity, battery.initial_fraction}, storage);
  });
  risks.vertical(study.request.capacity ? "Given" : "Recommended", battery.capacity);
  answer.plots.push_back(std::move(risks));
}

}  // namespace

Answer answer_record(const Request& request, Context& context) {
  const bool has_load = request.load || !request.load_file.empty();
  if (context.given("--generation") && !has_load && !context.given("--constant-load")) {
    context.require({"--load"}, "with --generation, unless --load-file or --constant-load is given");
  }
  if (!has_load) context.refuse({"--load-scale"}, "without --load or --load-file");
  if (request.load && request.load_file.empty()) context.require({"--generation"}, "with --load");
  const bool is_generation = has_load || context.given("--generation");
  Source source{.file = request.file,
                .column = is_generation ? request.generation : request.surplus,
                .label = is_generation ? "--generation" : "--surplus",
                .load_file = request.load_file,
                .load_label = "--load",
                .scales = request.scales};
  if (has_load) source.load = request.load.value_or("");

  Answer answer;
  const Study study{request, std::move(load_surpluses({source}, request.reading, context, answer)[0]),
                    context.wants_plots};
  if (request.horizon && *request.horizon < 0.999 * study.record.step_hours) {
    throw InvalidArgument(concat("--horizon is ", series::format_duration(*request.horizon),
                                 ", but must be at least the record's step, ",
                                 series::format_duration(study.record.step_hours)));
  }
  answer.json["energy_unit"] = study.energy;
  if (request.horizon) {
    const sizing::Fit<> fit = sizing::fit_microgrid(study.record, *request.horizon, request.storage);
    const sizing::Battery<> battery =
        request.risk ? add_record_sizes(answer, study, fit) : request.given_battery();
    if (context.wants_plots)
      plot_record(answer, study, fit.model, request.capacity ? request.given_battery() : battery);
    if (request.risk) {
      add_power(answer, study);
      add_breakdown(answer, study, battery);
    }
    add_fit(answer, study, fit);
    if (request.capacity)
      answer.json["given.model_risk"] = model_risk(fit.model, request.given_battery(), request.storage);
  }
  if (request.capacity) add_given_on_record(answer, study);
  return answer;
}

}  // namespace headroom::cli::size
