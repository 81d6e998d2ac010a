#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <string>
#include <vector>

#include "headroom/core/steps.hpp"
#include "headroom/evidence/result.hpp"
#include "headroom/math/empirical.hpp"
#include "headroom/math/tail_bound.hpp"

// A method slides a window over a record and notes the size that each window needs: an energy, a power, or a
// cost. Everything that is then said about the size comes from those needs, here.
namespace headroom::evidence {

/// What is asked of a record, and how its needs were taken.
template <std::floating_point T = double>
struct Options {
  Like<T> risk = static_cast<T>(0.05);        ///< The share of windows that may need more; within (0, 1).
  Like<T> confidence = static_cast<T>(0.95);  ///< Of the bound; from 0.5 to below 1.
  double window_hours = 0;                    ///< The length of a window, not negative. Zero is one step.
  /// How long the weather behind the needs lasts, in hours; positive. Dependence is measured over one to four
  /// times this, or seven windows if that is longer.
  double memory_hours = 168;
  /// Whether the needs thin out smoothly beyond the size sought, with no ceiling or step there. The bound is
  /// then math::TailBound::smooth_upper, which one storm moves far less.
  bool smooth_tail = false;
};

namespace detail {

// The options of one record, as counts of needs.
template <std::floating_point T>
struct Sampling {
  Sampling(std::string_view function, const std::vector<T>& needs, const series::Series<T>& record,
           const Options<T>& asked)
      : options(asked) {
    constexpr double windows_in_block = 7;
    check_not_empty(function, "needs", needs.size());
    check_finite(function, "needs", needs);
    check_series(function, "record", record);
    check_probability(function, "risk", asked.risk);
    check_confidence(function, "confidence", asked.confidence);
    check_non_negative(function, "window_hours", asked.window_hours);
    check_positive(function, "memory_hours", asked.memory_hours);
    const double steps = std::max(1.0, std::ceil(steps_in(asked.window_hours, record.step_hours)));
    const auto count = static_cast<double>(needs.size());
    double starts = 0;
    for (const series::Segment& segment : record.segments)
      starts += std::max(0.0, static_cast<double>(segment.size) - steps + 1);
    const auto needs_in = [&](double span) {
      return std::min(span * count / std::max(starts, count), count);
    };
    const double memory = std::max(asked.memory_hours / record.step_hours, windows_in_block * steps);
    block = static_cast<std::size_t>(std::max(1.0, std::round(needs_in(memory))));
    overlap = static_cast<std::size_t>(std::ceil(needs_in(steps))) - 1;
  }

  math::TailBound<T> tail_of(const std::vector<T>& needs) const { return {needs, options.risk, block}; }

  T upper(const math::TailBound<T>& tail, T confidence) const {
    return std::max<T>(0, options.smooth_tail ? tail.smooth_upper(confidence) : tail.upper(confidence));
  }

  Trial<T> trial(const math::Empirical<T>& seen, const math::Empirical<T>& unseen) const {
    const T size = upper(tail_of(seen.values), options.confidence);
    return {size, unseen.tail(size), std::max<T>(0, math::sample_quantile(unseen.values, 1 - options.risk))};
  }

  Options<T> options;
  std::size_t block = 1;    // Needs that share their weather.
  std::size_t overlap = 0;  // Later needs whose windows share a step with one's own.
};

}  // namespace detail

/// weigh(needs, record, options).bound alone, in about a third of the time, for use inside a search.
/// Throws as weigh does.
template <std::floating_point T>
T bound(const std::vector<T>& needs, const series::Series<T>& record, const Options<Like<T>>& options) {
  const detail::Sampling<T> sampling("evidence::bound", needs, record, options);
  return sampling.upper(sampling.tail_of(needs), options.confidence);
}

/// The size that meets the risk with the confidence asked, and how far the record supports it.
///
/// `needs` holds the least size that serves each window of `record`, in order of time and in any unit. The
/// windows may start at every step or at fewer, evenly spread. A negative need is a surplus. Only the
/// record's times are used. Takes linear time. Throws InvalidArgument unless there are needs, all finite, the
/// record is valid, and the options obey the rules of their fields.
template <std::floating_point T>
Evidence<T> weigh(const std::vector<T>& needs, const series::Series<T>& record,
                  const Options<Like<T>>& options) {
  const detail::Sampling<T> sampling("evidence::weigh", needs, record, options);
  const math::TailBound<T> tail = sampling.tail_of(needs);
  const T confidence = options.confidence;
  const T two_sided = std::min((1 + confidence) / 2, 1 - 2 * epsilon<T>());
  const T size = sampling.upper(tail, confidence);
  Evidence<T> result{
      .risk = options.risk,
      .confidence = confidence,
      .bound = size,
      .cautious = std::max(size, tail.upper(confidence)),
      .estimate = std::max<T>(0, tail.quantile),
      .interval = {std::max<T>(0, tail.lower(two_sided)), std::max(size, sampling.upper(tail, two_sided))},
      .samples = needs.size(),
      .independent_samples = tail.independent_samples,
      .allowed_miss_rate = tail.allowed_miss_rate(confidence),
      .extrapolated = tail.extrapolates(confidence),
      .seasons = seasons(record, options.window_hours)};
  result.warnings = result.seasons.warnings;
  if (result.extrapolated) {
    result.warnings.insert(result.warnings.begin(),
                           concat("The record is too short for a risk of ", to_percent(options.risk),
                                  ": it counts as about ", std::llround(tail.independent_samples),
                                  " independent samples, too few to confirm a risk below ",
                                  to_percent(tail.least_risk(confidence)), ". The size is extrapolated."));
  }
  // The windows that straddle the middle belong to neither half.
  if (const auto half = static_cast<std::ptrdiff_t>((needs.size() - sampling.overlap) / 2); half > 0) {
    const auto middle = needs.begin() + half;
    const math::Empirical<T> first{{needs.begin(), middle}};
    const math::Empirical<T> second{{middle + static_cast<std::ptrdiff_t>(sampling.overlap), needs.end()}};
    set_hold_out(result, HoldOut<T>{sampling.trial(first, second), sampling.trial(second, first)});
  }
  return result;
}

}  // namespace headroom::evidence
