#include <algorithm>
#include <string>
#include <vector>

#include "cli/sites.hpp"
#include "headroom/io/records.hpp"

namespace headroom::test::operate_command {

// With no battery, the genset runs in all but the six sunny hours of each day.
const std::string genset_site =
    plain_site + "size_kw = 40\n[diesel]\nmax_kw = 40\nmin_load = 0\nfuel_price = 2\n";
const std::string hybrid_site = genset_site + "start_cost = 5\n[battery]\nenergy_kwh = 100\n";

ProgramRun operate(const std::string& text, const std::string& flags = "") {
  return run_on_site("operate", text, "--json " + flags);
}

TEST_CASE("operate gives totals over the steps operated, and says how a year follows from them") {
  constexpr double litres_a_day = 18 * 0.08 * 40 + 0.25 * (24 * 21.5 - 6 * 21.5);
  const ProgramRun run = operate(genset_site, "--from 2023-06-03 --to 2023-06-04");
  REQUIRE(run.exit_code == 0);
  for (const std::string policy : {"load_following", "cycle_charging", "tuned", "learned", "hindsight"}) {
    CHECK_THAT(run.number("/policies/" + policy + "/fuel"), WithinRel(2 * litres_a_day, 1e-9));
    CHECK_THAT(run.number("/per_year/" + policy + "/cost"), WithinRel(2 * 365 * litres_a_day, 1e-9));
    CHECK(run.at("/policies/" + policy + "/starts") == 3);
  }
  CHECK(run.at("/recommended/policy") == "load_following");
  CHECK(run.at("/site/load/peak_kw") == 33);
  const std::string text = run_on_site("operate", genset_site, "").out;
  CHECK(text.starts_with(
      "Run the site by load following: a year takes 56,338 litres of fuel and costs 112,676."));
  CHECK_THAT(text, mentions("10 days operated, times 36.5"));
}

TEST_CASE("operate runs one policy, and its trace adds up to its totals") {
  const std::string policy =
      GENERATE("load-following", "cycle-charging --setpoint 60%", "tuned", "learned", "hindsight");
  const ScratchDirectory folder;
  const std::string path = (folder.path() / "trace.csv").string();
  const ProgramRun run = operate(hybrid_site, "--policy " + policy + " --trace " + path);
  REQUIRE(run.at("/policies").size() == 1);
  CHECK(read_file(path).starts_with(
      "time,net_load_kw,running,diesel_kw,import_kw,battery_kw,spilled_kw,unserved_kw,soc"));
  const series::Table trace = io::load_table(path);
  REQUIRE(trace.rows == 240);
  const auto sum = [&](std::string_view name) { return series::summarize(trace.column(name).values).sum; };
  CHECK_THAT(sum("diesel_kw"), WithinRel(run.at("/policies").front().at("diesel_kwh").get<double>(), 1e-12));
  CHECK_THAT(sum("diesel_kw") + sum("unserved_kw"),
             WithinRel(sum("net_load_kw") + sum("battery_kw") + sum("spilled_kw"), 1e-12));
}

TEST_CASE("operate reports a gap and skips it") {
  const ScratchDirectory folder;
  std::string rows = plain_days(3);
  rows.erase(rows.find("2023-06-02 00:00"), rows.find("2023-06-02 10:00") - rows.find("2023-06-02 00:00"));
  folder.write("days.csv", rows);
  const ProgramRun run = run_headroom("operate --json " + folder.write("site.toml", hybrid_site));
  CHECK(run.at("/hours") == 62);
  CHECK(run.at("/site/gap_hours") == 10);
  CHECK_THAT(run.err, mentions("1 gap of 10 h"));
}

TEST_CASE("operate --now decides the next step, and --table gives the day's settings") {
  const ProgramRun empty = operate(hybrid_site, "--now --soc 0.1 --net-load 30");
  CHECK(empty.at("/time") == "2023-06-11 00:00");
  CHECK(empty.at("/action/running") == 1);
  CHECK(empty.at("/action/unserved_kw") == 0);
  CHECK(operate(hybrid_site, "--now --soc 0.1 --net-load 90").at("/risk/probability") == 1);
  const std::string spare = "--now --soc 1 --net-load -20 --running 1 --to 2023-06-08T10:00";
  CHECK(operate(hybrid_site, spare).at("/action/running") == 0);
  CHECK(operate(genset_site + "min_run_hours = 3", spare + " --started 1h").at("/action/running") == 1);

  const ScratchDirectory folder;
  const std::string path = (folder.path() / "table.csv").string();
  const ProgramRun run = operate(hybrid_site, "--policy learned --table " + path);
  CHECK(std::ranges::count(read_file(path), '\n') == 25);
  const std::string start = "/thresholds/20/start_soc";  // Null where an early start does not pay.
  CHECK(run.number("/thresholds/20/stop_soc") > (run.at(start).is_null() ? 0 : run.number(start)) + 0.099);
  CHECK(run.number("/table/totals/cost") <=
        operate(hybrid_site, "--policy cycle-charging").number("/policies/cycle_charging/cost"));
}

TEST_CASE("operate refuses flags that it would have to ignore") {
  const auto [flags, message] = GENERATE(table<std::string, std::string>({
      {"--policy learned --setpoint 0.5", "--setpoint does not apply with --policy learned"},
      {"--setpoint 80", "--setpoint is 80"},
      {"--now --soc 0.5", "--net-load"},
      {"--now --soc 0.5 --net-load 3 --running 2", "--running is 2, but must be at most 1"},
      {"--from 2024-01-01", "the record runs from 2023-06-01 00:00 to 2023-06-11 00:00"},
      {"--init", "must be a new file"},
  }));
  const ProgramRun run = operate(hybrid_site, flags);
  CHECK(run.exit_code == 2);
  CHECK_THAT(run.err, mentions(message));
}

TEST_CASE("the starter site runs from any folder, on the record that ships") {
  const ScratchDirectory folder;
  const std::string path = (folder.path() / "site.toml").string();
  const std::string page = (folder.path() / "page.html").string();
  REQUIRE(run_headroom("operate --init " + path).exit_code == 0);
  std::string text = read_file(path);
  CHECK(text == run_headroom("operate --init").out);
  const ProgramRun run = run_headroom(concat("operate --json ", path, " --report ", page));
  CHECK(run.at("/warnings").empty());
  CHECK(run.at("/recommended/policy") == "learned");
  for (const std::string title :
       {"The policies side by side", "A typical week", "The worst week: state of charge", "Fuel by month",
        "When the gensets run"}) {
    CHECK_THAT(read_file(page), mentions("<h3>" + title + "</h3>"));
  }

  const std::string built_in = "sample:village";
  text.replace(text.find(built_in), built_in.size(), source_file("examples/records/village.csv").string());
  const ProgramRun shipped =
      run_headroom("operate --json --policy load-following " + folder.write("own.toml", text));
  const std::string key = "/policies/load_following/cost";
  CHECK_THAT(shipped.number(key), WithinRel(run.number(key), 1e-4));  // Another libm may round a last digit.
}

// The values are those of an independent simulation in Python.
TEST_CASE("both rules match a second implementation on public records", "[records]") {
  const auto island = public_record("ouessant_load_pv_temp_hourly_2016.csv");
  const auto home = public_record("ausgrid_solar_home_30min_2011_2012.csv");
  if (!island || !home) return;
  const auto check = [](const std::string& site, const std::string& policy,
                        const std::vector<double>& expected) {
    const nlohmann::json totals = operate(site, "--policy " + policy).at("/policies").front();
    auto value = expected.begin();
    for (const char* key : {"cost", "fuel", "diesel_kwh", "import_kwh", "spilled_kwh", "unserved_kwh",
                            "running_hours", "starts", "cycles"}) {
      CAPTURE(policy, key);
      CHECK_THAT(totals.at(key).get<double>(), WithinRel(*value++, 1e-6));
    }
  };
  const std::string charging = "cycle-charging --setpoint 0.8";
  const std::string one = ouessant_site(*island, 3000, 5000) + "max_kw = 1800\nstart_cost = 30";
  check(one, "load-following",
        {1850833.07735, 1833223.07735, 4311772.3094, 0, 552493.56983, 0, 5245, 587, 182.57615108});
  check(one, charging,
        {1633500.72305, 1610460.72305, 4873394.89219, 0, 924800.03105, 0, 2723, 768, 548.97238711});
  const std::string three = ouessant_site(*island, 6000, 9000) + "count = 3\nmax_kw = 500\nstart_cost = 10";
  check(three, "load-following",
        {1066983.80176, 1038510.83976, 2945083.35905, 0, 2213422.09756, 2180.2962, 7556, 667, 191.98233707});
  check(three, charging,
        {1074650.6912, 1061975.8382, 3214303.3528, 0, 2443214.67994, 357.4853, 6460, 910, 232.23164042});

  std::string bench = concat("[record]\nfile = '", home->string(), R"('
step_hours = 0.5
[load]
column = "GC"
[sources.pv]
column = "GG"
scale = 0.9615384615384615
size_kw = 4
[battery]
energy_kwh = 8
power_kw = 100
efficiency = 1
[limits]
soc = [0, 1]
[utility]
max_import_kw = 3
price = [)");
  for (int hour = 0; hour < 24; ++hour) bench += hour < 6 ? "0.1, " : "0.2, ";
  bench += ']';
  check(bench, "load-following", {261.02146923, 0, 0, 1545.846, 597.69723077, 0.051, 0, 0, 268.53856731});
  // P. Haessig's published cost a day under the rule.
  const ProgramRun month = operate(bench, "--policy load-following --from 2011-11-29 --to 2011-12-28");
  CHECK_THAT(month.number("/policies/load_following/cost") / 30, WithinAbs(0.5633, 5e-5));
}

}  // namespace headroom::test::operate_command
