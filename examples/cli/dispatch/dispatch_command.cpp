#include <filesystem>

#include "cli/commands.hpp"
#include "cli/dispatch/modes.hpp"
#include "headroom/dispatch/plan.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

void declare_dispatch(Arguments& arguments, DispatchOptions& options) {
  arguments.add("CASE", options.case_path, "The case file, in TOML").input_file();
  arguments.add("--init", options.init, "Print a commented case, or write it to CASE if that is new");
  arguments.add("--example", options.example, "Take that commented case instead of a CASE")
      .excludes("CASE")
      .excludes("--init");
  arguments.add("--schedule OUT.csv", options.schedule_path, "Write the schedule and its expected states")
      .output_file();
  arguments.add("--feedback", options.feedback,
                "Plan SOC floors for a controller that reacts to the weather");
  arguments.add("--fixed", options.fixed, "Plan fixed powers, even if the case asks for feedback")
      .excludes("--feedback");
  arguments.add("--risk D", options.risk, "The chance of leaving each range, in place of the case's levels")
      .probability()
      .between(dispatch::min_level, dispatch::max_level);
  arguments.add("--deterministic", options.deterministic, "Plan as if the forecast were certain");
  arguments
      .add("--evaluate SCHEDULE.csv", options.evaluate_path,
           "Find the cost and probabilities of your own schedule")
      .input_file();

  arguments.section("Re-planning in mid-day");
  arguments
      .add("--replan SEEN.csv", options.seen_path,
           "Actual values of the steps so far, in the forecast's columns")
      .input_file()
      .needs("--soc");
  arguments.add("--soc X", options.soc, "The state of charge now").share().needs("--replan");
  arguments.add("--cell-c C", options.cell_c, "The cells' temperature now").needs("--replan");
  arguments.add("--enclosure-c C", options.enclosure_c, "The enclosure's temperature now")
      .needs("--cell-c")
      .default_is("the cells'");
  arguments
      .add("--diesel-kw P", options.diesel_kw, "Diesel power in the last step, for its ramp and its starts")
      .non_negative()
      .needs("--replan")
      .default_is("that of a fixed --previous");
  arguments
      .add("--previous SCHEDULE.csv", options.previous_path, "The earlier plan, to start the search from")
      .input_file()
      .needs("--replan");

  arguments.section("Decisions");
  arguments.add("--curve P,..", options.curve, "The cost at each of these levels of reliability")
      .probability()
      .between(1 - dispatch::max_level, dispatch::max_level);
  arguments
      .add("--fewest-cells KWH", options.budget_kwh,
           "The smallest battery that meets the levels on this much diesel")
      .non_negative();
  arguments.add("--days FORECAST.csv..", options.day_paths, "The days that share that budget")
      .input_file()
      .needs("--fewest-cells")
      .default_is("the case's forecast");

  arguments.section("With a [history] in the case");
  arguments.add("--data DIR", options.data_folder, "Where the history's files are")
      .default_is("beside the case");
  arguments.add("--fit", options.fit, "Show the fitted errors and plan nothing");
  arguments.add("--backtest", options.backtest, "Plan each past day, and replay it on what happened");
  const auto date = [](std::optional<series::Time>& target, int days_later) {
    return [&target, days_later](const std::string& text) {
      target =
          std::chrono::floor<std::chrono::days>(series::parse_time(text)) + std::chrono::days(days_later);
    };
  };
  arguments.custom("--from DATE", date(options.from, 0), "The first day to plan").needs("--backtest");
  arguments.custom("--to DATE", date(options.to, 1), "The last day to plan").needs("--backtest");
  arguments.add("--warm-up DAYS", options.warm_up_days, "The first days, which only serve the fit")
      .between(10, 100'000)
      .needs("--backtest");
  arguments
      .add("--fresh-days", options.fresh_days,
           "Start every day from the case's state, not from the day before")
      .needs("--backtest");
  arguments.add("--confidence C", options.confidence, "Of the intervals").probability().needs("--backtest");
  arguments.add("--setpoint S", options.setpoint, "The SOC to which cycle charging charges")
      .share()
      .needs("--backtest")
      .default_is("the best with hindsight");
  arguments.add("--daily OUT.csv", options.daily_path, "Write each day's outcome")
      .output_file()
      .needs("--backtest");

  arguments.section("Effort");
  arguments.add("--directions N", options.directions, "Directions sampled in the search").positive();
  arguments.add("--standard-error E", options.standard_error, "Sought for the reported probabilities")
      .probability();
  arguments.add("--max-iterations N", options.max_iterations, "Of each stage of the search").positive();
  arguments.add("--patterns N", options.patterns, "The most patterns of on and off to solve for a fixed plan")
      .between(1, static_cast<double>(dispatch::max_patterns));
}

void refuse_two_modes(const Context& context) {
  std::string_view mode;
  for (const std::string_view flag :
       {"--init", "--evaluate", "--curve", "--fewest-cells", "--fit", "--backtest"}) {
    if (!context.given(flag)) continue;
    if (!mode.empty()) context.refuse({flag}, concat("with ", mode));
    mode = flag;
    context.refuse({"--deterministic", "--replan", "--schedule"}, concat("with ", mode));
  }
  if (mode == "--curve") context.refuse({"--risk"}, "with --curve");
  if (mode == "--init" || mode == "--fit") {
    context.refuse(
        {"--risk", "--directions", "--standard-error", "--max-iterations", "--patterns", "--fixed"},
        concat("with ", mode));
  }
}

Answer write_starter(const DispatchOptions& options, Context& context) {
  Answer answer{.headline = "A commented case, which runs as it stands."};
  answer.json["case"] = starter_case();
  if (options.case_path.empty() || options.case_path == "-") {
    answer.document = starter_case();
    return answer;
  }
  if (std::filesystem::exists(options.case_path)) {
    throw InvalidArgument(concat("CASE is ", options.case_path, ", but must be a new file with --init"));
  }
  context.write_file(options.case_path, starter_case());
  answer.headline =
      concat("Wrote ", options.case_path, ". Plan it with: headroom dispatch ", options.case_path);
  return answer;
}

Answer run_dispatch(const DispatchOptions& options, Context& context) {
  refuse_two_modes(context);
  if (options.init) return write_starter(options, context);
  if (!options.example) context.require({"CASE"}, "without --example; --init writes one");
  return answer_case(options, context);
}

}  // namespace

Command dispatch_command() {
  return make_command(
      {.name = "dispatch",
       .summary = "Plan a mini-grid's day on the least diesel that keeps its battery within limits",
       .details =
           "Plans one day so that the state of charge (SOC) and the cells' temperature keep their limits "
           "with the probabilities that the case asks for. A fixed plan sets diesel, dump, cooling and "
           "heating power before the forecasts' errors are known. A feedback plan sets a floor for SOC "
           "instead, which a controller holds with the diesel, and burns less. If no plan meets the levels, "
           "the closest is shown and the exit code is 3. To run a site for months, see `headroom operate`.",
       .examples = {{"Plan a village's day", "headroom dispatch --example"},
                    {"Write a commented case", "headroom dispatch --init village.toml"},
                    {"Plan its day", "headroom dispatch village.toml --schedule plan.csv --report plan.html"},
                    {"What reliability costs",
                     "headroom dispatch village.toml --curve 0.5,0.75,0.9,0.95,0.99"},
                    {"Plan the rest of the day",
                     "headroom dispatch village.toml --replan morning.csv --soc 0.55 --cell-c 23 --previous "
                     "plan.csv"}}},
      declare_dispatch, run_dispatch);
}

}  // namespace headroom::cli
