#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/operation/operate.hpp"
#include "headroom/series/slice.hpp"

// A run seen by month, by week and by hour. Each call throws InvalidArgument if the run has no trace.
namespace headroom::operation {

/// The load of `site` over some of its steps, with their times and gaps. Throws InvalidArgument if the site
/// is invalid or does not hold those steps.
template <std::floating_point T>
series::Series<T> load_over(const Site<T>& site, const Steps& steps) {
  const std::size_t end = detail::check_run("operation::load_over", site, {.steps = steps});
  return series::slice(site.load_kw, steps.first, end);
}

namespace detail {

template <std::floating_point T>
double step_hours_of(std::string_view function, const Run<T>& run) {
  check_not_empty(function, "run.trace", run.trace.size());
  check_positive(function, "run.totals.hours", run.totals.hours);
  return static_cast<double>(run.totals.hours) / static_cast<double>(run.trace.size());
}

}  // namespace detail

/// The sums over the steps that start in one month of one year.
template <std::floating_point T = double>
struct Month {
  std::chrono::year_month month{};  ///< Which one.
  T hours = 0;                      ///< The length of those steps.
  T cost = 0;                       ///< Money, counted as in Totals::cost.
  T fuel = 0;                       ///< Litres.
  T import_kwh = 0;                 ///< Bought from the utility.
  T unserved_kwh = 0;               ///< Load that was not served.
};

/// Each month in which a step of `run` starts, in order.
template <std::floating_point T>
std::vector<Month<T>> by_month(const Run<T>& run) {
  const auto hours = static_cast<T>(detail::step_hours_of("operation::by_month", run));
  std::vector<Month<T>> months;
  for (const Step<T>& step : run.trace) {
    const std::chrono::year_month_day date(std::chrono::floor<std::chrono::days>(step.time));
    const std::chrono::year_month month = date.year() / date.month();
    if (months.empty() || months.back().month != month) months.push_back({.month = month});
    Month<T>& sums = months.back();
    sums.hours += hours;
    sums.cost += step.cost;
    sums.fuel += step.fuel;
    sums.import_kwh += hours * step.import_kw;
    sums.unserved_kwh += hours * step.unserved_kw;
  }
  return months;
}

/// Two weeks worth a look, as places in Run::trace.
struct NotableWeeks {
  std::size_t typical = 0;  ///< The first step of the week with the median cost.
  std::size_t worst = 0;    ///< The first step of the dearest week.
  std::size_t steps = 0;    ///< The steps of each: those of 168 hours, or all of a shorter run.
};

/// The typical and the worst of the weeks that start a whole number of days' steps into `run`. Weeks of equal
/// cost are ranked by their net load.
template <std::floating_point T>
NotableWeeks notable_weeks(const Run<T>& run) {
  const double step_hours = detail::step_hours_of("operation::notable_weeks", run);
  const auto day = static_cast<std::size_t>(std::max(1.0, std::round(24 / step_hours)));
  const std::size_t steps = std::min(7 * day, run.trace.size());
  std::vector<std::pair<std::pair<T, T>, std::size_t>> weeks;
  for (std::size_t first = 0; first + steps <= run.trace.size(); first += day) {
    std::pair<T, T> sums;
    for (std::size_t i = first; i < first + steps; ++i) {
      sums.first += run.trace[i].cost;
      sums.second += run.trace[i].net_load_kw;
    }
    weeks.emplace_back(sums, first);
  }
  std::ranges::sort(weeks);
  return {weeks[weeks.size() / 2].second, weeks.back().second, steps};
}

/// One day of a run.
template <std::floating_point T = double>
struct DayOfUse {
  series::Time midnight{};                       ///< At which it starts.
  std::array<std::optional<T>, 24> diesel_kw{};  ///< The gensets' mean power in each hour; empty in a gap.
};

/// The gensets' power by day and hour, for every day from the first of `run` to its last.
template <std::floating_point T>
std::vector<DayOfUse<T>> by_day_and_hour(const Run<T>& run) {
  const double step_hours = detail::step_hours_of("operation::by_day_and_hour", run);
  const series::Time first = std::chrono::floor<std::chrono::days>(run.trace.front().time);
  std::vector<DayOfUse<T>> days;
  std::size_t current = 0;
  T count = 0;
  for (const Step<T>& step : run.trace) {
    // A step counts in the hour in which it starts, and a long one in each that it fills.
    const auto start = static_cast<std::size_t>(series::hours_between(first, step.time));
    const auto filled = static_cast<std::size_t>(std::max(1.0, std::round(step_hours)));
    for (std::size_t hour = start; hour < start + filled; ++hour) {
      while (days.size() <= hour / 24) days.push_back({.midnight = first + std::chrono::days(days.size())});
      std::optional<T>& mean = days[hour / 24].diesel_kw[hour % 24];
      count = std::exchange(current, hour) == hour ? count + 1 : 1;
      mean = mean.value_or(0) + (step.diesel_kw - mean.value_or(0)) / count;
    }
  }
  return days;
}

}  // namespace headroom::operation
