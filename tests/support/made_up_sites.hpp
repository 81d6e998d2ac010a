#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <vector>

#include "headroom/math/random.hpp"
#include "headroom/operation/site.hpp"

namespace headroom::test {

/// A village whose load peaks near 100 kW in the evening, with 250 kW of solar, no wind turbine yet
/// (sources[1]), a battery and one genset. Clouds last for hours to days, and wind for half a day.
inline operation::Site<> made_up_village(double days, double step_hours = 1, std::uint64_t seed = 1) {
  math::RandomStream random(seed);
  const auto wander = [&](double& level, double hours) {
    const double kept = std::exp(-step_hours / hours);
    return level = kept * level + std::sqrt(1 - kept * kept) * random.normal();
  };
  double cloud = 0;
  double wind = 0;
  double busy = 0;
  std::vector<double> load;
  operation::Site<> site{
      .sources = {{.name = "pv", .size_kw = 250}, {.name = "wind", .size_kw = 0}},
      .plant = {.battery = {.energy_kwh = 400, .power_kw = 150}, .diesel = {.max_kw = 140, .start_cost = 3}}};
  for (int step = 0; step < std::lround(days * 24 / step_hours); ++step) {
    const double turn = 2 * std::numbers::pi * step * step_hours / 24;
    load.push_back((65 - 25 * std::sin(turn)) * (1 + 0.1 * wander(busy, 3)));
    site.sources[0].per_kw.push_back(std::max(-std::cos(turn), 0.0) * 0.9 /
                                     (1 + std::exp(1.5 * wander(cloud, 20))));
    site.sources[1].per_kw.push_back(std::clamp(0.35 + 0.35 * wander(wind, 12), 0.0, 1.0));
  }
  site.load_kw = series::from_values(load, step_hours);
  return site;
}

/// That village with all its equipment drawn at random. The seeds take turns to give it no battery, no
/// genset, no source, and gensets too small for its load.
inline operation::Site<> random_site(std::uint64_t seed, double days) {
  math::RandomStream random(seed, 1);
  const auto up_to = [&](double most) { return most * random.uniform(); };
  const auto sometimes = [&](double most) { return random.below(2) == 0 ? up_to(most) : 0; };
  const std::vector<double> steps{1, 1, 0.5, 0.25, 2, 1.0 / 3};
  operation::Site<> site = made_up_village(days, steps[random.below(steps.size())], seed);
  site.sources[0].size_kw = up_to(400);
  site.sources[1].size_kw = sometimes(200);
  site.sources[0].per_kw[1] = -0.01;
  const int count = 1 + static_cast<int>(random.below(3));
  site.plant = {.battery = {.energy_kwh = 20 + up_to(1000),
                            .c_rate = 0.1 + up_to(2),
                            .charge_efficiency = 1 - sometimes(0.2),
                            .discharge_efficiency = 1 - sometimes(0.2),
                            .soc_min = sometimes(0.4),
                            .soc_max = 1 - sometimes(0.3),
                            .wear_per_kwh = sometimes(0.05)},
                .diesel = {.max_kw = (110 + up_to(100)) / count,
                           .count = count,
                           .min_load = sometimes(1),
                           .start_cost = sometimes(10),
                           .upkeep_per_kw_hour = sometimes(0.03),
                           .min_run_hours = sometimes(5)},
                .max_import_kw = sometimes(60),
                .reserve_share = sometimes(0.3),
                .lost_load_per_kwh = seed % 7 == 6 ? 0.2 : 10};
  std::vector<double>& prices = seed % 2 == 0 ? site.prices.by_hour : site.prices.by_step;
  prices.resize(seed % 2 == 0 ? 24 : site.steps());
  for (double& price : prices) price = up_to(0.6) - 0.05;
  if (seed % 8 == 0) site.plant.battery.energy_kwh = 0;
  if (seed % 8 == 1) site.plant.diesel = {};
  if (seed % 8 == 2) site.sources.clear();
  if (seed % 8 == 3) site.plant.diesel.max_kw = 30.0 / count;
  if (seed % 3 == 0) {  // A gap of a day and seven steps.
    series::Segment& whole = site.load_kw.segments.front();
    const std::size_t half = whole.size / 2;
    whole.size -= half;
    const series::Time again = series::add_hours(site.load_kw.time_at(whole, whole.size + 7), 24);
    site.load_kw.segments.push_back({site.steps() - half, half, again});
  }
  return site;
}

}  // namespace headroom::test
