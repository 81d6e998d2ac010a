#pragma once

#include <boost/math/special_functions/beta.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <initializer_list>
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
      : values_(std::move(values)), risk_(risk), block_(std::min(block_length, values_.size())) {
    detail::check_sample(function, values_);
    detail::check_probability(function, "risk", risk);
    detail::check_positive(function, "block_length", block_length);
    // Clusters and the tail's slope are measured at a level that enough values exceed.
    const auto count = static_cast<double>(values_.size());
    measured_risk_ =
        std::max(static_cast<double>(risk_), std::min(0.1, (static_cast<double>(block_) / 4 + 10) / count));
    keep_tail(std::min(1.0, 4 * measured_risk_));
    quantile = at_rank(quantile_rank(values_.size(), 1 - risk));
    independent_samples = effective_size =
        static_cast<T>(count_independent(measured_risk_, {block_, 2 * block_, 4 * block_}));
  }

  T quantile = 0;             ///< The least value that at most a share `risk` of the sequence exceeds.
  T independent_samples = 0;  ///< How many independent values would tell as much about the tail.
  T effective_size = 0;       ///< The earlier name of independent_samples.

  /// The least risk that the largest value bounds with this confidence.
  /// Like the functions below, throws InvalidArgument unless 1/2 <= confidence < 1.
  T least_risk(T confidence) const {
    detail::check_confidence(function, "confidence", confidence);
    return -std::expm1(std::log1p(-confidence) / independent_samples);
  }

  /// Whether `upper` lies beyond the largest value, where it assumes an exponential tail.
  bool extrapolates(T confidence) const { return least_risk(confidence) >= risk_; }

  /// The largest share of the values that may exceed a size for it to meet the risk with this confidence.
  /// Zero where `upper` extrapolates.
  T allowed_miss_rate(T confidence) const {
    return extrapolates(confidence)
               ? 0
               : std::min(risk_, static_cast<T>(most_hits(static_cast<double>(risk_), confidence)));
  }

  /// A value at or above the true quantile, with this confidence.
  T upper(T confidence) const {
    if (extrapolates(confidence)) {
      const T slope = exceeded_by(measured_risk_) - exceeded_by(std::numbers::e * measured_risk_);
      return exceeded_by(0) + slope * (std::log(least_risk(confidence)) - std::log(risk_));
    }
    return std::max(quantile, exceeded_by(most_hits(static_cast<double>(risk_), confidence)));
  }

  /// As `upper`, for a tail that thins out smoothly beyond the quantile. `upper` is read off the few largest
  /// values, so that one storm can add half to it. This adds to the quantile z s times the tail's slope, in
  /// value per e-fold of rarity. Here z is the normal quantile of the confidence, and s the relative standard
  /// error of the count of exceedances, from blocks of `block_length`. Where the variance of that count still
  /// grows from half a block to two, clusters outlast the blocks, and s is multiplied by the growth.
  /// Equals `upper` where that extrapolates, and is otherwise at most the largest value.
  T smooth_upper(T confidence) const {
    constexpr double slope_span = 8;  // The slope is taken out to values this many times rarer.
    // Clusters are counted at a level this many times commoner, which even a calm sequence reaches often.
    constexpr double cluster_span = 4;
    // Clusters are larger at that level. This share of their error gives the coverage of docs/evidence.md.
    constexpr double error_share = 0.87;
    if (extrapolates(confidence)) return upper(confidence);
    const auto risk = static_cast<double>(risk_);
    const double level = std::min(cluster_span * risk, std::max(risk, 0.5));
    const double growth = count_independent(level, {block_ / 2}) / count_independent(level, {2 * block_});
    const double error = std::sqrt((1 - risk) / (risk * count_independent(level, {block_})));
    const double margin = normal_tail_quantile(1 - static_cast<double>(confidence)) * error_share * error;
    const T rise = exceeded_by(risk / slope_span) - quantile;
    return std::min(exceeded_by(0),
                    quantile + rise * static_cast<T>(margin * std::max(1.0, growth) / std::log(slope_span)));
  }

  /// A value at or below the true quantile, with this confidence; at least the smallest value.
  T lower(T confidence) const {
    detail::check_confidence(function, "confidence", confidence);
    return std::min(quantile, exceeded_by(1 - most_hits(1 - static_cast<double>(risk_), confidence)));
  }

 private:
  static constexpr std::string_view function = "math::TailBound";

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
    const auto trials = static_cast<double>(independent_samples);
    const auto excess = [&](double hits) {
      return boost::math::ibeta(hits + 1, trials - hits, probability, Policy()) -
             static_cast<double>(confidence);
    };
    const double all = trials * (1 - 1e-12);
    if (excess(0) <= 0) return 0;
    return excess(all) >= 0 ? 1 : find_root(excess, 0.0, all, {.relative = 1e-10}) / trials;
  }

  // The size over the largest design effect: the variance of the count of values in the top `top_share`, in
  // sliding blocks of each length, over what independent values would give.
  double count_independent(double top_share, std::initializer_list<std::size_t> blocks) const {
    const std::size_t size = values_.size();
    const auto count = static_cast<double>(size);
    const T level = exceeded_by(top_share);
    const bool tied_at_top = std::ranges::max(values_) == level;
    const auto hit = [&](std::size_t i) {
      return values_[i] > level || (tied_at_top && values_[i] == level);
    };
    double share = 0;
    for (std::size_t i = 0; i < size; ++i) share += hit(i);
    share /= count;

    double design_effect = 1;
    for (const std::size_t block : blocks) {
      const std::size_t length = std::min(block, size / 4);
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
  std::size_t block_;
  double measured_risk_ = 0;
};

}  // namespace headroom::math
