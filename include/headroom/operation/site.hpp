#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/nested_braces.hpp"
#include "headroom/core/steps.hpp"
#include "headroom/operation/plant.hpp"
#include "headroom/operation/utility.hpp"
#include "headroom/series/series.hpp"

namespace headroom::operation {

/// The most steps of a site's record: nineteen years of minutes.
inline constexpr std::size_t max_steps = 10'000'000;

/// The most sources of a site.
inline constexpr std::size_t max_sources = 64;

/// The shortest step of a record, a second, in hours.
inline constexpr double min_step_hours = 1.0 / 3600;

/// The longest step of a record, in hours.
inline constexpr double max_step_hours = 24;

/// Day-ahead forecasts of the load or of a source.
template <std::floating_point T = double>
struct Forecast {
  /// In the unit of what they forecast, at any step; each holds through its own. They may have gaps, and may
  /// run on past the record. Without a calendar they start with the record.
  series::Series<T> values{};
  double issued_hour = 12;  ///< A day's forecasts are known from this hour of the day before, 0 to 24.
};

/// Solar panels, wind turbines or anything else that gives what the weather allows.
template <std::floating_point T = double>
struct Source {
  std::string name{};  ///< For messages and reports.
  /// The power for each kW installed, at each step of the load. A negative value adds to the load.
  std::vector<T> per_kw{};
  T size_kw = 1;                          ///< The size installed; not negative.
  std::optional<Forecast<T>> forecast{};  ///< Of `per_kw`.
  T reserve_share = 0;  ///< Operating reserve for this share of its output, 0 to 1, on top of the load's.
};

/// A plant and the record that it is run on.
template <std::floating_point T = double>
struct Site {
  /// The load in kW, whose step, times and gaps are the whole site's; series::from_values makes one that
  /// starts at midnight. Gaps are skipped, and the plant's state is carried over them.
  series::Series<T> load_kw{};
  std::vector<Source<T>> sources{};            ///< They add. At most max_sources.
  Plant<T> plant{};                            ///< What is operated.
  Prices<T> prices{};                          ///< Of imports.
  std::optional<Forecast<T>> load_forecast{};  ///< Of `load_kw`.
  Utility<T> utility{};                        ///< Export, a tariff and blackouts. None by default.

  /// The number of steps in the record.
  std::size_t steps() const { return load_kw.values.size(); }

  /// The load less the sources at a step below steps(), in kW.
  T net_load_kw(std::size_t step) const {
    T net = load_kw.values[step];
    for (const Source<T>& source : sources) net -= source.size_kw * source.per_kw[step];
    return net;
  }

  /// The load at a step below steps(), with what the sources draw, in kW.
  T demand_kw(std::size_t step) const {
    T demand = load_kw.values[step];
    for (const Source<T>& source : sources) demand -= source.size_kw * std::min<T>(source.per_kw[step], 0);
    return demand;
  }

  /// The operating reserve for the sources at a step below steps(), in kW.
  T source_reserve_kw(std::size_t step) const {
    T reserve = 0;
    for (const Source<T>& source : sources) {
      if (source.reserve_share > 0)
        reserve += source.size_kw * (source.reserve_share * std::max<T>(source.per_kw[step], 0));
    }
    return reserve;
  }

  /// The mean `reserve_share` of the sources, weighted by their sizes, for when only their sum is known.
  T source_reserve_share() const {
    T size_kw = 0;
    T reserve_kw = 0;
    for (const Source<T>& source : sources) {
      size_kw += source.size_kw;
      reserve_kw += source.reserve_share * source.size_kw;
    }
    return size_kw > 0 ? reserve_kw / size_kw : 0;
  }

  /// Whether an operating reserve is asked for, for the load or for a source.
  bool holds_reserve() const {
    return plant.reserve_share > 0 ||
           std::ranges::any_of(sources, [](const Source<T>& source) { return source.reserve_share > 0; });
  }
};
static_assert(detail::ready_for_nested_braces<Site<>>);

/// The steps [first, end) of a record.
struct Steps {
  std::size_t first = 0;             ///< Counted from 0.
  std::optional<std::size_t> end{};  ///< The record's end if empty.
};

/// Calls `visit(step, time)` for each of `steps` in order, with the time at which it starts. The record must
/// be valid and hold those steps.
template <std::floating_point T, std::invocable<std::size_t, series::Time> Visit>
void for_each_step(const series::Series<T>& record, const Steps& steps, Visit&& visit) {
  const std::size_t end = steps.end.value_or(record.values.size());
  for (const series::Segment& segment : record.segments) {
    const std::size_t last = std::min(end, segment.offset + segment.size);
    for (std::size_t step = std::max(steps.first, segment.offset); step < last; ++step) {
      visit(step, record.time_at(segment, step - segment.offset));
    }
  }
}

}  // namespace headroom::operation

namespace headroom::detail {

inline void check_step_hours(std::string_view function, std::string_view argument, double step_hours) {
  if (!is_finite(step_hours) || step_hours <= 0 || step_hours > operation::max_step_hours ||
      steps_in(step_hours, operation::min_step_hours) < 1) {
    reject(function, argument, step_hours, "from a second to 24 hours");
  }
}

template <std::floating_point T>
void check_in_order(std::string_view function, std::string_view argument, const series::Series<T>& record) {
  check_series(function, argument, record);
  check_size_between(function, argument, record.values.size(), 1, operation::max_steps);
  check_step_hours(function, concat(argument, ".step_hours"), record.step_hours);
  check_signed_amounts(function, argument, record.values);
  for (std::size_t i = 1; i < record.segments.size(); ++i) {
    const series::Segment& before = record.segments[i - 1];
    if (record.segments[i].start <= record.time_at(before, before.size - 1)) {
      reject(function, concat("segment ", i, " of ", argument), "out of order", "later than the one before");
    }
  }
}

template <std::floating_point T>
void check_forecast(std::string_view function, std::string_view argument,
                    const std::optional<operation::Forecast<T>>& forecast) {
  if (!forecast) return;
  check_in_order(function, argument, forecast->values);
  check_between(function, concat(argument, ".issued_hour"), forecast->issued_hour, 0, 24);
}

template <std::floating_point T>
void check_site(std::string_view function, const operation::Site<T>& site) {
  check_plant(function, site.plant);
  check_in_order(function, "load_kw", site.load_kw);
  check_forecast(function, "load_forecast", site.load_forecast);
  check_size_between(function, "sources", site.sources.size(), 0, operation::max_sources);
  for (std::size_t i = 0; i < site.sources.size(); ++i) {
    const operation::Source<T>& source = site.sources[i];
    const std::string name = concat("sources[", i, "].");
    check_size(function, name + "per_kw", source.per_kw.size(), site.steps());
    check_amount(function, name + "size_kw", source.size_kw);
    check_between(function, name + "reserve_share", source.reserve_share, 0, 1);
    const double most = max_amount / std::max<double>(static_cast<double>(source.size_kw), 1);
    check_between(function, name + "per_kw", source.per_kw, -most, most);
    check_forecast(function, name + "forecast", source.forecast);
  }
  check_prices(function, "prices", site.prices, site.steps());
  check_utility(function, site.utility, site.steps(), site.load_kw.step_hours);
}
HEADROOM_COMPILED_CALL(void check_site(std::string_view, const operation::Site<>&));

// Returns the end of `steps` in a record of `size` steps.
inline std::size_t check_steps(std::string_view function, const operation::Steps& steps, std::size_t size) {
  const std::size_t end = steps.end.value_or(size);
  check_between(function, "steps.end", end, 1, size);
  check_between(function, "steps.first", steps.first, 0, end - 1);
  return end;
}

}  // namespace headroom::detail

namespace headroom::operation {

/// The steps of a site that start in [from, to); either may be left open. Throws InvalidArgument if the site
/// is invalid or no step lies there.
template <std::floating_point T>
Steps steps_between(const Site<T>& site, std::optional<series::Time> from, std::optional<series::Time> to) {
  constexpr std::string_view function = "operation::steps_between";
  detail::check_site(function, site);
  std::size_t first = 0;
  std::size_t end = 0;
  for_each_step(site.load_kw, {}, [&](std::size_t step, series::Time time) {
    if (from && time < *from) first = step + 1;
    if (!to || time < *to) end = step + 1;
  });
  if (first >= end)
    detail::reject(function, "the selection", "empty", "a range that holds part of the record");
  return {first, end};
}

}  // namespace headroom::operation
