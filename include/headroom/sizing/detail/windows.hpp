#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include "headroom/core/steps.hpp"
#include "headroom/math/statistics.hpp"
#include "headroom/series/series.hpp"
#include "headroom/sizing/storage.hpp"

namespace headroom::sizing {

/// The most values in a record.
inline constexpr std::size_t max_record_size = 1'000'000'000;

namespace detail {

// What the stored energy does over one window, measured from its start.
template <std::floating_point T>
struct Window {
  T net = 0;
  T fall = 0;
  T rise = 0;
  T drawdown = 0;  // The deepest fall from any earlier level.
};

template <std::floating_point T>
std::size_t longest_segment(const series::Series<T>& record) {
  return std::ranges::max(record.segments, {}, &series::Segment::size).size;
}

// The steps that cover `horizon`, rounded up unless within rounding of a whole number.
template <std::floating_point T>
std::size_t horizon_steps(std::string_view function, const series::Series<T>& record, T horizon) {
  check_positive(function, "horizon", horizon);
  const double ratio = steps_in(static_cast<double>(horizon), record.step_hours);
  if (ratio < 1) {
    reject(function, "horizon", horizon, concat("at least the record's step, ", record.step_hours, " hours"));
  }
  const double steps = std::ceil(ratio);
  const auto longest = static_cast<double>(longest_segment(record));
  if (steps > longest) {
    reject(function, "horizon", horizon,
           concat("at most the record's longest stretch without a gap, ", longest * record.step_hours,
                  " hours"));
  }
  return static_cast<std::size_t>(steps);
}

// A checked record of surplus power, cut into windows: one starts at every step that has a whole horizon
// before the next gap.
template <std::floating_point T>
class Windows {
 public:
  using W = Wide<T>;

  Windows(std::string_view function, const series::Series<T>& record, T horizon, const Storage<T>& storage)
      : record_(&record), storage_(storage) {
    check_size_between(function, "record", record.values.size(), 0, max_record_size);
    check_series(function, "record", record);
    check_storage(function, storage);
    steps_ = horizon_steps(function, record, horizon);
    charge_ = static_cast<W>(record.step_hours) * storage.charge_efficiency;
    discharge_ = static_cast<W>(record.step_hours) / storage.discharge_efficiency;
    // The energy of the whole record, and in double its square, must not overflow.
    const W most_energy = std::same_as<T, float> ? 1e36 : 1e140;
    const W limit = most_energy / std::max<W>(1, discharge_ * static_cast<W>(record.values.size()));
    for (const T value : record.values) {
      if (std::abs(value) > limit)
        reject(function, "a value of record", value, concat("within ", limit, " of 0"));
    }
  }

  const series::Series<T>& record() const { return *record_; }
  const Storage<T>& storage() const { return storage_; }
  std::size_t steps() const { return steps_; }
  T hours() const { return static_cast<T>(static_cast<double>(steps_) * record_->step_hours); }

  // The same record under another horizon, of at most its longest segment.
  Windows with_steps(std::size_t steps) const {
    Windows other = *this;
    other.steps_ = steps;
    return other;
  }

  std::size_t count_in(const series::Segment& segment) const {
    return segment.size < steps_ ? 0 : segment.size - steps_ + 1;
  }

  std::size_t count() const {
    std::size_t total = 0;
    for (const series::Segment& segment : record_->segments) total += count_in(segment);
    return total;
  }

  // The energy that one step of this power adds to the battery. Losses only ever take away.
  W stored(T power) const { return std::min(power * charge_, power * discharge_); }

  // Calls visit(window) for each window in order of time, at a cost that does not depend on the horizon. Each
  // window holds one multiple of the horizon, its anchor, and joins a scan back from it to a scan forward
  // (van Herk; Gil and Werman). Sums restart at each anchor, so rounding does not accumulate.
  template <std::invocable<Window<T>> Visit>
  void for_each(Visit visit) const {
    std::vector<PartialWindow> before(std::min(steps_, count()));
    for (const series::Segment& segment : record_->segments) {
      const std::size_t windows = count_in(segment);
      for (std::size_t first = 0; first < windows; first += steps_) {
        const T* const anchor = record_->values.data() + segment.offset + first + steps_;
        visit_block(anchor, std::span(before).first(std::min(steps_, windows - first)), visit);
      }
    }
  }

 private:
  // Levels relative to the anchor: at the far end, and the extremes on the way.
  struct PartialWindow {
    W end = 0;
    W low = 0;
    W high = 0;
    W drawdown = 0;

    void extend(W change) {
      end += change;
      low = std::min(low, end);
      high = std::max(high, end);
    }
  };

  template <class Visit>
  void visit_block(const T* anchor, std::span<PartialWindow> before, Visit& visit) const {
    const T* const start = anchor - steps_;
    PartialWindow back;
    for (std::size_t i = steps_; i-- > 0;) {
      back.extend(-stored(start[i]));
      back.drawdown = std::max(back.drawdown, back.end - back.low);
      if (i < before.size()) before[i] = back;
    }
    PartialWindow after;
    for (std::size_t i = 0; i < before.size(); ++i) {
      if (i > 0) after.extend(stored(anchor[i - 1]));
      after.drawdown = std::max(after.drawdown, after.high - after.end);
      const PartialWindow& left = before[i];
      visit(Window<T>{.net = static_cast<T>(after.end - left.end),
                      .fall = static_cast<T>(left.end - std::min(left.low, after.low)),
                      .rise = static_cast<T>(std::max(left.high, after.high) - left.end),
                      .drawdown = static_cast<T>(
                          std::max(std::max(left.drawdown, after.drawdown), left.high - after.low))});
    }
  }

  const series::Series<T>* record_;
  Storage<T> storage_;
  std::size_t steps_ = 0;
  W charge_ = 0;
  W discharge_ = 0;
};

// How many of `count` windows a battery may miss.
template <std::floating_point T>
std::size_t allowed_misses(std::size_t count, T risk) {
  return count - 1 - math::quantile_rank(count, 1 - risk);
}

}  // namespace detail
}  // namespace headroom::sizing
