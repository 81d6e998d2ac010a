#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <numeric>
#include <vector>

#include "headroom/core/status.hpp"
#include "headroom/math/goodness_of_fit.hpp"
#include "headroom/math/laplace_mixture.hpp"
#include "headroom/math/student_t.hpp"

// Maximum-likelihood fits of the laws of power changes.
namespace headroom::math {

/// The most terms that fit_laplace_mixture takes.
inline constexpr int max_fitted_terms = 8;

/// A fitted law, and how well it fits.
template <class Law, std::floating_point T = double>
struct LawFit {
  Law law{};             ///< The law of greatest likelihood, in the unit of the values.
  T log_likelihood = 0;  ///< Of the whole sample; between two laws, higher is better.
  FitTest<T> test{};     ///< Kolmogorov-Smirnov: the statistic is the largest gap between the two cdfs.
  Status status = Status::converged;  ///< Only the fit of a mixture can fail to converge.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }
};

namespace detail {

template <RealRange R>
void check_spread(std::string_view function, const R& values) {
  check_sample(function, values);
  if (std::ranges::all_of(as_span(values), [](auto x) { return x == 0; })) {
    reject(function, "values", "all zero", "a sample with some spread");
  }
}

// Sizes |x| that agree to 0.2%, merged at their mean. That moves a fit by about 1e-6 and makes each of its
// iterations independent of the length of the sample.
struct SizeGroup {
  double size = 0;  // In units of the mean size.
  double share = 0;
};

template <RealRange R>
double mean_size(const R& values) {
  double sum = 0;
  for (const auto x : as_span(values)) sum += std::abs(static_cast<double>(x));
  return sum / static_cast<double>(values.size());
}

template <RealRange R>
std::vector<SizeGroup> group_sizes(const R& values, double unit) {
  std::vector<double> sizes;
  sizes.reserve(as_span(values).size());
  for (const auto x : as_span(values)) sizes.push_back(std::abs(static_cast<double>(x)) / unit);
  std::sort(sizes.begin(), sizes.end());
  std::vector<SizeGroup> groups;
  for (auto first = sizes.begin(); first != sizes.end();) {
    const auto last = std::upper_bound(first, sizes.end(), *first * 1.002);
    const auto count = static_cast<double>(last - first);
    groups.push_back({std::accumulate(first, last, 0.0) / count, count / static_cast<double>(sizes.size())});
    first = last;
  }
  return groups;
}

template <class Law, RealRange R>
LawFit<Law, ValueOf<R>> judge_fit(const Law& law, const R& values, double log_likelihood) {
  return {.law = law,
          .log_likelihood = static_cast<ValueOf<R>>(log_likelihood * static_cast<double>(values.size())),
          .test = kolmogorov_smirnov_test(values, [&](ValueOf<R> x) { return law.cdf(x); })};
}

// One step of expectation-maximisation. Returns the mean log-likelihood before the step.
inline double improve_mixture(LaplaceMixture<double>& law, const std::vector<SizeGroup>& groups,
                              double greatest_rate) {
  const std::size_t terms = law.rates.size();
  const double least_rate = *std::ranges::min_element(law.rates);  // Factored out, against underflow.
  std::vector<double> density(terms);
  std::vector<double> share(terms, std::numeric_limits<double>::min());
  std::vector<double> size(terms);
  double log_likelihood = 0;
  for (const SizeGroup& group : groups) {
    double total = 0;
    for (std::size_t i = 0; i < terms; ++i) {
      density[i] = law.weights[i] * law.rates[i] * std::exp((least_rate - law.rates[i]) * group.size);
      total += density[i];
    }
    log_likelihood += group.share * (std::log(total / 2) - least_rate * group.size);
    for (std::size_t i = 0; i < terms; ++i) {
      share[i] += group.share * density[i] / total;
      size[i] += group.share * density[i] / total * group.size;
    }
  }
  law.weights = share;
  for (std::size_t i = 0; i < terms; ++i)
    law.rates[i] = share[i] / std::max(size[i], share[i] / greatest_rate);
  return log_likelihood;
}

}  // namespace detail

/// The centred Laplace law: rate = 1 / mean |x|. Like the other fits, throws InvalidArgument unless there are
/// values, all finite and not all zero.
template <RealRange R, class T = ValueOf<R>>
LawFit<Laplace<T>, T> fit_laplace(const R& values) {
  detail::check_spread("math::fit_laplace", values);
  const double size = detail::mean_size(values);
  return detail::judge_fit(Laplace<T>{static_cast<T>(1 / size)}, values, -std::log(2 * size) - 1);
}

/// The asymmetric Laplace law, with its mode at one of the values. Also throws unless there are three
/// distinct values.
template <RealRange R, class T = ValueOf<R>>
LawFit<AsymmetricLaplace<T>, T> fit_asymmetric_laplace(const R& values) {
  constexpr std::string_view function = "math::fit_asymmetric_laplace";
  detail::check_spread(function, values);
  std::vector<double> sorted(as_span(values).begin(), as_span(values).end());
  std::sort(sorted.begin(), sorted.end());
  const auto n = static_cast<double>(sorted.size());
  double below = 0;  // The mean distance of the values below the mode, and then above it.
  double above = 0;
  for (const double x : sorted) above += (x - sorted[0]) / n;
  // With the best rates for a given mode, the mean log-likelihood is -1 - 2 ln(sqrt(below) + sqrt(above)).
  AsymmetricLaplace<T> law;
  double least = 0;
  for (std::size_t i = 1; i < sorted.size() && sorted[i] < sorted.back(); ++i) {
    const double gap = sorted[i] - sorted[i - 1];
    below += gap * static_cast<double>(i) / n;
    above -= gap * (n - static_cast<double>(i)) / n;
    const double spread = std::sqrt(below) + std::sqrt(std::max(above, 0.0));
    if (below > 0 && above > 0 && (least == 0 || spread < least)) {
      least = spread;
      law = {static_cast<T>(1 / (spread * std::sqrt(below))), static_cast<T>(1 / (spread * std::sqrt(above))),
             static_cast<T>(sorted[i])};
    }
  }
  if (least == 0) detail::reject(function, "the number of distinct values", "1 or 2", "at least 3");
  return detail::judge_fit(law, values, -1 - 2 * std::log(least));
}

/// A mixture of 1 to max_fitted_terms centred Laplace laws, by expectation-maximisation. Exact zeros would
/// send a rate to infinity, so none exceeds 4 / (the least |x| above zero), the limit of what rounding hides.
template <RealRange R, class T = ValueOf<R>>
LawFit<LaplaceMixture<T>, T> fit_laplace_mixture(const R& values, int terms = 2) {
  constexpr std::string_view function = "math::fit_laplace_mixture";
  detail::check_between(function, "terms", terms, 1, max_fitted_terms);
  detail::check_spread(function, values);
  const double unit = detail::mean_size(values);
  const std::vector<detail::SizeGroup> groups = detail::group_sizes(values, unit);
  const double greatest_rate = std::clamp(4 / groups[groups[0].size > 0 ? 0 : 1].size, 4.0, 1e12);

  LaplaceMixture<double> mixture;
  for (int i = 0; i < terms; ++i) {
    mixture.weights.push_back(1.0 / terms);
    mixture.rates.push_back(std::min(std::pow(4.0, i - (terms - 1) / 2.0), greatest_rate));
  }
  constexpr int max_iterations = 3000;
  double log_likelihood = detail::improve_mixture(mixture, groups, greatest_rate);
  double gain = 1;
  // A gain of 1e-5 in the whole sample's log-likelihood is far below what the sample can tell apart.
  const double negligible = std::min(1e-9, 1e-5 / static_cast<double>(values.size()));
  for (int iteration = 0; iteration < max_iterations && gain > negligible; ++iteration) {
    gain = detail::improve_mixture(mixture, groups, greatest_rate) - log_likelihood;
    log_likelihood += gain;
  }

  LaplaceMixture<T> law;
  for (const double weight : mixture.weights) law.weights.push_back(static_cast<T>(weight));
  for (const double rate : mixture.rates) law.rates.push_back(static_cast<T>(rate / unit));
  auto fit = detail::judge_fit(law, values, log_likelihood - std::log(unit));
  if (gain > negligible) fit.status = Status::not_converged;
  return fit;
}

/// The centred Student t law with 1 to 1000 degrees of freedom. Also throws unless fewer than half of the
/// values are zero; with more, the likelihood grows without bound as the scale shrinks.
template <RealRange R, class T = ValueOf<R>>
LawFit<StudentT<T>, T> fit_student_t(const R& values) {
  constexpr std::string_view function = "math::fit_student_t";
  detail::check_spread(function, values);
  const double unit = detail::mean_size(values);
  const std::vector<detail::SizeGroup> groups = detail::group_sizes(values, unit);
  if (groups[0].size == 0 && groups[0].share >= 0.5) {
    detail::reject(function, "the share of zeros in values", groups[0].share, "below 0.5");
  }
  const auto best_law = [&](double log_degrees) {
    const double degrees = std::exp(log_degrees);
    const auto score = [&](double scale) {
      double sum = 0;
      for (const auto& [size, share] : groups)
        sum += share * size * size / (degrees * scale * scale + size * size);
      return (degrees + 1) * sum - 1;
    };
    return StudentT<double>{degrees, 0, find_positive_root(score, 1.0, Slope::falling, {.relative = 1e-10})};
  };
  const auto loss = [&](double log_degrees) {
    const StudentT<double> law = best_law(log_degrees);
    double sum = 0;
    for (const auto& [size, share] : groups)
      sum += share * std::log1p(square(size / law.scale) / law.degrees_of_freedom);
    return (law.degrees_of_freedom + 1) / 2 * sum - std::log(law.pdf(0));
  };
  const Minimum<double> best = find_minimum(loss, 0.0, std::log(1000.0), 20);
  const StudentT<double> law = best_law(best.at);
  return detail::judge_fit(
      StudentT<T>{static_cast<T>(law.degrees_of_freedom), 0, static_cast<T>(law.scale * unit)}, values,
      -best.value - std::log(unit));
}

}  // namespace headroom::math
