#include "headroom/io/site_file.hpp"

#include <algorithm>
#include <filesystem>
#include <string>
#include <vector>

#include "headroom/io/text.hpp"
#include "support/files.hpp"
#include "support/site_files.hpp"

namespace headroom::test::site_file {

// A folder that holds days.csv, and the site files and records that a test adds.
struct Folder : ScratchDirectory {
  Folder() { write("days.csv", plain_days(3)); }

  io::SiteFile read(const std::string& text, const io::SiteOptions& options = {}) const {
    return io::read_site(write("site.toml", text), options);
  }
};

std::string warnings_of(const io::SiteFile& file) { return io::join(file.warnings, "\n"); }

TEST_CASE("a site file's keys reach the plant") {
  const io::SiteFile file = Folder().read(plain_site + R"(size_kw = 30
[battery]
energy_kwh = 100
c_rate = 0.5
efficiency = 0.9
discharge_efficiency = 0.8
wear_per_kwh = 0.03
[limits]
soc = [0.6, 0.9]
reserve_share = 0.1
[diesel]
max_kw = 20
count = 2
min_run_hours = 3
[utility]
max_import_kw = 5
price = 0.2
[costs]
lost_load_per_kwh = 4
currency = "EUR")");
  const operation::Plant<>& plant = file.site.plant;
  CHECK(plant.battery.max_kw() == 50);
  CHECK(plant.battery.charge_efficiency == 0.9);
  CHECK(plant.battery.discharge_efficiency == 0.8);
  CHECK(plant.battery.wear_per_kwh == 0.03);
  CHECK(plant.battery.initial_soc == 0.6);  // The default of 0.5 lies outside the window.
  CHECK(plant.diesel.usable() == 2);
  CHECK(plant.diesel.min_run_hours == 3);
  CHECK(plant.reserve_share == 0.1);
  CHECK(plant.max_import_kw == 5);
  CHECK(plant.lost_load_per_kwh == 4);
  CHECK(file.site.prices.by_hour == std::vector{0.2});
  CHECK_THAT(file.site.net_load_kw(10), WithinRel(20 - 30 * 0.8, 1e-14));
  CHECK(file.currency == "EUR");
  CHECK(warnings_of(file).empty());
}

TEST_CASE("a site file's keys reach the project and the outage") {
  const io::SiteFile file = Folder().read(plain_site + R"(kind = "wind"
loss_per_year = 0.5
spread_between_years = 0.07
life_years = 21
[battery]
energy_kwh = [10, 90]
unit_kwh = 5
capital_per_kwh = 300
ageing = "nmc"
temperature_c = 31
end_of_life = 0.7
[limits]
renewable_share = 0.4
[probability]
unserved_share = 0.9
[diesel]
max_kw = 8
life_hours = 9000
[costs]
years = 12
discount_rate = -0.01
[outage]
critical_column = "load"
scale = 0.5
initial_soc = "operation"
fuel_in_tank = inf
genset_hours_to_failure = 700)");
  const design::Project& project = io::project_of(file);
  CHECK(project.sources[0].variability.kind == evidence::SourceKind::wind);
  CHECK(project.sources[0].variability.spread_between_years == 0.07);
  CHECK(project.sources[0].loss_per_year == 0.5);
  CHECK(project.sources[0].life_years == 21);
  CHECK_FALSE(project.sources[0].capital_per_kw);
  CHECK(project.battery.energy_kwh->unit == 5);
  CHECK(project.battery.capital_per_kwh == 300);
  CHECK(project.battery.ageing->chemistry == design::Chemistry::nmc);
  CHECK(project.battery.ageing->temperature_c == std::vector{31.0});
  CHECK(project.battery.ageing->end_of_life == 0.7);
  CHECK(project.limits.renewable_share == 0.4);
  CHECK(project.probability.unserved_share == 0.9);
  CHECK(project.diesel.life_hours == 9000);
  CHECK(project.costs.years == 12);
  CHECK(project.costs.discount_rate == -0.01);
  CHECK(file.outage.critical_kw.at(4) == 7);
  CHECK(file.outage.soc_from_operation);
  CHECK_FALSE(file.outage.fuel_in_tank);
  CHECK(file.outage.genset_hours_to_failure == 700);
  CHECK(file.column_name("outage.critical_column") == "load");
  CHECK_THAT(file.where("battery.unit_kwh"), mentions("site.toml:13: battery.unit_kwh"));
}

TEST_CASE("a site without a project's length loads, and is refused for a design") {
  const io::SiteFile file = io::parse_site("[load]\nfile = 'sample:village'\ncolumn = 'load_kw'", "a.toml");
  CHECK(file.site.steps() == 8760);
  CHECK_THROWS_WITH(io::project_of(file), mentions("a.toml: costs.years is missing, but a design needs it"));
  CHECK_THROWS_AS(io::SiteFile{}.has("load"), InvalidArgument);
}

TEST_CASE("a copy of a site takes any TOML value, and loses nothing else") {
  const std::string before =
      "# Ours\n[load]\nconstant_kw = 3  # all day\n[limits]\nsoc = [\n  0.2,\n  1]  # new\n";
  const io::SiteFile file = io::parse_site(before, "site.toml");
  CHECK(io::site_copy(file,
                      {{"limits.soc", io::toml_value({0.25, 0.9})},
                       {"controller.start_soc", "[[0.1, 0.2], [0.3]]"},
                       {"controller.kind", "'table'"},
                       {"load.from", "2023-06-01"}},
                      "copy.toml") ==
        "# Ours\n[load]\nfrom = 2023-06-01\nconstant_kw = 3  # all day\n[limits]\nsoc = [0.25, 0.9]  # new\n"
        "\n[controller]\nkind = 'table'\nstart_soc = [[0.1, 0.2], [0.3]]\n");
  CHECK_THROWS_WITH(io::site_copy(file, {{"limits.soc", "[0.2,"}}, "copy.toml"),
                    mentions("cannot be set to"));
}

TEST_CASE("a bad site file is refused with its line, its key and the cause") {
  const auto [lines, message] = GENERATE(table<std::string, std::string>({
      {"[diesel]\nmax_kw = 9\nmin_load = 30", "site.toml:9: diesel.min_load is 30, but must be a share"},
      {"[diesel]\nmax_kw = 9\ncount = 33", "site.toml:9: diesel.count is 33"},
      {"[diesel]\nmax_kv = 9", "did you mean max_kw?"},
      {"[diesel]\ncount = 1", "site.toml:7: diesel.max_kw is missing"},
      {"[battery]\nenergy_kwh = 1e30", "site.toml:8: battery.energy_kwh is 1e+30, but must be from 0 to 1e9"},
      {"[battery]\nenergy_kwh = [9, 2]", "the lower number first"},
      {"[battery]\nenergy_kwh = 9\npower_kw = 2\nc_rate = 1", "left out when power_kw is given"},
      {"[battery]\nenergy_kwh = 9\ninitial_soc = 0.05", "within limits.soc, from 0.1 to 1"},
      {"[battery]\nenergy_kwh = 9\nageing = \"lead\"", "\"nmc\" or \"lfp\""},
      {"[limits]\nsoc = [20, 100]", "site.toml:8: limits.soc is [20, 100]"},
      {"[probability]\nunserved_share = 90", "such as 0.9 for 90%"},
      {"[costs]\ndiscount_rate = 5", "such as 0.05 for 5%"},
      {"[utility]\nmax_import_kw = 3\nprice = [1, 2]", "24 by the hour of the day"},
      {"[outage]\ninitial_soc = \"full\"", "or \"operation\""},
      {"curve_from = [3, 2]\ncurve_to = [0, 1]", "each above the one before"},
      {"size_kw = 5\ncurve_from = [2, 3]\ncurve_to = [0, 100]", "not percentages"},
      {"file = \"absent.csv\"", "site.toml:7: sources.pv.file: "},
      {"forecast = \"cloud\"", "site.toml:7: sources.pv.forecast: "},
      {"[outage]\ndays = 2", "outage.days is not a known key"},
      {"date_order = \"sideways\"", "site.toml:7: sources.pv.date_order"},
      {"resample = \"1ms\"", "a site needs steps from a second to a day"},
      {"shift_days = 30", "The records do not overlap"},
      {"step_hours = 1e-9", "sources.pv.step_hours is 1e-09"},
  }));
  CHECK_THROWS_WITH(Folder().read(plain_site + lines), mentions(message));
}

TEST_CASE("a newer site file is refused before its keys, and a bad key before any record is opened") {
  CHECK_THROWS_WITH(Folder().read("format = 2\n[hydrogen]"), mentions("needs a newer Headroom"));
  CHECK_THROWS_WITH(Folder().read("[load]\nfile = \"absent.csv\"\n[diesel]\nmax_kw = 1e10"),
                    mentions("max_kw"));
}

TEST_CASE("open sizes stand at their most, unless they are refused") {
  const std::string text =
      plain_site + "size_kw = [5, 40]\nunit_kw = 0.5\n[diesel]\nmax_kw = 9\ncount = [0, 3]";
  const io::SiteFile file = Folder().read(text);
  CHECK(file.open == std::vector<std::string>{"sources.pv.size_kw", "diesel.count"});
  CHECK(file.project.sources[0].size_kw->least == 5);
  CHECK(file.project.sources[0].size_kw->unit == 0.5);
  CHECK_FALSE(file.project.diesel.max_kw);
  CHECK(file.site.plant.diesel.count == 3);
  CHECK_THROWS_WITH(
      Folder().read(text, {.refuse_open_sizes = "Choose."}),
      mentions("site.toml:7: sources.pv.size_kw is [5, 40], but must be one number here. Choose."));
}

TEST_CASE("a site's step_hours keeps the calendar, and resamples stamps of another step") {
  const Folder folder;
  for (const double step : {1.0, 2.0, 0.5}) {
    const io::SiteFile file =
        folder.read(concat("[record]\nfile = \"days.csv\"\nstep_hours = ", step, "\n[load]\ncolumn = 2"));
    CHECK(file.site.load_kw.has_calendar);
    CHECK(file.site.load_kw.step_hours == step);
    CHECK(file.review.load.yearly_kwh == 21.5 * 8760);
  }
}

TEST_CASE("a site's columns are scaled, put through their curve and held over finer steps") {
  const Folder folder;
  folder.write("fine.csv", stamped_rows("load,wind", "2023-06-01", 0.5, 96, [](int row) {
                 return concat(2000 + row % 2, ',', row % 2 == 0 ? 10 : 40);
               }));
  const io::SiteFile file = folder.read(R"([record]
file = "fine.csv"
[load]
column = "load"
yearly_kwh = 17524.38
[sources.wind]
column = "wind"
scale = 0.5
curve_from = [3, 7, 15]
curve_to = [0, 1, 1]
[utility]
max_import_kw = 9
file = "days.csv"
price_column = "load"
scale = 0.01
[battery]
energy_kwh = 1
ageing = "lfp"
file = "days.csv"
temperature_c = "load")");
  CHECK_THAT(file.site.load_kw.values[1], WithinRel(2.001, 1e-12));
  CHECK(file.site.sources[0].per_kw[0] == 0.5);
  CHECK(file.site.sources[0].per_kw[1] == 0);
  CHECK_THAT(file.site.prices.by_step[5], WithinRel(0.12, 1e-12));
  CHECK(file.project.battery.ageing->temperature_c.size() == 96);
  CHECK(file.project.battery.ageing->temperature_c[7] == 13);
}

TEST_CASE("a site's stated units become kW, unless a scale or a curve speaks for them") {
  const Folder folder;
  folder.write("units.csv", stamped_rows("use (kWh),roof (W),wind (m/s),price (EUR/MWh)", "2023-06-01", 0.25,
                                         96, [](int row) { return concat(3 - row % 2, ",500,5,80"); }));
  const std::string site =
      "[record]\nfile = 'units.csv'\n[sources.pv]\ncolumn = 'roof'\n[sources.wind]\n"
      "column = 'wind'\ncurve_from = [0, 10]\ncurve_to = [0, 1]\n[utility]\nmax_import_kw = 20\n"
      "price_column = 'price'\n[load]\ncolumn = 'use'\n";
  const io::SiteFile file = folder.read(site);
  CHECK(file.site.load_kw.values[0] == 12);
  CHECK(file.site.sources[0].per_kw[0] == 0.5);
  CHECK(file.site.sources[1].per_kw[0] == 0.5);
  CHECK(file.site.prices.by_step[0] == 80);
  CHECK_THAT(warnings_of(file), mentions("was taken as money for a kWh"));
  CHECK(folder.read(site + "scale = 2").site.load_kw.values[0] == 6);
  CHECK(folder.read(site + "step_hours = 1").site.load_kw.values[0] == 10);
}

TEST_CASE("a site's reading keys hold for their own file, and its forecasts keep their own step") {
  const Folder folder;
  folder.write("meters.csv",
               "date;meter;load\n01/06/2023 00:00;a;1,5\n01/06/2023 00:00;b;7\n01/06/2023 00:30;a;2,5\n"
               "01/06/2023 00:30;b;7\n01/06/2023 01:00;a;3,5\n01/06/2023 01:30;a;4,5\n");
  const io::SiteFile file = folder.read(R"([record]
file = "meters.csv"
separator = ";"
date_order = "day-first"
where = "meter=a"
step_hours = 0.5
from = 2023-06-01T00:30:00
[load]
column = "load"
scale = 2
forecast_file = "days.csv"
forecast_issued_hour = 9)");
  CHECK(file.site.load_kw.values == std::vector<double>{5, 7, 9});
  const operation::Forecast<>& forecast = *file.site.load_forecast;
  CHECK(forecast.issued_hour == 9);
  CHECK(forecast.values.step_hours == 1);
  CHECK(forecast.values.values.size() == 72);
  CHECK(forecast.values.values[1] == 22);
}

TEST_CASE("an undated, a typical or a repeated year is laid over a site's dates") {
  const Folder folder;
  std::string undated;
  std::string typical = "Month,Day,Hour,sun\n";
  const auto day_number = [](int row) { return concat(1 + row / 24); };
  const std::string dated = stamped_rows("sun", "2019-01-01", 1, 8760, day_number);
  for (int row = 0; row < 8760; ++row) {
    const std::string time = series::format_time(series::add_hours(series::parse_time("2019-01-01"), row));
    undated += day_number(row) + '\n';
    typical += concat(time.substr(5, 2), ',', time.substr(8, 2), ',', row % 24, ',', day_number(row), '\n');
  }
  const std::string start =
      "[load]\nfile = \"days.csv\"\ncolumn = \"load\"\n[sources.pv]\nfile = \"year.csv\"\ncounter = false\n";
  for (const auto& [rows, keys] :
       {std::pair{undated, "step_hours = 1"}, {typical, ""}, {dated, "repeat = true"}}) {
    folder.write("year.csv", rows);
    const io::SiteFile file = folder.read(start + keys);
    REQUIRE(file.site.steps() == 72);
    CHECK(file.site.sources[0].per_kw.front() == 152);  // 1 June.
    CHECK(file.site.sources[0].per_kw.back() == 154);
  }
  CHECK_THROWS_WITH(folder.read(start), mentions("site.toml:4: sources.pv.column runs from 2019-01-01"));
}

TEST_CASE("a constant load takes the steps of the sources, or a year") {
  CHECK(Folder().read("[load]\nconstant_kw = 3").site.load_kw.values == std::vector<double>(8760, 3));
  const io::SiteFile file =
      Folder().read("[load]\nconstant_kw = 3\n[sources.pv]\nfile = \"days.csv\"\ncolumn = 3");
  CHECK(file.site.net_load_kw(9) == 3 - 0.8);
  CHECK(file.site.steps() == 72);
}

TEST_CASE("slips of scale in a site draw a warning") {
  CHECK_THAT(warnings_of(Folder().read(plain_site + "size_kw = 30\nscale = 1000")),
             mentions("far above its size_kw"));
  CHECK_THAT(warnings_of(Folder().read(plain_site + "size_kw = 0.03\n[diesel]\nmax_kw = 40")),
             mentions("If it is in W and not kW"));
  CHECK(warnings_of(Folder().read(plain_site + "scale = 30")).empty());
}

TEST_CASE("a key of a site can be set, however its table is written") {
  const Folder folder;
  const std::string diesel =
      GENERATE("[diesel]  # ours\nmax_kw = 9", "[diesel]\r\nmax_kw = 9\r\nfuel_price = 1\r\n",
               "diesel = {max_kw = 9}", "diesel.max_kw = 9");
  const io::SiteFile file = folder.read(diesel + '\n' + plain_site);
  const io::SiteOptions reads_nothing{.on_record = [](const std::string& path) { FAIL(path); }};
  const io::SiteFile dearer = io::with_value(file, "diesel.fuel_price", "1.5", reads_nothing);
  CHECK(dearer.site.plant.diesel.fuel_price == 1.5);
  CHECK(dearer.site.plant.diesel.max_kw == 9);
  CHECK(io::with_value(file, "costs.currency", "EUR").currency == "EUR");
  CHECK(io::with_value(file, "sources.pv.scale", "2").site.sources[0].per_kw[9] == 1.6);
  CHECK(io::with_value(file, "sources.pv.column", "load").site.sources[0].per_kw[9] == 19);
  CHECK_THROWS_WITH(io::with_value(file, "diesel.fuel_prise", "2"), mentions("did you mean"));
}

TEST_CASE("a copy of a site keeps its comments, and finds its records from another folder") {
  const Folder folder;
  const io::SiteFile file = folder.read(
      "\xEF\xBB\xBF"
      "sources.\"é\" = {column = 3, size_kw = [0, 1]}\nbattery = {energy_kwh = [0, 9]}\n" +
      plain_site + "size_kw = [\n  0, 40]  # on the roof\n[diesel]\nmax_kw = [1, 5]");
  std::filesystem::create_directory(folder.path() / "sized");
  const std::string text = io::site_copy(file,
                                         {{"sources.é.size_kw", "1"},
                                          {"sources.pv.size_kw", "12.5"},
                                          {"battery.energy_kwh", io::toml_value(1.0 / 3)},
                                          {"diesel.max_kw", "4"}},
                                         (folder.path() / "sized/copy.toml").string());
  CHECK_THAT(text, mentions("size_kw = 12.5  # on the roof\n"));
  CHECK_THAT(text, mentions("file = \"../days.csv\""));
  const io::SiteFile copy = io::read_site(folder.write("sized/copy.toml", text));
  CHECK(copy.site.plant.battery.energy_kwh == 1.0 / 3);
  CHECK(copy.site.plant.diesel.max_kw == 4);
  CHECK(copy.site.steps() == 72);
}

}  // namespace headroom::test::site_file
