#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "headroom/math/statistics.hpp"
#include "headroom/operation/detail/seasonal_series.hpp"
#include "headroom/operation/site.hpp"

namespace headroom::operation::detail {

// The mean of those of `values`, at the steps of `record`, that overlap the `hours` from `from`; empty if
// there are none.
template <std::floating_point T>
std::optional<float> mean_over(const series::Series<T>& record, const std::vector<T>& values,
                               series::Time from, double hours) {
  const series::Time middle = series::add_hours(from, hours / 2);
  const auto after =
      std::upper_bound(record.segments.begin(), record.segments.end(), middle,
                       [](series::Time time, const series::Segment& s) { return time < s.start; });
  if (after == record.segments.begin()) return std::nullopt;
  const series::Segment& segment = *(after - 1);
  constexpr double rounding = 1e-3;  // Of a step.
  const double begins = series::hours_between(segment.start, from) / record.step_hours;
  const double first = std::max(std::floor(begins + rounding), 0.0);
  const double end =
      std::min(std::ceil(begins + hours / record.step_hours - rounding), static_cast<double>(segment.size));
  if (first >= end) return std::nullopt;
  const T* const own = values.data() + segment.offset + static_cast<std::size_t>(first);
  return static_cast<float>(math::mean(std::span(own, static_cast<std::size_t>(end - first))));
}

// All that the learned policy may know of a site: it is shown one step at a time, and reads no other. Days
// without a step are left out, and a period without one repeats the day before.
template <std::floating_point T>
class History {
 public:
  // A series of the site, and what it adds to the net load for each unit.
  struct Part {
    SeasonalSeries signal;
    const std::vector<T>* values;
    float weight;
    const Forecast<T>* forecast;  // Null without one.
    double sum = 0;               // Over the steps seen of the present period.
  };

  History(const Site<T>& site, bool use_forecasts) : site_(&site), clock_(site.load_kw.step_hours) {
    const auto add = [&](SeasonalSeries::Kind kind, const std::vector<T>& values, T weight,
                         const std::optional<Forecast<T>>& forecast) {
      parts_.push_back({SeasonalSeries(kind, clock_), &values, static_cast<float>(weight),
                        use_forecasts && forecast ? &*forecast : nullptr});
    };
    add(SeasonalSeries::Kind::load, site.load_kw.values, 1, site.load_forecast);
    for (const Source<T>& source : site.sources) {
      if (source.size_kw > 0)
        add(SeasonalSeries::Kind::source, source.per_kw, -source.size_kw, source.forecast);
    }
    for (const Prices<T>* const prices : {&site.prices, &site.utility.sell_prices}) {
      if (!prices->by_step.empty()) add(SeasonalSeries::Kind::load, prices->by_step, 0, std::nullopt);
    }
  }

  const Site<T>& site() const { return *site_; }
  const DayClock& clock() const { return clock_; }

  // The load, then the sources, then the prices that change from step to step.
  const std::vector<Part>& parts() const { return parts_; }

  // The clock's number of each day held, today's last.
  const std::vector<std::int64_t>& days() const { return days_; }

  // The clock's number of the present period, and the number of periods held before it.
  std::int64_t now() const { return *now_; }
  Eigen::Index size() const { return std::ssize(peaks_); }

  // How far the net load of a step rose above the mean of a period held, in kW.
  float peak(Eigen::Index period) const { return peaks_[static_cast<std::size_t>(period)]; }

  // Closes the periods before `period`, which is never earlier than the last.
  void move_to(std::int64_t period) {
    if (now_ == period) return;
    const bool new_day = now_ ? clock_.day_of(period) != clock_.day_of(*now_) : clock_.of_day(period) == 0;
    now_ = period;
    if (new_day) {
      close_until(std::ssize(days_) * clock_.per_day());
      begin_day(clock_.day_of(period));
    }
    // A first day that began late is passed over.
    if (!days_.empty()) close_until((std::ssize(days_) - 1) * clock_.per_day() + clock_.of_day(period));
  }

  // Adds a step of the present period.
  void observe(std::size_t step) {
    if (days_.empty()) return;
    for (Part& part : parts_) part.sum += static_cast<double>((*part.values)[step]);
    const auto net = static_cast<double>(site_->net_load_kw(step));
    highest_net_ = seen_ == 0 ? net : std::max(highest_net_, net);
    net_sum_ += net;
    ++seen_;
  }

 private:
  void close_until(Eigen::Index end) {
    for (Eigen::Index period = size(); period < end; ++period) {
      const Eigen::Index like = period - (period < clock_.per_day() ? 1 : clock_.per_day());
      for (Part& part : parts_) {
        part.signal.add(period, seen_ > 0 ? static_cast<float>(part.sum / seen_)
                                          : part.signal[SeasonalSeries::value][like]);
        part.sum = 0;
      }
      peaks_.push_back(seen_ > 0 ? static_cast<float>(highest_net_ - net_sum_ / seen_) : 0);
      net_sum_ = 0;
      seen_ = 0;
    }
  }

  void begin_day(std::int64_t day) {
    for (Part& part : parts_) {
      part.signal.make_room_for(std::ssize(days_));
      if (part.forecast != nullptr) {
        for (const int ahead : {0, 1}) file_forecasts(part, day + ahead, size() + ahead * clock_.per_day());
      }
      part.signal.begin_day(std::ssize(days_), part.forecast != nullptr);
    }
    days_.push_back(day);
  }

  // Tomorrow's are filed at midnight; Forecaster leaves them unread until they are issued.
  void file_forecasts(Part& part, std::int64_t day, Eigen::Index first) {
    const series::Series<T>& values = part.forecast->values;
    const auto shift = values.has_calendar && site_->load_kw.has_calendar
                           ? series::Time::duration::zero()
                           : values.segments.front().start - site_->load_kw.segments.front().start;
    for (int period = 0; period < clock_.per_day(); ++period) {
      const std::optional<float> mean = mean_over(
          values, values.values, clock_.start_of(day * clock_.per_day() + period) + shift, clock_.hours());
      part.signal[SeasonalSeries::forecast][first + period] = mean.value_or(0);
      part.signal[SeasonalSeries::has_forecast][first + period] = mean ? 1 : 0;
    }
  }

  const Site<T>* site_;
  DayClock clock_;
  std::vector<Part> parts_;
  std::vector<std::int64_t> days_;
  std::vector<float> peaks_;
  std::optional<std::int64_t> now_;
  int seen_ = 0;
  double net_sum_ = 0;
  double highest_net_ = 0;
};

}  // namespace headroom::operation::detail
