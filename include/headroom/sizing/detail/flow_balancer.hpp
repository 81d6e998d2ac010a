#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <numeric>
#include <vector>

#include "headroom/core/lanes.hpp"
#include "headroom/math/levelling.hpp"
#include "headroom/sizing/network.hpp"

// A battery's state of charge is 1/2 + level / total capacity, where its level is the energy that it has
// gained divided by its share of the capacity. The flows depend only on the levels, so one run of a path
// gives the total capacity that the path needs: twice its largest absolute level.
namespace headroom::sizing::detail {

// Paths advance side by side, enough of them to hide the latency from one line to the next.
inline constexpr std::size_t lane_count = default_lanes;
using Lanes = headroom::Lanes<double>;

inline double& lane(Lanes& lanes, std::size_t index) { return lanes(static_cast<Eigen::Index>(index)); }

// The network that is left when the sites joined by lines that never bind are taken as one node.
struct Graph {
  std::vector<std::size_t> node_of{};  // For each site.
  std::vector<double> shares{};        // For each node.
  std::vector<Line<double>> lines{};   // Between nodes, with positive limits.
};

template <std::floating_point T>
Graph merge_sites(const std::vector<T>& shares, const std::vector<Line<T>>& lines, double never_binding) {
  const auto unlimited = [&](const Line<T>& line) {
    return !is_finite(line.limit) || line.limit >= never_binding;
  };
  std::vector<std::size_t> first(shares.size());  // The lowest site of each site's node.
  std::iota(first.begin(), first.end(), 0);
  for (const Line<T>& line : lines) {
    const auto [low, high] = std::minmax({first[line.from], first[line.to]});
    if (unlimited(line)) std::ranges::replace(first, high, low);
  }
  Graph graph;
  for (std::size_t site = 0; site < shares.size(); ++site) {
    graph.node_of.push_back(first[site] == site ? graph.shares.size() : graph.node_of[first[site]]);
    if (first[site] == site) graph.shares.push_back(0);
    graph.shares[graph.node_of[site]] += static_cast<double>(shares[site]);
  }
  for (const Line<T>& line : lines) {
    const std::size_t from = graph.node_of[line.from];
    const std::size_t to = graph.node_of[line.to];
    if (from != to && line.limit > 0) graph.lines.push_back({from, to, static_cast<double>(line.limit)});
  }
  return graph;
}

// Finds one step's line flows by projected successive over-relaxation. They minimise the sum of share *
// level^2 subject to |flow| <= limit, which equalises the levels at the ends of each line below its limit.
class FlowBalancer {
 public:
  // Stops when a sweep moves no level by more than `tolerance`.
  FlowBalancer(const Graph& graph, double step, double tolerance, std::size_t expected_cluster)
      : tolerance_(tolerance), sent_(graph.lines.size()) {
    // The best factor for a chain of as many nodes as usually move together; 1, and so exact, for two.
    const auto chain = static_cast<double>(std::clamp<std::size_t>(graph.shares.size(), 2, expected_cluster));
    const double relaxation = 2 / (1 + std::sin(std::numbers::pi / chain));
    for (const Line<double>& line : graph.lines) {
      const double per_from = 1 / graph.shares[line.from];
      const double per_to = 1 / graph.shares[line.to];
      edges_.push_back({line.from, line.to, per_from, per_to,
                        relaxation * math::levelling_gain(per_from, per_to), line.limit * step});
    }
  }

  void balance(std::vector<Lanes>& levels) {
    for (Lanes& sent : sent_) sent.setZero();
    for (int sweep = 0; sweep < max_sweeps; ++sweep) {
      Lanes moved = Lanes::Zero();
      for (std::size_t i = 0; i < edges_.size(); ++i) {
        const Edge edge = edges_[i];
        Lanes& from = levels[edge.from];
        Lanes& to = levels[edge.to];
        const Lanes more =
            math::levelling_flow<Lanes>(sent_[i], from - to, Lanes::Constant(edge.gain),
                                        Lanes::Constant(-edge.most), Lanes::Constant(edge.most)) -
            sent_[i];
        sent_[i] += more;
        from -= edge.per_from * more;
        to += edge.per_to * more;
        moved = moved.max(std::max(edge.per_from, edge.per_to) * more.abs());
      }
      if (moved.maxCoeff() <= tolerance_) return;
    }
    throw NotConverged(concat("sizing: the network's flows have not settled after ", max_sweeps,
                              " sweeps; the sites' batteries may differ too much in size"));
  }

  // The energy that a line carried in the last step.
  const Lanes& sent(std::size_t line) const { return sent_[line]; }

 private:
  static constexpr int max_sweeps = 1'000'000;

  struct Edge {
    std::size_t from = 0;
    std::size_t to = 0;
    double per_from = 0;
    double per_to = 0;
    double gain = 0;
    double most = 0;
  };

  double tolerance_;
  std::vector<Edge> edges_;
  std::vector<Lanes> sent_;
};

}  // namespace headroom::sizing::detail
