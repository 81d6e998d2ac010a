#include <string>

#include "cli/ramp/request.hpp"

namespace headroom::cli {
namespace {

void declare_law(Arguments& arguments, RampRequest& request) {
  arguments.section("A law of independent changes, in place of FILE");
  arguments
      .add("--laplace RATE,..", request.laplace,
           "Laplace changes, rate = 1 / mean |change|; several rates mix")
      .positive();
  arguments.add("--weights W,..", request.weights, "The mixture's weights, which sum to 1")
      .non_negative()
      .needs("--laplace")
      .default_is("equal");
  arguments
      .add("--asymmetric-laplace FALL,RISE", request.asymmetric_laplace, "The rates of falls and of rises")
      .positive();
  arguments.add("--normal SD", request.normal, "Normal changes").positive();
  arguments.add("--student-t DOF,SCALE", request.student_t, "Student t changes").positive();
  arguments.add("--method NAME", request.method, "The solver")
      .one_of({"exact", "neumann", "nystrom", "simulate"})
      .default_is("exact if there is a closed form, else nystrom");
  arguments.add("--order M", request.order, "Cut the Neumann series at this order")
      .between(0, ramp::max_neumann_order);
  arguments.add("--tolerance E", request.tolerance, "The error to reach, for neumann and nystrom")
      .probability()
      .excludes("--order");
  arguments.add("--steps N", request.steps, "The steps to simulate")
      .between(ramp::min_simulated_steps, ramp::max_synthetic_steps);
}

void declare_battery(Arguments& arguments, RampRequest& request) {
  ramp::Technology<>& technology = request.battery.technology;
  arguments.section("A real battery, on a FILE");
  arguments.add("--frontier", request.frontier, "Recommend a whole battery: power, energy and controller");
  arguments
      .add("--compliance C", request.compliance,
           "The share of steps within the limit; implies --frontier, and sets --level")
      .efficiency()
      .default_is("--level");
  arguments
      .add("--power-cost X", request.battery.power_cost, "The cost of a unit of power; implies --frontier")
      .non_negative();
  arguments
      .add("--energy-cost X", request.battery.energy_cost,
           "The cost of that unit for an hour; implies --frontier")
      .non_negative();
  arguments.add("--energy E", request.energy, "Run the battery of this energy and --power")
      .non_negative()
      .needs("--power")
      .needs("--limit");
  arguments.add("--soc-min S", technology.soc_min, "The bottom of the window of charge").share();
  arguments.add("--soc-max S", technology.soc_max, "The top").share();
  arguments.add("--soc-rest S", request.battery.controller.resting_soc, "Where the charge is pulled back to")
      .share()
      .default_is("tuned; with --energy, top for falls, bottom for rises, middle for both");
  arguments
      .add("--soc-rest-slope S", request.battery.controller.resting_slope,
           "How far that rises for each unit of the plant's power")
      .non_negative()
      .default_is("tuned unless --soc-rest is given; 0 with --energy");
  arguments
      .add("--tracking K", request.battery.controller.tracking,
           "The share of the gap to the plant's power that a step closes")
      .must_be("above 0 and below 2", [](double share) { return share > 0 && share < 2; })
      .default_is("tuned; 1 with --energy");
  arguments.add("--charge-efficiency X", technology.charge_efficiency, "Energy stored over energy taken in")
      .efficiency();
  arguments.add("--discharge-efficiency X", technology.discharge_efficiency, "Energy given over energy drawn")
      .efficiency();
  arguments.add("--gain G", request.gain, "The strength of the pull, per hour; if given, nothing is tuned")
      .non_negative()
      .default_is("tuned; 1 with --energy");
  arguments.add("--curtail", request.battery.controller.curtail,
                "Throw away rises that the battery cannot take");
}

void declare_ramp(Arguments& arguments, RampRequest& request) {
  arguments.add("FILE", request.file, "A record of the plant's power; - for standard input").input_file();
  arguments.custom(
      "--limit A", [&request](const std::string& text) { request.limit = parse_limit(text); },
      "The ramp limit: 45 (a step), 2/min, or with --rated 10%/min");
  arguments.add("--rated P", request.rated, "The plant's rating; it also bounds simulated power").positive();
  Argument& risk = arguments.add("--risk D", request.level, "The share of steps that may need more");
  risk.probability().default_is("0.01").store = [&request](const Argument& self, const std::string& word) {
    request.level = 1 - self.to_number(word);
  };
  arguments.add("--level L", request.level, "The same as 1 - risk").probability().excludes("--risk");
  arguments.add("--power P", request.power, "An inverter to judge, and find the tightest limit for")
      .non_negative();
  arguments.duration("--lag T", request.lag_hours,
                     "The battery's response time, on a FILE or in a simulation");

  arguments.section("With a FILE");
  arguments.add("--column COL", request.column, "The column of power: a name, part of one, or a position");
  arguments.add("--scale X", request.scale, "Multiply the record, for another size of plant or another unit")
      .positive();
  arguments.add("--direction WAY", request.direction, "Which ramps --limit applies to")
      .one_of({"down", "up", "both"});
  arguments
      .custom(
          "--up-limit A", [&request](const std::string& text) { request.up_limit = parse_limit(text); },
          "A limit on rises, beside --limit on falls")
      .needs("--limit")
      .excludes("--direction");
  add_confidence_option(arguments, request.confidence);
  arguments.add("--daylight", request.daylight, "Count daylight steps only");
  arguments.add("--trace OUT.csv", request.trace, "Write the plant's, the battery's and the delivered power")
      .output_file()
      .needs("--limit");
  declare_battery(arguments, request);
  declare_law(arguments, request);
  add_record_options(arguments, request.record);
}

Answer run_ramp(const RampRequest& request, Context& context) {
  if (!request.power) context.require({"--limit"}, "unless --power asks for the tightest one");
  if (context.given("FILE")) {
    context.refuse({"--laplace", "--asymmetric-laplace", "--normal", "--student-t", "--method", "--order",
                    "--tolerance", "--steps"},
                   "with a FILE");
    return answer_for_record(request, context);
  }
  context.refuse({"--column",
                  "--scale",
                  "--soc-rest-slope",
                  "--tracking",
                  "--direction",
                  "--up-limit",
                  "--confidence",
                  "--daylight",
                  "--trace",
                  "--frontier",
                  "--compliance",
                  "--power-cost",
                  "--energy-cost",
                  "--energy",
                  "--soc-min",
                  "--soc-max",
                  "--soc-rest",
                  "--charge-efficiency",
                  "--discharge-efficiency",
                  "--gain",
                  "--curtail"},
                 "without a FILE");
  return answer_for_law(request, context);
}

}  // namespace

Command ramp_command() {
  return make_command(
      {.name = "ramp",
       .summary = "Battery power and energy for a limit on how fast a plant's power may change",
       .details =
           "From a record it recommends an inverter, and with --frontier a whole battery and its controller. "
           "From a law of independent changes it solves for the inverter; real changes cluster, so a law "
           "undersizes.",
       .examples =
           {{"The inverter for Laplace changes of rate 0.6 and falls of at most 1.5 a step (it finds 8.604)",
             "headroom ramp --laplace 0.6 --limit 1.5"},
            {"The inverter for a wind farm that may fall by 45 MW a step",
             "headroom ramp wind.csv --column 3 --limit 45"},
            {"The battery that keeps a 5 MW solar plant within 10% a minute on 99.5% of daylight "
             "steps",
             "headroom ramp pv.csv --rated 5 --limit 10%/min --direction both --daylight --compliance 99.5%"},
            {"The tightest limit that a 200 MW inverter holds",
             "headroom ramp wind.csv --column 3 --power 200"}}},
      declare_ramp, run_ramp);
}

}  // namespace headroom::cli
