#include <algorithm>
#include <string>

#include "cli/sites.hpp"
#include "headroom/io/records.hpp"

namespace headroom::test::tuned_controller {

// Cheap nights and dear evenings, as a column.
std::string priced_days(int first_day, double dear) {
  std::string rows = "time,load,price\n";
  for (int hour = 0; hour < 28 * 24; ++hour) {
    const series::Time time = series::add_hours(series::parse_time("2023-03-01"), 24 * first_day + hour);
    rows += concat(series::format_time(time), ',', 10 + hour % 5, ',',
                   hour % 24 < 17 || hour < 96 ? 0.1 : dear, '\n');
  }
  return rows;
}

const std::string site_text = R"([record]
file = "days.csv"
[load]
column = "load"
[battery]
energy_kwh = [0, 200]
capital_per_kwh = 250
[utility]
max_import_kw = 40
price_column = "price"
[costs]
years = 20
discount_rate = 0.08
)";

TEST_CASE("design stores its settings, and operate runs them as they are on any record") {
  const ScratchDirectory folder;
  const auto path = [&](const char* name) { return (folder.path() / name).string(); };
  folder.write("days.csv", priced_days(0, 0.5));
  const ProgramRun designed = run_headroom(concat("design ", folder.write("site.toml", site_text),
                                                  " --json --plausible-years 16 --write ", path("sized.toml"),
                                                  " --trace ", path("design.csv")));
  REQUIRE(designed.at("/policy") == "tuned");
  CHECK(designed.at("/warnings").dump().find("stuck") == std::string::npos);
  double present = 0;
  for (const auto& year : designed.at("/cash_flow")) present += year.at("present_value").get<double>();
  CHECK_THAT(present, WithinRel(designed.number("/net_present_cost"), 1e-12));

  const std::string operate = concat("operate --json --policy tuned ", path("sized.toml"));
  const ProgramRun run =
      run_headroom(concat(operate, " --trace ", path("operate.csv"), " --table ", path("table.csv")));
  CHECK(run.at("/settings") == designed.at("/settings"));
  CHECK_THAT(run.number("/per_year/tuned/cost"), WithinRel(designed.number("/year/cost"), 1e-12));
  CHECK(run.at("/table/per_year") == run.at("/per_year/tuned"));
  CHECK(read_file(path("design.csv")) == read_file(path("operate.csv")));
  CHECK(io::load_table(path("table.csv")).rows == 2 * 24);
  CHECK(run_headroom(concat("design --json --plausible-years 16 ", path("sized.toml")))
            .at("/net_present_cost") == designed.at("/net_present_cost"));

  folder.write("days.csv", priced_days(100, 0.4));
  const ProgramRun later = run_headroom(operate);
  CHECK(later.at("/settings") == designed.at("/settings"));
  CHECK(later.at("/settings_from_hindsight") == false);
  CHECK(run_headroom(operate + " --now --soc 0.9 --net-load 10 --price 0.5 --to 2023-06-20T18:00")
            .at("/action/import_kw") == 0);
}

TEST_CASE("settings that are typed wrongly are refused by their key") {
  const auto [lines, message] = GENERATE(table<std::string, std::string>({
      {"hours = [18, 6]", "controller.hours"},
      {"months = [1.5]", "months from 1 to 12"},
      {"hours = [6, 18]\nstop_soc = [0.5, 0.6, 0.7]", "one number, or 2"},
      {"start_soc = 30", "such as 0.3 for 30%"},
      {"begin_soc = 0.3", "begin_soc"},
  }));
  const ProgramRun run = run_on_site("operate", plain_site + "[controller]\n" + lines, "");
  CHECK(run.exit_code == 2);
  CHECK_THAT(run.err, mentions(message));
}

TEST_CASE("operate warns when the battery's first charge flatters the year") {
  CHECK_THAT(
      run_on_site("operate", plain_site + "[battery]\nenergy_kwh = 5000", "--policy load-following").out,
      mentions("2000 kWh emptier"));
  CHECK_THAT(run_on_site("operate", plain_site + "[battery]\nenergy_kwh = 50", "--policy load-following").out,
             !mentions("emptier"));
}

TEST_CASE("operate says where design would advise otherwise") {
  const std::string site =
      plain_site + "[battery]\nenergy_kwh = 20\n[diesel]\nmax_kw = 40\n[costs]\nlost_load_per_kwh = 0.1\n";
  CHECK_THAT(run_on_site("operate", site, "").out, !mentions("`design` puts no price"));
  CHECK_THAT(run_on_site("operate", site + "[limits]\nunserved_share = 0.01", "").out,
             mentions("`design` puts no price"));
}

}  // namespace headroom::test::tuned_controller
