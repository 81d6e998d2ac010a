#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/math/goodness_of_fit.hpp"
#include "headroom/reserve/detail/records.hpp"

namespace headroom::reserve {

/// The fewest usable changes from which a site is fitted.
inline constexpr std::size_t min_fit_changes = 3;

/// How to fit records. To fit a time of day, cut them with series::select_hours first.
struct FitOptions {
  /// The hours that a change spans, a whole number of steps; one step when absent. Real power is no Brownian
  /// motion, so its volatility depends on this: give the rebalancing interval.
  std::optional<double> interval{};
  /// A change that starts or ends at or under this share of the site's mean power is left out and counted.
  /// From 0, which leaves out only what has no logarithm, to 1.
  double floor = 0;
};

/// The geometric Brownian motion of one record, and how well it fits.
template <std::floating_point T = double>
struct SiteFit {
  T drift = 0;               ///< The mean relative growth of the power, per hour.
  T sigma = 0;               ///< The deviation of ln P over an hour, from changes over the interval.
  T mean_power = 0;          ///< Over the whole record, in the record's unit.
  T last_power = 0;          ///< The record's last value, or zero if that is negative.
  std::size_t changes = 0;   ///< Changes of ln P that were used. They do not overlap.
  std::size_t left_out = 0;  ///< Changes that touch the floor.
  T excess_kurtosis = 0;     ///< Of the changes; 0 under the model.
  T autocorrelation = 0;     ///< Between successive changes; 0 under the model.
  /// Tests that the changes are normal. Absent where they are too few, or all equal.
  std::optional<math::FitTest<T>> chi_square{};
  std::optional<math::FitTest<T>> kolmogorov_smirnov{};  ///< The same by another test.
};

/// The model of several records.
template <std::floating_point T = double>
struct Fit {
  std::vector<SiteFit<T>> sites{};  ///< In the order of the records.
  math::Matrix<T> correlation{};    ///< Of the sites' changes of ln P; always a valid matrix.
  double interval = 0;              ///< The hours that each change spans.
  bool rejected = false;            ///< Whether the tests, taken together, reject the model at the 1% level.
  std::vector<std::string> warnings{};  ///< On a poor fit, changes left out, and a repaired matrix.
};

namespace detail {

// A record's changes of ln P, about their mean. Those left out are zero in both vectors.
template <std::floating_point T>
struct LogChanges {
  std::vector<T> centred{};
  std::vector<T> used{};
};

template <std::floating_point T>
SiteFit<T> fit_site(const series::Series<T>& record, std::size_t steps, double floor,
                    LogChanges<Wide<T>>& all) {
  using W = Wide<T>;
  SiteFit<T> site{.mean_power = math::mean(record.values),
                  .last_power = std::max<T>(record.values.back(), 0)};
  const W least = std::max<W>(static_cast<W>(floor) * site.mean_power, 0);
  std::vector<W> changes;
  for (const series::Segment& segment : record.segments) {
    const auto values = record.values_of(segment);
    for (std::size_t k = steps; k < values.size(); k += steps) {
      const W from = values[k - steps];
      const W to = values[k];
      const bool usable = from > least && to > least;
      if (usable) changes.push_back(std::log(to) - std::log(from));
      all.centred.push_back(usable ? changes.back() : 0);
      all.used.push_back(usable ? 1 : 0);
    }
    all.centred.push_back(0);  // Keeps changes on either side of a gap from counting as successive.
    all.used.push_back(0);
  }
  site.changes = changes.size();
  site.left_out = all.used.size() - record.segments.size() - changes.size();
  if (changes.size() < min_fit_changes) return site;

  const auto count = static_cast<W>(changes.size());
  const W hours = static_cast<W>(steps) * static_cast<W>(record.step_hours);
  const math::Moments<W> moments = math::moments(changes);
  const W variance = moments.variance * (count - 1) / count;
  site.sigma = static_cast<T>(std::sqrt(variance / hours));
  site.drift = static_cast<T>((moments.mean + variance / 2) / hours);
  site.excess_kurtosis = static_cast<T>(moments.excess_kurtosis);
  W lagged = 0;
  for (std::size_t k = 0; k < all.used.size(); ++k) {
    all.centred[k] -= all.used[k] * moments.mean;
    if (k > 0) lagged += all.centred[k] * all.centred[k - 1];
  }
  if (variance == 0) return site;
  site.autocorrelation = static_cast<T>(lagged / (count * variance));
  const auto cdf = [&](W change) { return math::normal_cdf((change - moments.mean) / std::sqrt(variance)); };
  const auto narrowed = [](const math::FitTest<W>& test) {
    return math::FitTest<T>{static_cast<T>(test.statistic), static_cast<T>(test.p_value)};
  };
  site.kolmogorov_smirnov = narrowed(math::kolmogorov_smirnov_test(changes, cdf));
  if (changes.size() >= math::chi_square_least_values(2))
    site.chi_square = narrowed(math::chi_square_test(changes, cdf, 2));
  return site;
}

// Each pair over the changes that both sites kept. Among many sites, few changes are kept by all.
template <std::floating_point T>
math::Matrix<T> pairwise_correlation(const std::vector<LogChanges<Wide<T>>>& sites) {
  math::Matrix<T> correlation = math::Matrix<T>::Identity(std::ssize(sites), std::ssize(sites));
  for (Eigen::Index j = 0; j < correlation.rows(); ++j) {
    for (Eigen::Index i = 0; i < j; ++i) {
      const auto& a = sites[static_cast<std::size_t>(i)];
      const auto& b = sites[static_cast<std::size_t>(j)];
      const auto length = [](const auto& own, const auto& other) {
        return std::sqrt(math::as_vector(own.centred).cwiseAbs2().dot(math::as_vector(other.used)));
      };
      const Wide<T> scale = length(a, b) * length(b, a);
      const Wide<T> product = math::as_vector(a.centred).dot(math::as_vector(b.centred));
      if (scale > 0)
        correlation(i, j) = correlation(j, i) = std::clamp<T>(static_cast<T>(product / scale), -1, 1);
    }
  }
  return correlation;
}

// The least p-value of a site's three tests.
template <std::floating_point T>
T least_p_value(const SiteFit<T>& site) {
  T least = 2 * math::normal_tail(std::abs(site.autocorrelation) * std::sqrt(static_cast<T>(site.changes)));
  if (site.chi_square) least = std::min(least, site.chi_square->p_value);
  if (site.kolmogorov_smirnov) least = std::min(least, site.kolmogorov_smirnov->p_value);
  return least;
}

template <std::floating_point T>
void judge(const std::vector<series::Series<T>>& records, Fit<T>& fit) {
  const auto name = [&](auto site) {
    return site_name(records, static_cast<std::size_t>(site - fit.sites.begin()));
  };
  const T level = 1 / static_cast<T>(300 * fit.sites.size());  // 1%, split over all the tests.
  const auto failed =
      std::ranges::count_if(fit.sites, [&](const SiteFit<T>& site) { return least_p_value(site) < level; });
  fit.rejected = failed > 0;
  if (fit.rejected) {
    const auto worst = std::ranges::min_element(fit.sites, {}, least_p_value<T>);
    fit.warnings.push_back(concat("The model does not fit: the tests reject geometric Brownian motion at ",
                                  failed, " of ", fit.sites.size(), " sites. At ", name(worst),
                                  " the changes have an excess kurtosis of ",
                                  to_text(worst->excess_kurtosis, 2), " and an autocorrelation of ",
                                  to_text(worst->autocorrelation, 2), ", where the model has 0."));
  }
  std::size_t left_out = 0;
  for (const SiteFit<T>& site : fit.sites) left_out += site.left_out;
  if (left_out > 0) {
    const auto most = std::ranges::max_element(fit.sites, {}, &SiteFit<T>::left_out);
    fit.warnings.push_back(concat("The fit leaves out ", left_out,
                                  " changes that start or end at zero power or the floor, ",
                                  "which the model never reaches: ", most->left_out, " of ",
                                  most->left_out + most->changes, " at ", name(most), "."));
  }
  if (const auto fewest = std::ranges::min_element(fit.sites, {}, &SiteFit<T>::changes);
      fewest->changes < 50) {
    fit.warnings.push_back(concat("The fit of ", name(fewest), " rests on only ", fewest->changes,
                                  " changes, too few to fix its volatility to 10% or to test the model."));
  }
}

}  // namespace detail

/// Drift, volatility and correlation by maximum likelihood, from one record a site. Throws InvalidArgument
/// unless the records are on the same times, the options obey their rules, and each site has min_fit_changes.
template <std::floating_point T>
Fit<T> fit(const std::vector<series::Series<T>>& records, const FitOptions& options = {}) {
  constexpr std::string_view function = "reserve::fit";
  detail::check_records(function, records);
  detail::check_between(function, "floor", options.floor, 0, 1);
  const double step = records[0].step_hours;
  const std::size_t steps = detail::whole_steps(function, "interval", options.interval.value_or(step), step);

  Fit<T> result{.interval = static_cast<double>(steps) * step};
  std::vector<detail::LogChanges<detail::Wide<T>>> changes(records.size());
  for (std::size_t i = 0; i < records.size(); ++i) {
    result.sites.push_back(detail::fit_site(records[i], steps, options.floor, changes[i]));
    if (result.sites[i].changes < min_fit_changes) {
      detail::reject(
          function,
          concat("the number of changes between positive powers at ", detail::site_name(records, i)),
          result.sites[i].changes, concat("at least ", min_fit_changes));
    }
  }
  detail::judge(records, result);
  result.correlation = detail::pairwise_correlation<T>(changes);
  const T least = math::symmetric_eigen(result.correlation).values(0);
  if (least < -detail::rounding_in_matrix<T>(result.correlation.rows())) {
    result.correlation = math::nearest_correlation(result.correlation);
    result.warnings.push_back(
        concat("The pairs' correlations, each from its own changes, had an eigenvalue of ", least,
               "; the nearest valid matrix was used."));
  }
  return result;
}

/// The pool that has the fitted model and starts from the records' last values. Throws InvalidArgument unless
/// there is a demand for each site and the pool obeys the rules of its fields.
template <std::floating_point T>
Pool<T> to_pool(const Fit<T>& model, const std::vector<Like<T>>& demand, Like<T> horizon) {
  detail::check_size("reserve::to_pool", "demand", demand.size(), model.sites.size());
  Pool<T> pool{.correlation = model.correlation, .horizon = horizon};
  for (std::size_t i = 0; i < demand.size(); ++i) {
    const SiteFit<T>& site = model.sites[i];
    pool.sites.push_back(
        {.power = site.last_power, .demand = demand[i], .sigma = site.sigma, .drift = site.drift});
  }
  detail::check_sites("reserve::to_pool", pool);
  return pool;
}

HEADROOM_COMPILED_CALL(Fit<> fit(const std::vector<series::Series<>>&, const FitOptions&));

}  // namespace headroom::reserve
