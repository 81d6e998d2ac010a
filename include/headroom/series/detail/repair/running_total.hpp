#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <string>
#include <vector>

#include "headroom/series/detail/repair/regrid.hpp"
#include "headroom/series/detail/text/units.hpp"
#include "headroom/series/table.hpp"

// A meter's running total: how to tell one, and how to undo its dips, rollovers and restarts.
namespace headroom::series::detail {

// Turns a meter's readings, in order of time, into a total that never falls. Each fall is either a dip, after
// which the meter goes on where it was, or a restart from zero, as at a rollover or each midnight.
class RunningTotal {
 public:
  explicit RunningTotal(std::span<const double> values) {
    std::vector<double> rises;
    for (const double value : values) {
      if (is_nan(value)) continue;
      if (!readings_.empty() && value > readings_.back()) {
        ++rises_;
        if (readings_.back() != 0) rises.push_back(value - readings_.back());  // A zero may be a dropout.
      }
      readings_.push_back(value);
    }
    if (!rises.empty()) {
      std::ranges::sort(rises);
      usual_ = rises[rises.size() / 2];
      large_ = rises[(rises.size() - 1) * 99 / 100];
      even_ = rises.back() - rises.front() <= 1e-9 * usual_;
    }
    totals_ = readings_;
    high_ = readings_.empty() ? 0 : readings_.front();
    for (std::size_t k = 1; k < readings_.size(); ++k) totals_[k] = totals_[k - 1] + rise_at(k);
  }

  // Replaces the readings that it was made from.
  void write_totals(std::span<double> values) const {
    auto next = totals_.begin();
    for (double& value : values) value = is_nan(value) ? value : *next++;
  }

  // Whether the readings are a running total beyond fair doubt. No load rises for a whole day, or falls only
  // to zero and once a day. The less the name and unit suggest a total, the more it takes.
  bool is_beyond_doubt(const Column& column, double hours) const {
    constexpr double day = 23, hours_a_restart = 20, most_dip_share = 0.2;
    constexpr std::size_t rises_a_fall = 4, least_rises = 3, least_unnamed_rises = 24;
    const std::string name = fold(column.name);
    const bool named =
        has_word(column.name,
                 "total|counter|cumulative|cumul|cum|accumulated|lifetime|reading|meter|register|"
                 "index|today|daily|lectura|lettura") ||
        contains(name, "stand") || contains(name, "zähler") || contains(name, "tages");
    const bool energy = is_energy_unit(column.unit) || names_energy(column.name);
    if (rises_ < least_rises || rises_ < rises_a_fall * (dips_ + restarts_) || doubtful_ ||
        depth_ > most_dip_share * (totals_.back() - totals_.front()) ||
        static_cast<double>(restarts_) > 1 + hours / hours_a_restart) {
      return false;
    }
    const bool high =
        std::ranges::max(readings_) > far_above * usual_ && readings_.front() > far_above * usual_ / 2;
    if (even_ && rises_ + restarts_ + 1 == readings_.size())
      return (named || energy) && (high || (named && hours >= day));
    if (named || energy) return hours >= day || (high && rises_ >= 2 * least_rises);
    return hours >= day && (high || rises_ >= least_unnamed_rises);
  }

  // ", allowing for 2 restarts and 1 dip", or nothing.
  std::string events() const {
    const std::string restarts = restarts_ > 0 ? counted(restarts_, "restart") : "";
    const std::string dips = dips_ > 0 ? counted(dips_, "dip") : "";
    return restarts_ + dips_ == 0
               ? ""
               : concat(", allowing for ", restarts, restarts_ > 0 && dips_ > 0 ? " and " : "", dips);
  }

 private:
  static constexpr double far_above = 200;  // Usual rises, in a total that has run for long.

  // Whether the fall at `k` is a fault of the reading, after which the total goes on where it was.
  bool is_dip(std::size_t k) {
    constexpr double shallow = 3, deep = 20;  // In usual rises.
    constexpr std::size_t soon = 3;
    const double value = readings_[k];
    if (value < high_ / 2) {  // An inverter reports zero while it is off.
      for (changes_at_ = std::max(changes_at_, k);
           changes_at_ < readings_.size() && readings_[changes_at_] == value;)
        ++changes_at_;
      return high_ > deep * usual_ && changes_at_ < readings_.size() && readings_[changes_at_] >= high_;
    }
    const auto next = std::span(readings_).subspan(k).first(std::min(soon + 1, readings_.size() - k));
    const bool rounded = high_ - value < 1 && value == std::floor(value) && high_ > far_above * usual_;
    return high_ - value <= shallow * usual_ || rounded || std::ranges::max(next) >= high_;
  }

  // What the meter counted in the step in which it started again.
  double rise_at_restart(std::size_t k) const {
    const double value = readings_[k];
    const double plausible = 1.5 * large_;
    for (const double full : {std::pow(10.0, std::ceil(std::log10(high_))), 0x1p16, 0x1p32}) {
      if (high_ > far_above * usual_ && full >= high_ && full - high_ + value <= plausible)
        return std::max(0.0, full - high_ + value);
    }
    if (value > 0 && value <= plausible) return value;
    // Nothing tells, so it is interpolated.
    const double before = k > 1 ? totals_[k - 1] - totals_[k - 2] : 0;
    const double after =
        k + 1 < readings_.size() ? std::clamp(readings_[k + 1] - value, 0.0, plausible) : before;
    return (before + after) / 2;
  }

  double rise_at(std::size_t k) {
    const double value = readings_[k];
    if (value >= high_) {
      const bool switches_on = high_ == 0 && large_ > 0 &&
                               value > far_above * large_;  // The record began while the inverter was off.
      const double rise = switches_on ? 0 : value - high_;
      high_ = value;
      return rise;
    }
    if (is_dip(k)) {
      if (value < readings_[k - 1]) ++dips_;
      if (value > 0) depth_ += std::max(0.0, readings_[k - 1] - value);
      return 0;
    }
    ++restarts_;
    // Only a new meter starts far from zero.
    doubtful_ = doubtful_ || value < 0 || (value > high_ / 4 && high_ < far_above * usual_);
    const double rise = rise_at_restart(k);
    high_ = value;
    return rise;
  }

  std::vector<double> readings_, totals_;
  double usual_ = 0, large_ = 0;  // The median rise, and the one that 1% exceed.
  double high_ = 0;               // The highest reading since the last restart.
  double depth_ = 0;              // Of all dips.
  std::size_t rises_ = 0, dips_ = 0, restarts_ = 0;
  std::size_t changes_at_ = 0;  // The end of the run of equal readings that was last looked into.
  bool even_ = false, doubtful_ = false;
};

// A cheap test that nearly every record of power fails.
inline bool may_be_total(const Column& column) {
  if (!is_energy_unit(column.unit) &&
      (!column.unit.empty() || (names_power(column.name) && !names_energy(column.name))))
    return false;
  std::size_t rises = 0, falls = 0;
  double previous = std::numeric_limits<double>::quiet_NaN();
  for (const double value : column.values) {
    if (is_nan(value)) continue;
    if (!is_nan(previous) && value != previous) ++(value > previous ? rises : falls);
    previous = value;
  }
  return rises > 2 * falls;
}

// The rise of a total in each step. The last reading of a segment starts none.
inline Series<double> differences(const Series<double>& total) {
  Series<double> rises = without_values(total);
  for (const Segment& segment : total.segments) {
    if (segment.size > 1) rises.segments.push_back({rises.values.size(), segment.size - 1, segment.start});
    const std::span<const double> values = total.values_of(segment);
    for (std::size_t i = 1; i < values.size(); ++i) rises.values.push_back(values[i] - values[i - 1]);
  }
  return rises;
}

}  // namespace headroom::series::detail
