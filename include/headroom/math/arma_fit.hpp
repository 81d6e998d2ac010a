#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string_view>
#include <type_traits>
#include <vector>

#include "headroom/math/arma.hpp"
#include "headroom/math/detail/arma_likelihood.hpp"
#include "headroom/math/sqp.hpp"

namespace headroom::math {

/// The highest order on either side that fit_arma tries.
inline constexpr int max_fitted_arma_order = 6;

/// The fewest observed values that fit_arma takes, and the number that it wants for each coefficient.
inline constexpr std::size_t arma_values_per_coefficient = 10;

/// How a fit is charged for its k parameters, given n values.
enum class Criterion {
  bic,  ///< Schwarz: k ln n - 2 ln L. Finds the true order of a long record.
  aic,  ///< Akaike: 2 k - 2 ln L. Chooses higher orders.
};

/// The models that fit_arma compares.
struct ArmaFitOptions {
  int min_ar = 0;                        ///< The lowest autoregressive order, from 0 to max_ar.
  int max_ar = 2;                        ///< The highest, at most max_fitted_arma_order.
  int min_ma = 0;                        ///< The lowest moving-average order, from 0 to max_ma.
  int max_ma = 2;                        ///< The highest, at most max_fitted_arma_order.
  Criterion criterion = Criterion::bic;  ///< The model with the least value of this is chosen.
  std::optional<ArmaStart> start = ArmaStart::stationary;  ///< Of each run. Empty lets the criterion choose.
};

/// A fitted process, causal and invertible.
template <std::floating_point T = double>
struct ArmaFit {
  Arma<T> process{};     ///< The chosen model, with sigma in the unit of the values.
  T log_likelihood = 0;  ///< Of all runs. Zero when all values are zero, like `criterion` and sigma.
  T criterion = 0;       ///< The value of the criterion; lower is better. Sigma counts as a parameter.
  std::size_t observations = 0;       ///< The number of values that were not NaN.
  Status status = Status::converged;  ///< Of the search for the chosen model's coefficients.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }
};

namespace detail {

template <std::floating_point T>
struct ArmaCandidate {
  Vector<T> free{};  // The AR side first.
  ArmaFit<T> fit{};
};

template <std::floating_point T>
ArmaCandidate<T> maximise_arma_likelihood(const ArmaRuns<T>& runs, std::size_t count, const Vector<T>& from,
                                          Eigen::Index ar_order, ArmaStart start) {
  const auto fit_at = [&](const Vector<T>& free) {
    Arma<T> process{.ar = causal_coefficients<T>(free.head(ar_order)),
                    .ma = causal_coefficients<T>(free.tail(free.size() - ar_order)),
                    .start = start};
    for (T& coefficient : process.ma) coefficient = -coefficient;
    const auto [sigma, log_likelihood] = arma_likelihood<max_fitted_arma_order + 1>(process, runs);
    process.sigma = sigma;
    return ArmaFit<T>{.process = process, .log_likelihood = log_likelihood, .observations = count};
  };
  if (from.size() == 0) return {from, fit_at(from)};

  const auto loss = [&](const Vector<T>& free) {
    return -fit_at(free).log_likelihood / static_cast<T>(count);
  };
  const auto evaluate = [&](const Vector<T>& free, Evaluation<T>& out) {
    const T step = std::cbrt(epsilon<T>());
    out.objective = loss(free);
    for (Eigen::Index j = 0; j < free.size(); ++j) {
      const Vector<T> shift = step * Vector<T>::Unit(free.size(), j);
      out.gradient(j) = (loss(free + shift) - loss(free - shift)) / (2 * step);
    }
    return true;
  };
  // tanh 4 = 0.9993 keeps the roots off the unit circle.
  const Vector<T> edge = Vector<T>::Constant(from.size(), 4);
  const auto found = solve_sqp<T>({.evaluate = evaluate, .lower = -edge, .upper = edge}, from,
                                  {.max_iterations = 200, .tolerance = T(1e-10), .max_step = 1});
  ArmaCandidate<T> candidate{found.x, fit_at(found.x)};
  candidate.fit.status = found.status;
  return candidate;
}

// Each order starts from the better of the two models that it contains, so its likelihood is no lower.
template <std::floating_point T>
std::vector<ArmaFit<T>> fit_arma_orders(const ArmaRuns<T>& runs, std::size_t count, ArmaStart start,
                                        const ArmaFitOptions& options) {
  std::vector<ArmaFit<T>> fits;
  std::vector<ArmaCandidate<T>> row(static_cast<std::size_t>(options.max_ma) + 1);
  for (int p = 0; p <= options.max_ar; ++p) {
    for (int q = 0;
         q <= options.max_ma && static_cast<std::size_t>(p + q) * arma_values_per_coefficient <= count; ++q) {
      const auto at = static_cast<std::size_t>(q);
      Vector<T> from = Vector<T>::Zero(p + q);
      if (q > 0 && (p == 0 || row[at - 1].fit.log_likelihood > row[at].fit.log_likelihood)) {
        from.head(p + q - 1) = row[at - 1].free;
      } else if (p > 0) {
        from.head(p - 1) = row[at].free.head(p - 1);
        from.tail(q) = row[at].free.tail(q);
      }
      row[at] = maximise_arma_likelihood(runs, count, from, p, start);
      if (p >= options.min_ar && q >= options.min_ma) fits.push_back(row[at].fit);
    }
  }
  return fits;
}

}  // namespace detail

/// The zero-mean ARMA process that an information criterion prefers, each order fitted by exact Gaussian
/// maximum likelihood. `runs` are independent stretches of the process, in which NaN marks a value that was
/// not observed. Throws InvalidArgument for an infinite value, bad orders, or too few values for the lowest
/// order.
template <std::floating_point T>
ArmaFit<T> fit_arma(const std::vector<std::vector<T>>& runs, const ArmaFitOptions& options = {}) {
  constexpr std::string_view function = "math::fit_arma";
  using W = detail::Wide<T>;  // Differences of a float likelihood would be noise.
  detail::check_between(function, "options.max_ar", options.max_ar, 0, max_fitted_arma_order);
  detail::check_between(function, "options.max_ma", options.max_ma, 0, max_fitted_arma_order);
  detail::check_between(function, "options.min_ar", options.min_ar, 0, options.max_ar);
  detail::check_between(function, "options.min_ma", options.min_ma, 0, options.max_ma);
  std::size_t count = 0;
  W scale = 0;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    for (std::size_t k = 0; k < runs[i].size(); ++k) {
      if (is_nan(runs[i][k])) continue;
      if (!is_finite(runs[i][k]))
        detail::reject(function, concat("runs[", i, "][", k, ']'), runs[i][k], "finite or NaN");
      scale = std::max<W>(scale, std::abs(runs[i][k]));
      ++count;
    }
  }
  const auto needed =
      arma_values_per_coefficient * static_cast<std::size_t>(std::max(1, options.min_ar + options.min_ma));
  if (count < needed)
    detail::reject(function, "the number of observed values", count, concat("at least ", needed));
  if (scale == 0) return {.observations = count};

  detail::ArmaRuns<W> scaled;
  for (const std::vector<T>& run : runs) {
    scaled.emplace_back();
    for (const T value : run)
      scaled.back().push_back(is_nan(value) ? std::nullopt : std::optional(value / scale));
  }
  const auto n = static_cast<W>(count);
  std::optional<ArmaFit<W>> best;
  for (const ArmaStart start : {ArmaStart::zero, ArmaStart::stationary}) {
    if (options.start.value_or(start) != start) continue;
    for (ArmaFit<W>& fit : detail::fit_arma_orders(scaled, count, start, options)) {
      const auto parameters = static_cast<W>(fit.process.ar.size() + fit.process.ma.size() + 1);
      fit.log_likelihood -= n * std::log(scale);
      fit.criterion =
          parameters * (options.criterion == Criterion::bic ? std::log(n) : 2) - 2 * fit.log_likelihood;
      if (!best || fit.criterion < best->criterion) best = fit;
    }
  }
  const Arma<W>& process = best->process;
  return {.process = {.ar = {process.ar.begin(), process.ar.end()},
                      .ma = {process.ma.begin(), process.ma.end()},
                      .sigma = static_cast<T>(process.sigma * scale),
                      .start = process.start},
          .log_likelihood = static_cast<T>(best->log_likelihood),
          .criterion = static_cast<T>(best->criterion),
          .observations = count,
          .status = best->status};
}

}  // namespace headroom::math
