#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/check.hpp"
#include "headroom/math/products.hpp"

namespace headroom::math {

/// The most coefficients on either side of an Arma.
inline constexpr std::size_t max_arma_order = 200;

/// The most steps that psi_weights and arma_factor unroll.
inline constexpr std::size_t max_arma_steps = 10'000;

/// What a process holds before its first step.
enum class ArmaStart {
  zero,        ///< Nothing, so that its variance grows over the first steps.
  stationary,  ///< An unknown past, so that every step has the same variance.
};

/// The process e[k] = sum ar[j] e[k-1-j] + w[k] + sum ma[j] w[k-1-j], for white noise w.
template <std::floating_point T = double>
struct Arma {
  std::vector<T> ar{};  ///< Weights of earlier values, latest first: at most max_arma_order, and causal.
  std::vector<T> ma{};  ///< Weights of earlier shocks, latest first: at most max_arma_order.
  T sigma = 0;          ///< The standard deviation of w, in the unit of e; not negative.
  ArmaStart start = ArmaStart::zero;  ///< What the process holds before step 0.
};

/// Whether every root of 1 - ar[0] z - ar[1] z^2 - ... lies outside the unit circle, so that a shock dies
/// away. Throws InvalidArgument for too many coefficients or one that is not finite.
template <std::floating_point T>
bool is_causal(const Arma<T>& process) {
  detail::check_size_between("math::is_causal", "ar", process.ar.size(), 0, max_arma_order);
  detail::check_finite("math::is_causal", "ar", process.ar);
  // Levinson's recursion run backwards gives the partial autocorrelations, which must lie in (-1, 1). The
  // margin catches a unit root that rounding has moved, as in {0.7, 0.3}.
  std::vector<T> ar = process.ar;
  while (!ar.empty()) {
    const T last = ar.back();
    if (std::abs(last) >= 1 - 16 * epsilon<T>()) return false;
    ar.pop_back();
    const std::vector<T> longer = ar;
    for (std::size_t j = 0; j < ar.size(); ++j)
      ar[j] = (longer[j] + last * longer[ar.size() - 1 - j]) / (1 - last * last);
  }
  return true;
}

}  // namespace headroom::math

namespace headroom::detail {

template <std::floating_point T>
void check_arma(std::string_view function, std::string_view argument, const math::Arma<T>& process) {
  check_size_between(function, concat(argument, ".ar"), process.ar.size(), 0, math::max_arma_order);
  check_size_between(function, concat(argument, ".ma"), process.ma.size(), 0, math::max_arma_order);
  check_finite(function, concat(argument, ".ar"), process.ar);
  check_finite(function, concat(argument, ".ma"), process.ma);
  check_non_negative(function, concat(argument, ".sigma"), process.sigma);
  if (math::is_causal(process)) return;
  std::string list;
  for (const T coefficient : process.ar) list += concat(list.empty() ? "" : ", ", coefficient);
  reject(function, concat(argument, ".ar"), concat('[', list, ']'),
         "causal: every root of 1 - ar[0] z - ar[1] z^2 - ... must lie outside the unit circle");
}

}  // namespace headroom::detail

namespace headroom::math {

/// The first `count` weights of e[k] = sum psi[j] w[k-j], which are the response to one shock; psi[0] is 1.
/// Throws InvalidArgument unless the process obeys the rules of its fields and count is at most
/// max_arma_steps.
template <std::floating_point T>
std::vector<T> psi_weights(const Arma<T>& process, std::size_t count) {
  detail::check_arma("math::psi_weights", "process", process);
  detail::check_between("math::psi_weights", "count", count, 0, max_arma_steps);
  std::vector<T> psi(count, T(1));
  for (std::size_t k = 1; k < count; ++k) {
    psi[k] = k <= process.ma.size() ? process.ma[k - 1] : 0;
    for (std::size_t j = 0; j < std::min(k, process.ar.size()); ++j) psi[k] += process.ar[j] * psi[k - 1 - j];
  }
  return psi;
}

namespace detail {

// Harvey's state-space form: state' = transition state + loading w, and e is the state's first entry.
template <std::floating_point T>
struct ArmaStateSpace {
  Matrix<T> transition;
  Vector<T> loading;
  Matrix<T> first_covariance;  // Of the state at the first step, for sigma = 1.

  explicit ArmaStateSpace(const Arma<T>& process) {
    const auto size = static_cast<Eigen::Index>(std::max(process.ar.size(), process.ma.size() + 1));
    transition.setZero(size, size);
    for (Eigen::Index i = 1; i < size; ++i) transition(i - 1, i) = 1;
    std::copy(process.ar.begin(), process.ar.end(), transition.data());
    loading.setZero(size);
    loading(0) = 1;
    std::copy(process.ma.begin(), process.ma.end(), loading.data() + 1);
    first_covariance = product<T>(loading, {loading.data(), 1, size});
    if (process.start == ArmaStart::zero) return;
    // Each pass doubles the length of the past that is summed.
    Matrix<T> power = transition;
    for (int pass = 0; pass < 64 && power.squaredNorm() > epsilon<T>(); ++pass) {
      add_product<T>(first_covariance, product<T>(power, first_covariance), transposed(power));
      power = product<T>(power, power);
    }
  }
};

}  // namespace detail

/// The lower triangle L for which L z, with z standard normal, is the first `steps` values of the process.
/// Their covariance is L L'. Throws InvalidArgument unless the process obeys the rules of its fields and
/// steps is at most max_arma_steps.
template <std::floating_point T>
Matrix<T> arma_factor(const Arma<T>& process, std::size_t steps) {
  detail::check_arma("math::arma_factor", "process", process);
  detail::check_between("math::arma_factor", "steps", steps, 0, max_arma_steps);
  const auto size = static_cast<Eigen::Index>(steps);
  Matrix<T> factor = Matrix<T>::Zero(size, size);
  // Column k is the response to the Kalman filter's innovation at step k. From zero, that is sigma psi.
  const detail::ArmaStateSpace<T> model(process);
  const Eigen::Index rest = model.loading.size() - 1;
  Matrix<T> covariance = model.first_covariance;
  for (Eigen::Index k = 0; k < size; ++k) {
    const Vector<T> gain = covariance.col(0) / std::sqrt(covariance(0, 0));
    Vector<T> response = process.sigma * gain;
    for (Eigen::Index i = k; i < size; ++i) {
      const T first = factor(i, k) = response(0);
      for (Eigen::Index j = 0; j <= rest; ++j)
        response(j) = model.transition(j, 0) * first + (j < rest ? response(j + 1) : 0);
    }
    // What the innovation leaves unexplained moves up one place, and the next shock joins it.
    for (Eigen::Index j = 0; j <= rest; ++j) {
      for (Eigen::Index i = 0; i <= rest; ++i) {
        covariance(i, j) = model.loading(i) * model.loading(j);
        if (i < rest && j < rest) covariance(i, j) += covariance(i + 1, j + 1) - gain(i + 1) * gain(j + 1);
      }
    }
  }
  return factor;
}

}  // namespace headroom::math
