#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "headroom/math/random.hpp"
#include "headroom/sizing/detail/flow_balancer.hpp"

namespace headroom::sizing::detail {

// Every path is first run with this many steps. A finer run of it passes through the same points.
inline constexpr std::size_t coarse_steps = 32;

// Simulates a network's stored energies as correlated Brownian motions with drift, balanced over its lines by
// a FlowBalancer. A path needs the total capacity 2 max |level|. The horizon is the unit of time.
class NetworkPaths {
 public:
  // Row i of `factor`, and drifts[i], give the energy that node i gains over the horizon.
  NetworkPaths(Graph graph, const math::Matrix<double>& factor, const std::vector<double>& drifts,
               std::uint64_t seed)
      : graph_(std::move(graph)), sources_(static_cast<std::size_t>(factor.cols())), seed_(seed) {
    for (std::size_t node = 0; node < drifts.size(); ++node) {
      const auto row = factor.row(static_cast<Eigen::Index>(node));
      const double share = graph_.shares[node];
      for (std::size_t source = 0; source < sources_; ++source) {
        const double weight = row(static_cast<Eigen::Index>(source));
        if (weight != 0) loadings_.push_back({node, source, weight / share});
      }
      drifts_.push_back(drifts[node] / share);
      deviations_.push_back(row.norm() / share);
      typical_ += share * (deviations_.back() + 1e-6 * std::abs(drifts_.back()));
    }
  }

  // The number of steps at which the lines of the best connected node just carry away one step's noise.
  double stiffness() const {
    std::vector<double> rates(drifts_.size());
    for (const Line<double>& line : graph_.lines) {
      for (const std::size_t node : {line.from, line.to}) rates[node] += line.limit / graph_.shares[node];
    }
    double most = 0;
    for (std::size_t node = 0; node < rates.size(); ++node) {
      if (deviations_[node] > 0) most = std::max(most, square(rates[node] / deviations_[node]));
    }
    return most;
  }

  // The total capacity that each of up to lane_count paths needs, with `split` steps to a coarse one.
  Lanes needs(std::span<const std::size_t> paths, std::size_t split) const {
    const auto steps = static_cast<double>(coarse_steps * split);
    BrownianIncrements noise(seed_, paths, sources_, split);
    FlowBalancer balancer(graph_, 0.5 / steps, 0.03 * typical_ / std::sqrt(steps), 8);
    const std::vector<Lanes> zeros(drifts_.size(), Lanes::Zero());
    std::vector<Lanes> levels = zeros;
    std::vector<Lanes> midway = zeros;
    std::vector<Lanes> last_midway = zeros;
    std::vector<Lanes> peaks = zeros;
    std::vector<Lanes> variations = zeros;
    for (std::size_t step = 0; step < coarse_steps * split; ++step) {
      const std::vector<Lanes>& changes = noise.next();
      for (const auto& [node, source, weight] : loadings_) levels[node] += weight * changes[source];
      for (std::size_t node = 0; node < levels.size(); ++node) levels[node] += drifts_[node] / steps;
      // Sampling between two half steps of flow (Strang splitting) cancels the error of first order.
      balancer.balance(levels);
      midway = levels;
      balancer.balance(levels);
      for (std::size_t node = 0; node < levels.size(); ++node) {
        peaks[node] = peaks[node].max(midway[node].abs());
        variations[node] += (midway[node] - last_midway[node]).square();
      }
      midway.swap(last_midway);
    }
    // Between steps a Brownian path overshoots by -zeta(1/2) / sqrt(2 pi) of a step's deviation (Siegmund).
    // That deviation is measured on the path, since the lines reduce it by an amount that is not known ahead.
    constexpr double overshoot = 0.5825971579390107;
    Lanes need = Lanes::Zero();
    for (std::size_t node = 0; node < levels.size(); ++node) {
      const Lanes variance = (variations[node] / steps - (last_midway[node] / steps).square()).max(0.0);
      need = need.max(2 * (peaks[node] + overshoot * variance.sqrt()));
    }
    return need;
  }

 private:
  struct Loading {
    std::size_t node = 0;
    std::size_t source = 0;
    double weight = 0;
  };

  // Increments of independent Brownian motions: coarse ones from one stream, split by bridges from another.
  class BrownianIncrements {
   public:
    BrownianIncrements(std::uint64_t seed, std::span<const std::size_t> paths, std::size_t sources,
                       std::size_t split)
        : split_(split), remaining_(sources, Lanes::Zero()), changes_(remaining_) {
      for (const std::size_t path : paths) {
        coarse_.emplace_back(seed, 2 * path);
        fine_.emplace_back(seed, 2 * path + 1);
      }
    }

    const std::vector<Lanes>& next() {
      if (left_ == 0) {
        draw(coarse_, remaining_, 1.0 / coarse_steps);
        left_ = split_;
      }
      const auto left = static_cast<double>(left_--);
      if (left_ == 0) return remaining_;
      draw(fine_, changes_, (left - 1) / left / static_cast<double>(coarse_steps * split_));
      for (std::size_t source = 0; source < changes_.size(); ++source) {
        changes_[source] += remaining_[source] / left;
        remaining_[source] -= changes_[source];
      }
      return changes_;
    }

   private:
    static void draw(std::vector<math::RandomStream>& streams, std::vector<Lanes>& into, double variance) {
      const double deviation = std::sqrt(variance);
      for (std::size_t path = 0; path < streams.size(); ++path) {
        math::RandomStream random = streams[path];  // A copy stays in registers.
        for (Lanes& source : into) lane(source, path) = deviation * random.normal();
        streams[path] = random;
      }
    }

    std::size_t split_;
    std::size_t left_ = 0;
    std::vector<math::RandomStream> coarse_;
    std::vector<math::RandomStream> fine_;
    std::vector<Lanes> remaining_;
    std::vector<Lanes> changes_;
  };

  Graph graph_;
  std::size_t sources_;
  std::uint64_t seed_;
  std::vector<Loading> loadings_;
  std::vector<double> drifts_;
  std::vector<double> deviations_;
  double typical_ = 0;  // The size of a level at the horizon, were there no lines.
};

}  // namespace headroom::sizing::detail
