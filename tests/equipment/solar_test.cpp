#include <array>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "headroom/equipment/daylight.hpp"
#include "headroom/equipment/pv.hpp"
#include "support/catch.hpp"
#include "support/made_up_weather.hpp"

// The reference values are those of pvlib 0.16.
namespace headroom::test::solar {

using namespace equipment;

constexpr double degree = std::numbers::pi / 180;

Sun sun_at(double zenith, double azimuth, double extraterrestrial = solar_constant) {
  const double level = std::sin(zenith * degree);
  return {level * std::sin(azimuth * degree), level * std::cos(azimuth * degree), std::cos(zenith * degree),
          extraterrestrial};
}

// Hourly means on the sky's own clock.
Weather weather_of(const MadeUpSky& sky) {
  series::Series<> steps =
      series::from_values(std::vector<double>(24 * static_cast<std::size_t>(sky.days)), 1);
  steps.segments.front().start = series::parse_time("2021-01-01");
  steps.has_calendar = true;
  steps.utc_offset = std::chrono::minutes(std::lround(60 * sky.zone));
  Weather weather{{sky.latitude, sky.longitude}, steps, steps, steps, steps, steps};
  for (std::size_t i = 0; i < steps.values.size(); ++i) {
    const MadeUpSky::Moment mean = sky.mean(static_cast<double>(i) - sky.zone);
    weather.ghi.values[i] = mean.ghi;
    weather.dni.values[i] = mean.dni;
    weather.dhi.values[i] = mean.dhi;
    weather.temperature_c.values[i] = mean.celsius;
    weather.wind_speed.values[i] = mean.wind;
  }
  return weather;
}

double yield(const PvArray& array, const Weather& weather) {
  return 8760 * math::mean(pv_output(array, weather).values);
}

TEST_CASE("the sun stands where NREL's algorithm has it, in both hemispheres and at midnight") {
  struct Case {
    Place place;
    const char* utc;
    double zenith, azimuth, extraterrestrial;
  };
  for (const Case& one : {Case{{39.742476, -105.1786}, "2003-10-17 19:30:30", 50.1078, 194.3402, 1375.60},
                          Case{{-33.9, 18.6}, "2021-06-21 06:30", 83.6778, 56.2982, 1322.79},
                          Case{{-33.9, 18.6}, "1985-12-21 14:00", 43.8576, 270.4225, 1411.77},
                          Case{{69.6, 18.9}, "2040-06-21 23:00", 86.7154, 3.1072, 1322.68},
                          Case{{1.3, 103.8}, "2024-03-01 02:00", 49.9006, 100.8726, 1391.44}}) {
    const Sun sun = sun_position(one.place, series::parse_time(one.utc));
    CHECK_THAT(sun.zenith(), WithinAbs(one.zenith, 0.02));
    CHECK_THAT(sun.azimuth(), WithinAbs(one.azimuth, 0.02));
    CHECK_THAT(sun.extraterrestrial, WithinRel(one.extraterrestrial, 3e-4));
  }
  CHECK_REJECTS(sun_position({.latitude = 91}, {}), "place.latitude");
}

TEST_CASE("Erbs's split agrees in each of its three ranges") {
  for (const auto& [ghi, zenith, dni, dhi] : {std::array{100.0, 40.0, 1.1231, 99.1397},
                                              {500, 40, 193.2192, 351.9855},
                                              {900, 40, 981.0136, 148.5},
                                              {150, 80, 544.8142, 55.3940},
                                              {20, 88, 0, 20}}) {
    const Irradiance light = erbs_split(ghi, sun_at(zenith, 180, 1365.6032));
    CHECK_THAT(light.dni, WithinAbs(dni, 1e-3));
    CHECK_THAT(light.dhi, WithinAbs(dhi, 1e-3));
  }
  CHECK_REJECTS(erbs_split(-1, {}), "ghi");
  CHECK_REJECTS(erbs_split(1, {.up = 40}), "the length of sun");
}

TEST_CASE("Perez's sky agrees in each bin of clearness, facing the sun and away from it") {
  const Sun sun = sun_at(50, 140);
  for (const auto& [dni, towards, away] : {std::array{0.0, 89.936, 51.410},
                                           {20, 94.417, 50.605},
                                           {50, 102.051, 49.850},
                                           {100, 110.200, 47.039},
                                           {200, 121.980, 45.775},
                                           {400, 130.073, 45.566},
                                           {600, 127.807, 50.177},
                                           {900, 120.686, 55.394}}) {
    const Irradiance light{100 + dni * sun.up, dni, 100};
    const PlaneIrradiance shaded = perez_irradiance(light, sun, {80, 300, 0.5});
    CHECK_THAT(perez_irradiance(light, sun, {30, 180}).sky, WithinAbs(towards, 1e-3));
    CHECK_THAT(shaded.sky, WithinAbs(away, 1e-3));
    CHECK(shaded.beam == 0);
    CHECK_THAT(shaded.ground, WithinRel(light.ghi * 0.5 * square(std::sin(40 * degree)), 1e-12));
    CHECK_THAT(perez_irradiance(light, sun, {50, 140}).beam, WithinAbs(dni, 1e-9));
  }
}

TEST_CASE("the global irradiance is found again from that on a plane") {
  const Sun sun = sun_at(55, 120);
  for (const double ghi : {30.0, 250.0, 420.0, 600.0}) {
    const double total = perez_irradiance(erbs_split(ghi, sun), sun, {37, 178}).total();
    CHECK_THAT(ghi_from_plane(total, sun, {37, 178}), WithinAbs(ghi, 0.1));
  }
}

TEST_CASE("the glass, the cells' heat and the inverter agree") {
  for (const auto& [angle, share] :
       {std::pair{0, 1.0}, {30, 0.9978869}, {60, 0.9460029}, {80, 0.6341167}, {90, 0}})
    CHECK_THAT(glass_transmittance(std::cos(angle * degree)), WithinAbs(share, 1e-7));
  CHECK_THAT(cell_temperature(800, 25, 3), WithinAbs(45.56709, 1e-5));
  CHECK_THAT(cell_temperature(800, 25, 3, Mounting::roof), WithinAbs(61.07984, 1e-5));
  for (const auto& [light, cell_c, kw] :
       {std::array{3.0, 10.0, 0.0}, {100, 10, 0.0838854}, {800, 50, 0.6007820}, {1200, 10, 1 / 1.2}}) {
    CHECK_THAT(pvwatts_output({}, light, cell_c), WithinAbs(kw, 1e-7));
  }
  CHECK_REJECTS(pvwatts_output({.losses = 14}, 100, 10), "array.losses");
}

TEST_CASE("a year's yield agrees from any two kinds of irradiance, and an array faces the equator") {
  const Weather all = weather_of({-33.9, 18.6, 2});
  CHECK_THAT(yield({.tilt = 30}, all), WithinRel(1301.1, 2e-3));
  CHECK(yield({}, all) == yield({.tilt = 33.9, .azimuth = 0}, all));
  for (series::Series<> Weather::* kind : {&Weather::ghi, &Weather::dni, &Weather::dhi}) {
    Weather two = all;
    two.*kind = {};
    CHECK_THAT(yield({45, 90}, two), WithinRel(994.1, 0.01));
  }
  Weather early = all;
  early.instant_hours = 0;
  CHECK(yield({45, 90}, early) > 1.04 * 994.1);
}

TEST_CASE("weather that cannot give solar power is refused") {
  const Weather good = weather_of({10, 0, 0, 2021, 2});
  const auto output_with = [&](auto change) {
    Weather weather = good;
    change(weather);
    return pv_output({}, weather);
  };
  CHECK_REJECTS(output_with([](Weather& w) { w.ghi = w.dni = {}; }), "without irradiance");
  CHECK_REJECTS(output_with([](Weather& w) { w.ghi.utc_offset.reset(); }), "utc_offset");
  CHECK_REJECTS(output_with([](Weather& w) { w.dni.step_hours = 0.5; }), "steps of its own");
  CHECK_REJECTS(output_with([](Weather& w) { w.ghi.values[12] = 3.6e6; }), "the irradiance");
  CHECK_REJECTS(output_with([](Weather& w) { w.temperature_c.values[0] = 290; }), "temperature_c");
}

TEST_CASE("the daylight shows the clock and the latitude") {
  for (const double latitude : {-52.0, -14.0, 1.0, 30.0, 78.0}) {
    Weather weather = weather_of({latitude, 100, 7});
    const Daylight right = compare_daylight(weather);
    CHECK(std::abs(right.lag_hours) < 0.05);
    CHECK(right.misfit < 0.005);
    weather.place = {latitude + (latitude > 0 ? -25 : 25), 100 + 15 * 3};
    const Daylight wrong = compare_daylight(weather);
    CHECK_THAT(wrong.lag_hours, WithinAbs(3, 0.05));
    CHECK(wrong.misfit > 3 * right.misfit);
    CHECK_THAT(wrong.best_latitude, WithinAbs(latitude, 6));
  }
}

TEST_CASE("a turbine has the wind of its hub") {
  const series::Series<> wind = series::from_values(std::vector{1.0, 2.25, 6.0, 13.0}, 1);
  const series::Series<> output = wind_output({.hub_height_m = 80, .shear = 1.0 / 3}, wind);
  for (const auto& [step, share] : {std::pair{0U, 0.0}, {1U, (0.04 + 0.095) / 2}, {2U, 1}, {3U, 0}})
    CHECK_THAT(output.values[step], WithinAbs(share, 1e-12));
  CHECK_THAT(shear_factor(1, 128), WithinRel(2, 1e-14));
  CHECK_REJECTS(shear_factor(0, 10), "from_height_m");
  const PowerCurve<> curve = generic_wind_curve();
  for (std::size_t i = 0; i < curve.from.size(); ++i)
    CHECK(330 * curve.to[i] < 0.445 * 1.225 / 2 * std::pow(curve.from[i], 3));
}

}  // namespace headroom::test::solar
