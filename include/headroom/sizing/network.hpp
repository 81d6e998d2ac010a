#pragma once

#include <concepts>
#include <cstddef>
#include <numeric>
#include <vector>

#include "headroom/math/correlation.hpp"
#include "headroom/sizing/exact.hpp"

namespace headroom::sizing {

/// The most sites in a network.
inline constexpr std::size_t max_sites = 500;

/// The most lines in a network.
inline constexpr std::size_t max_lines = 20'000;

/// One microgrid of a network.
template <std::floating_point T = double>
struct Site {
  T sigma = 0;        ///< The deviation of the surplus energy over one hour; positive.
  Like<T> drift = 0;  ///< Mean surplus power; negative for a deficit.
  /// Its battery relative to the others'. Give it for every site or for none; without it the batteries are
  /// in proportion to what each site needs alone, which without drift is its sigma.
  Like<T> share = 0;
};

/// A lossless line whose flow can be chosen, either way, up to a limit.
template <std::floating_point T = double>
struct Line {
  std::size_t from = 0;  ///< Index of a site in Network::sites.
  std::size_t to = 0;    ///< Index of another site. Flows towards it are positive.
  T limit = 0;           ///< The most power either way; not negative, and may be infinite.
};

/// Microgrids that share power so as to level their states of charge. Every battery starts half full, and
/// the network fails when any of them fills or empties.
template <std::floating_point T = double>
struct Network {
  std::vector<Site<T>> sites{};   ///< From 1 to max_sites.
  std::vector<Line<T>> lines{};   ///< Up to max_lines; they may form loops.
  math::Matrix<T> correlation{};  ///< Of the sites' surpluses; empty when they are independent.
  T horizon = 0;                  ///< Hours for which every battery must stay in range; positive.
};

namespace detail {

template <std::floating_point T>
void check_lines(std::string_view function, const std::vector<Line<T>>& lines, std::size_t sites) {
  check_size_between(function, "lines", lines.size(), 0, max_lines);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const std::string name = concat("lines[", i, "].");
    check_between(function, name + "from", lines[i].from, 0, sites - 1);
    check_between(function, name + "to", lines[i].to, 0, sites - 1);
    if (lines[i].from == lines[i].to)
      reject(function, name + "to", lines[i].to, "another site than its start");
    check_limit(function, name + "limit", lines[i].limit);
  }
}

template <std::floating_point T>
void check_network(std::string_view function, const Network<T>& network) {
  check_size_between(function, "sites", network.sites.size(), 1, max_sites);
  check_positive(function, "horizon", network.horizon);
  for (std::size_t i = 0; i < network.sites.size(); ++i) {
    const Site<T>& site = network.sites[i];
    const std::string name = concat("sites[", i, "].");
    check_positive(function, name + "sigma", site.sigma);
    check_finite(function, name + "drift", site.drift);
    check_non_negative(function, name + "share", site.share);
    if ((site.share > 0) != (network.sites[0].share > 0)) {
      reject(function, name + "share", site.share, "positive at every site or at none");
    }
    check_and_scale(function, Microgrid<T>{site.sigma, network.horizon, site.drift});
  }
  check_lines(function, network.lines, network.sites.size());
}

// A factor of the correlation matrix, which is checked on the way.
template <std::floating_point T>
math::Matrix<T> correlation_factor(std::string_view function, const Network<T>& network) {
  const auto n = static_cast<Eigen::Index>(network.sites.size());
  if (network.correlation.size() == 0) return math::Matrix<T>::Identity(n, n);
  check_correlation(function, "correlation", network.correlation, n);
  return math::covariance_factor(network.correlation);
}

template <std::floating_point T>
T half_full_capacity(const Microgrid<T>& grid, T risk) {
  return exact_capacity(grid, risk, {.initial_fraction = T(0.5)}).capacity;
}

// Each site's share of the total capacity.
template <std::floating_point T>
std::vector<T> battery_shares(const Network<T>& network, T risk) {
  std::vector<T> shares;
  shares.reserve(network.sites.size());
  const T own_risk = risk / static_cast<T>(network.sites.size());
  for (const Site<T>& site : network.sites) {
    shares.push_back(site.share > 0
                         ? site.share
                         : half_full_capacity<T>({site.sigma, network.horizon, site.drift}, own_risk));
  }
  const T total = std::accumulate(shares.begin(), shares.end(), T(0));
  for (T& share : shares) share /= total;
  check_between("sizing", "a site's share of the total capacity", shares, 1e-12, 1);
  return shares;
}

template <std::floating_point T>
std::vector<T> split(T total, std::vector<T> shares) {
  for (T& share : shares) share *= total;
  return shares;
}

}  // namespace detail
}  // namespace headroom::sizing
