#pragma once

#include <algorithm>
#include <chrono>
#include <concepts>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/core/steps.hpp"
#include "headroom/series/clock.hpp"
#include "headroom/series/series.hpp"
#include "headroom/tariff/bill.hpp"

namespace headroom::tariff {

/// When a record without dates is taken to start: on the first of January of a year that starts on a Monday.
inline constexpr series::Time undated_start = std::chrono::sys_days(std::chrono::year(2001) / 1 / 1);

/// What is known of a meter besides its record.
struct Meter {
  series::LocalClock clock{};  ///< Its clock, as from series::clock_of. By default the record's own times.
  /// Money for a kWh imported in each step, in place of the energy rates; or empty.
  std::vector<double> buy_prices{};
  /// The same for a kWh exported. It must be empty under net metering, where exports offset imports.
  std::vector<double> sell_prices{};
};

/// The start of the demand window that holds `time`, a reading of the meter's clock; `time` itself if the
/// tariff has no window. Consecutive steps with the same start are averaged before a peak is taken.
inline series::Time window_start(const Tariff& tariff, series::Time time) {
  const auto window = series::add_hours({}, tariff.demand_window_hours).time_since_epoch();
  if (window.count() <= 0) return time;
  return time - (time - std::chrono::floor<std::chrono::days>(time)) % window;
}

/// A sentence for each thing in `tariff` that a record with steps of `step_hours` is too coarse for.
inline std::vector<std::string> step_warnings(const Tariff& tariff, double step_hours) {
  detail::check_positive("tariff::step_warnings", "step_hours", step_hours);
  std::vector<std::string> warnings;
  const bool stated = tariff.demand_window_hours > 0;
  const double window = stated ? tariff.demand_window_hours : 1;
  if (tariff.flat_demand.size() + tariff.demand.size() > 0 && steps_in(window, step_hours) < 1) {
    warnings.push_back(concat(stated ? concat("The tariff measures demand over ", 60 * window, " minutes")
                                     : std::string("Utilities measure demand over an hour or less"),
                              ", and the record's step is ", 60 * step_hours,
                              " minutes, so peaks and demand charges are understated."));
  }
  if (steps_in(1, step_hours) < 1 && std::max(tariff.energy.size(), tariff.demand.size()) > 1) {
    warnings.push_back(concat("The tariff's periods are set by the hour, and the record's step is ",
                              step_hours, " hours. Each step is billed in the period in which it starts."));
  }
  return warnings;
}

namespace detail {

template <std::floating_point T>
void check_meter(std::string_view function, const Tariff& tariff, const series::Series<T>& grid_kw,
                 const Meter& meter) {
  check_tariff(function, tariff);
  check_series(function, "grid_kw", grid_kw);
  const auto check_prices = [&](std::string_view name, const std::vector<double>& prices) {
    if (!prices.empty()) check_size(function, name, prices.size(), grid_kw.values.size());
    check_finite(function, name, prices);
  };
  check_prices("meter.buy_prices", meter.buy_prices);
  check_prices("meter.sell_prices", meter.sell_prices);
  if (tariff.metering == Metering::net_metering && !meter.sell_prices.empty()) {
    reject(function, "meter.sell_prices", "given", "empty under net metering");
  }
}

// Adds up steps, which come in order of time, to the billing determinants of their months.
class UsageRecorder {
 public:
  UsageRecorder(const Tariff& tariff, const Meter& meter, double step_hours)
      : tariff_(tariff),
        meter_(meter),
        sell_prices_(tariff.metering == Metering::net_metering ? meter.buy_prices : meter.sell_prices),
        step_hours_(step_hours) {}

  // `time` is on the record's clock.
  void add(std::size_t step, series::Time time, double kw) {
    const series::Time clock = series::clock_time(time, meter_.clock);
    // On the record's clock, the two passes through a doubled hour are different windows.
    const series::Time window = window_start(tariff_, clock) - (clock - time);
    if (window != window_) close_window();
    window_ = window;

    const std::chrono::year_month_day date(std::chrono::floor<std::chrono::days>(clock));
    if (months_.empty() || date.year() / date.month() > months_.back().month) {
      close_window();
      months_.push_back(no_usage(tariff_, date.year() / date.month()));
      months_.back().days = 0;
    }
    Usage& usage = months_.back();
    const Periods periods = periods_at(tariff_, clock);
    const double imported = std::max(kw, 0.0) * step_hours_;
    const double exported = std::max(-kw, 0.0) * step_hours_;
    usage.days += step_hours_ / 24;
    usage.import_kwh[periods.energy] += imported;
    usage.export_kwh[periods.energy] += exported;
    if (!meter_.buy_prices.empty())
      usage.bought = usage.bought.value_or(0) + imported * meter_.buy_prices[step];
    if (!sell_prices_.empty()) usage.sold = usage.sold.value_or(0) + exported * sell_prices_[step];
    window_sum_kw_ += kw;
    window_periods_.push_back(periods.demand);
  }

  std::vector<Usage> finish() {
    close_window();
    return std::move(months_);
  }

 private:
  void close_window() {
    if (window_periods_.empty()) return;
    Usage& usage = months_.back();
    const double kw = window_sum_kw_ / static_cast<double>(window_periods_.size());
    usage.peak_kw = std::max(usage.peak_kw, kw);
    if (!usage.demand_kw.empty()) {
      for (const std::size_t k : window_periods_) usage.demand_kw[k] = std::max(usage.demand_kw[k], kw);
    }
    window_sum_kw_ = 0;
    window_periods_.clear();
  }

  const Tariff& tariff_;
  const Meter& meter_;
  const std::vector<double>& sell_prices_;
  double step_hours_;
  std::vector<Usage> months_;
  series::Time window_{};
  double window_sum_kw_ = 0;
  std::vector<std::size_t> window_periods_;  // The demand period of each step in the open window.
};

template <std::floating_point T>
std::vector<Usage> record_usage(std::string_view function, const Tariff& tariff,
                                const series::Series<T>& grid_kw, const Meter& meter) {
  check_meter(function, tariff, grid_kw, meter);
  const auto shift =
      grid_kw.has_calendar ? series::Time::duration{} : undated_start - grid_kw.segments[0].start;
  UsageRecorder recorder(tariff, meter, grid_kw.step_hours);
  for (const series::Segment& segment : grid_kw.segments) {
    for (std::size_t i = 0; i < segment.size; ++i) {
      const std::size_t step = segment.offset + i;
      recorder.add(step, grid_kw.time_at(segment, i) + shift, static_cast<double>(grid_kw.values[step]));
    }
  }
  std::vector<Usage> months = recorder.finish();
  check_usage(function, tariff, months);
  return months;
}

}  // namespace detail

/// The billing determinants of each month that `grid_kw` reaches. Its values are kW at the meter, positive
/// for import. Throws InvalidArgument if the tariff fails `check`, or prices do not match the record.
template <std::floating_point T>
std::vector<Usage> monthly_usage(const Tariff& tariff, const series::Series<T>& grid_kw,
                                 const Meter& meter = {}) {
  return detail::record_usage("tariff::monthly_usage", tariff, grid_kw, meter);
}

/// The bill for a meter's record, with warnings. Takes and throws as `monthly_usage`.
template <std::floating_point T>
Bill bill(const Tariff& tariff, const series::Series<T>& grid_kw, const BillOptions& options = {},
          const Meter& meter = {}) {
  const std::vector<Usage> months = detail::record_usage("tariff::bill", tariff, grid_kw, meter);
  Bill result = detail::bill_months(tariff, months, options);
  result.warnings = step_warnings(tariff, grid_kw.step_hours);
  if (const auto partial = partial_months(months); partial > 0) {
    result.warnings.push_back(concat("The record covers ", partial, partial == 1 ? " month" : " months",
                                     " only in part, and may miss a peak. Monthly charges are ",
                                     options.prorate ? "prorated." : "billed in full."));
  }
  return result;
}

}  // namespace headroom::tariff
