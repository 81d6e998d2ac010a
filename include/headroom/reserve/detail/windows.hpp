#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numbers>
#include <string_view>
#include <vector>

#include "headroom/reserve/detail/hedge.hpp"
#include "headroom/reserve/detail/records.hpp"

namespace headroom::reserve::detail {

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
