#include <string>

#include "cli/reserve/request.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

void declare_sites(Arguments& arguments, ReserveRequest& request) {
  arguments.add("FILE", request.files, "Records of generation, to fit the model and test it on").input_file();
  arguments.add("--power P,..", request.power, "Each site's generation now")
      .non_negative()
      .default_is("with FILE, the last common row");
  arguments.add("--demand D,..", request.demand, "Each site's critical load at the horizon").non_negative();
  const auto read_horizon = [&request](const std::string& text) {
    request.horizon = series::parse_number(text) == 0.0 ? 0 : series::parse_duration(text);
  };
  arguments.custom("--horizon T", read_horizon, "The time until the demand is due: hours, or 90min")
      .required();
  arguments.add("--local-battery B,..", request.local_battery, "The power of each site's own battery")
      .non_negative();
  arguments.add("--battery-unit P", request.battery_unit, "The power of one battery unit").positive();

  arguments.section("Without a FILE");
  arguments
      .add("--sigma S,..", request.sigma,
           "How far each site's output wanders, per square root of an hour: 0.03 for 3%")
      .non_negative();
  arguments.add("--correlation R", request.correlation,
                "One number for all pairs, or a file with the matrix");
  arguments.add("--nearest-correlation", request.nearest_correlation,
                "Replace an impossible matrix by the nearest valid one");
  arguments
      .add("--drift M,..", request.drift, "Each site's mean growth per hour; it changes only the shortfall")
      .default_is("0");
}

void declare_reserve(Arguments& arguments, ReserveRequest& request) {
  declare_sites(arguments, request);

  arguments.section("The method");
  arguments.add("--method NAME", request.method, "Conditional quadrature, or the paper's tree")
      .one_of({"quadrature", "lattice"});
  arguments.add("--steps N", request.steps, "The steps of the tree")
      .positive()
      .default_is("up to 200, fewer for many sites");
  arguments.add("--tolerance E", request.tolerance, "The quadrature's relative error")
      .probability()
      .default_is("1e-9 if cheap, else 1e-4");
  arguments.add("--max-points N", request.max_points, "The most points of the quadrature")
      .between(reserve::min_quadrature_points, reserve::max_quadrature_points);

  arguments.section("Operation");
  arguments
      .duration("--rebalance DURATION", request.rebalance,
                "The time between adjustments of battery and committed output")
      .default_is("the record's step; without one an hour, or a 24th of a longer horizon than a day");
  arguments.add("--risk D", request.risk, "The accepted chance of falling short").probability();
  add_confidence_option(arguments, request.confidence);
  arguments.add("--paths N", request.paths, "Paths to simulate; 0 for none")
      .between(0, reserve::max_paths)
      .default_is("up to 10000");
  arguments
      .add("--held-units A,..", request.held_units,
           "The shares of output committed now, as negative numbers: find the adjustment")
      .needs("--held-battery");
  arguments.add("--held-battery B", request.held_battery, "Battery power held now").needs("--held-units");
  arguments.add("--study", request.study,
                "Run the paper's study: savings through time, by how the paths end");

  arguments.section("With a FILE");
  arguments.add("--column COL..", request.columns,
                "Several columns of one file, one for every file, or one a file");
  arguments
      .add("--demand-share X", request.demand_share, "Set each demand to X times the site's mean generation")
      .positive()
      .excludes("--demand");
  arguments.add("--floor X", request.floor, "Fit no change at or under this share of a site's mean power")
      .share()
      .default_is("0");
  arguments.add("--windows N", request.windows, "The most windows to replay")
      .between(1, reserve::max_paths)
      .default_is("a second's worth, 1000 at least");
  const auto read_offset = [&request](const std::string& word) {
    request.utc_offsets.push_back(io::to_utc_offset(word));
  };
  arguments.custom("--utc-offsets H,..", read_offset, "Hours by which each file's clock is ahead of UTC")
      .excludes("--utc-offset")
      .words = Argument::Words::comma_list;
  add_record_options(arguments, request.record);
}

Answer run_reserve(const ReserveRequest& request, Context& context) {
  if (request.method == "lattice") {
    context.refuse({"--tolerance", "--max-points"}, "with --method lattice");
  } else {
    context.refuse({"--steps"}, "without --method lattice");
  }
  if (request.rebalance && *request.rebalance * (reserve::max_rebalances + 0.5) < request.horizon) {
    throw InvalidArgument(concat("--rebalance is ", series::format_duration(*request.rebalance),
                                 ", but must leave at most ", reserve::max_rebalances,
                                 " adjustments before the horizon"));
  }
  if (context.given("FILE")) {
    context.refuse({"--sigma", "--correlation", "--nearest-correlation", "--drift"},
                   "with a FILE, from which it is fitted");
    if (!request.demand_share) context.require({"--demand"}, "unless --demand-share sets it");
    return reserve_from_records(request, context);
  }
  context.refuse({"--column", "--demand-share", "--floor", "--windows", "--utc-offsets"}, "without a FILE");
  refuse_record_options(context, "without a FILE");
  context.require({"--power", "--demand", "--sigma"}, "without a FILE");
  return reserve_from_parameters(request, context);
}

}  // namespace

Command reserve_command() {
  return make_command(
      {.name = "reserve",
       .summary = "The battery power that keeps the demand of several microgrids firm at a set time",
       .details = "The operator holds battery power, commits a share of each site's output in return, and "
                  "adjusts both as the output changes, so as to "
                  "cover the deficit when the demand is due. From records it finds the battery power to "
                  "install. From a model it finds what to hold now.",
       .examples =
           {{"Two sites with their load due in 5 hours (it finds 23.17 of battery, before any buffer)",
             "headroom reserve --power 20,25 --demand 20,25 --sigma 0.03,0.04 --correlation 0.6 --horizon 5"},
            {"An hour later, the adjustment from that position",
             "headroom reserve --power 19,26 --demand 20,25 --sigma 0.03,0.04 --correlation 0.6 --horizon 4 "
             "--held-units=-0.4926,-0.4812 --held-battery 23.17"},
            {"The battery for two wind farms, adjusted hourly",
             "headroom reserve north.csv south.csv --column power --demand 90,20 --horizon 5 --rebalance "
             "1h"}}},
      declare_reserve, run_reserve);
}

}  // namespace headroom::cli
