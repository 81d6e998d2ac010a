#include <filesystem>

#include "cli/commands.hpp"
#include "cli/size/request.hpp"

namespace headroom::cli::size {
namespace {

void declare_question(Arguments& arguments, Request& request) {
  arguments.add("FILE", request.file, "A power record (- for standard input), or a network's .toml file")
      .input_file();
  arguments.duration("--horizon T", request.horizon,
                     "How long the battery must stay in range: hours, or 90min, 2d");
  arguments.add("--risk D", request.risk, "The accepted probability that it fills or empties in that time")
      .probability();
  arguments.add("--unit E", request.unit, "The energy of one battery unit; adds the number of units")
      .positive();
  arguments
      .add("--capacity C", request.capacity,
           "A battery to judge: its risk over --horizon, and how long it lasts at --risk")
      .positive();

  arguments.section("The battery");
  arguments.add("--initial-fraction A", request.initial_fraction, "Fix the state of charge at the start")
      .share();
  arguments.add("--soc-min S", request.storage.soc_min, "The state of charge that counts as empty").share();
  arguments.add("--soc-max S", request.storage.soc_max, "The state of charge that counts as full").share();
  arguments
      .add("--charge-efficiency E", request.storage.charge_efficiency,
           "The share of a surplus that is stored; needs a record")
      .efficiency();
  arguments
      .add("--discharge-efficiency E", request.storage.discharge_efficiency,
           "The share of the energy drawn that reaches the load; needs a record")
      .efficiency();
  arguments.add("--one-sided", request.storage.one_sided,
                "Curtail a surplus when full, and fear only an empty battery");
}

void declare_sources(Arguments& arguments, Request& request) {
  arguments.section("From a model");
  arguments
      .add("--sigma S", request.sigma,
           "The deviation of the surplus energy over one hour, as a Brownian motion")
      .positive();
  arguments.add("--drift M", request.drift, "The mean surplus power; negative for a deficit");
  arguments.add("--line P", request.line, "Size two such microgrids, joined by a line of this limit (or inf)")
      .non_negative()
      .allow_infinity();
  arguments.add("--curve P,..", request.curve, "Also give a pair's capacity at these line limits")
      .non_negative();
  arguments
      .add("--energy-cost X", request.energy_cost,
           "The price of a unit of energy; finds the cheapest line and batteries")
      .positive()
      .needs("--line-cost");
  arguments.add("--line-cost Y", request.line_cost, "The price of a unit of line power")
      .positive()
      .needs("--energy-cost");

  arguments.section("From a record");
  arguments.add("--surplus COL", request.surplus, "The column of generation minus load")
      .excludes("--generation")
      .excludes("--load")
      .excludes("--load-file");
  arguments.add("--generation COL", request.generation,
                "The column of generation; repeat it, and the columns add");
  arguments.add("--load COL", request.load, "The column of load");
  arguments.add("--load-file FILE", request.load_file, "The file that holds the load, if not FILE")
      .input_file();
  arguments.add("--load-sheet NAME", request.load_sheet, "The sheet that holds the load, in a workbook");
  add_utc_offset(arguments, "--load-utc-offset H", request.load_utc_offset,
                 "The clock of --load-file, in hours from UTC")
      .needs("--load-file");
  arguments
      .add("--generation-scale X,..", request.generation_scales,
           "Multiply the generation, or the surplus: one factor, or one for each column")
      .non_negative();
  arguments.add("--load-scale X", request.load_scale, "Multiply the load").non_negative();
  arguments.add("--constant-load P", request.constant_load, "A load that is taken at all times");
  add_confidence_option(arguments, request.confidence);
  arguments.add("--breakdown", request.show_breakdown, "Print the need by month and by starting hour");

  arguments.section("Simulation");
  arguments
      .add("--paths N", request.paths,
           "Check a model's battery on N paths; for a network, the most paths to use")
      .positive();
  arguments.add("--steps N", request.steps, "Time steps in a path").positive();
  arguments.add("--tolerance R", request.tolerance, "How closely to find a network's total").probability();
}

void declare_size(Arguments& arguments, Request& request) {
  declare_question(arguments, request);
  declare_sources(arguments, request);
  add_record_options(arguments, request.reading);
}

void check_battery_flags(const Request& request) {
  const sizing::Storage<>& storage = request.storage;
  if (storage.soc_max <= storage.soc_min) {
    throw InvalidArgument(
        concat("--soc-max is ", storage.soc_max, ", but must be above --soc-min, ", storage.soc_min));
  }
  const double start = request.initial_fraction.value_or(sizing::default_initial_fraction(storage));
  if (start <= storage.soc_min || start > storage.soc_max ||
      (start == storage.soc_max && !storage.one_sided)) {
    throw InvalidArgument(concat("--initial-fraction is ", start, ", but must be above ", storage.soc_min,
                                 storage.one_sided ? " and at most " : " and below ", storage.soc_max));
  }
}

bool names_network(const std::string& file) {
  const std::string extension = std::filesystem::path(file).extension().string();
  return extension == ".toml" || extension == ".TOML";
}

Answer run_size(const Request& request, Context& context) {
  const auto refuse_columns = [&](std::string_view when) {
    context.refuse(
        {"--surplus", "--generation", "--load", "--load-file", "--load-sheet", "--generation-scale",
         "--load-scale", "--constant-load", "--charge-efficiency", "--discharge-efficiency", "--breakdown"},
        when);
  };
  if (context.given("FILE")) {
    context.refuse({"--sigma", "--drift", "--line", "--curve", "--energy-cost"}, "with a FILE");
  }
  if (names_network(request.file)) {
    refuse_columns("to a network");
    context.refuse({"--capacity", "--initial-fraction", "--soc-min", "--soc-max", "--one-sided"},
                   "to a network");
    return answer_network(request, context);
  }
  if (!context.given("FILE")) context.require({"--sigma"}, "without a FILE");
  if (!request.capacity || !(request.horizon || request.risk))
    context.require({"--horizon", "--risk"}, "to size a battery");
  if (!request.wants_size())
    context.refuse({"--unit", "--curve", "--energy-cost", "--breakdown"},
                   "without both --horizon and --risk");
  context.refuse({"--tolerance"}, "without a network's .toml file");
  check_battery_flags(request);
  if (context.given("FILE")) {
    context.refuse({"--paths", "--steps"}, "to a record");
    return answer_record(request, context);
  }
  refuse_columns("without a record");
  refuse_record_options(context, "without a record");
  context.refuse({"--confidence"}, "without a FILE");
  if (request.steps) context.require({"--paths"}, "with --steps");
  if (!request.line && !request.energy_cost) {
    context.refuse({"--curve"}, "without --line");
    return answer_single(request, context);
  }
  if (request.drift != 0)
    context.refuse({"--drift"}, "to a pair; a network's .toml file takes a drift at each site");
  context.refuse({"--initial-fraction", "--one-sided"}, "to a pair");
  if (request.capacity) context.require({"--line"}, "to judge a pair's --capacity");
  return answer_pair(request, context);
}

}  // namespace
}  // namespace headroom::cli::size

namespace headroom::cli {

Command size_command() {
  return make_command(
      {.name = "size",
       .summary = "The battery that keeps a microgrid in range, at a given risk",
       .details = "Finds the least battery that neither fills nor empties within the horizon, except with "
                  "the given risk: "
                  "from a record of power, from a Brownian model, for two microgrids and a line, or for a "
                  "network. To choose "
                  "generation and gensets as well, see \"headroom design\"; for backup through a power cut, "
                  "\"headroom outage\".",
       .examples = {{"One microgrid needs 11.52, where the published bound is 13.57",
                     "headroom size --sigma 1 --horizon 5 --risk 0.02"},
                    {"Two, joined by a line, need 8.211 each",
                     "headroom size --sigma 1 --horizon 5 --risk 0.02 --line 15"},
                    {"From a record, with three times its solar power and a real battery",
                     "headroom size site.csv --generation pv --load load --generation-scale 3 --horizon 24 "
                     "--risk 2% --soc-min 0.1 --charge-efficiency 0.95 --discharge-efficiency 0.95"},
                    {"The risk of a given battery, and how long it lasts",
                     "headroom size --sigma 1 --capacity 13 --horizon 5 --risk 0.02"},
                    {"A network", "headroom size examples/cases/network.toml"}}},
      size::declare_size, size::run_size);
}

}  // namespace headroom::cli
