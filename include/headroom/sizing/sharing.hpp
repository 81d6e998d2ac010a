#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/sizing/detail/flow_balancer.hpp"
#include "headroom/sizing/network.hpp"

namespace headroom::sizing {

/// The power to hold on each line for `step` hours, positive from its start to its end, that leaves the
/// states of charge as level as the limits allow. For two equal batteries this is sharing_flow. Where lines
/// form a loop the states of charge are unique but the flows are not. Solved in double, to about 1e-10 of
/// the spread in the states of charge.
/// Throws InvalidArgument unless there is a positive capacity for each finite stored energy, the lines join
/// different sites with limits that are not negative, and the step is positive.
template <std::floating_point T>
std::vector<T> sharing_flows(const std::vector<T>& stored, const std::vector<T>& capacities,
                             const std::vector<Line<T>>& lines, Like<T> step) {
  constexpr std::string_view function = "sizing::sharing_flows";
  detail::check_size_between(function, "stored", stored.size(), 1, max_sites);
  detail::check_finite(function, "stored", stored);
  detail::check_size(function, "capacities", capacities.size(), stored.size());
  detail::check_positive(function, "capacities", capacities);
  detail::check_lines(function, lines, stored.size());
  detail::check_positive(function, "step", step);

  detail::Graph graph;
  std::vector<detail::Lanes> levels;
  double spread = 0;
  double capacity = 0;
  for (std::size_t i = 0; i < stored.size(); ++i) {
    const auto level = static_cast<double>(stored[i] / capacities[i] - stored[0] / capacities[0]);
    detail::check_finite(function, concat("stored[", i, "] over its capacity"), level);
    levels.emplace_back(detail::Lanes::Constant(level));
    graph.shares.push_back(static_cast<double>(capacities[i]));
    spread = std::max(spread, std::abs(level));
    capacity += graph.shares.back();
  }
  const auto hours = static_cast<double>(step);
  for (const Line<T>& line : lines) {
    const double limit =
        is_finite(line.limit) ? static_cast<double>(line.limit) : 2 * spread * capacity / hours;
    graph.lines.push_back({line.from, line.to, limit});
  }
  detail::FlowBalancer balancer(graph, hours, 1e-13 * spread, max_sites);
  balancer.balance(levels);
  std::vector<T> flows(lines.size());
  for (std::size_t i = 0; i < flows.size(); ++i) {
    flows[i] =
        static_cast<T>(std::clamp(balancer.sent(i)(0) / hours, -graph.lines[i].limit, graph.lines[i].limit));
  }
  return flows;
}

}  // namespace headroom::sizing
