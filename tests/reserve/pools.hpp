#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "headroom/math/random.hpp"
#include "headroom/reserve/pool.hpp"

namespace headroom::test {

/// The two sites of Dey, Khatana, Mani and Salapaka, from the given powers.
template <class T = double>
reserve::Pool<T> paper_pool(Like<T> first = 20, Like<T> second = 25) {
  const auto real = [](double x) { return static_cast<T>(x); };
  return {.sites = {{.power = first, .demand = 20, .sigma = real(0.03), .drift = real(0.006)},
                    {.power = second, .demand = 25, .sigma = real(0.04), .drift = real(0.005)}},
          .correlation = math::uniform_correlation<T>(2, real(0.6)),
          .horizon = 5};
}

/// Equal sites with a total power of 100. Four of them are the basket of Krekel et al. (2004).
inline reserve::Pool<> equal_pool(int sites, double demand, double rho, double sigma = 0.4) {
  const reserve::Site<> site{.power = 100.0 / sites, .demand = demand / sites, .sigma = sigma};
  return {.sites = std::vector(static_cast<std::size_t>(sites), site),
          .correlation = math::uniform_correlation(sites, rho),
          .horizon = 5};
}

/// A pool drawn to be awkward: sizes up to 1e4 apart, sigma sqrt(T) from 1e-4 to 4, correlations of either
/// sign from `factors` random factors and often nearly singular, and a demand up to 6 deviations either way.
inline reserve::Pool<> awkward_pool(math::RandomStream& random, int sites, int factors) {
  const auto log_uniform = [&](double low, double high) {
    return low * std::pow(high / low, random.uniform());
  };
  const auto either = [&](double chance) { return random.uniform() < chance; };
  math::Matrix<> loadings(sites, factors);
  const double common = either(0.3) ? 1.5 : 0;
  const double minor = either(0.3) ? log_uniform(0.01, 1) : 1;
  for (int i = 0; i < sites; ++i) {
    for (int j = 0; j < factors; ++j)
      loadings(i, j) = j == 0 ? common + random.normal() : minor * random.normal();
  }
  math::Matrix<> covariance(sites, sites);
  for (int i = 0; i < sites; ++i) {
    for (int j = 0; j < sites; ++j) covariance(i, j) = loadings.row(i).dot(loadings.row(j));
  }
  reserve::Pool<> pool{.correlation = math::to_correlation(covariance), .horizon = 1};
  const double spread = either(0.2) ? log_uniform(1e-4, 0.05) : log_uniform(0.05, 2);
  const double unequal = either(0.4) ? 1e4 : 3;
  double total = 0;
  double deviation = 0;
  for (int i = 0; i < sites; ++i) {
    pool.sites.push_back({.power = log_uniform(1, unequal), .sigma = spread * log_uniform(0.3, 2)});
    total += pool.sites.back().power;
    deviation += square(pool.sites.back().power * pool.sites.back().sigma);
  }
  const double depth = (either(0.4) ? 6 : 1.5) * (2 * random.uniform() - 1);
  const double demand = total * std::exp(depth * std::sqrt(deviation) / total);
  for (reserve::Site<>& site : pool.sites) site.demand = demand * site.power / total;
  return pool;
}

}  // namespace headroom::test
