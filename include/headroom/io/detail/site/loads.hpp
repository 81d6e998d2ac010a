#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <deque>
#include <optional>
#include <vector>

#include "headroom/io/detail/site/context.hpp"

// The loads of a site file, made into one.
namespace headroom::io::detail {

// The clock that a load's keys, or else those of [record], name; as seen from `steps`.
inline std::optional<series::LocalClock> named_clock(const LoadKeys& load, const RecordOptions& shared,
                                                     const series::Series<>& steps) {
  const series::RepairOptions own = read_record_keys(load.table).read.repair;
  const series::RepairOptions& repair = own.time_zone || own.utc_offset ? own : shared.read.repair;
  if (repair.time_zone) return series::clock_of(*repair.time_zone, steps);
  if (!repair.utc_offset) return std::nullopt;
  return series::LocalClock{.lead = *repair.utc_offset - steps.utc_offset.value_or(*repair.utc_offset)};
}

// A load without a column, on any steps. What is `expected` has no random factors.
inline std::vector<double> estimated_load(const LoadKeys& load, const RecordOptions& shared,
                                          const series::Series<>& steps, bool expected = false) {
  if (load.constant_kw) return std::vector<double>(steps.values.size(), *load.constant_kw);
  series::DailyLoad daily = *load.daily;
  if (expected) daily.spread_between_days = daily.spread_between_steps = 0;
  return series::daily_load(daily, steps, named_clock(load, shared, steps).value_or(series::LocalClock{}))
      .values;
}

// What `values` must be multiplied by to give the load's yearly_kwh.
inline double load_scale(const LoadKeys& load, const std::vector<double>& values,
                         const series::Series<>& steps) {
  if (!load.yearly_kwh) return 1;
  const double own = operation::yearly_kwh(values, steps);
  if (own <= 0) load.table.reject("yearly_kwh", "left out, for the load is nil");
  if (*load.yearly_kwh > max_site_value) load.table.reject("yearly_kwh", "at most 1e12");
  return *load.yearly_kwh / own;
}

// Sets the site's load, which has its steps already, to the sum of `loads`. Their doubts are taken to move
// together, so that cutting a load in two does not make it surer.
inline void add_up_loads(const std::deque<LoadKeys>& loads, const RecordOptions& shared, SiteFile& file) {
  series::Series<>& total = file.site.load_kw;
  std::optional<operation::Forecast<>>& forecast = file.site.load_forecast;
  std::ranges::fill(total.values, 0);
  double doubt_kwh = 0, all_kwh = 0;
  for (const LoadKeys& load : loads) {
    const bool is_metered = !load.constant_kw && !load.daily;
    const std::vector<double> values = is_metered ? load.values : estimated_load(load, shared, total);
    const double scale = load_scale(load, values, total);
    const auto add = [scale](std::vector<double>& sum, const std::vector<double>& more) {
      std::ranges::transform(sum, more, sum.begin(), [scale](double a, double b) { return a + scale * b; });
    };
    add(total.values, values);
    if (forecast && is_metered) {
      for (double& value : forecast->values.values) value *= scale;
    } else if (forecast) {
      add(forecast->values.values, estimated_load(load, shared, forecast->values, true));
    }
    const double kwh = std::abs(scale * operation::yearly_kwh(values, total));
    all_kwh += kwh;
    doubt_kwh += load.spread * kwh;
    if (load.daily && total.utc_offset == std::chrono::minutes(0) && !named_clock(load, shared, total)) {
      file.warnings.push_back(
          load.table.where("daily_kw") +
          " was taken to be in UTC, like the site's records. If the site keeps another time, "
          "give utc_offset or time_zone beside it.");
    }
  }
  file.project.load_spread = all_kwh > 0 ? std::min(doubt_kwh / all_kwh, 1.0) : 0;
  const LoadKeys& first = loads.front();
  if (first.constant_kw || first.daily) total.name = first.daily ? "daily_kw" : "constant_kw";
  if (first.constant_kw || first.daily || first.yearly_kwh) total.unit = "kW";
}

}  // namespace headroom::io::detail
