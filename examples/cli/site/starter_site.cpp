#include "cli/site/starter_site.hpp"

#include <filesystem>

namespace headroom::cli {

std::string starter_site() {
  return R"(# A village with solar, wind, a battery and two gensets, for `headroom operate`, `design` and `outage`.
# It runs as it stands: replace the record and the numbers with your own.
# Power is in kW, energy in kWh and fuel in litres. Shares run from 0 to 1, so 30% is 0.3.
# A line that is commented out shows an optional key. docs/site-file.md has them all.
format = 1

[record]
# A made-up year of hours that the program carries; examples/records/village.csv is the same as a file.
# Name your own file here, from the folder of this one. `headroom inspect FILE` lists its columns.
file = "sample:village"
# step_hours = 1              # needed if the rows have no time stamps

[load]
column = "load_kw"            # or constant_kw = 25
# scale = 0.001               # from the file's values to kW, if it states no unit
# yearly_kwh = 250000         # rescales the load to this energy
# forecast = "load_forecast"  # a column of day-ahead forecasts, for the learned policy

# Any number of sources, each giving column x scale x size_kw.
[sources.pv]
column = "pv_per_kw"          # kW for each kW installed
# file = "solar.csv"          # a typical year is laid over the load's dates by calendar day
size_kw = 100                 # or [0, 300], for design to choose
capital_per_kw = 1000
upkeep_per_kw_year = 15
life_years = 25

[sources.wind]
column = "wind_speed"
curve_from = [3, 5, 7, 9, 11, 20]      # m/s at the hub
curve_to = [0, 0.1, 0.33, 0.7, 1, 1]   # a share of the rating, and zero outside
size_kw = 20
capital_per_kw = 3200
upkeep_per_kw_year = 80
life_years = 20

[battery]
energy_kwh = 200              # or [0, 800]
c_rate = 0.5                  # or power_kw = 100
efficiency = 0.95             # each way
initial_soc = 0.5
wear_per_kwh = 0.02           # money for each kWh that it gives
capital_per_kwh = 320
capital_per_kw = 150          # the inverter
life_years = 12
life_cycles = 4000
# ageing = "lfp-large"        # a model of fade, in place of both lives

[limits]
soc = [0.2, 1.0]
# reserve_share = 0.1         # of the load, held ready for peaks within a step
unserved_share = 0.001        # for design: the share of a year's load that may go unserved

# Leave this section out for a site without gensets.
[diesel]
count = 2
max_kw = 30                   # each
min_load = 0.3                # a share of the rating
idle_fuel_per_kw_hour = 0.08  # litres for each kW of rating that runs
fuel_per_kwh = 0.25           # litres, on top of that
fuel_price = 1.2
start_cost = 1
upkeep_per_kw_hour = 0.02
# min_run_hours = 2
capital_per_kw = 500
life_hours = 15000
# existing = true             # they are there already, and cost no capital
# fuel_price_growth = 0.02    # a year, net of inflation

# [utility]
# max_import_kw = 20
# price = 0.18                # or 24 prices by the hour of the day, or price_column = "price"
# demand_per_kw = 12          # for each month's peak; or tariff = "urdb.json" in place of both
# max_export_kw = 20
# sell_price = 0.05           # or metering = "net-metering"
# availability = 0.8          # the share of the time that the grid is up,
# blackout_hours = 3          # and the mean length of a blackout

[costs]
currency = "USD"              # only a label
lost_load_per_kwh = 5         # what a kWh of unserved load is taken to cost
years = 20
discount_rate = 0.08          # real, net of inflation
# grant_share = 0.3           # of the first capital

# The settings of `--policy tuned`. `design --write` fills them in; without them, `operate` tunes its own.
# [controller]
# hours = [6, 16]             # each block of the day starts at one of these
# start_soc = [0.25, 0.35]    # for each block: a genset starts below this,
# stop_soc = [0.35, 0.7]      # and stops at this

[outage]
critical_share = 0.6          # of the load
# initial_soc = "operation"   # the top of limits.soc by default
fuel_in_tank = 60
genset_availability = 0.97
genset_hours_to_failure = 800
)";
}

io::SiteFile open_example_site() {
  io::SiteFile file = io::parse_site(starter_site(), "the example site");
  file = io::with_value(file, "sources.pv.size_kw", "[0, 300]");
  file = io::with_value(file, "sources.wind.size_kw", "[0, 100]");
  return io::with_value(file, "battery.energy_kwh", "[0, 800]");
}

io::SiteOptions site_options(const Context& context) {
  return {.on_record = [&context](const std::string& path) { context.add_input(path); },
          .seed = context.seed};
}

Answer write_starter_site(const std::string& path, std::string_view command, Context& context) {
  Answer answer{.headline = "A commented site file, which runs as it stands."};
  answer.json["site_file"] = starter_site();
  if (path.empty() || path == "-") {
    answer.document = starter_site();
    return answer;
  }
  if (std::filesystem::exists(path))
    throw InvalidArgument(concat("SITE is ", path, ", but must be a new file with --init"));
  context.write_file(path, starter_site());
  answer.headline = concat("Wrote ", path, ". Run it with: headroom ", command, ' ', path,
                           command == "outage" ? " --hours 48" : "");
  return answer;
}

void add_site_choice(Arguments& arguments, SiteChoice& choice) {
  arguments.add("SITE", choice.path, "The site file, in TOML").input_file();
  arguments.add("--init", choice.init, "Print a commented site file, or write it to SITE if that is new");
  arguments.add("--example", choice.example, "Take that commented site instead of a SITE")
      .excludes("SITE")
      .excludes("--init");
}

io::SiteFile read_chosen_site(const SiteChoice& choice, const Context& context) {
  if (choice.example) return io::parse_site(starter_site(), "the example site");
  context.require({"SITE"}, "without --example; --init writes one");
  io::SiteOptions options = site_options(context);
  options.refuse_open_sizes =
      concat("To have the open sizes chosen, run: headroom design ", choice.path, " --write SIZED.toml");
  return io::read_site(choice.path, options);
}

}  // namespace headroom::cli
