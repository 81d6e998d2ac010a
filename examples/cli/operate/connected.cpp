#include <algorithm>
#include <cmath>

#include "cli/common/answer/object.hpp"
#include "cli/operate/request.hpp"
#include "cli/site/connected_answer.hpp"

namespace headroom::cli {
namespace {

// A rule that is named takes the place of every site's own controller.
void apply_policy(const OperateRequest& request, const Context& context, operation::Network<>& network) {
  if (request.policy == "learned" || request.policy == "hindsight")
    throw InvalidArgument(
        concat("--policy is ", request.policy, ", but must be tuned or a rule for connected sites"));
  if (request.policy.empty())
    context.refuse({"--setpoint"}, "to connected sites without --policy cycle-charging");
  if (request.policy == "cycle-charging")
    context.require({"--setpoint"}, "for cycle charging at connected sites");
  for (operation::Member<>& member : network.sites) {
    if (request.policy == "tuned" && !member.tuned)
      throw InvalidArgument(
          concat("--policy tuned needs stored settings at every site, and ", member.name,
                 " has none. Leave --policy out to run each site under its own controller"));
    if (request.policy.empty() || request.policy == "tuned") continue;
    member.tuned.reset();
    member.setpoint = request.setpoint;
  }
}

}  // namespace

Answer operate_connected(const OperateRequest& request, Context& context) {
  context.refuse({"--serve-all", "--no-forecasts", "--table", "--now"}, "to connected sites");
  io::SiteOptions reading = site_options(context);
  reading.refuse_open_sizes = concat("To have the open sizes chosen, run: headroom design ",
                                     request.site.path, " --write SIZED.toml");
  io::ConnectedSites file = io::read_connected_sites(request.site.path, reading);
  apply_policy(request, context, file.network);
  const operation::Network<>& network = file.network;
  const operation::NetworkRun<> run = operation::operate(network, {.steps = steps_of(file, request.period),
                                                                   .trace = !request.trace_path.empty(),
                                                                   .progress = context.progress("Sites")});

  Answer answer{.headline = concat("A year of running these sites costs ",
                                   amount(run.cost_per_year, file.currency), '.'),
                .notes = file.notes};
  answer.json = object({{"cost_per_year", run.cost_per_year}, {"currency", file.currency}});
  Table sites{.title = "A year at each site",
              .header = {"", "Controller", with_unit("Cost", file.currency), "Load (kWh)", "Unserved (kWh)",
                         "Spilled (kWh)", "Fuel (l)", "Imports (kWh)"}};
  sites.rows.reserve(run.sites.size());
  for (std::size_t i = 0; i < run.sites.size(); ++i) {
    const operation::Member<>& member = network.sites[i];
    const operation::Totals<>& year = run.sites[i].year;
    const std::string_view policy =
        to_string(design::Design{.setpoint = member.setpoint, .tuned = member.tuned}.policy());
    std::string words(policy);
    std::ranges::replace(words, '_', ' ');
    sites.rows.push_back({member.name, words, amount(year.cost), amount(year.load_kwh),
                          amount(year.unserved_kwh), amount(std::round(year.spilled_kwh)), amount(year.fuel),
                          amount(year.import_kwh)});
    answer.json["sites." + member.name] = object(
        {{"policy", policy}, {"totals", totals_json(run.sites[i].totals)}, {"year", totals_json(year)}});
    warn_of_later_years(file.files[i], answer);
  }
  std::vector<operation::LineTotals> flows(run.lines.size());
  answer.json["lines"].data() = Value::Object{};
  for (std::size_t l = 0; l < flows.size(); ++l) {
    flows[l] = run.lines[l].year;
    answer.json["lines." + network.lines[l].name] = object({{"max_kw", network.lines[l].max_kw},
                                                            {"totals", line_json(run.lines[l].totals)},
                                                            {"year", line_json(flows[l])}});
  }
  answer.tables = {sites};
  if (Table table = flows_table(network, flows); !table.rows.empty())
    answer.tables.push_back(std::move(table));
  answer.notes.emplace_back(
      "The cost is that of fuel, starts, genset upkeep, the bill, battery wear and lost load.");
  answer.warn(file.warnings);
  if (context.wants_plots) answer.plots.push_back(network_map(network, flows));
  if (!request.trace_path.empty()) context.write_file(request.trace_path, trace_csv(network, run));
  return answer;
}

}  // namespace headroom::cli
