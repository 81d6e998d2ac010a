#pragma once

#include <chrono>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "headroom/operation/site.hpp"
#include "headroom/series/read.hpp"
#include "headroom/series/transform.hpp"

// Sites on the public records in a folder, for the tests and the benchmarks.
namespace headroom::test {

inline constexpr auto ouessant_file = "ouessant_load_pv_temp_hourly_2016.csv";

inline series::Series<double> scaled_column(const std::filesystem::path& file, const std::string& column,
                                            double scale = 1) {
  series::Series<double> record = series::read_series(file, column).series;
  for (double& value : record.values) value *= scale;
  return record;
}

/// Ouessant's measured load with 3 MWp of solar, 5 MWh of battery and one genset.
inline operation::Site<> island(const std::filesystem::path& folder) {
  return {.load_kw = scaled_column(folder / ouessant_file, "Load"),
          .sources = {{"pv", scaled_column(folder / ouessant_file, "Ppv1k", 0.001).values, 3000}},
          .plant = {.battery = {.energy_kwh = 5000, .power_kw = 2500, .soc_min = 0.2},
                    .diesel = {.max_kw = 1800, .start_cost = 30}}};
}

/// The same with 6 MWp, 9 MWh and three small gensets.
inline operation::Site<> island_with_three_gensets(const std::filesystem::path& folder) {
  operation::Site<> site = island(folder);
  site.sources[0].size_kw = 6000;
  site.plant.battery.energy_kwh = 9000;
  site.plant.diesel = {.max_kw = 500, .count = 3, .start_cost = 10};
  return site;
}

/// P. Haessig's solar home control bench: a lossless battery, and a connection with two prices.
inline operation::Site<> solar_home(const std::filesystem::path& folder) {
  const std::filesystem::path file = folder / "ausgrid_solar_home_30min_2011_2012.csv";
  std::vector<double> prices(6, 0.1);
  prices.resize(24, 0.2);
  return {.load_kw = scaled_column(file, "GC"),
          .sources = {{"pv", scaled_column(file, "GG", 1 / 1.04).values, 4}},
          .plant = {.battery = {.energy_kwh = 8,
                                .power_kw = 100,
                                .charge_efficiency = 1,
                                .discharge_efficiency = 1,
                                .soc_min = 0},
                    .max_import_kw = 3},
          .prices = {.by_hour = prices}};
}

/// The thirty days of that bench.
inline operation::Steps solar_home_bench(const operation::Site<>& site) {
  using namespace std::chrono;
  const series::Time from = sys_days(2011y / November / 29);
  return operation::steps_between(site, from, from + days(30));
}

/// The columns of the RTS-GMLC wind files, and their ratings in MW.
inline const std::vector<std::pair<std::string, double>> rts_wind_plants{
    {"309_WIND_1", 148.3}, {"317_WIND_1", 799.1}, {"303_WIND_1", 847}, {"122_WIND_1", 713.5}};

/// The island with 3 MW of wind in place of its solar: four months of an RTS-GMLC plant of `rated_mw`, with
/// its day-ahead forecasts, at steps of `step_hours`.
inline operation::Site<> windy_island(const std::filesystem::path& folder, const std::string& plant,
                                      double rated_mw, double step_hours) {
  operation::Site<> site = island(folder);
  const series::Series<double> wind = series::resample(
      scaled_column(folder / "rts_gmlc_wind_4sites_realtime_5min.csv", plant, 1 / rated_mw), step_hours);
  std::vector<double> load = series::resample(site.load_kw, step_hours).values;
  load.resize(wind.values.size());
  site.load_kw = wind;
  site.load_kw.values = load;
  site.sources = {{"wind", wind.values, 3000,
                   operation::Forecast<>{scaled_column(folder / "rts_gmlc_wind_4sites_dayahead_hourly.csv",
                                                       plant, 1 / rated_mw)}}};
  return site;
}

}  // namespace headroom::test
