#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <limits>

#include "headroom/core/lanes.hpp"
#include "headroom/operation/detail/day_clock.hpp"

namespace headroom::operation::detail {

// The past of one series by periods, whole days one after the other, and its scores: the values less what is
// usual for the season and the time of day, so that one day's weather can stand for another's.
//
//   value = offset + scale * score
//
// For a load or a price the offset is the mean day of the last weeks. For a source that is dark at night, the
// scale is the brightest that each time of day has lately been. Any other source is scaled by its highest
// value.
class SeasonalSeries {
 public:
  enum class Kind { load, source };

  // The columns of the past. `recent` and `daylong` are running means of the scores up to each period, and
  // `forecast_around` is the mean of the forecast's scores in the hours on both sides.
  enum Column {
    value,
    score,
    recent,
    daylong,
    forecast,
    forecast_score,
    forecast_around,
    has_forecast,
    columns
  };

  SeasonalSeries(Kind kind, const DayClock& clock)
      : kind_(kind),
        per_day_(clock.per_day()),
        hours_(static_cast<float>(clock.hours())),
        offset_(Eigen::ArrayXf::Zero(per_day_)),
        scale_(Eigen::ArrayXf::Ones(per_day_)) {}

  Kind kind() const { return kind_; }

  // Whether the time of day rules the series, as it does a load and the sun.
  bool keeps_hours() const { return keeps_hours_; }

  // A column from the first period on. A week of zeros lies before it, and days of room after the present.
  const float* operator[](Column column) const { return &past_(lead_in(), column); }
  float* operator[](Column column) { return &past_(lead_in(), column); }

  // What turns today's scores into values, at a time of day.
  float offset(int period) const { return offset_(period); }
  float scale(int period) const { return scale_(period); }

  // False at the times of day at which a solar source is dark; its scores tell nothing then.
  bool lit(int period) const { return scale_(period) > dim_share * widest_; }

  // The range in which a value is plausible.
  float least(int period) const { return kind_ == Kind::load ? std::min(lowest_, 0.0F) : offset_(period); }
  float most(int period) const {
    if (kind_ == Kind::load) return std::numeric_limits<float>::max();
    return std::min(offset_(period) + most_score * scale_(period), highest_);
  }

  void make_room_for(Eigen::Index day) {
    constexpr Eigen::Index days_ahead = 4;
    const Eigen::Index rows = lead_in() + (day + days_ahead) * per_day_ + default_lanes;
    if (rows > past_.rows()) past_.conservativeResizeLike(Past::Zero(2 * rows, columns));
  }

  // Takes the days before `day` into what is usual. At first that changes much, so the past is scored anew.
  void begin_day(Eigen::Index day, bool forecasts) {
    constexpr Eigen::Index unsettled_days = 7;
    if (day == 0) return;
    const Eigen::Index now = day * per_day_;
    learn_usual(day);
    const Eigen::Index first = day <= unsettled_days ? 0 : now;
    if (first == 0) recent_ = daylong_ = {};
    for (Eigen::Index period = first; period < now; ++period) add(period, (*this)[value][period]);
    if (!forecasts) return;
    for (Eigen::Index period = first; period < now + 2 * per_day_; ++period) {
      (*this)[forecast_score][period] =
          (*this)[has_forecast][period] > 0 ? score_of(period, (*this)[forecast][period], 0) : daylong_.mean;
    }
    for (Eigen::Index midnight = first; midnight < now + 2 * per_day_; midnight += per_day_)
      smooth_forecast(midnight);
  }

  void add(Eigen::Index period, float mean) {
    const float own = score_of(period, mean, (*this)[recent][period - 1]);
    const float weight = square(scale_(period % per_day_) / widest_);
    (*this)[value][period] = mean;
    (*this)[score][period] = own;
    (*this)[recent][period] = recent_.add(own, weight, hours_ / recent_hours);
    (*this)[daylong][period] = daylong_.add(own, weight, hours_ / daylong_hours);
  }

 private:
  static constexpr float profile_days = 10;          // The memory of a load's mean day.
  static constexpr Eigen::Index envelope_days = 21;  // Long enough to hold a clear day.
  static constexpr float recent_hours = 1;
  static constexpr float daylong_hours = 12;
  static constexpr float around_hours = 3;
  static constexpr float most_score = 1.2F;  // In spring a day may be brighter than any before it.
  static constexpr float dim_share = 0.02F;  // Of the brightest time of day; below it lies the night.

  using Past = Eigen::Array<float, Eigen::Dynamic, columns>;

  // A weighted mean that forgets. Through the night a solar source has no weight, and keeps the day's mean.
  struct RunningMean {
    float mean = 0;
    float weights = 0;

    float add(float x, float weight, float forgotten) {
      constexpr float least_weights = 1e-6F;
      weights = std::max(weights * std::max(1 - forgotten, 0.0F) + weight, least_weights);
      return mean += weight / weights * (x - mean);
    }
  };

  Eigen::Index lead_in() const { return 7 * per_day_; }

  // Around dawn and dusk a score would be noise, so there it leans towards `otherwise`.
  float score_of(Eigen::Index period, float x, float otherwise) const {
    const Eigen::Index time = period % per_day_;
    if (kind_ == Kind::load) return x - offset_(time);
    const float dim = std::max(dim_share * widest_ - scale_(time), 0.0F);
    return std::clamp((x - offset_(time) + dim * otherwise) / (scale_(time) + dim), 0.0F, most_score);
  }

  // Forecasts get the timing of a front wrong by hours. Each day is smoothed alone, as it is issued.
  void smooth_forecast(Eigen::Index midnight) {
    const Eigen::Map<const Eigen::ArrayXf> scores((*this)[forecast_score] + midnight, per_day_);
    const auto reach = static_cast<Eigen::Index>(around_hours / hours_);
    for (Eigen::Index time = 0; time < per_day_; ++time) {
      const Eigen::Index from = std::max<Eigen::Index>(time - reach, 0);
      const Eigen::Index count = std::min(time + reach + 1, per_day_) - from;
      const auto weights = scale_.segment(from, count) + dim_share * widest_;
      (*this)[forecast_around][midnight + time] =
          (weights * scores.segment(from, count)).sum() / weights.sum();
    }
  }

  void learn_usual(Eigen::Index day) {
    const Eigen::Index studied = std::min(day, envelope_days);
    const Eigen::Map<const Eigen::ArrayXXf> days((*this)[value] + (day - studied) * per_day_, per_day_,
                                                 studied);
    const auto yesterday = days.col(studied - 1);
    lowest_ = std::min(lowest_, yesterday.minCoeff());
    highest_ = std::max(highest_, yesterday.maxCoeff());
    if (kind_ == Kind::load) {
      offset_ += (yesterday - offset_) / std::min(static_cast<float>(day), profile_days);
      return;
    }
    offset_ = days.rowwise().minCoeff().min(0.0F);
    scale_ = days.rowwise().maxCoeff() - offset_;
    keeps_hours_ = scale_.minCoeff() <= dim_share * scale_.maxCoeff();
    if (!keeps_hours_) {
      offset_.setConstant(std::min(lowest_, 0.0F));
      scale_ = highest_ - offset_;
    }
    widest_ = std::max(scale_.maxCoeff(), std::sqrt(std::numeric_limits<float>::min()));
  }

  Kind kind_;
  Eigen::Index per_day_;
  float hours_;
  Eigen::ArrayXf offset_;
  Eigen::ArrayXf scale_;
  bool keeps_hours_ = true;
  float widest_ = 1;
  float lowest_ = std::numeric_limits<float>::max();
  float highest_ = std::numeric_limits<float>::lowest();
  RunningMean recent_{};
  RunningMean daylong_{};
  Past past_{};
};

}  // namespace headroom::operation::detail
