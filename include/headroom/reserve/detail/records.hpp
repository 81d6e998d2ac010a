#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numbers>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/steps.hpp"
#include "headroom/reserve/detail/hedge.hpp"
#include "headroom/reserve/pool.hpp"
#include "headroom/series/series.hpp"

namespace headroom::reserve::detail {

template <std::floating_point T>
void check_records(std::string_view function, const std::vector<series::Series<T>>& records) {
  check_size_between(function, "records", records.size(), 1, max_sites);
  for (std::size_t i = 0; i < records.size(); ++i) {
    const std::string argument = concat("records[", i, ']');
    check_series(function, argument, records[i]);
    if (records[i].segments != records[0].segments || records[i].step_hours != records[0].step_hours) {
      reject(function, argument, "on other times than records[0]",
             "on the same, as series::align leaves them");
    }
  }
}

template <std::floating_point T>
std::string site_name(const std::vector<series::Series<T>>& records, std::size_t i) {
  return records[i].name.empty() ? concat("site ", i + 1)
                                 : concat("site ", i + 1, " (", records[i].name, ')');
}

// The windows of a backtest: stretches of aligned records, each one horizon long and without a gap.
template <std::floating_point T>
class Windows {
 public:
  using W = Wide<T>;

  Windows(std::string_view function, const std::vector<series::Series<T>>& records, T horizon,
          double rebalance)
      : records_(&records),
        length_(whole_steps(function, "horizon", static_cast<double>(horizon), records[0].step_hours)),
        period_(whole_steps(function, "rebalance", rebalance, records[0].step_hours)) {
    const auto step = static_cast<W>(records[0].step_hours);
    for (const W steps : trading_times<W>(function, static_cast<W>(length_), static_cast<double>(period_))) {
      times_.push_back(steps * step);
    }
    for (const series::Segment& segment : records[0].segments) available_ += starts_in(segment);
  }

  const std::vector<W>& times() const { return times_; }
  std::size_t available() const { return available_; }
  std::size_t size() const { return starts_.size(); }
  series::Time start_time(std::size_t window) const { return start_times_[window]; }

  // Takes every start, or one from each of `most` equal runs of starts. The golden ratio varies its place in
  // the run, so that the choice cannot lock on to one time of day.
  void choose(std::size_t most) {
    const std::size_t count = std::min(most, available_);
    auto segment = (*records_)[0].segments.begin();
    std::size_t passed = 0;
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t low = k * available_ / count;
      const std::size_t width = (k + 1) * available_ / count - low;
      const double place = std::fmod(static_cast<double>(k) * std::numbers::phi, 1.0);
      const std::size_t start = low + static_cast<std::size_t>(place * static_cast<double>(width));
      while (start >= passed + starts_in(*segment)) passed += starts_in(*segment++);
      starts_.push_back(segment->offset + start - passed);
      start_times_.push_back((*records_)[0].time_at(*segment, start - passed));
    }
  }

  // A window's power at times()[k]. A plant that draws power generates none.
  void read(std::size_t window, std::size_t k, math::Vector<W>& power) const {
    const std::size_t index = starts_[window] + std::min(k * period_, length_);
    power.resize(std::ssize(*records_));
    std::ranges::transform(*records_, power.data(),
                           [&](const auto& record) { return std::max<W>(record.values[index], 0); });
  }

 private:
  std::size_t starts_in(const series::Segment& segment) const {
    return segment.size - std::min(segment.size, length_);
  }

  const std::vector<series::Series<T>>* records_;
  std::size_t length_;
  std::size_t period_;
  std::size_t available_ = 0;
  std::vector<W> times_;
  std::vector<std::size_t> starts_;
  std::vector<series::Time> start_times_;
};

}  // namespace headroom::reserve::detail
