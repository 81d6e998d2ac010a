#include "cli/commands.hpp"
#include "cli/operate/request.hpp"
#include "headroom/io/connected_sites.hpp"

namespace headroom::cli {
namespace {

void declare_operate(Arguments& arguments, OperateRequest& request) {
  add_site_choice(arguments, request.site);
  arguments.add("--policy P", request.policy, "Run this policy alone")
      .one_of({"load-following", "cycle-charging", "tuned", "learned", "hindsight"})
      .default_is("all five");
  arguments
      .add("--setpoint S", request.setpoint, "The state of charge up to which cycle charging runs a genset")
      .share()
      .default_is("the best on this record");
  add_period_options(arguments, request.period);
  arguments.add("--serve-all", request.serve_all,
                "Leave no load unserved that can be served, whatever it costs");
  arguments.add("--no-forecasts", request.no_forecasts,
                "Learn without the site's forecasts, to see their worth");
  arguments
      .add("--trace OUT.csv", request.trace_path,
           "Write every step of the chosen policy, or of the learned one")
      .output_file();
  arguments
      .add("--table OUT.csv", request.table_path,
           "Write settings for an inverter by the hour, and give their cost")
      .output_file();

  arguments.section("In a controller");
  arguments.add("--now", request.now, "Decide the step after the record's last, or after --to")
      .needs("--soc")
      .needs("--net-load");
  arguments.add("--soc X", request.soc, "The battery's state of charge").share().needs("--now");
  constexpr double most = 1e12;
  arguments.add("--net-load KW", request.net_load_kw, "The step's load less its sources")
      .between(-most, most)
      .needs("--now");
  arguments.add("--running N", request.running, "Gensets that ran in the step before")
      .non_negative()
      .needs("--now");
  arguments
      .add("--kinds A,B", request.running_kinds, "With [gensets.NAME], the name of each of those, or diesel")
      .needs("--running");
  arguments.duration("--started T", request.started_hours, "How long they have run, for diesel.min_run_hours")
      .needs("--running")
      .default_is("long enough");
  arguments.add("--load KW", request.load_kw, "The step's load, for limits.reserve_share")
      .between(0, most)
      .needs("--now")
      .default_is("the usual at that hour");
  arguments
      .add("--source-reserve KW", request.source_reserve_kw, "The step's reserve for the sources' output")
      .between(0, most)
      .needs("--now")
      .default_is("their reserve_share of the load less the net load");
  arguments.add("--price X", request.price, "The step's price of a kWh imported")
      .between(-most, most)
      .needs("--now")
      .default_is("the site's");
  arguments.add("--sell-price X", request.sell_price, "The same for a kWh exported")
      .between(-most, most)
      .needs("--now")
      .default_is("the site's");
  arguments
      .add("--month-peak KW", request.month_peak_kw,
           "The month's highest import so far, under a demand charge")
      .between(0, most)
      .needs("--now");
  arguments.add("--blackout", request.blackout, "The grid is down").needs("--now");
}

void refuse_idle_flags(const OperateRequest& request, const Context& context) {
  const std::string& policy = request.policy;
  if (request.site.init) {
    context.refuse({"--policy", "--setpoint", "--from", "--to", "--serve-all", "--no-forecasts", "--trace",
                    "--table", "--now"},
                   "with --init");
  }
  if (request.now) context.refuse({"--setpoint", "--from", "--trace"}, "with --now");
  if (policy.empty()) return;
  const std::string when = "with --policy " + policy;
  if (policy != "cycle-charging") context.refuse({"--setpoint"}, when);
  if (policy != "learned") context.refuse({"--no-forecasts"}, when);
  if (policy != "learned" && policy != "tuned") context.refuse({"--now", "--table"}, when);
  if (policy == "load-following" || policy == "cycle-charging") context.refuse({"--serve-all"}, when);
}

Answer run_operate(const OperateRequest& request, Context& context) {
  refuse_idle_flags(request, context);
  if (request.site.init) return write_starter_site(request.site.path, "operate", context);
  if (!request.site.example && io::is_connected_sites(request.site.path))
    return operate_connected(request, context);
  const io::SiteFile file = read_chosen_site(request.site, context);
  const operation::Steps steps = steps_of(file, request.period);
  if (request.now && file.site.utility.charges_peaks())
    context.require({"--month-peak"}, "under a demand charge");
  const bool only_tuned = request.policy == "tuned";
  if (only_tuned && file.controller)
    context.refuse({"--serve-all"}, "to the stored settings of [controller]");
  std::optional<operation::Tuned> settings;
  if (only_tuned || (request.policy.empty() && !request.now))
    settings = settings_of(request, file, steps, context);
  Answer answer = request.now ? decide_now(request, file, steps, settings)
                              : compare_policies(request, file, steps, settings, context);
  if (settings) {
    answer.json["settings"] = settings_json(*settings);
    answer.json["settings_from_hindsight"] = !file.controller;
    answer.notes.emplace_back(
        file.controller
            ? "The tuned controller runs the settings of [controller] as they are."
            : "The site file has no [controller], so the settings were tuned on this record. That flatters "
              "them a little; `design --write` stores settings, to be run on another record.");
  }
  // Unless the tuned controller is asked for, the table is the simple one: one season, and a row for each
  // hour.
  if (!request.table_path.empty())
    add_settings_table(request, file, steps,
                       only_tuned ? *settings : settings_of(request, file, steps, context, 1), context,
                       answer);
  if (!request.now) warn_of_later_years(file, answer);
  describe_site(file, answer);
  return answer;
}

}  // namespace

Command operate_command() {
  return make_command(
      {.name = "operate",
       .summary = "Find how to run a site's gensets and battery, and what a year of that costs",
       .details =
           "Runs the site through its record under five policies. Load following and cycle charging are "
           "the rules that hybrid inverters have. The tuned controller adds their settings by season, hour "
           "and price. "
           "The learned policy plans from the site's own past. "
           "Hindsight knows the whole record, and shows how much is left to gain.",
       .examples =
           {{"Compare the policies on a village", "headroom operate --example"},
            {"Write a commented site file", "headroom operate --init site.toml"},
            {"See its weeks, and get settings for the inverter",
             "headroom operate site.toml --report site.html --table settings.csv"},
            {"One rule over one month",
             "headroom operate site.toml --policy cycle-charging --setpoint 0.8 --from 2023-08-01 --to "
             "2023-08-31"},
            {"What to do now", "headroom operate site.toml --now --soc 0.3 --net-load 25 --running 0"}}},
      declare_operate, run_operate);
}

}  // namespace headroom::cli
