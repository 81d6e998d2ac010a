#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "headroom/sizing/detail/network_paths.hpp"
#include "headroom/sizing/network.hpp"

namespace headroom::sizing::detail {

// A network with its horizon as the unit of time and a typical total capacity as the unit of energy.
struct ScaledNetwork {
  double energy = 0;
  std::vector<double> shares{};
  std::vector<double> drifts{};
  std::vector<Line<double>> lines{};
  math::Matrix<double> factor{};  // Row i gives the noise in site i's energy.

  // A line that carries this much over the horizon holds its ends level to well within any sampling error.
  Graph graph() const { return merge_sites(shares, lines, 1e4); }

  template <std::floating_point T>
  T unscaled(std::string_view function, double total) const {
    return detail::unscaled<T>(function, static_cast<T>(total), static_cast<T>(energy));
  }

  NetworkPaths paths(Graph on, std::uint64_t seed) const {
    math::Matrix<double> merged =
        math::Matrix<double>::Zero(static_cast<Eigen::Index>(on.shares.size()), factor.cols());
    std::vector<double> merged_drifts(on.shares.size());
    for (std::size_t site = 0; site < shares.size(); ++site) {
      merged.row(static_cast<Eigen::Index>(on.node_of[site])) += factor.row(static_cast<Eigen::Index>(site));
      merged_drifts[on.node_of[site]] += drifts[site];
    }
    return {std::move(on), merged, merged_drifts, seed};
  }

  double pooled(double risk) const {
    const double sigma = factor.colwise().sum().norm();
    const double drift = std::accumulate(drifts.begin(), drifts.end(), 0.0);
    return sigma > 1e-11 ? half_full_capacity<double>({sigma, 1, drift}, risk) : 2 * std::abs(drift);
  }

  double isolated_if_independent(double risk) const {
    const auto risk_at = [&](double total) {
      double any = 0;
      for (std::size_t site = 0; site < shares.size(); ++site) {
        const Microgrid<double> grid{factor.row(static_cast<Eigen::Index>(site)).norm(), 1, drifts[site]};
        any += (1 - any) * exact_risk(grid, {.capacity = total * shares[site]});
      }
      return any;
    };
    return solve_for_risk(risk_at, risk, 4.0, math::Slope::falling);
  }
};

template <std::floating_point T>
ScaledNetwork scale_network(std::string_view function, const Network<T>& network, T risk) {
  const auto horizon = static_cast<double>(network.horizon);
  ScaledNetwork scaled{.factor = correlation_factor(function, network).template cast<double>()};
  for (const Site<T>& site : network.sites) {
    scaled.energy += static_cast<double>(site.sigma) * std::sqrt(horizon) +
                     static_cast<double>(std::abs(site.drift)) * horizon;
  }
  check_finite(function, "the sites' energy over the horizon", scaled.energy);
  for (const T share : battery_shares(network, risk)) scaled.shares.push_back(static_cast<double>(share));
  Eigen::Index row = 0;
  for (const Site<T>& site : network.sites) {
    scaled.factor.row(row++) *= static_cast<double>(site.sigma) * std::sqrt(horizon) / scaled.energy;
    scaled.drifts.push_back(static_cast<double>(site.drift) * horizon / scaled.energy);
  }
  for (const Line<T>& line : network.lines) {
    scaled.lines.push_back({line.from, line.to, static_cast<double>(line.limit) * horizon / scaled.energy});
  }
  return scaled;
}

}  // namespace headroom::sizing::detail
