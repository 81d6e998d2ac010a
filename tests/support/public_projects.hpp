#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <limits>
#include <span>
#include <vector>

#include "headroom/design/solve.hpp"
#include "headroom/equipment/power_curve.hpp"
#include "public_sites.hpp"

// Projects on the public records in a folder, for the tests and the benchmarks.
namespace headroom::test {

inline constexpr auto bahraich_file = "bahraich_village_pv_load_hourly_2007_2016.csv";

/// A site and what is to be built on it.
struct Study {
  operation::Site<> site{};
  design::Project project{};
};

/// The Ouessant example of Microgrids.py 0.3.1, with a generic power curve for its wind turbine.
inline Study priced_island(const std::filesystem::path& folder) {
  operation::Site<> site = island(folder);
  const equipment::PowerCurve<> turbine{
      {2.5, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 25},
      {0, 0.03, 0.07, 0.14, 0.23, 0.34, 0.49, 0.65, 0.80, 0.92, 0.98, 1, 1}};
  site.sources.push_back(
      {"wind", output_of(turbine, scaled_column(folder / ouessant_file, "Wind", 1.059).values), 900});
  site.plant = {
      .battery = {.energy_kwh = 5000, .discharge_efficiency = 1 / 1.05, .soc_min = 0, .initial_soc = 0},
      .diesel = {.max_kw = 1800,
                 .min_load = 0,
                 .idle_fuel_per_kw_hour = 0,
                 .fuel_per_kwh = 0.24,
                 .upkeep_per_kw_hour = 0.02}};
  return {
      site,
      {.sources = {{.capital_per_kw = 1200, .upkeep_per_kw_year = 20, .life_years = 25},
                   {.capital_per_kw = 3500, .upkeep_per_kw_year = 100, .life_years = 25}},
       .battery = {.capital_per_kwh = 350, .upkeep_per_kwh_year = 10, .life_years = 15, .life_cycles = 3000},
       .diesel = {.capital_per_kw = 400, .life_hours = 15000},
       .costs = {.years = 25, .discount_rate = 0.05}}};
}

/// The same with four sizes open, and at most 0.1% of the load unserved.
inline Study open_island(const std::filesystem::path& folder) {
  Study study = priced_island(folder);
  study.project.sources[0].size_kw = design::Range{0, 10000};
  study.project.sources[1].size_kw = design::Range{0, 5000};
  study.project.battery.energy_kwh = design::Range{0, 20000};
  study.project.diesel.max_kw = design::Range{0, 2500};
  study.project.limits.unserved_share = 0.001;
  return study;
}

/// Solar and a battery for a village in India, on ten years: at most 1% unserved in nine years of ten.
inline Study bahraich_village(const std::filesystem::path& folder) {
  return {{.load_kw = scaled_column(folder / bahraich_file, "load_kw"),
           .sources = {{"pv", scaled_column(folder / bahraich_file, "pv_kw_per_kwp").values}},
           .plant = {.battery = {.soc_min = 0}}},
          {.sources = {{.size_kw = design::Range{0, 400}, .capital_per_kw = 1000, .life_years = 20}},
           .battery = {.energy_kwh = design::Range{0, 1000}, .capital_per_kwh = 400, .life_years = 20},
           .limits = {.unserved_share = 0.01},
           .probability = {.unserved_share = 0.9}}};
}

/// How designs made on a few years of a record fare in its other years.
struct LeftOut {
  double missed = 0;  ///< The share of those years that break the limit on unserved load.
  double cost_ratio =
      0;  ///< The designs' mean cost over the least that meets the limit in nine real years of ten.
};

/// Designs a site with one source and no genset on runs of `length` years of 8760 hours, which start `stride`
/// years apart.
inline LeftOut leave_years_out(const Study& study, std::size_t length, int threads = 0,
                               std::size_t stride = 1) {
  constexpr std::size_t hours = 8760;
  constexpr std::size_t solar_sizes = 64;
  constexpr int halvings = 12;
  const design::Project& project = study.project;
  std::vector<evidence::Year> years(study.site.steps() / hours);
  for (std::size_t y = 0; y < years.size(); ++y) years[y].stretches = {{y * hours, hours}};
  const auto misses = [&](const operation::BatchRun<>& run) {
    return run.totals.unserved_kwh > *project.limits.unserved_share * run.totals.load_kwh;
  };

  const std::size_t designs = (years.size() - length) / stride + 1;
  LeftOut found;
  design::Sizes sizes;
  for (std::size_t first = 0; first < designs * stride; first += stride) {
    const design::Result result = design::solve(
        study.site, project, {.steps = {first * hours, (first + length) * hours}, .threads = threads});
    sizes = result.design.sizes;
    const auto runs = operate_batch(study.site, std::vector<operation::Variant>{{sizes}},
                                    {.years = years, .threads = threads});
    for (std::size_t y = 0; y < years.size(); ++y)
      found.missed += (y < first || y >= first + length) && misses(runs[y]) ? 1 : 0;
    found.cost_ratio += result.costs.net_present_cost / static_cast<double>(designs);
  }
  found.missed /= static_cast<double>(designs * (years.size() - length));

  // With hindsight: for solar from half to twice the last design's, the least battery, by halving.
  std::vector<operation::Variant> tried(solar_sizes, {sizes});
  for (std::size_t i = 0; i < solar_sizes; ++i) {
    tried[i].sizes.source_kw[0] *= 0.5 + 1.5 * static_cast<double>(i) / solar_sizes;
    tried[i].sizes.energy_kwh *= 2;
  }
  double least = std::numeric_limits<double>::max();
  double step = sizes.energy_kwh;
  for (int halving = 0; halving < halvings; ++halving, step /= 2) {
    for (operation::Variant& variant : tried) variant.sizes.power_kw = variant.sizes.energy_kwh;
    const auto runs = operate_batch(study.site, tried, {.years = years, .threads = threads});
    for (std::size_t i = 0; i < solar_sizes; ++i) {
      const auto own = std::span(runs).subspan(i * years.size(), years.size());
      const bool enough =
          10 * static_cast<std::size_t>(std::count_if(own.begin(), own.end(), misses)) <= years.size();
      if (enough)
        least = std::min(
            least,
            design::lifetime_costs(study.site, project, tried[i].sizes, own.front().totals).net_present_cost);
      tried[i].sizes.energy_kwh += enough ? -step : step;
    }
  }
  found.cost_ratio /= least;
  return found;
}

}  // namespace headroom::test
