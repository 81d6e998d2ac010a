#include <boost/algorithm/string/replace.hpp>

#include <array>
#include <cmath>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "headroom/equipment/pv.hpp"
#include "headroom/io/site_file.hpp"
#include "headroom/io/text.hpp"
#include "headroom/io/weather_file.hpp"
#include "support/files.hpp"
#include "support/made_up_weather.hpp"
#include "support/site_files.hpp"

// The reference yields are those of pvlib 0.16 with the defaults of equipment::PvArray.
namespace headroom::test::weather {

using Yields =
    std::array<double, 3>;  // At 30 degrees towards the equator, and at 45 to the east and the west.

const MadeUpSky north{47.5, -122.3, -8}, south{-33.9, 18.6, 2}, three_weeks{-33.9, 18.6, 2, 2021, 21};

void check_yields(const equipment::Weather& weather, const Yields& expected, double tolerance = 0.01) {
  const std::array<equipment::PvArray, 3> arrays{{{.tilt = 30}, {45, 90}, {45, 270}}};
  for (std::size_t i = 0; i < arrays.size(); ++i)
    CHECK_THAT(operation::yearly_kwh(pv_output(arrays[i], weather).values),
               WithinRel(expected[i], tolerance));
}

std::string lines(const std::vector<std::string>& messages) { return io::join(messages, "\n"); }

struct Folder : ScratchDirectory {
  io::WeatherFile weather(const std::string& text, const io::WeatherOptions& options = {}) const {
    return io::read_weather({write("weather.csv", text)}, options);
  }
  io::SiteFile site(const std::string& text) const { return io::read_site(write("site.toml", text)); }
};

const std::string solar_site =
    "[load]\nconstant_kw = 1\n[sources.pv]\nmodel = 'pv'\n[weather]\nfile = 'weather.csv'\n";

TEST_CASE("each publisher's file gives the yield of the same weather, in both hemispheres") {
  const Folder folder;
  const bool is_north = GENERATE(true, false);
  const MadeUpSky& sky = is_north ? north : south;
  const Yields measured = is_north ? Yields{1169.0, 847.8, 848.3} : Yields{1301.1, 994.1, 993.7};
  const Yields split = is_north ? Yields{1091.2, 818.1, 818.3} : Yields{1261.9, 973.0, 973.0};
  for (const auto& [publisher, text] :
       std::vector<std::pair<std::string, std::string>>{{"TMY3", sky.tmy3()},
                                                        {"EPW", sky.epw()},
                                                        {"PVGIS", sky.epw(true)},
                                                        {"PVGIS", sky.pvgis_year()},
                                                        {"PVGIS", sky.pvgis_hours()},
                                                        {"NSRDB", sky.nsrdb()},
                                                        {"PVWatts", sky.pvwatts()},
                                                        {"NASA POWER", sky.nasa_power()},
                                                        {"Open-Meteo", sky.open_meteo()},
                                                        {"Open-Meteo", sky.open_meteo(true)}}) {
    INFO(text.substr(0, 500));
    const io::WeatherFile file = folder.weather(text);
    CHECK(file.publisher == publisher);
    CHECK(file.weather.place == equipment::Place{sky.latitude, sky.longitude});
    CHECK(lines(file.warnings).empty());
    CHECK_THAT(math::mean(file.weather.wind_speed.values), WithinAbs(5, 0.05));
    check_yields(file.weather, publisher == "NASA POWER" ? split : measured);
  }
}

TEST_CASE("public weather files give pvlib's yields", "[records]") {
  const auto alaska = public_record("tmy3_sand_point_alaska.csv");
  const auto colorado = public_record("nsrdb_psm4_colorado_30min_2023q1.csv");
  if (!alaska || !colorado) return;
  check_yields(io::read_weather({alaska->string()}).weather, {840.6, 614.8, 624.7}, 0.002);
  check_yields(io::read_weather({colorado->string()}).weather, {1575.8, 1015.9, 1035.8}, 0.002);
}

TEST_CASE("the weather in the files of PVWatts and PVGIS gives their own output", "[records]") {
  const auto denver = public_record("pvwatts_denver_4kw_hourly.csv");
  const auto lyon = public_record("pvgis_lyon_pv_hourly_2018_2020.csv");
  if (!denver || !lyon) return;
  const std::vector<double> ours =
      pv_output({.tilt = 20, .losses = 0.1408, .temperature_coefficient = -0.0047},
                io::read_weather({denver->string()}).weather)
          .values;
  const std::vector<double> theirs = io::load_table(denver->string()).column("AC System").values;
  REQUIRE(ours.size() == theirs.size());
  double squares = 0;
  for (std::size_t i = 0; i < ours.size(); ++i) squares += square(ours[i] - theirs[i] / 4000);
  CHECK(std::sqrt(squares / 8760) < 0.006);
  CHECK_THAT(math::mean(ours), WithinRel(math::mean(theirs) / 4000, 0.005));

  const io::WeatherFile sloped = io::read_weather({lyon->string()});
  CHECK_THAT(lines(sloped.warnings), mentions("a slope of 37 degrees"));
  CHECK_THAT(math::mean(pv_output({37, 178}, sloped.weather).values),
             WithinRel(math::mean(io::load_table(lyon->string()).column("P").values) / 1000, 0.02));
}

TEST_CASE("the hours of an EPW file from PVGIS are UTC, whatever its zone") {
  const Folder folder;
  const equipment::Weather weather = folder.weather(three_weeks.epw(true)).weather;
  CHECK(weather.ghi.utc_offset == std::chrono::minutes(0));
  CHECK(weather.ghi.segments.front().start == series::parse_time("2021-01-01"));
  CHECK_THAT(weather.instant_hours.value_or(0), WithinAbs(0.2, 1e-12));
  CHECK(io::load_table((folder.path() / "weather.csv").string()).layout.utc_offset ==
        std::chrono::minutes(0));
}

TEST_CASE("a weather file may have its columns in any order, and an empty one") {
  const Folder folder;
  const std::string title = "Source,Latitude,Longitude,Time Zone\nNSRDB,-33.9,18.6,2\n";
  const std::string rows = three_weeks.rows([](const MadeUpSky::Hour& t) {
    return concat("30,", std::lround(three_weeks.at(t.count - 1.5).ghi), ",,", t.hour, ',', t.day, ',',
                  t.month, ',', t.year);
  });
  const equipment::Weather weather =
      folder.weather(title + "Minute,GHI,DNI,Hour,Day,Month,Year\n" + rows).weather;
  CHECK(weather.instant_hours == 0.5);
  CHECK(weather.ghi.values.size() == 504);
  CHECK(weather.dni.values.empty());
}

TEST_CASE("a logger's file needs its place, and its daylight gives its clock") {
  const Folder folder;
  const MadeUpSky india{12, 77.6, 5.5, 2021, 30};
  CHECK_THROWS_WITH(folder.weather(india.plain()), mentions("Give latitude and longitude"));
  const io::WeatherFile file = folder.weather(india.plain(), {12, 77.6});
  CHECK(file.weather.ghi.utc_offset == std::chrono::minutes(330));
  CHECK_THAT(lines(file.warnings), mentions("its daylight fits UTC+5.5"));
  CHECK_THROWS_WITH(folder.weather(MadeUpSky{12, 77.6, 5.5, 2021, 3}.plain(), {12, 77.6}),
                    mentions("Give utc_offset"));
  CHECK_THROWS_WITH(folder.weather(plain_days(2)), mentions("the columns are time, load, sun"));
}

TEST_CASE("a place, a clock or a unit that does not fit the daylight is named") {
  const Folder folder;
  folder.write("weather.csv", south.plain());
  const auto with = [&](double latitude, double longitude, double offset, const std::string& more = "") {
    return folder.site(concat(solar_site, "latitude = ", latitude, "\nlongitude = ", longitude,
                              "\nutc_offset = ", offset, '\n', more));
  };
  const double right = with(-33.9, 18.6, 2).review.sources[0].yearly_kwh;
  CHECK_THROWS_WITH(with(33.9, 18.6, 2), mentions("latitude of 33.9 does not fit") && mentions("near -3"));
  CHECK_THROWS_WITH(with(-33.9, -18.6, 2), mentions("It fits longitude = 18.6"));
  CHECK_THROWS_WITH(with(-33.9, 18.6, 1), mentions("1 h later") && mentions("It fits utc_offset = 2"));
  CHECK_THAT(lines(with(-33.9, 18.6, 2, "instants = true").warnings), mentions("30 min earlier"));
  for (const auto& [unit, factor] : {std::pair{"kW/m2", 1e-3}, {"J/cm2", 0.36}, {"kJ/m2", 3.6}}) {
    folder.write("weather.csv", south.plain(factor));
    CHECK_THROWS_WITH(with(-33.9, 18.6, 2),
                      mentions("site.toml:6: weather.file") && mentions("the wrong unit"));
    CHECK_THAT(with(-33.9, 18.6, 2, concat("irradiance_unit = '", unit, "'")).review.sources[0].yearly_kwh,
               WithinRel(right, 1e-6));
  }
  CHECK_THAT(lines(folder.weather(three_weeks.tmy3(), {.dni = "DHI", .dhi = "DNI"}).warnings),
             mentions("name the right columns"));
  CHECK_THROWS_WITH(
      folder.weather(three_weeks.plain(), {.latitude = -33.9, .longitude = 18.6, .temperature = "ghi"}),
      mentions("which no air does"));
  CHECK_THROWS_WITH(
      folder.weather(stamped_rows("ghi", "2021-01-01", 24, 40, [](int row) { return concat(200 + row); }),
                     {0, 0}),
      mentions("Download hourly data"));
}

TEST_CASE("a source's keys reach its model, and may change without the weather being read again") {
  const Folder folder;
  const equipment::Weather weather = folder.weather(three_weeks.tmy3()).weather;
  const io::SiteFile file = folder.site(solar_site + R"([sources.roof]
model = "pv"
tilt = 10
azimuth = 80
losses = 0.1
temperature_coefficient = -0.003
dc_ac_ratio = 1.5
inverter_efficiency = 0.9
albedo = 0.6
mounting = "roof"
[sources.wind]
model = "wind"
hub_height_m = 30
measured_height_m = 5
shear = 0.2)");
  CHECK(file.site.sources[0].per_kw == pv_output({}, weather).values);
  CHECK(file.site.sources[1].per_kw ==
        pv_output({10, 80, 0.1, -0.003, 1.5, 0.9, 0.6, equipment::Mounting::roof}, weather).values);
  CHECK(file.site.sources[2].per_kw == equipment::wind_output({30, 0.2}, weather.wind_speed, 5).values);
  CHECK(file.project.sources[2].variability.kind == evidence::SourceKind::wind);
  CHECK(file.column_name("sources.pv.column") == "GHI (W/m^2)");
  std::filesystem::remove(folder.path() / "weather.csv");
  CHECK(io::with_value(file, "sources.pv.tilt", "5").site.sources[0].per_kw ==
        pv_output({.tilt = 5}, weather).values);
  CHECK_THROWS_WITH(io::with_value(file, "weather.latitude", "-34"), mentions("cannot open"));
}

TEST_CASE("keys that do not go with a source's model are refused") {
  const Folder folder;
  folder.write("weather.csv", three_weeks.tmy3());
  for (const auto& [keys, message] : std::vector<std::pair<std::string, std::string>>{
           {"model = 'solar'", R"(must be "pv" or "wind")"},
           {"tilt = 30", R"(unless model = "pv")"},
           {"model = 'pv'\nhub_height_m = 30", R"(unless model = "wind")"},
           {"model = 'pv'\ncolumn = 'GHI'", "takes its weather from [weather]"},
           {"model = 'pv'\nazimuth = -90", "east is 90"},
           {"model = 'pv'\ntemperature_coefficient = -0.37", "such as -0.0037"},
           {"model = 'wind'\nfile = 'weather.csv'\ncolumn = 'Dry-bulb'", "needs wind speeds"},
           {"file = 'weather.csv'\ncolumn = 'DNI'",
            R"(irradiance and not power. Name its file in [weather], and give the source model = "pv")"}}) {
    CHECK_THROWS_WITH(folder.site(concat(solar_site, "[sources.other]\n", keys)), mentions(message));
  }
  CHECK_THROWS_WITH(folder.site("[load]\nconstant_kw = 1\n[sources.pv]\nmodel = 'pv'"),
                    mentions("needs a section [weather]"));
  CHECK_THAT(
      lines(folder.site(solar_site + "[sources.rough]\nfile = 'weather.csv'\ncolumn = 'DNI'\nscale = 0.001")
                .warnings),
      mentions("irradiance and not power"));
}

TEST_CASE("wind speeds become m/s before a curve, with or without a model") {
  const Folder folder;
  const auto [unit, speed] =
      GENERATE(std::pair{"m/s", 10.0}, std::pair{"km/h", 36.0}, std::pair{"kn", 19.4384},
               std::pair{"knots", 19.4384}, std::pair{"mph", 22.3694}, std::pair{"mp/h", 22.3694});
  folder.write("wind.csv", stamped_rows(concat("wind_speed_40m (", unit, ')'), "2021-01-01", 1, 5,
                                        [text = concat(speed)](int) { return text; }));
  const auto share = [&](const std::string& keys) {
    return folder
        .site("[load]\nconstant_kw = 1\n[sources.wind]\ncurve_from = [0, 40]\ncurve_to = [0, 1]\n" + keys)
        .site.sources[0]
        .per_kw[0];
  };
  CHECK_THAT(share("file = 'wind.csv'"), WithinRel(0.25, 1e-5));
  CHECK_THAT(share("file = 'wind.csv'\nscale = 0.5"), WithinRel(speed / 80, 1e-12));
  CHECK_THAT(share("file = 'wind.csv'\nmodel = 'wind'"), WithinRel(0.25, 1e-5));
  CHECK_THAT(share("model = 'wind'\nhub_height_m = 160\nshear = 0.5\n[weather]\nfile = 'wind.csv'"),
             WithinRel(0.5, 1e-5));
}

TEST_CASE("weather in UTC meets the load on the site's own clock") {
  const Folder folder;
  folder.write("weather.csv", MadeUpSky{-6, 135, 9, 2021, 21}.open_meteo());
  // The hour of the load's profile at which the sun gives most.
  const auto noon = [&](const std::string& keys) {
    std::string site = "[weather]\nfile = 'weather.csv'\n[sources.pv]\nmodel = 'pv'\n[load]\ndaily_kw = [";
    for (int hour = 0; hour < 24; ++hour) site += concat(hour + 0.5, ',');
    const io::SiteFile file = folder.site(concat(site, "]\n", keys));
    double sum = 0, weighted = 0;
    for (std::size_t i = 0; i < file.site.steps(); ++i) {
      sum += file.site.sources[0].per_kw[i];
      weighted += file.site.sources[0].per_kw[i] * file.site.load_kw.values[i];
    }
    CHECK((lines(file.warnings).find("taken to be UTC+9") != std::string::npos) == keys.empty());
    return weighted / sum;
  };
  // In mid-January the sun is nine minutes late.
  CHECK_THAT(noon(""), WithinAbs(12.15, 0.2));
  CHECK_THAT(noon("utc_offset = 10") - noon(""), WithinAbs(1, 1e-3));
  CHECK_THAT(noon("[record]\nutc_offset = 8.5") - noon(""), WithinAbs(-0.5, 1e-3));
  CHECK_THAT(noon("time_zone = 'Australia/Sydney'") - noon(""), WithinAbs(2, 1e-3));
}

TEST_CASE("a list or a pattern joins the years of the weather, and a copy finds them") {
  const Folder folder;
  std::filesystem::create_directories(folder.path() / "years");
  std::filesystem::create_directories(folder.path() / "out");
  folder.write("years/b.csv", MadeUpSky{-33.9, 18.6, 2, 2021}.nsrdb());
  folder.write("years/a.csv", MadeUpSky{-33.9, 18.6, 2, 2022, 20}.nsrdb());
  folder.write("years/._a.csv", "left by another system");
  const std::string files = GENERATE("'years/*.csv'", "'ye?rs/?.*'", "['years/a.csv', 'years/b.csv']");
  const std::string text = boost::replace_all_copy(solar_site, "'weather.csv'", files);
  std::vector<std::string> opened;
  const io::SiteFile file =
      io::read_site(folder.write("site.toml", text),
                    {.on_record = [&](const std::string& path) { opened.push_back(path); }});
  CHECK(opened.size() == 2);
  CHECK(file.site.load_kw.segments ==
        std::vector<series::Segment>{{0, std::size_t{385} * 24, series::parse_time("2021-01-01")}});
  const std::string copy = (folder.path() / "out/copy.toml").string();
  CHECK(io::parse_site(io::site_copy(file, {}, copy), copy).site.sources[0].per_kw ==
        file.site.sources[0].per_kw);
  folder.write("years/a.csv", MadeUpSky{-30, 18.6, 2, 2022, 20}.nsrdb());
  CHECK_THROWS_WITH(folder.site(text), mentions("different places"));
}

TEST_CASE("a meter's files are joined by their stamps, or refused with the cause") {
  const Folder folder;
  const auto counting = [](int from) { return [from](int row) { return concat(from + row); }; };
  folder.write("m1.csv", stamped_rows("load (kW)", "2023-06-02", 1, 24, counting(24)));
  folder.write("m2.csv", stamped_rows("load (kW)", "2023-06-01", 1, 25, counting(0)));
  const std::string site = "[load]\nfile = 'm*.csv'";
  const std::vector<double> load = folder.site(site).site.load_kw.values;
  REQUIRE(load.size() == 48);
  for (std::size_t i = 0; i < load.size(); ++i) CHECK(load[i] == static_cast<double>(i));
  folder.write("m3.csv", stamped_rows("load (W)", "2023-06-03", 1, 24, counting(0)));
  CHECK_THROWS_WITH(folder.site(site),
                    mentions("m3.csv cannot be joined") && mentions("is in W, and the other's in kW"));
  folder.write("m3.csv", "load (kW)\n1\n2\n3\n");
  CHECK_THROWS_WITH(folder.site(site), mentions("only one of them has dates"));
  CHECK_THROWS_WITH(folder.site("[load]\nfile = 'x*.csv'"),
                    mentions("load.file") && mentions("no file fits"));
  CHECK_THROWS_WITH(folder.site("[load]\nfile = []"), mentions("must be a file's name"));

  folder.write("z1.csv", "time,load\n2023-06-01T00:00+02:00,1\n2023-06-01T01:00+02:00,2\n");
  folder.write("z2.csv", "time,load\n2023-06-01T00:00Z,3\n2023-06-01T01:00Z,4\n");
  CHECK(folder.site("[load]\nfile = 'z*.csv'").site.load_kw.values == std::vector<double>{1, 2, 3, 4});
}

}  // namespace headroom::test::weather
