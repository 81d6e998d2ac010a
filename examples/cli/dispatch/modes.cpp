#include "cli/dispatch/modes.hpp"
#include "cli/common/answer/evidence.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "cli/dispatch/answers.hpp"
#include "headroom/dispatch.hpp"
#include "headroom/io/case_file.hpp"
#include "headroom/io/step_files.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

// A case and what its history gives.
struct Study {
  io::CaseFile site{};
  std::optional<dispatch::PastDays<>> past{};
  dispatch::ErrorFitOptions fit{};
  std::optional<dispatch::ErrorModel<>> model{};
  std::vector<std::string> notes{};

  dispatch::Day<> day_with(const dispatch::Profile<>& forecast) const {
    dispatch::Day<> day = site.day;
    day.forecast = forecast;
    return model ? dispatch::with_errors(day, *model) : day;
  }
  dispatch::Day<> day() const { return day_with(site.day.forecast); }

  void warn(const std::vector<std::string>& sentences) {
    site.warnings.insert(site.warnings.end(), sentences.begin(), sentences.end());
  }
};

void add_history(const DispatchOptions& options, Study& study) {
  const io::CaseHistory& history = *study.site.history;
  study.past = dispatch::past_days(history.records, history.days);
  study.fit = history.fit;
  if (options.backtest) return;
  study.model = dispatch::fit_errors(*study.past, history.fit);
  study.warn(study.past->warnings);
  study.warn(study.model->warnings);
  if (study.model->widening > 1) {
    study.notes.push_back(
        concat("Plans take the errors in power ", figure(study.model->widening, 3),
               " times as large as fitted, because so they were on days that a fit had not seen."));
  }
  study.notes.push_back(concat("The errors were fitted to the last ", study.model->days, " of the history's ",
                               study.past->days.size(), " complete days; the last starts at ",
                               series::format_time(study.past->days.back().start), '.'));
  if (study.site.day.forecast.steps() > 0 || options.fit || !options.day_paths.empty()) return;
  if (std::ranges::any_of(history.records, [](const auto& record) { return record.forecast.has_value(); })) {
    throw ReadError(concat(options.case_path,
                           ": forecast is missing. The history has forecasts, and their errors "
                           "do not describe a seasonal one."));
  }
  const dispatch::SeasonalForecast<> next = dispatch::seasonal_forecast(history.records, history.days);
  study.site.day.forecast = next.forecast;
  study.notes.push_back(concat("The plan starts at ", series::format_time(next.start),
                               ". Its forecast is the mean of the ", history.days.seasonal_days,
                               " days before."));
}

dispatch::Options<> plan_options(const DispatchOptions& options, const Context& context, std::string label,
                                 dispatch::Options<> chosen = {}) {
  chosen.directions = options.directions.value_or(chosen.directions);
  chosen.standard_error = options.standard_error.value_or(chosen.standard_error);
  chosen.max_iterations = options.max_iterations.value_or(chosen.max_iterations);
  chosen.patterns = options.patterns.value_or(chosen.patterns);
  chosen.seed = context.seed;
  chosen.threads = context.threads;
  chosen.progress = context.progress(std::move(label));
  return chosen;
}

void add_day_plots(const Shown& shown, const Context& context, Answer& answer) {
  if (!context.wants_plots) return;
  const dispatch::Fan<> fan =
      dispatch::fan(shown.day, shown.plan.schedule, {.seed = context.seed, .threads = context.threads});
  answer.plots = day_plots(shown, fan);
}

// Cuts `day` down to the steps that are left, and returns the plan for them.
dispatch::Plan<> plan_rest(const DispatchOptions& options, const Context& context, Study& study,
                           dispatch::Day<>& day) {
  if (day.plant.thermal) {
    context.require({"--cell-c"}, "to re-plan a case with a [thermal] section");
  } else {
    context.refuse({"--cell-c"}, "to a case without a [thermal] section");
  }
  const io::ProfileFile seen = io::read_profile(options.seen_path, day.plant);
  study.warn(seen.warnings);
  const std::size_t done = seen.profile.steps();
  const std::size_t steps = day.forecast.steps();
  if (done >= steps) {
    throw ReadError(concat(options.seen_path, ": the number of rows is ", done,
                           ", but must be below the forecast's ", steps, '.'));
  }
  const double cell_c = options.cell_c.value_or(day.initial.cell_c);
  dispatch::State<> now{options.soc, cell_c, options.enclosure_c.value_or(cell_c), options.diesel_kw};
  dispatch::Schedule<> previous;
  if (!options.previous_path.empty()) {
    previous = io::read_schedule(options.previous_path, steps - done + 1, steps);
    if (previous.soc_floor.empty()) now.diesel_kw = now.diesel_kw.value_or(previous.diesel_kw[done - 1]);
  }
  if (day.plant.diesel.max_ramp_kw_per_hour && !now.diesel_kw) {
    context.require({"--diesel-kw"},
                    "to re-plan a diesel with a ramp limit, unless --previous is a fixed plan");
  }
  if (day.plant.diesel.start_cost > 0 && !now.diesel_kw)
    study.notes.emplace_back("The diesel was taken to be off now. If it runs, give --diesel-kw.");
  const dispatch::Day<> whole = std::exchange(day, dispatch::remainder(day, seen.profile, now));
  const dispatch::Options<> chosen = plan_options(options, context, "Planning");
  if (options.deterministic) return dispatch::deterministic(day, chosen);
  if (options.previous_path.empty()) return dispatch::solve(day, chosen);
  return dispatch::replan(whole, previous, seen.profile, now, chosen);
}

Answer plan_day(const DispatchOptions& options, Context& context, Study& study) {
  Shown shown{.day = study.day(), .deterministic = options.deterministic};
  const std::size_t steps = shown.day.forecast.steps();
  if (!options.seen_path.empty()) {
    shown.plan = plan_rest(options, context, study, shown.day);
  } else {
    const dispatch::Options<> chosen = plan_options(options, context, "Planning");
    shown.plan = options.deterministic ? dispatch::deterministic(shown.day, chosen)
                                       : dispatch::solve(shown.day, chosen);
  }
  shown.steps_done = steps - shown.day.forecast.steps();
  if (!options.schedule_path.empty()) {
    context.write_file(options.schedule_path, io::schedule_csv(shown.day, shown.plan, shown.steps_done));
  }
  Answer answer = plan_answer(shown);
  add_day_plots(shown, context, answer);
  return answer;
}

Answer evaluate_schedule(const DispatchOptions& options, const Context& context, Study& study) {
  Shown shown{.day = study.day()};
  const std::size_t steps = shown.day.forecast.steps();
  shown.plan.schedule = io::read_schedule(options.evaluate_path, steps, steps);
  if (options.fixed) shown.plan.schedule.soc_floor.clear();
  if (shown.day.feedback && shown.plan.schedule.soc_floor.empty()) {
    if (options.feedback)
      throw ReadError(
          concat(options.evaluate_path, ": with --feedback, a schedule needs a column soc_floor."));
    study.warn(
        {"The case asks for feedback, but the schedule has no column soc_floor, so its powers were taken as "
         "fixed."});
  }
  static_cast<dispatch::Evaluation<>&>(shown.plan) =
      dispatch::evaluate(shown.day, shown.plan.schedule, plan_options(options, context, "Evaluating"));
  Answer answer = evaluation_answer(shown);
  add_day_plots(shown, context, answer);
  return answer;
}

Answer find_fewest_cells(const DispatchOptions& options, const Context& context, Study& study) {
  std::vector<dispatch::Day<>> days;
  for (const std::string& path : options.day_paths) {
    const io::ProfileFile file = io::read_profile(path, study.site.day.plant);
    study.warn(file.warnings);
    days.push_back(study.day_with(file.profile));
  }
  if (days.empty()) days.push_back(study.day());
  return cells_answer(
      dispatch::fewest_cells(days, *options.budget_kwh, {.plan = plan_options(options, context, "Sizing")}),
      *options.budget_kwh, options.day_paths);
}

Answer run_backtest(const DispatchOptions& options, Context& context, const Study& study) {
  dispatch::BacktestOptions<> chosen{.fit = study.fit,
                                     .warm_up_days = options.warm_up_days,
                                     .from = options.from,
                                     .to = options.to,
                                     .carry_state = !options.fresh_days,
                                     .confidence = options.confidence,
                                     .setpoint = options.setpoint};
  chosen.plan = plan_options(options, context, "Backtesting", chosen.plan);
  const dispatch::Backtest<> result = dispatch::backtest(study.site.day, *study.past, chosen);
  if (!options.daily_path.empty())
    context.write_file(options.daily_path, backtest_csv(study.site.day, result));
  return backtest_answer(study.site.day, result, options.confidence, !options.setpoint);
}

// The units of fuel and cost, and the defaults that were taken.
void add_assumptions(const io::CaseFile& site, Answer& answer) {
  answer.json["units.fuel"] = fuel_unit(site.day.plant);
  answer.json["units.cost"] = cost_unit(site.day.plant);
  std::vector<std::string> parts;
  for (const auto& [key, values, reason] : site.defaults) {
    const bool range = values.size() > 1;
    answer.json["defaults"][key] = range ? Value(values) : Value(values.front());
    parts.push_back(concat(
        key, " = ", range ? concat('[', values.front(), ", ", values.back(), ']') : concat(values.front()),
        reason.empty() ? "" : concat(" (", reason, ')')));
  }
  if (!parts.empty()) answer.notes.push_back(concat("Defaults taken: ", join(parts, ", "), '.'));
}

Answer answer_study(const DispatchOptions& options, Context& context, Study& study) {
  if (options.backtest) return run_backtest(options, context, study);
  if (options.fit) return fit_answer(*study.model);
  if (options.budget_kwh) return find_fewest_cells(options, context, study);
  if (!options.evaluate_path.empty()) return evaluate_schedule(options, context, study);
  if (options.curve.empty()) return plan_day(options, context, study);
  const dispatch::Day<> day = study.day();
  return curve_answer(day,
                      dispatch::cost_curve(day, options.curve, plan_options(options, context, "Planning")));
}

}  // namespace

Answer answer_case(const DispatchOptions& options, Context& context) {
  Study study{.site = options.example ? io::parse_case(starter_case(), "the example case")
                                      : io::read_case(options.case_path,
                                                      {options.data_folder, context.progress("Reading")})};
  context.note(study.site.notes);
  study.site.day.feedback = (study.site.day.feedback || options.feedback) && !options.fixed;
  if (options.risk)
    std::erase_if(study.site.defaults,
                  [](const io::DefaultTaken& each) { return each.key.starts_with("probability."); });
  if (options.risk) study.site.day.levels = dispatch::with_level(study.site.day.levels, 1 - *options.risk);
  if (study.site.history) {
    add_history(options, study);
  } else {
    context.refuse({"--fit", "--backtest", "--data"}, "to a case without a [history] section");
  }
  for (const std::string& file : study.site.files) context.add_input(file);

  Answer answer = answer_study(options, context, study);
  if (study.model) answer.json["errors"] = model_json(*study.model);
  if (study.past)
    answer.json["evidence"] =
        evidence_json(dispatch::weigh_history(*study.past, 1 - study.site.day.levels.soc_range));
  answer.notes.insert(answer.notes.end(), study.notes.begin(), study.notes.end());
  if (!options.fit) add_assumptions(study.site, answer);
  answer.warn(study.site.warnings);
  const dispatch::Battery<>& battery = study.site.day.plant.battery;
  answer.inputs = {{"Battery", concat(figure(dispatch::energy_kwh(battery), "kWh"), " in ",
                                      figure(std::round(dispatch::cell_count(battery)), "cells", 12))},
                   {"Step", series::format_duration(study.site.day.step_hours)}};
  for (const std::string& file : std::set(study.site.files.begin(), study.site.files.end()))
    answer.inputs.push_back({"File", file});
  return answer;
}

}  // namespace headroom::cli
