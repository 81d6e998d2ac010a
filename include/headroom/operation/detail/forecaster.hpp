#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/operation/detail/regression.hpp"

namespace headroom::operation::detail {

// What the coming hours may bring. Each scenario is a past day from the same time of day on, in today's
// season, and moved by a regression to what is known now:
//
//   score = past score + coefficients . (today's predictors - that day's predictors)
//
// So the scenarios keep the spread, the skew and the dependence of real days, load and sources together.
template <std::floating_point T>
class Forecaster {
 public:
  // Draws the scenarios from the present period on; without `informed`, those of any day of this season.
  // `days` is 0 if the past is too short. Of the utility's terms, it gives only prices that go by the step.
  void draw(const History<T>& history, bool informed, Scenarios& scenarios) {
    const DayClock& clock = history.clock();
    scenarios.first = history.now();
    scenarios.periods = horizon_periods(clock);
    choose_days(history, scenarios);
    if (scenarios.days == 0) return;
    const int rows = (scenarios.periods + default_lanes - 1) / default_lanes * default_lanes;
    scenarios.net_kw.setZero(rows, scenario_count);
    scenarios.load_kw.resize(rows);
    scenarios.price.resize(rows);
    scenarios.sell_price.resize(rows);
    for (int lead = 0; lead < rows; lead += default_lanes) {
      for (const auto& part : history.parts()) {
        draw_part(history, part, scenarios, informed, lead);
        if (&part == &history.parts().front())
          scenarios.load_kw.segment<default_lanes>(lead) = values_.rowwise().mean();
        if (part.values == &history.site().prices.by_step)
          scenarios.price.segment<default_lanes>(lead) = values_.rowwise().mean();
        if (part.values == &history.site().utility.sell_prices.by_step)
          scenarios.sell_price.segment<default_lanes>(lead) = values_.rowwise().mean();
        scenarios.net_kw.middleRows<default_lanes>(lead) += part.weight * values_;
      }
    }
  }

 private:
  using Part = typename History<T>::Part;

  // The sizes that the coefficients are expected to have.
  static constexpr float recent_prior = 0.3F;
  static constexpr float daylong_prior = 0.25F;
  static constexpr float same_hour_prior = 0.15F;  // Of yesterday, and of last week.
  static constexpr float forecast_prior = 0.1F;
  static constexpr float around_prior = 0.3F;  // Of the forecast for the hours around.

  void draw_part(const History<T>& history, const Part& part, const Scenarios& scenarios, bool informed,
                 int lead) {
    const SeasonalSeries& signal = part.signal;
    for (int i = 0; i < scenario_count; ++i) {
      values_.col(i) = Eigen::Map<const Periods>(signal[SeasonalSeries::score] +
                                                 scenarios.origins[static_cast<std::size_t>(i)] + lead);
    }
    if (informed) move_to_today(history, part, scenarios, lead);
    Periods offset;
    Periods scale;
    Periods least;
    Periods most;
    int time = history.clock().of_day(history.now() + lead);
    for (int lane = 0; lane < default_lanes; ++lane) {
      offset(lane) = signal.offset(time);
      scale(lane) = signal.scale(time);
      least(lane) = signal.least(time);
      most(lane) = signal.most(time);
      if (++time == history.clock().per_day()) time = 0;
    }
    for (int i = 0; i < scenario_count; ++i)
      values_.col(i) = (offset + scale * values_.col(i)).max(least).min(most);
  }

  void move_to_today(const History<T>& history, const Part& part, const Scenarios& scenarios, int lead) {
    list_predictors(history, part, lead);
    // Wind follows its forecast and its past alike at all times of day, so other times can help the fit.
    constexpr int most_times = 6;
    const int per_day = history.clock().per_day();
    const int times = part.signal.keeps_hours() ? 1 : std::min(per_day, most_times);
    origins_.clear();
    for (int time = 0; time < times; ++time) {
      for (std::size_t day = 0; day < static_cast<std::size_t>(scenarios.days); ++day) {
        origins_.push_back(std::max<Eigen::Index>(scenarios.origins[day] - time * per_day / times, 1));
      }
    }
    // Times of one day are far from independent.
    const float samples = static_cast<float>(scenarios.days) * std::sqrt(static_cast<float>(times));
    const Coefficients coefficients =
        regress(part.signal[SeasonalSeries::score], predictors_, origins_, lead, samples);
    for (std::size_t p = 0; p < predictors_.size(); ++p) {
      const Periods today = predictors_[p].at(history.size(), lead);
      for (int i = 0; i < scenario_count; ++i) {
        values_.col(i) += coefficients[p] *
                          (today - predictors_[p].at(scenarios.origins[static_cast<std::size_t>(i)], lead));
      }
    }
  }

  void list_predictors(const History<T>& history, const Part& part, int lead) {
    const SeasonalSeries& signal = part.signal;
    const int per_day = history.clock().per_day();
    const Periods all = Periods::Ones();
    // 1 for the first `periods` from now.
    const auto first = [&](int periods) {
      return (Periods::LinSpaced(0, 1 - default_lanes) + static_cast<float>(periods - lead))
          .max(0.0F)
          .min(1.0F)
          .eval();
    };
    std::vector<Predictor>& list = predictors_;
    const bool lit = signal.lit(history.clock().of_day(history.now() - 1));
    list = {{signal[SeasonalSeries::recent] - 1, false, recent_prior, lit ? all : Periods::Zero()},
            {signal[SeasonalSeries::daylong] - 1, false, daylong_prior, all}};
    if (signal.kind() == SeasonalSeries::Kind::load) {
      for (const int days : {1, 7}) {
        list.push_back(
            {signal[SeasonalSeries::score] - days * per_day, true, same_hour_prior, first(days * per_day)});
      }
    }
    if (part.forecast == nullptr) return;
    const int time = history.clock().of_day(history.now());
    const bool tomorrow = time * history.clock().hours() >= part.forecast->issued_hour;
    const Periods known =
        first((tomorrow ? 2 : 1) * per_day - time) *
        Eigen::Map<const Periods>(signal[SeasonalSeries::has_forecast] + history.size() + lead);
    list.push_back({signal[SeasonalSeries::forecast_score], true, forecast_prior, known});
    list.push_back({signal[SeasonalSeries::forecast_around], true, around_prior, known});
    // With `recent`, this tells how wrong the forecast has just been.
    list.push_back({signal[SeasonalSeries::forecast_score] - 1, false, recent_prior,
                    known * signal[SeasonalSeries::has_forecast][history.size() - 1]});
  }

  std::vector<Predictor> predictors_;
  std::vector<Eigen::Index> origins_;
  Block<float> values_{default_lanes, scenario_count};
};

}  // namespace headroom::operation::detail
