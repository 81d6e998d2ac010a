#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "headroom/evidence/detail/calendar.hpp"
#include "headroom/evidence/seasons.hpp"

namespace headroom::evidence {

/// Consecutive steps of a record that count alike in a yearly figure.
struct WeightedSteps {
  std::size_t first = 0;  ///< The index of the first in the record's values.
  std::size_t size = 0;   ///< How many there are, at least one.
  double weight = 1;      ///< What each counts for; positive.

  /// Whether all fields agree.
  bool operator==(const WeightedSteps&) const = default;
};

namespace detail {

using ByDate = std::array<double, days_a_year>;

// Whether `days` without a gap are at most a year, or whole years with or without their leap days.
inline bool is_balanced(double days) {
  constexpr double rounding = 1e-6;
  const double years = std::floor(days / days_a_year + rounding);
  return years == 0 || days - years * days_a_year <= std::ceil(years / 4) + rounding;
}

// How many times the record covers each date. 29 February is left out.
inline ByDate coverage_of(const std::vector<Day>& days, double step_hours) {
  ByDate coverage{};
  for (const Day& day : days) {
    if (std::chrono::year_month_day(day.date).day() == std::chrono::day(29) && day.month == 1) continue;
    coverage[day.of_year] += static_cast<double>(day.size) * step_hours / 24;
  }
  return coverage;
}

// How many dates each covered one stands for: itself, and a share of the dates nearby that no year covers.
// Those of one gap go evenly to whole weeks on both sides, which keeps the mix of weekdays and cancels the
// season's slope. Nothing stands for a whole season, or for what lies beyond the ends of a short record.
inline ByDate dates_represented(const std::vector<Day>& days, const ByDate& coverage) {
  constexpr std::size_t season_days = 89;  // The shortest three months.
  ByDate dates{};
  for (std::size_t date = 0; date < days_a_year; ++date) dates[date] = coverage[date] > 0 ? 1 : 0;
  const std::size_t start = days.front().of_year + days_a_year;
  const auto span = static_cast<std::size_t>((days.back().date - days.front().date).count());
  std::size_t missing = 0;
  for (std::size_t date = start; date <= start + std::min(span, days_a_year); ++date) {
    if (coverage[date % days_a_year] == 0) {
      ++missing;
      continue;
    }
    if (missing > 0 && missing < season_days) {
      const std::size_t reach = days_a_week * (1 + (missing - 1) / (2 * days_a_week));
      std::vector<std::size_t> neighbours;
      for (std::size_t i = 0; i < reach; ++i) {
        for (const std::size_t beside : {date + i, date - missing - 1 - i}) {
          if (coverage[beside % days_a_year] > 0) neighbours.push_back(beside % days_a_year);
        }
      }
      for (const std::size_t beside : neighbours)
        dates[beside] += static_cast<double>(missing) / static_cast<double>(neighbours.size());
    }
    missing = 0;
  }
  return dates;
}

// The weight of a step on each date: the dates that it stands for over the years that cover it. Hours that
// are missing from a day are made up by its whole month, so that short gaps do not each start a run.
inline ByDate date_weights(const std::vector<Day>& days, double step_hours) {
  const ByDate coverage = coverage_of(days, step_hours);
  const ByDate dates = dates_represented(days, coverage);
  ByDate weights{};
  for (std::size_t month = 0; month < months_a_year; ++month) {
    double wanted = 0;
    double held = 0;
    for (std::size_t date = days_before[month]; date < days_before[month + 1]; ++date) {
      weights[date] = std::max(dates[date], 1.0) / std::max(std::round(coverage[date]), 1.0);
      wanted += dates[date];
      held += weights[date] * coverage[date];
    }
    if (wanted < min_days_in_month) continue;
    for (std::size_t date = days_before[month]; date < days_before[month + 1]; ++date)
      weights[date] *= wanted / held;
  }
  return weights;
}

}  // namespace detail

/// Weights for the steps [first, end) of `record`, under which each season counts once in a yearly figure.
///
/// A date that several years cover is shared among them, so eighteen months give what twelve do. Dates lost
/// to a gap are made up by the same dates of other years, or else by the weeks on both sides. Nothing makes
/// up for a gap of three months, or for what a record of under a year never reaches.
///
/// The runs are in order, cover the steps, and may span gaps. Their weights average 1 over the steps. There
/// is one run, with a weight of exactly 1, for whole years with or without 29 February, for up to a year
/// without gaps, and for steps longer than a day. Only the record's times are used, and `end` is its end if
/// empty. Throws InvalidArgument unless the record is valid and the steps are some of its own.
template <std::floating_point T>
std::vector<WeightedSteps> season_weights(const series::Series<T>& record, std::size_t first = 0,
                                          std::optional<std::size_t> end = {}) {
  constexpr std::string_view function = "evidence::season_weights";
  constexpr double rounding = 1e-9;
  const std::size_t last = end.value_or(record.values.size());
  detail::check_series(function, "record", record);
  detail::check_between(function, "end", last, 1, record.values.size());
  detail::check_between(function, "first", first, 0, last - 1);
  const auto steps = static_cast<double>(last - first);
  const bool has_gap = std::ranges::any_of(record.segments, [&](const series::Segment& segment) {
    return segment.offset > first && segment.offset < last;
  });
  if (record.step_hours > 24 || (!has_gap && detail::is_balanced(steps * record.step_hours / 24)))
    return {{first, last - first}};

  const std::vector<detail::Day> days = detail::days_of(record, first, last);
  const detail::ByDate weights = detail::date_weights(days, record.step_hours);
  std::vector<WeightedSteps> runs;
  for (const detail::Day& day : days) {
    const double weight = weights[day.of_year];
    if (runs.empty() || std::abs(weight - runs.back().weight) > rounding * weight)
      runs.push_back({day.first, 0, weight});
    runs.back().size += day.size;
  }
  if (runs.size() == 1) return {{first, last - first}};
  double total = 0;
  for (const WeightedSteps& run : runs) total += run.weight * static_cast<double>(run.size);
  for (WeightedSteps& run : runs) run.weight *= steps / total;
  return runs;
}

}  // namespace headroom::evidence
