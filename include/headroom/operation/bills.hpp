#pragma once

#include <algorithm>
#include <chrono>
#include <concepts>
#include <span>

#include "headroom/operation/rules.hpp"

// What a run's bill is set beside.
namespace headroom::operation {

/// The site run with no source, battery or genset, and with its bill. Throws as operate does.
template <std::floating_point T>
Run<T> without_equipment(Site<T> site, const Steps& steps = {}) {
  site.sources.clear();
  site.plant.battery = {};
  site.plant.diesel = {};
  return operate(site, LoadFollowing{}, {.steps = steps, .bill = true});
}

/// The part of Run::trace that is the day of the highest net load. Throws InvalidArgument if the run has no
/// trace.
template <std::floating_point T>
std::span<const Step<T>> peak_day(const Run<T>& run) {
  detail::check_not_empty("operation::peak_day", "run.trace", run.trace.size());
  const auto day_of = [](const Step<T>& step) { return std::chrono::floor<std::chrono::days>(step.time); };
  const auto day = day_of(*std::ranges::max_element(run.trace, {}, &Step<T>::net_load_kw));
  return {std::ranges::lower_bound(run.trace, day, {}, day_of),
          std::ranges::upper_bound(run.trace, day, {}, day_of)};
}

}  // namespace headroom::operation
