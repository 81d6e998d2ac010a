#include <algorithm>
#include <string>

#include "cli/sites.hpp"

namespace headroom::test::design_command {

const std::string terms = "[costs]\nyears = 10\ndiscount_rate = 0\ncurrency = 'EUR'\n";

// Ten days alike, with solar in units of 10 kW and a battery; further lines go to [limits].
const std::string open_site = plain_site + R"(size_kw = [0, 400]
unit_kw = 10
capital_per_kw = 500
life_years = 10
[battery]
energy_kwh = [0, 2000]
initial_soc = 1
efficiency = 1
capital_per_kwh = 200
life_years = 10
)" + terms + "[limits]\nsoc = [0, 1]\n";

ProgramRun design(const std::string& text, const std::string& flags = "--json") {
  return run_on_site("design", text, "--plausible-years 16 " + flags);
}

std::string replaced(std::string text, const std::string& old_part, const std::string& new_part) {
  return text.replace(text.find(old_part), old_part.size(), new_part);
}

TEST_CASE("design buys what a site of equal days needs") {
  // A day takes 516 kWh, of which 387 fall outside the six hours that give 4.8 kWh for each kW.
  const ProgramRun run = design(open_site);
  CHECK(run.exit_code == 0);
  CHECK(run.at("/status") == "optimal");
  CHECK(run.at("/design/sources/pv/size_kw") == 110);
  CHECK(run.at("/design/energy_kwh") == 387);
  CHECK(run.at("/design/diesel_count") == 0);
  CHECK(run.at("/capital") == 110 * 500 + 387 * 200);
  CHECK_THAT(run.number("/cost_per_kwh"), WithinRel(132400 / (3650.0 * 516), 1e-12));
  CHECK(run.at("/year/unserved_kwh") == 0);
  CHECK(run.at("/percentiles/p90").contains("fuel"));
  CHECK_THAT(run.err, mentions("July"));
  CHECK_THAT(design(open_site, "").out, mentions("Buy 110 kW of pv (11 units of 10) and 387 kWh of battery"));
}

TEST_CASE("design reads the keys of growth, ageing and probability") {
  const auto battery = [](const std::string& text) { return design(text).number("/design/energy_kwh"); };
  CHECK_THAT(battery(replaced(open_site, "[sources", "growth_per_year = 0.02\n[sources")),
             WithinAbs(387 * std::pow(1.02, 9), 0.1));
  const std::string nmc = replaced(open_site, "efficiency",
                                   "ageing = 'nmc'\nend_of_life = 0.75\ntemperature_c = 'load'\nefficiency");
  CHECK(battery(nmc) >= 387 / 0.75);
  const std::string unsure = replaced(open_site, "unit_kw", "spread_between_years = 0.2\nunit_kw");
  const ProgramRun likely = design(unsure + "[probability]\nunserved_share = 0.85");
  CHECK(likely.number("/probability/unserved_share") >= 0.85);
  CHECK(likely.number("/capital") > 132400);
}

TEST_CASE("design writes a site that operate runs, and that costs the same again") {
  const ScratchDirectory folder;
  folder.write("days.csv", plain_days(10));
  const std::string site = folder.write(
      "site.toml",
      open_site + "[diesel]\nmax_kw = [0, 40]\ncount = [1, 2]\ncapital_per_kw = 10\nfuel_price = 0.1");
  const std::string sized = (folder.path() / "sized.toml").string();
  const std::string report = (folder.path() / "report.html").string();
  const std::string flags = " --json --policy load-following";
  const ProgramRun run = run_headroom(
      concat("design ", site, flags, " --plausible-years 16 --write ", sized, " --report ", report));
  CHECK(run.number("/year/fuel") > 0);
  CHECK(run_headroom("design " + sized + flags).at("/net_present_cost") == run.at("/net_present_cost"));
  CHECK_THAT(run_headroom("operate " + sized + flags).number("/policies/load_following/fuel") * 36.5,
             WithinRel(run.number("/year/fuel"), 1e-9));
  for (const char* title :
       {"Cash flow", "Cost by component", "Cost over pv and battery size", "Spread over years"}) {
    CHECK_THAT(read_file(report), mentions(title));
  }
}

TEST_CASE("operate and outage say that they leave out growth, loss and ageing") {
  const std::string battery = "[battery]\nenergy_kwh = 50\n";
  const std::string changing = replaced(plain_site, "[sources", "growth_per_year = 0.02\n[sources") +
                               "loss_per_year = 0.01\n" + battery + "ageing = 'lfp'";
  const std::string lasting = plain_site + "loss_per_year = 0\n" + battery;
  for (const auto& [command, flags] :
       {std::pair{"operate", "--policy load-following"}, {"outage", "--hours 3"}}) {
    CHECK_THAT(
        run_on_site(command, changing, flags).out,
        mentions("only design counts load.growth_per_year, sources.pv.loss_per_year and battery.ageing"));
    const ProgramRun steady = run_on_site(command, lasting, flags);
    CHECK(steady.exit_code == 0);
    CHECK_THAT(steady.out, !mentions("first year"));
  }
}

TEST_CASE("design sweeps a limit or a key") {
  const ProgramRun curve = design(open_site, "--json --curve 0.2,0");
  CHECK(curve.at("/curve/0/unserved_share") == 0.2);
  CHECK(curve.number("/curve/0/net_present_cost") < 0.85 * 132400);
  CHECK(curve.at("/curve/1/net_present_cost") == 132400);
  const ProgramRun varied = design(open_site, "--json --vary battery.capital_per_kwh=100,300");
  CHECK(varied.at("/vary/1/value") == 300);
  CHECK(varied.at("/vary/1/capital") == 110 * 500 + 387 * 300);
  CHECK(design(open_site, "--json --vary 'limits.soc=[0,1],[0.5,1]'").at("/vary/1/design/energy_kwh") == 774);
  CHECK_THAT(design(open_site, "--vary battery.capitol=1").err, mentions("capitol"));
  CHECK_THAT(design(open_site, "--vary battery").err, mentions("a key and its values"));
}

TEST_CASE("among many sites a bad file fails its own row only") {
  const ScratchDirectory folder;
  const std::string record = folder.write("days.csv", plain_days(10));
  const std::string sites =
      concat(folder.write("a.toml", "[load"), ' ', folder.write("b.toml", open_site), ' ',
             folder.write("c.toml", replaced(open_site, "2000", "20")), " absent.toml");
  const std::string table = (folder.path() / "table.csv").string();
  const ProgramRun run =
      run_headroom(concat("design ", sites, " --json --plausible-years 16 --table ", table));
  CHECK(run.exit_code == 2);
  CHECK(run.at("/sites/0/status") == "error");
  CHECK(run.at("/sites/1/capital") == 132400);
  CHECK(run.at("/sites/2/status") == "infeasible");
  CHECK(run.at("/sites/3/status") == "error");
  CHECK(std::ranges::count(read_file(table), '\n') == 5);
  CHECK_THAT(read_file(table), mentions("b.toml,optimal,,132400,"));
  CHECK(run_headroom(concat("design ", sites, " --table ", record)).exit_code == 2);
  CHECK(read_file(record) == plain_days(10));

  const auto batch = [&](const std::string& other) {
    return run_headroom(concat("design --plausible-years 16 ", (folder.path() / "b.toml").string(), ' ',
                               folder.write("d.toml", other)));
  };
  CHECK(batch(replaced(open_site, "2000", "20")).exit_code == 3);
  const ProgramRun unlimited = batch(plain_site + terms);
  CHECK(unlimited.exit_code == 0);
  CHECK_THAT(unlimited.out, mentions("1 of 2 sites") && mentions("1 leaves load unserved"));
}

TEST_CASE("design says what stands in its way") {
  const auto fails = [](const std::string& text, int exit_code, const std::string& cause) {
    const ProgramRun run = design(text);
    CHECK(run.exit_code == exit_code);
    CHECK_THAT(run.err, mentions(cause));
  };
  fails(replaced(open_site, "capital_per_kwh = 200", ""), 2, "site.toml: battery.capital_per_kwh is missing");
  fails(replaced(open_site, "[0, 400]", "[400, 0]"), 2, "sources.pv.size_kw");
  fails(replaced(open_site, "years = 10\ndiscount", "discount"), 2, "costs.years is missing");
  fails(replaced(open_site, "2000", "100"), 3, "No size within the ranges can meet the limits");
  fails(plain_site + terms + "[limits]\nunserved_share = 0.1", 3, "This design does not meet the limits");
  fails(plain_site + terms, 0, "sources.pv.capital_per_kw is not given");
}

}  // namespace headroom::test::design_command
