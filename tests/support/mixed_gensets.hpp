#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "support/made_up_sites.hpp"

namespace headroom::test {

/// A random_site with a second and a third kind of genset, whose fuel curves are neither convex nor concave.
inline operation::Site<> mixed_site(std::uint64_t seed, double days) {
  operation::Site<> site = random_site(seed, days);
  math::RandomStream random(seed, 7);
  const auto sometimes = [&](double most) { return random.below(2) == 0 ? most * random.uniform() : 0; };
  for (const double rating_kw : {25.0, 70.0}) {
    operation::Gensets<>& kind = site.plant.diesel.others.emplace_back();
    kind.max_kw = rating_kw * (0.5 + random.uniform());
    kind.count = 1 + static_cast<int>(random.below(2));
    kind.min_load = sometimes(0.5);
    kind.fuel_price = 0.8 + sometimes(0.5);
    kind.start_cost = sometimes(4);
    kind.upkeep_per_kw_hour = sometimes(0.03);
    kind.min_run_hours = sometimes(4);
    kind.fuel_curve_from = {0.25, 0.5, 0.75, 1};
    double litres = 0.05 * kind.max_kw;
    kind.fuel_curve_to.resize(4);
    for (double& point : kind.fuel_curve_to) point = litres += 0.14 * kind.max_kw * random.uniform();
  }
  site.plant.diesel.least_running = seed % 5 < 3 ? static_cast<int>(seed % 5) : 0;
  for (operation::Source<>& source : site.sources) source.reserve_share = sometimes(0.6);
  return site;
}

/// The same gensets, each as a kind of its own.
inline operation::Site<> one_kind_each(operation::Site<> site) {
  operation::Gensets<> one = site.plant.diesel;
  one.count = 1;
  site.plant.diesel = {.others = std::vector(static_cast<std::size_t>(site.plant.diesel.usable()), one)};
  return site;
}

}  // namespace headroom::test
