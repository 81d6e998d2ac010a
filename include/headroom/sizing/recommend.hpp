#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "headroom/math/tail_bound.hpp"
#include "headroom/sizing/record.hpp"

namespace headroom::sizing {

/// A battery meant to hold on days that the record has not seen.
template <std::floating_point T = double>
struct Recommendation {
  T capacity = 0;                ///< A one-sided upper confidence bound on the capacity needed.
  T initial_fraction = T(0.5);   ///< Not tuned to the record, which would overfit it.
  T estimate = 0;                ///< The least capacity that covers the record from the same start.
  math::Interval<T> interval{};  ///< Two-sided, at the same confidence.
  std::size_t windows = 0;
  T independent_windows = 0;  ///< What the overlapping, dependent windows are worth.
  bool extrapolated = false;  ///< Whether the record is too short for the risk, so that a tail is assumed.
  std::vector<std::string> warnings{};

  /// The capacity with its initial fraction.
  Battery<T> battery() const { return {capacity, initial_fraction}; }
};

namespace detail {

// Weather lasts for days, and windows overlap for a horizon: a block is a week, or seven horizons.
template <std::floating_point T>
std::size_t block_steps(const Windows<T>& windows) {
  const double week = std::min(168 / windows.record().step_hours, static_cast<double>(max_record_size));
  return std::max(static_cast<std::size_t>(week), 7 * windows.steps());
}

// What the record leaves out of a year, or an empty string.
template <std::floating_point T>
std::string season_warning(const Windows<T>& windows) {
  const series::Series<T>& record = windows.record();
  constexpr std::string_view advice = "; other seasons may need a larger battery.";
  std::array<double, 12> hours{};
  double total = 0;
  for (const series::Segment& segment : record.segments) {
    if (windows.count_in(segment) == 0) continue;
    total += static_cast<double>(segment.size) * record.step_hours;
    if (!record.has_calendar) continue;
    for (std::size_t i = 0; i < segment.size; ++i) {
      hours[static_cast<std::size_t>(series::month_of(record.time_at(segment, i)) - 1)] += record.step_hours;
    }
  }
  const auto months = std::ranges::count_if(hours, [](double held) { return held >= 7 * 24; });
  if (record.has_calendar ? months == 12 : total >= 350 * 24) return {};
  return concat("The record covers only part of a year (", to_text(total / 24, 4), " days",
                record.has_calendar ? concat(", with a week or more in ", months, " of the 12 months)") : ")",
                advice);
}

// `needs` holds the capacity that every `stride`-th window needs.
template <std::floating_point T>
Recommendation<T> recommend(const Windows<T>& windows, std::vector<T> needs, std::size_t stride, T horizon,
                            T risk, T confidence) {
  const std::size_t count = needs.size();
  const math::TailBound<T> bound(std::move(needs), risk, block_steps(windows) / stride);
  const T two_sided = (1 + confidence) / 2;
  Recommendation<T> result{.capacity = bound.upper(confidence),
                           .estimate = bound.quantile,
                           .interval = {bound.lower(two_sided), bound.upper(two_sided)},
                           .windows = count,
                           .independent_windows = bound.effective_size,
                           .extrapolated = bound.extrapolates(confidence)};
  if (result.extrapolated) {
    result.warnings.push_back(concat("The record is too short for a risk of ", to_percent(risk), ": its ",
                                     count, " windows are worth about ", std::llround(bound.effective_size),
                                     " independent ones, which can confirm no risk below ",
                                     to_percent(bound.least_risk(confidence)),
                                     ". The recommended size extrapolates beyond the worst window."));
  }
  if (std::string season = season_warning(windows); !season.empty())
    result.warnings.push_back(std::move(season));
  if (windows.hours() > horizon * T(1.00001)) {
    result.warnings.push_back(concat("The horizon of ", horizon,
                                     " hours is not a whole number of steps; windows of ", windows.hours(),
                                     " hours were used."));
  }
  return result;
}

}  // namespace detail

/// The battery to buy: with the options' confidence it misses at most a share `risk` of the windows of a
/// future that is like the record. Takes linear time. Throws as record_capacity does.
template <std::floating_point T>
Recommendation<T> recommended_capacity(const series::Series<T>& record, Like<T> horizon, Like<T> risk,
                                       const RecordOptions<Like<T>>& options = {}) {
  constexpr std::string_view function = "sizing::recommended_capacity";
  detail::check_probability(function, "risk", risk);
  detail::check_confidence(function, "confidence", options.confidence);
  const detail::Windows<T> windows(function, record, horizon, options.storage);
  const T fraction = detail::chosen_fraction(options);
  const detail::Need<T> need(function, fraction, options.storage);
  Recommendation<T> result =
      detail::recommend(windows, detail::needs_of(windows, need), 1, horizon, risk, options.confidence);
  result.initial_fraction = fraction;
  return result;
}

/// The longest horizon, in hours of whole steps, at which recommended_capacity from the battery's own start
/// is at most its capacity; never above record_horizon. Throws as record_horizon does, and for a confidence
/// out of range or a battery that starts at a limit.
template <std::floating_point T>
T recommended_horizon(const series::Series<T>& record, const Battery<Like<T>>& battery, Like<T> risk,
                      const Storage<Like<T>>& storage = {}, Like<T> confidence = T(0.95)) {
  constexpr std::string_view function = "sizing::recommended_horizon";
  detail::check_probability(function, "risk", risk);
  detail::check_confidence(function, confidence);
  detail::usable_part(function, battery, storage);
  const detail::Need<T> need(function, battery.initial_fraction, storage);
  const detail::Windows<T> single_steps(function, record, static_cast<T>(record.step_hours), storage);
  const T longest = detail::longest_lasting(single_steps, [&](const detail::Windows<T>& windows) {
    const math::TailBound<T> bound(detail::needs_of(windows, need), risk, detail::block_steps(windows));
    return bound.upper(confidence) <= battery.capacity;
  });
  return std::min(longest, record_horizon(record, battery, risk, storage));
}

HEADROOM_COMPILED_CALL(Recommendation<> recommended_capacity(const series::Series<>&, double, double,
                                                             const RecordOptions<>&));

}  // namespace headroom::sizing
