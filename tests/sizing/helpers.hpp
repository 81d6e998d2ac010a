#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "headroom/sizing.hpp"
#include "support/catch.hpp"

namespace headroom::test {

inline constexpr double unlimited = std::numeric_limits<double>::infinity();

/// An hourly AR(1) record with unit innovations, without a calendar.
inline series::Series<> autoregressive_record(std::size_t hours, double memory, std::uint64_t seed,
                                              double mean = 0) {
  math::RandomStream random(seed);
  std::vector<double> values(hours);
  double state = random.normal() / std::sqrt(1 - memory * memory);
  for (double& value : values) {
    state = memory * state + random.normal();
    value = mean + state;
  }
  return series::from_values(values, 1);
}

/// Uniform in the logarithm.
inline double log_uniform(math::RandomStream& random, double low, double high) {
  return low * std::pow(high / low, random.uniform());
}

}  // namespace headroom::test

using namespace headroom;
using namespace headroom::sizing;
using namespace headroom::test;
