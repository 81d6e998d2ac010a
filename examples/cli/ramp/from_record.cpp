#include <algorithm>
#include <string>
#include <vector>

#include "cli/common/answer/csv.hpp"
#include "cli/ramp/request.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

using PowerRecord = series::Series<double>;

Value limit_json(const ramp::Limit<>& limit) {
  return object({{"down", limit.down},
                 {"up", limit.up},
                 {"interval_hours", limit.interval_hours > 0 ? Value(limit.interval_hours) : Value()}});
}

void add_ratings(const ramp::Assessment<>& found, const std::string& unit, Answer& answer) {
  Table table{.header = {"Rated from", with_unit("Power", unit), "Steps missed"}};
  const auto add = [&](const std::string& key, const std::string& name, const auto& rating) {
    answer.json[key + ".power"] = rating.power;
    answer.json[key + ".miss_rate"] = rating.miss_rate;
    table.rows.push_back({name, rating.power, percent(rating.miss_rate)});
    if constexpr (requires { rating.fit; }) {
      if (!rating.fit) return;
      answer.json[key + ".log_likelihood"] = rating.fit->log_likelihood;
      answer.json[key + ".ks_distance"] = rating.fit->test.statistic;
    }
  };
  add("recommended", "recommended", found.recommended);
  add("cautious", "cautious", found.cautious);
  add("record", "record", found.record);
  add("laplace", "Laplace fit", found.laplace);
  add("mixture", "mixture fit", found.mixture);
  answer.tables.push_back(table);
  if (found.laplace.fit && found.mixture.fit) {
    answer.json["laplace.rate"] = found.laplace.fit->law.rate;
    answer.json["mixture.rates"] = found.mixture.fit->law.rates;
    answer.json["mixture.weights"] = found.mixture.fit->law.weights;
  }
  answer.json["recommended.effective_steps"] = found.effective_steps;
  answer.json["recommended.extrapolated"] = found.extrapolated;
  answer.json["record.idle"] = found.replay.idle();
  answer.json["record.mean"] = found.replay.mean();
  answer.json["record.steps"] = found.replay.steps;
}

void add_events(const PowerRecord& record, const ramp::WorstEvents<>& worst, Answer& answer) {
  if (worst.by_power.steps == 0) return;
  Table table{.title = "Worst events",
              .header = {"By", "Start", "Lasts", with_unit("Peak", record.unit),
                         with_unit("Energy", energy_unit(record.unit))}};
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
  sentence = concat("With ", percent(request.confidence), " confidence, an inverter of ",
                    figure(*request.power, record.unit), " holds a limit on ",
                    describe(limits.recommended, record.unit), " on ", percent(request.level), " of steps.");
  answer.notes.push_back(concat("On this record alone it holds ", describe(limits.record, record.unit), '.'));
  if (!request.limit) answer.json["evidence"] = evidence_json(limits.evidence);
  if (!request.limit) answer.warn(limits.warnings);
}

std::string trace_csv(const PowerRecord& record, const std::vector<double>& battery,
                      const ramp::Smoothing<>* run) {
  std::vector<CsvField> fields{record.has_calendar ? "time" : "hours", "plant", "battery", "delivered"};
  if (run != nullptr) fields.emplace_back("soc");
  std::string text = csv_row(fields);
  for (const series::Segment& segment : record.segments) {
    for (std::size_t step = 0; step < segment.size; ++step) {
      const std::size_t i = segment.offset + step;
      const series::Time time = record.time_at(segment, step);
      fields = {record.has_calendar ? CsvField(series::format_time(time)) : CsvField(calendar_hours(time)),
                record.values[i], battery[i],
                run != nullptr ? run->delivered[i] : record.values[i] + battery[i]};
      if (run != nullptr) fields.emplace_back(run->soc[i]);
      text += csv_row(fields);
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
    context.refuse({"--soc-min", "--soc-max", "--soc-rest", "--charge-efficiency", "--discharge-efficiency",
                    "--gain", "--curtail"},
                   "without --frontier or --energy");
  }
  return wanted;
}

}  // namespace

Answer answer_for_record(const RampRequest& request, Context& context) {
  const ramp::Limit<> limit = limit_of(request);
  const bool with_frontier = wants_frontier(request, context);
  const LoadedRecords loaded =
      load_records(request.record, context, {{request.file, request.column, "--column"}});
  const PowerRecord& record = loaded.series.front();
  const ramp::RatingOptions<> options{
      .level = request.level,
      .confidence = request.confidence,
      .replay = {.daylight_only = request.daylight, .lag_hours = request.lag_hours.value_or(0)},
      .progress = context.progress("Replaying")};
  Answer answer;
  answer.inputs.push_back({"Record", concat(record.name, ": ", record.values.size(), " values, ",
                                            series::format_duration(record.step_hours), " apart")});
  if (const double peak = std::ranges::max(record.values);
      request.rated && (peak > 1.5 * *request.rated || peak < *request.rated / 20)) {
    answer.warn({concat("The record peaks at ", figure(peak, record.unit), " and --rated is ",
                        figure(*request.rated), ": are they in one unit?")});
  }
  if (!request.limit) {
    add_tightest(request, record, options, answer);
    answer.warn(loaded.warnings);
    return answer;
  }

  const ramp::Assessment<> found = ramp::assess(record, limit, options);
  answer.headline = concat("Rate the inverter at ", figure(found.recommended.power, record.unit),
                           " to hold a limit on ", describe(limit, record.unit), " on ",
                           percent(request.level), request.daylight ? " of daylight steps." : " of steps.");
  add_ratings(found, record.unit, answer);
  add_evidence(answer, found.evidence, record.unit, "steps");
  if (found.hold_out) {
    for (const auto& [power, needed, missed] : *found.hold_out)
      answer.json["hold_out"].push_back(
          object({{"power", power}, {"needed", needed}, {"miss_rate", missed}}));
  }
  add_events(record, found.worst, answer);
  answer.json["limit"] = limit_json(limit);
  answer.json["level"] = request.level;
  answer.json["confidence"] = request.confidence;
  answer.json["step_hours"] = record.step_hours;
  answer.json["unit"] = record.unit;
  answer.notes.emplace_back("The fits take the changes to be independent, and are shown only to compare.");
  answer.warn(found.warnings);
  if (context.wants_plots) {
    answer.plots.push_back(record_tail_plot(found, record.unit, request.level));
    if (found.worst.by_power.steps > 0) answer.plots.push_back(event_plot(record, found));
  }

  std::optional<ramp::Smoothing<>> run;
  if (request.energy) {
    run = add_battery(request, record, limit, answer);
  } else if (request.power) {
    answer.json["miss_rate"] = found.replay.tail(*request.power);
    answer.tables.front().rows.push_back(
        {"--power", *request.power, percent(found.replay.tail(*request.power))});
    add_tightest(request, record, options, answer);
  }
  if (with_frontier)
    add_frontier(request, record, limit, asks_for_frontier(request, context), context, answer);
  if (!with_frontier && !run) answer.notes.emplace_back("Add --frontier for the battery's energy.");
  answer.warn(loaded.warnings);
  if (!request.trace.empty()) {
    context.write_file(request.trace, run ? trace_csv(record, run->battery, &*run)
                                          : trace_csv(record, found.replay.power, nullptr));
  }
  return answer;
}

}  // namespace headroom::cli
