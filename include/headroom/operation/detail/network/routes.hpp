#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "headroom/operation/network.hpp"

namespace headroom::operation::detail {

// A way from one site to another that passes no site twice.
struct Route {
  std::size_t from = 0;
  std::size_t to = 0;
  double kept = 1;  // The share of what is sent that arrives.
  // Where it enters each line: 2 l at the `from` of line l, and 2 l + 1 at its `to`.
  std::vector<std::size_t> ends{};
  unsigned passed = 0;  // A bit for each site on it.
};

inline std::size_t site_at(std::span<const Line> lines, std::size_t end) {
  return end % 2 == 0 ? lines[end / 2].from : lines[end / 2].to;
}

// All routes, by their loss and then by their length.
inline std::vector<Route> routes_of(std::span<const Line> lines, std::size_t sites) {
  std::vector<Route> routes;
  routes.reserve(sites * sites);
  for (std::size_t site = 0; site < sites; ++site) routes.push_back({site, site, 1, {}, 1U << site});
  for (std::size_t r = 0; r < routes.size(); ++r) {
    for (std::size_t end = 0; end < 2 * lines.size(); ++end) {
      const std::size_t next = site_at(lines, end ^ 1U);
      if (site_at(lines, end) != routes[r].to || (routes[r].passed >> next & 1U) != 0) continue;
      Route longer = routes[r];
      longer.to = next;
      longer.kept *= 1 - lines[end / 2].loss;
      longer.ends.push_back(end);
      longer.passed |= 1U << next;
      routes.push_back(std::move(longer));
    }
  }
  std::erase_if(routes, [](const Route& route) { return route.ends.empty(); });
  std::ranges::stable_sort(routes, [](const Route& a, const Route& b) { return a.kept > b.kept; });
  return routes;
}

}  // namespace headroom::operation::detail
