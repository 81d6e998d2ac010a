#include <utility>

#include "cli/commands.hpp"
#include "cli/common/arguments/command_line.hpp"
#include "cli/common/program/program.hpp"

namespace headroom::cli {
namespace {

// A built-in case is a call of another command, so the demo shows just what that call would.
struct DemoCase {
  std::string key{};
  std::string question{};
  std::string setting{};
  Command command{};
  std::vector<std::string> words{};
};

std::vector<DemoCase> demo_cases() {
  return {
      {"design",
       "Design: what should a village buy?",
       "A made-up year of load, sun and wind, with the sizes of solar, wind and battery left open.",
       design_command(),
       {"--example", "--policy", "load-following"}},
      {"operate",
       "Operation: how should it run its gensets?",
       "The same village, with the sizes that it has today.",
       operate_command(),
       {"--example"}},
      {"outage",
       "Outage: how long does it last on the fuel in its tank?",
       "The same village, for two days without a delivery.",
       outage_command(),
       {"--example", "--hours", "48"}},
      {"size",
       "Sizing: how much battery energy does a microgrid need?",
       "Net energy wanders by 1 kWh per √h, for 5 hours. Capacity is in kWh.",
       size_command(),
       {"--sigma", "1", "--horizon", "5", "--risk", "0.02"}},
      {"ramp",
       "Ramp: how much battery power holds a plant to its ramp limit?",
       "Laplace changes of 1.7 MW a step on average; falls are limited to 1.5. Power is in MW.",
       ramp_command(),
       {"--laplace", "0.6", "--limit", "1.5"}},
      {"reserve",
       "Reserve: what do microgrids save by pooling their reserve?",
       "Two sites make 20 and 25 kW now, and are promised as much in 5 hours. Figures are in kW.",
       reserve_command(),
       {"--power", "20,25", "--demand", "20,25", "--sigma", "0.03,0.04", "--correlation", "0.6", "--horizon",
        "5"}},
      {"dispatch",
       "Dispatch: how little diesel keeps a village's battery within its limits?",
       "A day of solar power with a cooled battery; sun, load and weather are all uncertain.",
       dispatch_command(),
       {"--example"}},
  };
}

Answer solve_case(const DemoCase& demo, const Context& outer) {
  Arguments arguments;
  Context context(arguments);
  context.seed = outer.seed;
  context.threads = outer.threads;
  context.wants_plots = outer.wants_plots;
  const Command::Run run = demo.command.declare(arguments);
  CommonOptions unused;
  add_common_options(arguments, unused, context);
  read_command_line(demo.words, arguments);
  arguments.store();
  return run(context);
}

void add_case(const DemoCase& demo, Answer part, Answer& whole) {
  const std::string call = concat("headroom ", demo.command.help.name, ' ', join(demo.words, " "));
  whole.tables.push_back({.title = demo.question,
                          .rows = {{"Case", demo.setting}, {"Answer", part.headline}, {"Command", call}}});
  if (!part.tables.empty())
    whole.tables.push_back({.header = part.tables[0].header, .rows = part.tables[0].rows});
  part.json["summary"] = part.headline;
  part.json["command"] = call;
  whole.json[demo.key] = std::move(part.json);
  for (const std::string& warning : part.warnings) whole.notes.push_back(concat(demo.key, ": ", warning));
  for (Plot& plot : part.plots) {
    plot.title = concat(demo.question.substr(0, demo.question.find(':')), ": ", plot.title);
    whole.plots.push_back(std::move(plot));
  }
  whole.met = whole.met && part.met;
}

struct DemoOptions {};

void declare_demo(Arguments& /*arguments*/, DemoOptions& /*options*/) {}

Answer run_demo(const DemoOptions& /*options*/, Context& context) {
  Answer answer{.headline =
                    "Headroom tells what to buy, and how to run it, under uncertain wind, sun and load."};
  for (const DemoCase& demo : demo_cases()) add_case(demo, solve_case(demo, context), answer);
  answer.notes.insert(answer.notes.end(),
                      {"Each command says more when run alone, and --report FILE.html adds plots.",
                       "These cases are made up. Before you buy, give the commands a record of your own; "
                       "\"headroom inspect FILE\" shows how it is read."});
  return answer;
}

}  // namespace

Command demo_command() {
  return make_command({.name = "demo",
                       .summary = "Answer a built-in case with each command",
                       .examples = {{"See the answers", "headroom demo"},
                                    {"See them with their plots", "headroom demo --report demo.html"}}},
                      declare_demo, run_demo);
}

}  // namespace headroom::cli
