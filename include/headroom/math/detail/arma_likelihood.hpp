#pragma once

#include <Eigen/Core>
#include <boost/math/constants/constants.hpp>

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <vector>

#include "headroom/math/arma.hpp"

namespace headroom::math::detail {

// Independent runs of a process. An empty value was not observed.
template <std::floating_point T>
using ArmaRuns = std::vector<std::vector<std::optional<T>>>;

// The Gaussian likelihood at the best sigma.
template <std::floating_point T>
struct ArmaLikelihood {
  T sigma = 0;
  T log_likelihood = 0;
};

// The exact likelihood by the Kalman filter, for a state of at most Capacity entries.
template <std::size_t Capacity, std::floating_point T>
ArmaLikelihood<T> arma_likelihood(const Arma<T>& process, const ArmaRuns<T>& runs) {
  using Row = std::array<T, Capacity + 1>;  // The last entry stays zero, for the shift.
  const ArmaStateSpace<T> model(process);
  const auto size = static_cast<std::size_t>(model.loading.size());
  Row ar{};
  Row loading{};
  std::array<Row, Capacity + 1> first{};
  for (std::size_t i = 0; i < size; ++i) {
    ar[i] = model.transition.data()[i];
    loading[i] = model.loading.data()[i];
    for (std::size_t j = 0; j < size; ++j) first[i][j] = model.first_covariance.data()[i * size + j];
  }

  T squares = 0;
  T log_variances = 0;
  T variances = 1;  // A product, so that few logarithms are taken.
  T count = 0;
  for (const auto& run : runs) {
    Row state{};
    auto covariance = first;
    for (const std::optional<T>& value : run) {
      const Row top = covariance[0];
      const T precision = 1 / top[0];
      const T now = value.value_or(state[0]);
      const T innovation = now - state[0];
      if (value) {
        squares += innovation * innovation * precision;
        variances *= top[0];
        ++count;
        if (variances > T(1e20)) {
          log_variances += std::log(variances);
          variances = 1;
        }
      }
      for (std::size_t i = 0; i < size; ++i) {
        state[i] = ar[i] * now + state[i + 1] + top[i + 1] * precision * innovation;
        for (std::size_t j = i; j < size; ++j) {
          const T carried = value ? -top[i + 1] * top[j + 1] * precision
                                  : ar[i] * (ar[j] * top[0] + top[j + 1]) + ar[j] * top[i + 1];
          covariance[i][j] = covariance[i + 1][j + 1] + carried + loading[i] * loading[j];
        }
      }
    }
  }
  const T variance = squares / count;
  return {std::sqrt(variance), -(count * (std::log(2 * boost::math::constants::pi<T>() * variance) + 1) +
                                 log_variances + std::log(variances)) /
                                   2};
}

// The autoregression whose partial autocorrelations are tanh of `free`, which is causal for any values.
template <std::floating_point T>
std::vector<T> causal_coefficients(const Vector<T>& free) {
  std::vector<T> ar;
  for (const T value : free) {
    const T partial = std::tanh(value);
    const std::vector<T> shorter = ar;
    for (std::size_t j = 0; j < ar.size(); ++j) ar[j] -= partial * shorter[ar.size() - 1 - j];
    ar.push_back(partial);
  }
  return ar;
}

}  // namespace headroom::math::detail
