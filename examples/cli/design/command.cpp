#include <algorithm>

#include "cli/commands.hpp"
#include "cli/design/request.hpp"
#include "cli/site/bill_answer.hpp"
#include "headroom/design/operate.hpp"
#include "headroom/design/solve.hpp"
#include "headroom/io/connected_sites.hpp"

namespace headroom::cli {
namespace {

// Commas inside brackets belong to a value, as in limits.soc=[0.1,1],[0.2,1].
void read_varied(const std::string& word, DesignRequest& request) {
  const std::size_t equals = word.find('=');
  if (equals == 0 || equals == std::string::npos) {
    throw InvalidArgument("it must be a key and its values, such as diesel.fuel_price=0.8,1.2");
  }
  Varied varied{word.substr(0, equals), {""}};
  if (request.vary.size() == 2) throw InvalidArgument("at most two keys can be varied");
  if (std::ranges::count(request.vary, varied.key, &Varied::key) > 0)
    throw InvalidArgument("that key is varied already; list all its values once");
  int depth = 0;
  for (const char letter : word.substr(equals + 1)) {
    depth += static_cast<int>(letter == '[') - static_cast<int>(letter == ']');
    if (letter == ',' && depth == 0) {
      varied.values.emplace_back();
    } else {
      varied.values.back() += letter;
    }
  }
  for (const std::string& value : varied.values) {
    if (value.empty()) throw InvalidArgument("a value is empty");
  }
  request.vary.push_back(std::move(varied));
}

void declare_design(Arguments& arguments, DesignRequest& request) {
  arguments.add("SITE", request.sites, "The site file, in TOML, or several, or a file of connected sites")
      .input_file();
  arguments.add("--init", request.init, "Print a commented site file, or write it to SITE if that is new");
  arguments
      .add("--example", request.example,
           "Take that site, with its solar, wind and battery open, instead of a SITE")
      .excludes("SITE")
      .excludes("--init");
  arguments.add("--policy P", request.policy, "How the site is run")
      .one_of({"load-following", "cycle-charging", "tuned", "learned"})
      .default_is("the cheapest but learned");
  arguments
      .add("--setpoint S", request.setpoint, "The state of charge up to which cycle charging runs a genset")
      .share()
      .default_is("the cheapest");
  add_period_options(arguments, request.period);
  arguments.add("--plausible-years N", request.years, "How many other years to build from the record")
      .between(design::min_years, evidence::max_plausible_years)
      .default_is("512");
  arguments
      .add("--write SITE2.toml", request.write,
           "Write the site file with the sizes and the settings filled in")
      .output_file();
  arguments.add("--trace OUT.csv", request.trace, "Write every step of the record under the design")
      .output_file();
  arguments.add("--against OTHER.toml", request.against, "The site with which the savings are compared")
      .default_is("no new source or battery")
      .input_file();
  arguments.add("--cash-flow OUT.csv", request.cash_flow, "Write both cash flows, by year and component")
      .output_file();
  arguments.add("--curve X,..", request.curve, "Also the cheapest design at each of these unserved shares")
      .share();
  arguments
      .custom(
          "--vary KEY=A,B,..", [&request](const std::string& word) { read_varied(word, request); },
          "Also the cheapest design at each value of a key, such as diesel.fuel_price. Twice, for two keys")
      .excludes("--curve")
      .words = Argument::Words::several;
  arguments
      .add("--table OUT.csv", request.table,
           "Write a row for each site, or for each value of --curve or --vary")
      .output_file();
}

void write_sized_site(const DesignRequest& request, const io::SiteFile& file, const design::Result& result,
                      Context& context, Answer& answer) {
  context.write_file(request.write, io::sized_site(file, result, request.write));
  const design::Design& chosen = result.design;
  const std::string policy = chosen.learned    ? "learned --serve-all"
                             : chosen.tuned    ? "tuned"
                             : chosen.setpoint ? concat("cycle-charging --setpoint ", *chosen.setpoint)
                                               : "load-following";
  answer.notes.push_back(concat("To see it run: headroom operate ", request.write, " --policy ", policy));
}

Answer run_design(const DesignRequest& request, Context& context) {
  if (request.init) {
    context.refuse({"--policy", "--setpoint", "--from", "--to", "--plausible-years", "--write", "--curve",
                    "--vary", "--table", "--trace", "--against", "--cash-flow"},
                   "with --init");
    if (request.sites.size() > 1) throw InvalidArgument("--init writes one SITE, not several");
    return write_starter_site(request.sites.empty() ? "" : request.sites.front(), "design", context);
  }
  if (request.policy != "cycle-charging") context.refuse({"--setpoint"}, "without --policy cycle-charging");
  if (!request.example) context.require({"SITE"}, "without --example; --init writes one");
  if (request.sites.size() > 1) {
    context.refuse({"--write", "--curve", "--vary", "--trace", "--against", "--cash-flow"},
                   "with several site files");
    return many_sites_answer(request, context);
  }
  if (!request.example && io::is_connected_sites(request.sites.front()))
    return connected_design_answer(request, context);

  const io::SiteFile file =
      request.example ? open_example_site() : io::read_site(request.sites.front(), site_options(context));
  const design::Project& project = io::project_of(file);
  // A bad value or file is refused before any search.
  for_each_varied(request, file, context, [](const auto&, const auto&) {});
  std::optional<io::SiteFile> other;
  if (!request.against.empty()) other = read_alternative(request, file, context);
  design::Options options = design_options(request, file, context);
  options.progress = context.progress("Designs");
  options.try_without = !other;
  design::Result result = solve_site(file, project, options);
  if (other) compare_with(request, file, options, *other, context, result);
  Answer answer = design_answer(file, project, result, request.against);
  add_comparison_json(source_names(other ? *other : file), result.comparison, answer.json);
  if (context.wants_plots) {
    options.progress = context.progress("Cost map");
    add_design_plots(file, project, options, result, answer);
  }
  if (!request.curve.empty() || !request.vary.empty()) {
    add_design_sweep(request, file, result, context, answer);
  } else if (!request.table.empty()) {
    context.write_file(request.table,
                       design_csv({"site"}, {{{file.path}, source_names(file), file.currency, result}}));
  }
  if (!request.cash_flow.empty()) context.write_file(request.cash_flow, cash_flow_csv(file, result));
  if (!request.write.empty()) write_sized_site(request, file, result, context, answer);
  if (!request.trace.empty() || has_bill(file.site)) {
    const operation::Run<> run = design::operate(file.site, result,
                                                 {.steps = options.steps,
                                                  .trace = !request.trace.empty() || context.wants_plots,
                                                  .bill = has_bill(file.site)});
    if (!request.trace.empty()) context.write_file(request.trace, trace_csv(file.site, run.trace));
    answer.json["year.bill.months"] = bill_months_json(run);
    if (run.bill) add_bill(file, options.steps, run, "this design", answer);
  }
  describe_site(file, answer);
  return answer;
}

}  // namespace

design::Options design_options(const DesignRequest& request, const io::SiteFile& file,
                               const Context& context) {
  design::Options options{.setpoint = request.setpoint,
                          .steps = steps_of(file, request.period),
                          .years = request.years,
                          .seed = context.seed,
                          .threads = context.threads};
  if (request.policy == "load-following") options.policy = design::Policy::load_following;
  if (request.policy == "cycle-charging") options.policy = design::Policy::cycle_charging;
  if (request.policy == "learned") options.policy = design::Policy::learned;
  if (request.policy == "tuned") options.policy = design::Policy::tuned;
  if (file.open.empty()) options.tuned = file.controller;
  return options;
}

design::Options side_options(const DesignRequest& request, const io::SiteFile& file, const Context& context) {
  design::Options options = design_options(request, file, context);
  options.try_learned = options.try_longer_record = options.try_without = false;
  return options;
}

std::vector<std::string> source_names(const io::SiteFile& file) {
  std::vector<std::string> names;
  names.reserve(file.site.sources.size());
  for (const operation::Source<>& source : file.site.sources) names.push_back(source.name);
  return names;
}

ReadError in_file(const io::SiteFile& file, const InvalidArgument& error) {
  // The library's fields have the names of the file's keys, so only the place needs changing.
  const std::string_view message = error.what();
  return ReadError(concat(file.path, message.substr(std::min(message.find(": "), message.size()))));
}

design::Result solve_site(const io::SiteFile& file, const design::Project& project,
                          const design::Options& options) {
  try {
    return design::solve(file.site, project, options);
  } catch (const InvalidArgument& error) {
    throw in_file(file, error);
  }
}

Command design_command() {
  return make_command(
      {.name = "design",
       .summary = "Find the cheapest solar, wind, battery, inverter and gensets that keep the lights on",
       .details =
           "Searches each size that the site file gives as [least, most], and the controller's settings, for "
           "the least lifetime cost within "
           "its [limits]. With [probability], a limit holds in that share of the years that the record makes "
           "plausible, and not only in the record itself. With no open size, it costs the site as it stands. "
           "The savings are against gensets or the grid alone.",
       .examples = {{"What to buy for a village", "headroom design --example"},
                    {"With plots, and a site file for operate and outage",
                     "headroom design site.toml --report design.html --write sized.toml"},
                    {"For a lender, against today's plant",
                     "headroom design site.toml --against today.toml --cash-flow flow.csv"},
                    {"What reliability costs", "headroom design site.toml --curve 0,0.001,0.01,0.05"},
                    {"If fuel gets dearer", "headroom design site.toml --vary diesel.fuel_price=1,1.5,2"},
                    {"Which lines to build between sites", "headroom design villages.toml"},
                    {"Many sites", "headroom design sites/*.toml --table designs.csv"}}},
      declare_design, run_design);
}

}  // namespace headroom::cli
