#pragma once

#include <cstddef>

#include "headroom/design/network_project.hpp"
#include "made_up_sites.hpp"

namespace headroom::test {

/// Sites and the project to build on them.
struct Villages {
  operation::Network<> network{};
  design::NetworkProject project{};
};

/// Made-up villages in a row or a ring, with sun and wind by turns. Each has an open source and battery, and
/// may leave 1% of its load unserved.
inline Villages made_up_villages(std::size_t count, double days, bool ring = false) {
  Villages all;
  for (std::size_t i = 0; i < count; ++i) {
    operation::Site<> site = made_up_village(days, 1, i + 1);
    site.sources = {site.sources[i % 2]};
    site.plant = {};
    all.network.sites.push_back({concat("village", i + 1), site});
    all.project.sites.push_back(
        {.sources = {{.size_kw = design::Range{0, 4000}, .capital_per_kw = i % 2 == 0 ? 1000 : 2500}},
         .battery = {.energy_kwh = design::Range{0, 10'000}, .capital_per_kwh = 400},
         .limits = {.unserved_share = 0.01}});
    if (i + 1 == count && !ring) continue;
    all.network.lines.push_back(
        {.name = concat("line", i + 1), .from = i, .to = (i + 1) % count, .loss = 0.03});
    all.project.lines.push_back(
        {.max_kw = design::Range{0, 300}, .capital_per_kw = 100, .fixed_capital = 20'000});
  }
  return all;
}

}  // namespace headroom::test
