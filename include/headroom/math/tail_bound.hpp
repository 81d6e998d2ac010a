#pragma once

#include <boost/math/special_functions/beta.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numbers>
#include <vector>

#include "headroom/math/policy.hpp"
#include "headroom/math/roots.hpp"
#include "headroom/math/statistics.hpp"

namespace headroom::math {

/// Confidence bounds on the value that a stationary, dependent sequence exceeds with the probability `risk`.
///
/// Exceedances come in clusters, so the sequence is worth fewer independent values than it has. That number
/// is found from the variance of the count of exceedances in sliding blocks, and the bounds invert the
/// Clopper-Pearson test for it. Unlike a percentile bootstrap, this allows for a record that happens to hold
/// too few of the rare clusters.
template <std::floating_point T = double>
class TailBound {
 public:
  /// `values` are in order of time. Blocks of one, two and four times `block_length` values are tried, and
  /// the most cautious counts. Takes linear time. Throws InvalidArgument unless there are values, all finite,
  /// 0 < risk < 1, and the block length is positive.
  TailBound(std::vector<T> values, T risk, std::size_t block_length)
      : values_(std::move(values)), risk_(risk) {
    detail::check_sample(function, values_);
    detail::check_probability(function, "risk", risk);
    detail::check_positive(function, "block_length", block_length);
    const std::size_t block = std::min(block_length, values_.size());
    // Clusters and the tail's slope are measured at a level that enough values exceed.
    const auto count = static_cast<double>(values_.size());
    measured_risk_ =
        std::max(static_cast<double>(risk_), std::min(0.1, (static_cast<double>(block) / 4 + 10) / count));
    keep_tail(std::min(1.0, 4 * measured_risk_));
    quantile = at_rank(quantile_rank(values_.size(), 1 - risk));
    effective_size = static_cast<T>(count_independent(block));
  }

  T quantile = 0;        ///< The least value that at most a share `risk` of the sequence exceeds.
  T effective_size = 0;  ///< How many independent values would tell as much about the tail.

  /// The least risk that the largest value bounds with this confidence.
  /// Like the functions below, throws InvalidArgument unless 1/2 <= confidence < 1.
  T least_risk(T confidence) const {
    check_confidence(confidence);
    return -std::expm1(std::log1p(-confidence) / effective_size);
  }

  /// Whether `upper` lies beyond the largest value, where it assumes an exponential tail.
  bool extrapolates(T confidence) const { return least_risk(confidence) >= risk_; }

  /// A value at or above the true quantile, with this confidence.
  T upper(T confidence) const {
    if (extrapolates(confidence)) {
      const T slope = exceeded_by(measured_risk_) - exceeded_by(std::numbers::e * measured_risk_);
      return exceeded_by(0) + slope * (std::log(least_risk(confidence)) - std::log(risk_));
    }
    return std::max(quantile, exceeded_by(most_hits(static_cast<double>(risk_), confidence)));
  }

  /// A value at or below the true quantile, with this confidence; at least the smallest value.
  T lower(T confidence) const {
    check_confidence(confidence);
    return std::min(quantile, exceeded_by(1 - most_hits(1 - static_cast<double>(risk_), confidence)));
  }

 private:
  static constexpr std::string_view function = "math::TailBound";

  static void check_confidence(T confidence) {
    detail::check_each(
        function, "confidence", confidence, [](T x) { return 2 * x >= 1 && x < 1; },
        [] { return "at least 0.5 and below 1"; });
  }

  // Nearly every bound lies in this share of the values, which is set aside so that each need not copy all.
  void keep_tail(double share) {
    std::vector<T> copy = values_;
    const auto first = copy.begin() + static_cast<std::ptrdiff_t>(quantile_rank(copy.size(), 1 - share));
    std::nth_element(copy.begin(), first, copy.end());
    tail_.assign(first, copy.end());
  }

  T at_rank(std::size_t rank) const {
    const std::size_t from_top = values_.size() - rank;
    std::vector<T> copy = from_top <= tail_.size() ? tail_ : values_;
    const auto nth = copy.end() - static_cast<std::ptrdiff_t>(from_top);
    std::nth_element(copy.begin(), nth, copy.end());
    return *nth;
  }

  T exceeded_by(double share) const {
    return at_rank(quantile_rank(values_.size(), 1 - std::min(share, 1.0)));
  }

  // The largest share of hits in the effective trials that rules out this probability of a hit.
  double most_hits(double probability, T confidence) const {
    const auto trials = static_cast<double>(effective_size);
    const auto excess = [&](double hits) {
      return boost::math::ibeta(hits + 1, trials - hits, probability, Policy()) -
             static_cast<double>(confidence);
    };
    const double all = trials * (1 - 1e-12);
    if (excess(0) <= 0) return 0;
    return excess(all) >= 0 ? 1 : find_root(excess, 0.0, all, {.relative = 1e-10}) / trials;
  }

  double count_independent(std::size_t block) const {
    const std::size_t size = values_.size();
    const auto count = static_cast<double>(size);
    const T level = exceeded_by(measured_risk_);
    const bool tied_at_top = std::ranges::max(values_) == level;
    const auto hit = [&](std::size_t i) {
      return values_[i] > level || (tied_at_top && values_[i] == level);
    };
    double share = 0;
    for (std::size_t i = 0; i < size; ++i) share += hit(i);
    share /= count;

    double design_effect = 1;
    for (const std::size_t multiple : {1U, 2U, 4U}) {
      const std::size_t length = std::min(multiple * block, size / 4);
      if (length == 0 || share == 1) break;
      const auto width = static_cast<double>(length);
      double hits = 0;
      double squares = 0;
      for (std::size_t i = 0; i < size; ++i) {
        hits += hit(i) - (i >= length && hit(i - length));
        if (i + 1 >= length) squares += square(hits - width * share);
      }
      // The last factor restores the variance that centring on the sample's own share removes.
      const double variance = squares / (count - width + 1) / (1 - width / count);
      design_effect = std::max(design_effect, variance / (width * share * (1 - share)));
    }
    return count / design_effect;
  }

  std::vector<T> values_;
  std::vector<T> tail_;
  T risk_;
  double measured_risk_ = 0;
};

}  // namespace headroom::math
