#include <string>

#include "cli/sites.hpp"

namespace headroom::test::outage_command {

// A lossless battery that carries half of a steady 10 kW for six hours.
const std::string steady = R"([load]
constant_kw = 10
[battery]
energy_kwh = 30
efficiency = 1
[limits]
soc = [0, 1]
[utility]
max_import_kw = 20
price = 1
[outage]
critical_share = 0.5
)";

ProgramRun outage(const std::string& text, const std::string& flags) {
  return run_on_site("outage", text, "--json " + flags);
}

TEST_CASE("outage follows the keys of its section") {
  const ProgramRun run = outage(steady, "--hours 7");
  CHECK(run.at("/survival/hours").back() == 7);
  CHECK(run.at("/survival/probability") == nlohmann::json{1, 1, 1, 1, 1, 1, 0});
  CHECK(run.at("/ended_by/energy") == 1);
  CHECK(run.at("/by_hour").size() == 24);
  CHECK(outage(steady + "initial_soc = 0.5", "--hours 4").at("/survival/probability") ==
        nlohmann::json{1, 1, 1, 0});
  CHECK(outage(steady + "initial_soc = 'operation'", "--hours 1").number("/probability") == 2.0 / 8760);
  const std::string genset = "genset_availability = 0.75\n[diesel]\nmax_kw = 5";
  CHECK(outage(steady + genset, "--hours 9").at("/probability") == 0.75);
  CHECK(outage(steady + "fuel_in_tank = 4\n" + genset, "--hours 9").at("/ended_by/fuel") == 0.75);
  CHECK(outage(plain_site + "[outage]\ncritical_column = 'sun'", "--hours 9").at("/probability") == 1);
}

TEST_CASE("outage --risk gives the battery, or exit 3") {
  const ProgramRun run = outage(steady, "--hours 12 --level 0.9 --confidence 0.8");
  CHECK_THAT(run.number("/record/energy_kwh"), WithinRel(60, 2e-4));
  CHECK_THAT(run.number("/recommended/energy_kwh"), WithinRel(60, 3e-3));
  CHECK_THAT(run.number("/recommended/power_kw"), WithinRel(5, 2e-4));
  CHECK_THAT(run.number("/evidence/risk"), WithinRel(0.1, 1e-12));
  CHECK(run.at("/evidence/confidence") == 0.8);
  CHECK_THAT(outage(plain_site, "--hours 3 --risk 0.1").err, mentions("only part of a year"));

  const ProgramRun hopeless = outage(steady + "initial_soc = 0", "--hours 2 --risk 0.1");
  CHECK(hopeless.exit_code == 3);
  CHECK(hopeless.at("/recommended/energy_kwh").is_null());
}

TEST_CASE("outage refuses a length that the record cannot hold") {
  const auto [flags, message] = GENERATE(table<std::string, std::string>({
      {"", "--hours is required"},
      {"--hours 11d", "at most 10 d, the record's longest stretch"},
      {"--hours 90min", "a whole number of the record's steps of 1 h"},
      {"--hours 2 --setpoint 0.5", "without --policy cycle-charging"},
      {"--hours 2 --risk 5", "--risk is 5"},
  }));
  const ProgramRun run = outage(plain_site, flags);
  CHECK(run.exit_code == 2);
  CHECK_THAT(run.err, mentions(message));
}

TEST_CASE("the example sites have their outages, with a report") {
  const ScratchDirectory folder;
  const std::string page = (folder.path() / "page.html").string();
  for (const std::string name : {"clinic-site", "village-site"}) {
    const ProgramRun run = run_headroom(concat("outage --json --hours 48 --report ", page, ' ',
                                               source_file("examples/cases/" + name + ".toml").string()));
    CHECK(run.at("/warnings").empty());
    double survived = 0;
    for (const nlohmann::json& month : run.at("/by_month"))
      survived += month.at("starts").get<double>() * month.at("probability").get<double>();
    CHECK_THAT(survived / run.number("/starts"), WithinRel(run.number("/probability"), 1e-12));
    CHECK_THAT(read_file(page), mentions("<h3>Outages lost, by the month and the hour of their start</h3>"));
  }
}

// The value is that of an independent simulation in Python.
TEST_CASE("outage matches a second implementation on a public record", "[records]") {
  const auto record = public_record("ouessant_load_pv_temp_hourly_2016.csv");
  if (!record) return;
  const std::string site = ouessant_site(*record, 3000, 5000) +
                           "max_kw = 1800\n[outage]\ncritical_share = 0.4\nfuel_in_tank = 2500";
  CHECK_THAT(outage(site, "--hours 168").number("/probability"), WithinAbs(0.4573490050040731, 1e-12));
}

}  // namespace headroom::test::outage_command
