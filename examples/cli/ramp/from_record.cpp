#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "cli/ramp/request.hpp"
#include "headroom/io/csv.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

using PowerRecord = series::Series<double>;

Value limit_json(const ramp::Limit<>& limit) {
  return object({{"down", limit.down},
                 {"up", limit.up},
                 {"interval_hours", limit.interval_hours > 0 ? Value(limit.interval_hours) : Value()}});
}

// Every rating goes to the JSON, and all but the recommended one to the table returned.
Table add_ratings(const ramp::Assessment<>& found, const std::string& unit, Answer& answer) {
  Table table{.title = not_for_buying("inverters with no margin"),
              .header = {"Inverter", with_unit("Power", unit), "Missed"}};
  const auto add = [&](const std::string& key, const std::string& name, const auto& rating) {
    set(answer.json[key], {{"power", rating.power}, {"miss_rate", rating.miss_rate}});
    if (!name.empty()) table.rows.push_back({name, rating.power, percent(rating.miss_rate)});
    if constexpr (requires { rating.fit; }) {
      if (rating.fit)
        set(answer.json[key],
            {{"log_likelihood", rating.fit->log_likelihood}, {"ks_distance", rating.fit->test.statistic}});
    }
  };
  add("recommended", "", found.recommended);
  add("cautious", "", found.cautious);
  add("record", "Just enough for this record", found.record);
  add("laplace", "The paper's Laplace model", found.laplace);
  add("mixture", "The paper's mixture model", found.mixture);
  if (found.laplace.fit && found.mixture.fit) {
    set(answer.json, {{"laplace.rate", found.laplace.fit->law.rate},
                      {"mixture.rates", found.mixture.fit->law.rates},
                      {"mixture.weights", found.mixture.fit->law.weights}});
  }
  set(answer.json, {{"recommended.effective_steps", found.effective_steps},
                    {"recommended.extrapolated", found.extrapolated},
                    {"record.idle", found.replay.idle()},
                    {"record.mean", found.replay.mean()},
                    {"record.steps", found.replay.steps},
                    {"evidence", evidence_json(found.evidence)}});
  if (found.hold_out) {
    for (const auto& [power, needed, missed] : *found.hold_out)
      answer.json["hold_out"].push_back(
          object({{"power", power}, {"needed", needed}, {"miss_rate", missed}}));
  }
  return table;
}

void add_events(const PowerRecord& record, const ramp::WorstEvents<>& worst, bool shown, Answer& answer) {
  if (worst.by_power.steps == 0) return;
  Table table{.title = "The worst ramps, and what it takes to hold them",
              .header = {"By", "Start", "Lasts", with_unit("Peak", record.unit),
                         with_unit("Energy", energy_unit(record.unit))},
              .report_only = !shown};
  const auto add = [&](const std::string& name, const ramp::Event<>& event) {
    const std::string start =
        record.has_calendar ? series::format_time(event.start) : concat("value ", event.first + 1);
    const double hours = static_cast<double>(event.steps) * record.step_hours;
    table.rows.push_back({name, start, series::format_duration(hours), event.peak, event.energy});
    set(answer.json["worst.by_" + name],
        {{"start", start}, {"hours", hours}, {"peak", event.peak}, {"energy", event.energy}});
  };
  add("power", worst.by_power);
  add("energy", worst.by_energy);
  answer.tables.push_back(table);
}

void add_tightest(const RampRequest& request, const PowerRecord& record, const ramp::RatingOptions<>& options,
                  Answer& answer) {
  const auto limits = ramp::tightest_limit(record, *request.power, limit_of(request), options);
  answer.json["tightest_limit.recommended"] = limit_json(limits.recommended);
  answer.json["tightest_limit.record"] = limit_json(limits.record);
  std::string& sentence = request.limit ? answer.notes.emplace_back() : answer.headline;
  sentence = concat("An inverter of ", figure(*request.power, record.unit), " holds a limit on ",
                    describe(limits.recommended, record.unit), " on all but ", percent(1 - options.level),
                    " of steps, with ", percent(request.confidence), " confidence.");
  answer.notes.push_back(concat("On this record alone it holds ", describe(limits.record, record.unit), '.'));
  if (!request.limit) answer.json["evidence"] = evidence_json(limits.evidence);
  if (!request.limit) answer.warn(limits.warnings);
}

std::string trace_csv(const PowerRecord& record, const std::vector<double>& battery,
                      const ramp::Smoothing<>* run) {
  std::vector<io::CsvField> fields{record.has_calendar ? "time" : "hours", "plant", "battery", "delivered"};
  if (run != nullptr) fields.emplace_back("soc");
  std::string text = io::csv_row(fields);
  for (const series::Segment& segment : record.segments) {
    for (std::size_t step = 0; step < segment.size; ++step) {
      const std::size_t i = segment.offset + step;
      const series::Time time = record.time_at(segment, step);
      fields = {
          record.has_calendar ? io::CsvField(series::format_time(time)) : io::CsvField(calendar_hours(time)),
          record.values[i], battery[i], run != nullptr ? run->delivered[i] : record.values[i] + battery[i]};
      if (run != nullptr) fields.emplace_back(run->soc[i]);
      text += io::csv_row(fields);
    }
  }
  return text;
}

bool asks_for_frontier(const RampRequest& request, const Context& context) {
  return request.frontier || request.compliance || context.given("--power-cost") ||
         context.given("--energy-cost");
}

// Whether to trace the frontier. Refuses the battery's flags where nothing would read them.
bool wants_frontier(const RampRequest& request, const Context& context) {
  const bool asked = asks_for_frontier(request, context);
  if (asked) context.require({"--limit"}, "for a frontier");
  if (asked || request.energy) context.refuse({"--lag"}, "to a real battery, whose controller has none");
  const bool wanted = asked || (context.wants_plots && request.limit && !request.lag_hours);
  if (!wanted && !request.energy) {
    context.refuse({"--soc-min", "--soc-max", "--soc-rest", "--soc-rest-slope", "--tracking",
                    "--charge-efficiency", "--discharge-efficiency", "--gain", "--curtail"},
                   "without --frontier or --energy");
  }
  return wanted;
}

// A limit that is a share of a rating in another unit gives a silent zero, or an absurd battery.
void check_rating(const RampRequest& request, const PowerRecord& record, Answer& answer) {
  constexpr double most_overload = 1.5;
  constexpr double most_spare = 2;
  const double peak = std::ranges::max(record.values);
  if (!request.rated || (peak <= most_overload * *request.rated && *request.rated <= most_spare * peak))
    return;
  answer.warn(
      {concat("--rated is ", figure(*request.rated), ", but the record peaks at ", figure(peak, record.unit),
              peak < *request.rated ? ", under half of that, so a limit that is a share of it is loose and "
                                      "the battery may come out as none"
                                    : "",
              ". If the record is in another unit or of another size of plant, --scale multiplies it.")});
}

// --compliance alone sets the level too. No record can rate an inverter for all steps, so it leaves one.
double level_of(const RampRequest& request, const Context& context, const PowerRecord& record) {
  if (!request.compliance || context.given("--level") || context.given("--risk")) return request.level;
  return *request.compliance < 1 ? *request.compliance
                                 : std::max(request.level, 1 - 1 / static_cast<double>(record.values.size()));
}

void lead_with_inverter(const RampRequest& request, const ramp::Assessment<>& found,
                        const ramp::Limit<>& limit, const std::string& unit, Answer& answer) {
  const std::string promise =
      concat(" a limit on ", describe(limit, unit), " on all but ", percent(found.evidence.risk),
             request.daylight ? " of daylight steps." : " of steps.");
  answer.headline =
      found.recommended.power > 0
          ? concat("Buy a battery inverter of ", figure(found.recommended.power, unit), " to hold", promise)
          : "No battery is needed: the plant keeps to" + promise;
  add_evidence(answer, found.evidence, unit, "steps");
  answer.warn(found.warnings);
}

}  // namespace

Answer answer_for_record(const RampRequest& request, Context& context) {
  const ramp::Limit<> limit = limit_of(request);
  const bool with_frontier = wants_frontier(request, context);
  series::AlignedRecords loaded =
      load_records(request.record, context, {{request.file, request.column, "--column", request.scale}});
  PowerRecord& record = loaded.series.front();
  if (record.unit.empty()) record.unit = request.record.power_unit;
  const ramp::RatingOptions<> options{
      .level = level_of(request, context, record),
      .confidence = request.confidence,
      .replay = {.daylight_only = request.daylight, .lag_hours = request.lag_hours.value_or(0)},
      .progress = context.progress("Replaying")};
  Answer answer;
  answer.inputs.push_back({"Record", concat(record.name, ": ", record.values.size(), " values, ",
                                            series::format_duration(record.step_hours), " apart")});
  check_rating(request, record, answer);
  if (!request.limit) {
    add_tightest(request, record, options, answer);
    note_missing_unit(answer, record.unit);
    answer.warn(loaded.warnings);
    return answer;
  }

  const ramp::Assessment<> found = ramp::assess(record, limit, options);
  Table ratings = add_ratings(found, record.unit, answer);
  set(answer.json, {{"limit", limit_json(limit)},
                    {"level", options.level},
                    {"confidence", request.confidence},
                    {"step_hours", record.step_hours},
                    {"unit", record.unit}});
  if (context.wants_plots) {
    answer.plots.push_back(record_tail_plot(found, record.unit, options.level));
    if (found.worst.by_power.steps > 0) answer.plots.push_back(event_plot(record, found));
  }

  // One answer leads: the battery asked for, else the battery given, else the inverter.
  const bool battery_leads = asks_for_frontier(request, context);
  const bool inverter_leads = !battery_leads && !request.energy;
  if (inverter_leads) lead_with_inverter(request, found, limit, record.unit, answer);
  std::optional<ramp::Smoothing<>> run;
  if (request.energy) {
    run = add_battery(request, record, limit, answer);
    answer.warn(run->warnings);
    answer.warn(found.evidence.warnings);
    if (battery_leads) answer.notes.push_back(std::exchange(answer.headline, {}));
    if (battery_leads) answer.tables.back().title = "The battery given";
  } else if (request.power) {
    const double missed = found.replay.tail(*request.power);
    answer.json["miss_rate"] = missed;
    answer.notes.push_back(concat("The inverter given misses ", percent(missed), " of the record's steps."));
    add_tightest(request, record, options, answer);
  }
  if (with_frontier) add_frontier(request, record, limit, battery_leads, context, answer);
  add_events(record, found.worst, inverter_leads, answer);
  ratings.report_only = !inverter_leads;
  answer.tables.push_back(std::move(ratings));
  if (inverter_leads && !with_frontier && !request.lag_hours && found.recommended.power > 0)
    answer.notes.emplace_back(
        "Add --frontier for the whole battery: its energy, its controller, and often less power.");
  note_missing_unit(answer, record.unit);
  answer.warn(loaded.warnings);
  if (!request.trace.empty()) {
    context.write_file(request.trace, run ? trace_csv(record, run->battery, &*run)
                                          : trace_csv(record, found.replay.power, nullptr));
  }
  return answer;
}

}  // namespace headroom::cli
