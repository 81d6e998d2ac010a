#include <string>

#include "cli/sites.hpp"

namespace headroom::test::genset_commands {

// A load of 50 kW at all times, for ten years without discount.
const std::string steady =
    "[record]\nfile = 'days.csv'\n[load]\nconstant_kw = 50\n[sources.pv]\ncolumn = 'sun'\nsize_kw = 0\n"
    "[costs]\nyears = 10\ndiscount_rate = 0\n";

// At 50 kW, the large one burns 14 litres an hour and two small ones 2 x 8.
std::string kinds(const std::string& small_count, const std::string& large_count) {
  return "[gensets.small]\nmax_kw = 25\nfuel_curve_from = [0.5, 1]\nfuel_curve_to = [5, 8]\ncapital_per_kw = "
         "100\n"
         "life_years = 10\nco2_per_litre = 1\ncount = " +
         small_count +
         "\n[gensets.large]\nmax_kw = 100\nfuel_curve_from = [0.25, 0.75, 1]\nfuel_curve_to = [9, 19, "
         "26]\nfuel_price = 1.1\n"
         "capital_per_kw = 200\nlife_hours = 43800\nco2_per_litre = 2\ncount = " +
         large_count + '\n';
}

ProgramRun design(const std::string& text, const std::string& flags = "--json") {
  return run_on_site("design", text, "--plausible-years 16 --policy load-following " + flags);
}

auto about(double expected) { return WithinRel(expected, 1e-9); }

TEST_CASE("design buys the cheapest kinds of genset, and costs each by itself") {
  const std::string site = steady + kinds("[0, 3]", "[0, 1]");
  const ProgramRun run = design(site);
  CHECK(run.number("/design/gensets/small/count") == 0);
  CHECK(run.number("/design/gensets/large/count") == 1);
  CHECK_THAT(run.number("/net_present_cost"), about(2 * 20000 + 87600 * 14 * 1.1));
  CHECK_THAT(run.number("/year/gensets/large/fuel"), about(8760 * 14));
  CHECK_THAT(run.number("/co2_tonnes_per_year"), about(8.76 * 14 * 2));
  CHECK(run.at("/components/0/name") == "gensets.large");
  CHECK_THAT(design(site, "").out, mentions("Buy 1 genset of 100 kW (large)"));
}

TEST_CASE("design keeps the least number of gensets, and the limit on hours without reserve") {
  const ProgramRun two = design(steady + kinds("[0, 3]", "[0, 1]") + "[limits]\nleast_gensets_running = 2\n");
  CHECK(two.number("/design/gensets/small/count") == 2);
  CHECK_THAT(two.number("/net_present_cost"), about(5000 + 87600 * 16));

  const std::string reserve = steady + kinds("[0, 3]", "0") + "[limits]\nreserve_share = 0.1\n";
  CHECK(design(reserve).number("/hardest_year/hours_without_reserve") == 8760);
  CHECK_THAT(design(reserve).at("/warnings").dump(), mentions("limits.hours_without_reserve"));
  const ProgramRun held = design(reserve + "hours_without_reserve = 10\n");
  CHECK(held.number("/design/gensets/small/count") == 3);
  CHECK(held.number("/hardest_year/hours_without_reserve") == 0);
  const ProgramRun cannot =
      design(steady + kinds("[0, 2]", "0") + "[limits]\nreserve_share = 0.1\nhours_without_reserve = 10\n");
  CHECK_THAT(cannot.at("/message").get<std::string>(), mentions("lacks the operating reserve in 8760 hours"));
}

TEST_CASE("operate --now takes and names kinds of genset") {
  const std::string site = steady + kinds("2", "1") + "min_run_hours = 3\n";
  const auto now = [&](const std::string& flags) {
    return run_on_site("operate", site, "--now --soc 0.5 --net-load 20 " + flags);
  };
  CHECK_THAT(now("").out, mentions("run 1 genset (small) at 20 kW"));
  CHECK(now("--running 1 --kinds large --started 1h --json").number("/action/gensets/large/running") == 1);
  CHECK_THAT(now("--running 1").err, mentions("--kinds must name as many"));
  CHECK_THAT(now("--running 1 --kinds big").err, mentions("large and small"));
}

TEST_CASE("a site file's gensets are refused with the cause") {
  const auto error = [](const std::string& text) { return run_on_site("operate", steady + text, "").err; };
  const std::string curve = "[diesel]\nmax_kw = 60\nfuel_curve_from = [0.5, 1]\n";
  CHECK_THAT(error(curve + "fuel_curve_to = [0.3, 0.27]\n"),
             mentions("diesel.fuel_curve_to falls from 0.3 to 0.27"));
  CHECK_THAT(error(curve), mentions("fuel_curve_to"));
  CHECK_THAT(error(curve + "fuel_curve_to = [9, 16]\nfuel_per_kwh = 0.2\n"),
             mentions("left out when fuel_curve_to is given"));
  CHECK_THAT(error("[gensets]\nmax_kw = 60\n"), mentions("[gensets.small]"));
  CHECK_THAT(error(kinds("11", "11")), mentions("144 sets"));
  CHECK_THAT(error(kinds("1", "1") + "[limits]\nleast_gensets_running = 3\n"),
             mentions("at most 2, the site's gensets"));
  std::string five;
  for (const char name : std::string("abcde")) five += concat("[gensets.", name, "]\nmax_kw = 20\n");
  CHECK_THAT(error(five), mentions("one kind too many"));
  CHECK_THAT(design(steady + "[diesel]\nmax_kw = [0, 60]\ncapital_per_kw = 1\nfuel_curve_from = [0.5, "
                             "1]\nfuel_curve_to = [9, 16]\n",
                    "")
                 .err,
             mentions("needs fuel_curve_kw"));
}

}  // namespace headroom::test::genset_commands
