// One microgrid, from its record.
#include <algorithm>
#include <array>
#include <utility>

#include "cli/size/parts.hpp"
#include "headroom/series/parse.hpp"
#include "headroom/sizing/bounds.hpp"
#include "headroom/sizing/breakdown.hpp"
#include "headroom/sizing/fit.hpp"
#include "headroom/sizing/rated_battery.hpp"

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

// The headline and its evidence. Returns the battery.
sizing::Battery<> add_recommended(Answer& answer, const Study& study, double hours) {
  const Request& request = study.request;
  const auto [battery, power, missed, evidence] =
      sizing::recommended_battery(study.record, *request.horizon, *request.risk, study.options);
  answer.headline =
      concat("Buy a battery of ", power_and_energy(power, battery.capacity, study.record.unit),
             in_units(request, battery.capacity, study.energy), ": started ",
             percent(battery.initial_fraction), " full, it has a risk of at most ", percent(*request.risk),
             " of ", request.storage.one_sided ? "emptying" : "filling, emptying",
             " or lacking power within ", figure(hours, "h"), '.');
  if (battery.capacity == 0)
    answer.headline = concat("No battery is needed for a risk of ", percent(*request.risk), " within ",
                             figure(hours, "h"), '.');
  Value& json = answer.json["recommended"];
  set(json, {{"capacity", battery.capacity},
             {"power", power},
             {"initial_fraction", battery.initial_fraction},
             {"miss_rate", missed}});
  if (request.unit) json["units"] = sizing::unit_count(battery.capacity, *request.unit);
  add_evidence(answer, evidence, study.energy);
  if (const auto& trials = evidence.hold_out) {
    for (const auto& [size, rate, hindsight] : *trials)
      answer.json["hold_out"].push_back(
          object({{"capacity", size}, {"miss_rate", rate}, {"hindsight", hindsight}}));
  }
  const auto energy =
      sizing::recommended_capacity(study.record, *request.horizon, *request.risk, study.options);
  add_confidence(answer, energy);
  if (energy.warnings.size() > energy.evidence.warnings.size()) answer.warn({energy.warnings.back()});

  const auto alone = sizing::power_rating(study.record, *request.horizon, *request.risk, request.storage);
  answer.json["power"] = object({{"rating", power},
                                 {"alone", alone.rating},
                                 {"charge", alone.charge},
                                 {"discharge", alone.discharge},
                                 {"peak", std::max(alone.peak, power)}});
  return battery;
}

void add_comparisons(Answer& answer, const Study& study, const sizing::Fit<>& fit) {
  // A model that misses more than this many times its promise draws a warning.
  constexpr double misfit = 1.5;
  const Request& request = study.request;
  start_sizes(answer, request, not_for_buying("sizes with no margin"), study.energy, "Missed");
  const auto add = [&](const std::string& key, const sizing::Battery<>& battery) {
    const double missed = study.miss_rate(battery);
    add_size(answer, request, key, battery, percent(missed));
    answer.json[key + ".miss_rate"] = missed;
    return missed;
  };
  add("record", sizing::record_capacity(study.record, *request.horizon, *request.risk, study.options));
  const double model_missed = add("exact", model_battery(fit.model, request));
  add("published",
      sizing::installed_battery(sizing::published_capacity(fit.driftless, *request.risk), request.storage));
  if (model_missed > misfit * *request.risk) {
    answer.warn({concat("The Brownian model does not fit this record: its battery misses ",
                        percent(model_missed), " of the time, not ", percent(*request.risk),
                        ". The recommended battery does not rest on it.")});
  }
}

void add_fit(Answer& answer, const Study& study, const sizing::Fit<>& fit) {
  answer.json["fit.sigma"] = fit.model.sigma;
  answer.json["fit.drift"] = fit.model.drift;
  answer.json["fit.driftless_sigma"] = fit.driftless.sigma;
  answer.json["fit.horizon"] = fit.model.horizon;
  const std::string unit = study.energy.empty() ? "" : study.energy + "/√h";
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
    labels.push_back(period == "month" ? series::month_name(group.key).substr(0, 3)
                                       : std::to_string(group.key));
    table.rows.push_back({labels.back(), group.windows, group.capacity, percent(group.miss_rate)});
    capacities.push_back(group.capacity);
  }
  if (study.wants_plots) {
    Plot plot{.title = "Capacity needed by starting " + period,
              .x = {.label = table.header[0], .categories = labels},
              .y = {"Capacity", study.energy}};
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
  answer.notes.push_back(concat(
      "The hardest month is ", series::month_name(month.key), ", which alone needs ",
      figure(month.capacity, study.energy), "; the hardest start is ", hour.key, ":00, which needs ",
      figure(hour.capacity, study.energy), request.show_breakdown ? "." : ". --breakdown lists them all."));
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
  const io::SurplusSource source = source_of(request, context);
  Answer answer;
  const Study study{request, std::move(load_surpluses({source}, request.reading, context, answer)[0]),
                    context.wants_plots};
  if (request.horizon && *request.horizon < 0.999 * study.record.step_hours) {
    throw InvalidArgument(concat("--horizon is ", series::format_duration(*request.horizon),
                                 ", but must be at least the record's step, ",
                                 series::format_duration(study.record.step_hours)));
  }
  answer.json["energy_unit"] = study.energy;
  if (std::ranges::all_of(study.record.values, [](double surplus) { return surplus == 0; })) {
    answer.warn({"The surplus is zero at every step. Are generation and load the same column?"});
    // No model fits such a record, and every answer is the same.
    if (request.wants_size()) {
      const double start = add_recommended(answer, study, *request.horizon).initial_fraction;
      for (const char* key : {"record", "exact", "published"})
        answer.json[key] = object({{"capacity", 0.0}, {"initial_fraction", start}, {"miss_rate", 0.0}});
    }
  } else if (request.horizon) {
    const sizing::Fit<> fit = sizing::fit_microgrid(study.record, *request.horizon, request.storage);
    const sizing::Battery<> battery =
        request.risk ? add_recommended(answer, study, fit.model.horizon) : request.given_battery();
    if (context.wants_plots)
      plot_record(answer, study, fit.model, request.capacity ? request.given_battery() : battery);
    if (request.risk) {
      add_comparisons(answer, study, fit);
      add_breakdown(answer, study, battery);
    }
    add_fit(answer, study, fit);
    if (request.capacity)
      answer.json["given.model_risk"] = model_risk(fit.model, request.given_battery(), request.storage);
  }
  if (request.capacity) add_given_on_record(answer, study);
  if (request.storage.one_sided && join(answer.warnings, " ").find("headroom outage") == std::string::npos)
    answer.notes.emplace_back("For backup through a power cut, \"headroom outage\" answers more directly.");
  note_missing_unit(answer, study.record.unit);
  return answer;
}

}  // namespace headroom::cli::size
